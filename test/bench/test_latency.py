"""What the latency benchmark reports. How fast anything is belongs to the benchmark itself."""

import json
import os
import time
from types import SimpleNamespace

import numpy as np
import pytest

from mrta_interval.bench import latency
from mrta_interval.common.errors import InputError


@pytest.mark.ros
def test_real_nodes_swap_and_nothing_is_left_behind(monkeypatch):
    pytest.importorskip("rclpy")
    psutil = pytest.importorskip("psutil")
    case = latency._Case(4, monitors_per_process=2, target_ms=5.0)
    monkeypatch.setattr(latency, "_QUICK", latency._Effort((case,), 5, 0.0, 0.3))
    swap, idle_cpu = latency._swap, latency._idle_cpu
    reported = iter([0.05, 0.03, 0.001, 0.002, 0.004])

    def checked_swap(team, bay):
        robot, began = 2 * bay, time.monotonic()
        before = team.assignment()[robot]
        assert 0 < swap(team, bay) < time.monotonic() - began
        nearest = np.linalg.norm(team._tasks - team.positions[robot], axis=1).argmin()
        assert team.assignment()[robot] == nearest != before
        return next(reported)

    def checked_idle_cpu(*arguments):
        assert 0 <= idle_cpu(*arguments) <= psutil.cpu_count()
        return 0.06

    monkeypatch.setattr(latency, "_swap", checked_swap)
    monkeypatch.setattr(latency, "_idle_cpu", checked_idle_cpu)
    domain, children = os.environ.get("ROS_DOMAIN_ID"), psutil.Process().children()
    rows = latency.measure_latency(quick=True, on_step=print)
    (row,) = json.loads(json.dumps(rows, allow_nan=False))
    assert (row["robots"], row["processes"], row["swaps"], row["input"]) == (4, 2, 5, "costs")
    # The first two swaps are first contacts, and the idle load is that of four monitors.
    figures = [row[key] for key in ("median_ms", "p99_ms", "first_contact_ms", "idle_cpu")]
    assert figures == pytest.approx([4, 49.2, 40, 0.015])
    assert (row["met"], row["first_contact_met"], row["idle_met"]) == (True, False, True)
    assert set(psutil.Process().children()) <= set(children)
    assert os.environ.get("ROS_DOMAIN_ID") == domain


def test_a_swap_lasts_from_the_changed_row_until_the_later_order():
    orders = {name: SimpleNamespace(heard_at=at) for name, at in {"c": 7.5, "d": 7.25}.items()}
    team = SimpleNamespace(
        names="abcd",
        positions=np.ones((4, 2)),
        sensed_at=[0.0] * 4,
        robots=SimpleNamespace(orders=orders),
        assignment=lambda: np.arange(4),
    )
    team.play_tick = lambda: setattr(team, "sensed_at", [6.5, 6.75, 7.0, 7.125])
    team.play_until = lambda _: setattr(team, "sensed_at", [8.0] * 4)
    assert latency._swap(team, bay=1) == 0.5


def test_the_idle_load_is_all_processor_time_over_the_time_that_passed(clock, monkeypatch):
    psutil = pytest.importorskip("psutil")

    def process(pid):
        times = SimpleNamespace(user=pid * clock.now / 8, system=clock.now / 16)
        return SimpleNamespace(cpu_times=lambda: times)

    monkeypatch.setattr(psutil, "Process", process)
    monkeypatch.setattr(latency, "time", clock)
    late_team = SimpleNamespace(play_for=lambda seconds: clock.advance(seconds + 1))
    assert latency._idle_cpu(late_team, [1, 2], 3.0) == (1 + 2) / 8 + 2 / 16


def test_a_missing_package_is_named(monkeypatch):
    monkeypatch.setattr(latency, "find_spec", lambda name: None)
    with pytest.raises(InputError, match="needs ROS 2 and psutil"):
        latency.measure_latency(quick=True, on_step=print)
