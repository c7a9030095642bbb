"""Orders, their runs, and the places that they name."""

import pytest

from mrta_interval.common.errors import InputError
from mrta_interval.model import Place, Stop, Task
from mrta_interval.model.reasons import Cause
from mrta_interval.protocol.ledger.runs import MOVES, Run
from mrta_interval.protocol.market import activities
from mrta_interval.protocol.reports.problems import problems
from mrta_interval.sim.stress.draw import draw
from mrta_interval.sim.stress.run import play
from support.workshop import Workshop, at, loaded, restart, station


def delivery(name, *xs, **fields):
    return Task.through(name, [Stop(x, 0, duration=1) for x in xs], **fields)


def test_runs_are_numbered_and_a_step_done_of_another_run_is_ignored():
    shop = Workshop({"a": 0}, monitor={"done_on_arrival": False})
    shop.add("round", 0, every=5)
    monitor = shop.monitors["a"]
    for run in range(3):
        shop.run_until(lambda: monitor.step.phase == "working")
        assert (monitor.step.task, monitor.step.stop, monitor.step.run) == ("round", 0, run)
        assert monitor.finish_stop("round", 0, run - 1)
        assert not monitor.finish_stop("round", 0, run + 1)
        shop.run(1)
        assert len(shop.results("done")) == run
        assert monitor.finish_stop("round", 0, run if run else None)
    shop.run(1)
    assert [each.run for each in shop.results("done")] == [0, 1, 2]


def test_a_patrol_that_fails_goes_to_another_robot_and_leaves_its_own_in_the_team():
    shop = Workshop({"a": 0, "b": -5})
    shop.add("round", at(2), at(10), carries=False)
    shop.run_until(lambda: shop.gap("a", 6) < 0.3)
    assert (shop.task("round")["state"], shop.task("round")["stop"]) == ("working", 1)
    seen = set()
    shop.watch = lambda: seen.update([shop.robot("a")["state"], *problems(shop.allocator)])
    shop.monitors["a"].finish("round", Cause.REPORTED_FAILURE())
    shop.finish("round")
    assert (shop.work("b"), seen) == ([("round", 0), ("round", 1)], {"idle"})


def test_a_patrol_goes_on_without_the_allocator():
    shop = Workshop({"a": 0})
    shop.add("round", at(2), at(4), at(6), carries=False)
    shop.run(1)
    shop.kill_allocator()
    shop.run(12)
    shop.start_allocator()
    assert shop.finish("round") < 3
    assert shop.work("a") == [("round", stop) for stop in range(3)]


@pytest.mark.parametrize("hold_loaded", [False, True])
def test_a_cancelled_load_is_a_problem_until_the_robot_is_unloaded(hold_loaded):
    shop = loaded(hold_loaded=hold_loaded)
    with pytest.raises(InputError, match="a has the load of task 'd', which is open"):
        shop.ask("unload", robot="a")
    shop.ask("cancel", id="d")
    shop.add("next", 3)
    shop.start_allocator(), shop.restart("a")
    shop.run(15)
    assert shop.task("next")["state"] == ("waiting" if hold_loaded else "done")
    assert problems(shop.allocator)[-1] == (
        "a may still have the load of task d on board; "
        "take it off, and run: mrta-interval robot unload a"
    )
    assert shop.ask("unload", robot="a") == {"robot": "a", "state": "unloaded"}
    shop.finish("next")
    assert problems(shop.allocator) == []
    with pytest.raises(InputError, match="there is no robot 'b'"):
        shop.ask("unload", robot="b")


def test_a_late_repeat_of_unload_does_not_clear_the_next_load():
    shop = loaded()
    shop.ask("cancel", id="d"), shop.ask("unload", robot="a", request="first")
    shop.add("e", at(5), at(20))
    shop.run_until(lambda: shop.gap("a", 9) < 0.3)
    shop.ask("cancel", id="e"), shop.ask("unload", robot="a", request="first")
    assert "load of task e" in problems(shop.allocator)[-1]


