import sys

import pytest

from mrta_interval.bench import replay
from support.stopwatch import numbers

highlevel = pytest.importorskip("rosbags.highlevel")

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory from /proc")


@on_linux
@pytest.mark.parametrize(
    ("quick", "lengths"),
    [(True, [10, 50]), pytest.param(False, [180, 1800], marks=pytest.mark.thorough)],
)
def test_speed_and_memory_get_a_row_and_memory_is_flat(clock, monkeypatch, quick, lengths):
    monkeypatch.setattr(replay, "time", clock)
    monkeypatch.setattr(replay.subprocess, "run", clock.taking(2.0, replay.subprocess.run))
    steps = []
    speed, memory = replay.measure_replay(quick=quick, on_step=steps.append)
    assert [numbers(step)[0] for step in steps] == lengths
    assert speed["measured"] == f"{lengths[1] // 2} times real time (2.0 s)"
    assert memory["met"], memory


@pytest.mark.parametrize(
    ("long", "figures", "met"),
    [((0.98, 109.0), [51, 1, 100, 109], True), ((1.02, 111.0), [49, 1, 100, 111], False)],
)
def test_rows_say_whether_the_targets_were_met(monkeypatch, long, figures, met):
    usages, bags = [replay._Usage(7.0, 100.0), replay._Usage(*long)], []

    def look_into(bag):
        with highlevel.AnyReader([bag]) as reader:
            bags.append((round(reader.duration / 1e9), len(reader.topics), reader.message_count))
        return usages.pop(0)

    monkeypatch.setattr(replay, "_replay", look_into)
    speed, memory = replay.measure_replay(quick=True, on_step=print)
    assert bags == [(seconds, 5, 5 * (20 * seconds + 1)) for seconds in (10, 50)]
    assert numbers(f"{speed['measured']} {memory['measured']}") == figures
    assert (speed["met"], memory["met"]) == (met, met)


@on_linux
def test_the_peak_counts_memory_that_was_given_back(tmp_path, monkeypatch):
    """In place of the package, the command finds one that holds 300 MB for a moment."""
    (tmp_path / "mrta_interval.py").write_text("len(b'x' * 300_000_000)")
    monkeypatch.chdir(tmp_path)
    assert 300 <= replay._replay(tmp_path).megabytes < 350
