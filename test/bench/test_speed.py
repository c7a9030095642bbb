"""What the speed benchmark reports. How fast anything is belongs to the benchmark itself."""

import json

import numpy as np
import pytest

from mrta_interval.assignment.intervals import kernel
from mrta_interval.bench import ranging, speed
from mrta_interval.common.errors import InputError


@pytest.fixture
def measure(monkeypatch):
    targets = {
        (4, 6): speed._Target(1e9),
        (5, 5): speed._Target(1e-9),
        (6, 4): speed._Target(1e-9, kernel_only=True),
    }
    monkeypatch.setattr(speed, "_TARGETS", targets)
    monkeypatch.setattr(speed, "_QUICK", speed._QUICK._replace(max_cells=100))

    def run(orlib=None):
        steps = []
        rows = speed.measure_speed(quick=True, orlib=orlib, on_step=steps.append)
        assert all(f"solving {row['matrix']}" in steps for row in rows)
        return json.loads(json.dumps(rows, allow_nan=False))

    return run


def test_rows_say_whether_each_target_was_met(measure, tmp_path):
    (tmp_path / "assign2.txt").write_text("2\n1 2 2 1\n")
    (tmp_path / "assignopt.txt").write_text("assign2 2\n")
    rows = measure(tmp_path)
    assert [(row["matrix"], row["numpy_met"]) for row in rows] == [
        ("uniform 4×6", True),
        ("uniform 5×5", False),
        ("uniform 6×4", None),
        ("OR-Library assign2", None),
    ]
    if kernel.compile_kernel():
        assert [row["kernel_met"] for row in rows] == [True, False, False, None]
    assert kernel.loaded() is None


def test_times_and_ratios_are_those_of_the_clock(measure, clock, monkeypatch):
    def solve(costs):
        clock.advance(1 if kernel.loaded() else 1.5)
        return np.zeros((100_000, *costs.shape)).nbytes

    monkeypatch.setattr(speed, "time", clock)
    monkeypatch.setattr(speed, "solve", solve)
    monkeypatch.setattr(speed, "linear_sum_assignment", clock.taking(0.5))
    monkeypatch.setattr(speed, "match", clock.taking(0.25, speed.match))
    row = measure()[0]
    assert (row["scipy_s"], row["numpy_s"], row["numpy_ratio"]) == (0.5, 1.5, 3)
    if kernel.compile_kernel():
        assert (row["kernel_s"], row["kernel_ratio"]) == (1, 2)
    assert row["per_pair_extrapolated_s"] == 4 * 6 * 0.25
    assert row["peak_matrices"] == pytest.approx(100_000, rel=0.1)


def test_missing_optional_packages_leave_gaps(measure, monkeypatch):
    monkeypatch.setattr(kernel, "compile_kernel", lambda: None)
    monkeypatch.setattr(ranging, "find_spec", lambda name: None)
    gaps = {key for key, value in measure()[0].items() if value is None}
    assert gaps == {"kernel_s", "kernel_ratio", "kernel_met", "highs_s", "highs_exact_share"}


def test_a_folder_without_matrices_is_named(measure, tmp_path):
    with pytest.raises(InputError, match="no OR-Library files"):
        measure(tmp_path)


def test_highs_ranges_are_exact_only_without_degeneracy():
    pytest.importorskip("highspy")
    assert ranging.range_with_highs(np.array([[1.0, 2.0, 4.0]])).exact_share == 1
    assert 0 < ranging.range_with_highs(np.random.default_rng(0).random((9, 9))).exact_share < 1
    assert ranging.range_with_highs(np.ones((2, 1))) is None