def test_a_late_repeat_of_resume_is_told_that_the_robot_is_paused():
    shop = Workshop({"a": 0})
    shop.ask("resume", robot="a", request="1"), shop.ask("pause", robot="a", request="2")
    shop.start_allocator()
    assert shop.ask("resume", robot="a", request="1")["state"] == "paused"


def test_a_load_follows_its_place_and_no_stop_is_done_twice():
    shop = Workshop({"a": 0}, [station("bench", 10)])
    shop.add("d", at(2), at("bench"))
    shop.run_until(lambda: shop.work("a"))
    shop.kill_allocator()
    shop.run(3)  # The pick ends, and no allocator hears of it.
    restart(shop, [station("bench", -4)])
    shop.finish("d")
    assert (shop.work("a"), shop.gap("a", -4) < 0.3) == ([("d", 0), ("d", 1)], True)


def test_a_heading_follows_its_place_unless_the_order_gave_one():
    shop = Workshop({}, [Place("bench", 5, 0, 1.0)])
    shop.add("follows", "bench"), shop.add("own", {"place": "bench", "yaw": 1.0})
    restart(shop, [Place("bench", 6, 0, 2.0)])
    assert [(shop.task(t)["x"], shop.task(t)["yaw"]) for t in ("follows", "own")] == [
        (6, 2),
        (6, 1),
    ]
    assert shop.add("follows", "bench")["known"]


def test_a_task_whose_place_is_gone_is_blocked_until_the_place_is_back():
    shop = loaded()
    shop.add("look", "bench")
    restart(shop, [station("table", 10)])
    shop.run(6)
    driven = shop.bodies["a"].driven
    shop.run(5)
    assert shop.bodies["a"].driven == driven
    assert [(shop.task(task)["state"], shop.task(task)["reason"]) for task in ("look", "d")] == [
        ("blocked", "there is no longer a place bench"),
        ("blocked", "there is no longer a place bench; a load may be on board a"),
    ]
    restart(shop, [station("bench", 10)])
    shop.finish("look", "d")
    assert shop.work("a") == [("d", 0), ("d", 1)]


def test_an_edit_of_a_delivery_under_way_counts_from_its_next_run():
    shop, ends = Workshop({"a": 0}), []
    restart(shop, tasks=[delivery("round", 2, 8, every=20)])
    shop.run_until(lambda: shop.gap("a", 5) < 0.3)
    restart(shop, tasks=[delivery("round", 2, -3, every=20)])
    for runs in (1, 2):
        shop.run_until(lambda runs=runs: shop.task("round")["runs"] == runs)
        ends.append(round(shop.bodies["a"].point[0]))
    assert ends == [8, -3]


def test_a_schedule_that_has_left_the_tasks_file_is_named():
    shop = Workshop({"a": 0})
    restart(shop, tasks=[Task("old", 1, 0, every=9), Task("once", 50, 0)])
    restart(shop, tasks=[Task("new", 1, 0, every=9)])
    assert problems(shop.allocator) == [
        "task old still recurs, but is no longer in the tasks file; cancel it to end it"
    ]
    shop.ask("cancel", id="old")
    assert problems(shop.allocator) == []


def test_random_worlds_reach_every_state_of_a_run_and_every_move_of_the_market(monkeypatch):
    states, moves, after = set(), set(), Run.after

    def note_state(run, event, **changes):
        states.add(MOVES[run.state][event])
        return after(run, event, **changes)

    class Noted(dict):
        def __getitem__(self, move):
            moves.add((id(self), move))
            return super().__getitem__(move)

    monkeypatch.setattr(Run, "after", note_state)
    for activity, table in activities.MOVES.items():
        monkeypatch.setitem(activities.MOVES, activity, Noted(table))
    wanted = len(MOVES), sum(map(len, activities.MOVES.values()))
    assert any(play(draw(seed)) and (len(states), len(moves)) == wanted for seed in range(300))
