import numpy as np
import pytest

from mrta_interval.sim.run_log import MAX_EVENTS, MAX_FRAMES, Frame, LoggedEscalation, RunLog


def frame(time, *, regret=0.0, bound=1.0, tasks=(), assignment=(), done=0):
    return Frame(time, {}, dict(tasks), dict(assignment), regret, bound, time, 5 * time, done)


@pytest.mark.parametrize("count", [1, 2, MAX_FRAMES, MAX_FRAMES + 1, MAX_FRAMES + 2, 9876])
def test_thinning_is_even_and_keeps_the_worst_regret_with_its_bound(count):
    regrets = np.random.default_rng(count).random(count).tolist()
    log = RunLog("run")
    for time, regret in enumerate(regrets):
        log.add_frame(frame(time, regret=regret, bound=regret + 1))

    times = [kept.time for kept in log.frames]
    assert min(count, MAX_FRAMES // 2) <= len(times) <= MAX_FRAMES
    assert (times[0], times[-1], log.frames[-1].streaming) == (0, count - 1, 5 * (count - 1))
    assert len(set(np.diff(times[:-1]))) <= 1
    for before, kept in zip([-1, *times], log.frames, strict=False):
        assert kept.regret == max(regrets[before + 1 : kept.time + 1])
        assert kept.bound == kept.regret + 1
    assert log.max_regret == max(regrets)


def test_an_unknown_regret_hides_no_known_one():
    log = RunLog("run")
    for time in range(3 * MAX_FRAMES):
        log.add_frame(frame(time, regret=0.5 if time == 7 else None))
    assert [kept.regret for kept in log.frames if kept.regret is not None] == [0.5]


def test_a_flood_of_one_level_is_sampled_and_leaves_the_others_whole():
    log = RunLog("run")
    log.add_escalation(LoggedEscalation(0, "swap", ("a", "b")))
    for time in range(5000):
        log.add_escalation(LoggedEscalation(time, "team", ()))

    assert log.totals == {"prices": 0, "swap": 1, "repair": 0, "team": 5000}
    assert len(log.escalations("swap")) == 1
    assert [event.time for event in log.escalations("team")] == list(range(0, 5000, 8))
    assert len(log.escalations("team")) <= MAX_EVENTS


def test_a_cancelled_task_is_not_counted_as_done():
    log = RunLog("run")
    log.add_frame(frame(0, tasks={"x": (0, 0), "y": (1, 1), "z": (2, 2)}, assignment={"a": "z"}))
    log.add_frame(frame(1, tasks={"y": (1, 1), "z": (2, 2)}, assignment={"a": "z"}))
    log.add_frame(frame(2, done=1))
    assert list(log.completions) == [(2, "z", (2, 2))]


def test_the_caller_may_reuse_its_mappings():
    log, positions = RunLog("run"), {"a": (0.0, 0.0)}
    log.add_frame(Frame(0, positions, {}, {}, None, 0, 0, 0, 0))
    positions["a"] = (1.0, 1.0)
    assert log.frames[0].positions == {"a": (0.0, 0.0)}
