"""Robots, allocators and links that fail."""

import itertools

import pytest

from mrta_interval.costs.distance_costs import DistanceCosts
from mrta_interval.protocol.allocator import Allocator
from mrta_interval.protocol.ledger.requests import MoveTask
from mrta_interval.protocol.messages import ALLOCATOR, TEAM, Snapshot, is_heartbeat
from mrta_interval.protocol.reports import views
from mrta_interval.protocol.reports.problems import problems
from mrta_interval.protocol.robot.monitor import Monitor
from mrta_interval.protocol.settings import MonitorSettings
from mrta_interval.sim.network.links import Faults
from mrta_interval.work.navigation import NoNavigator
from support.fleet import Fleet


@pytest.mark.parametrize(("when_cut_off", "meanwhile"), [("continue", "t"), ("stop", None)])
def test_a_silent_robot_loses_its_task_and_rejoins_without_claiming_it(when_cut_off, meanwhile):
    fleet = Fleet({"a": 0, "b": 20}, {"t": 5}, monitor={"a": {"when_cut_off": when_cut_off}})
    fleet.cut_off("a")
    fleet.run_until(lambda: fleet.assignment()["b"] == "t", limit=6)
    assert fleet.assignment()["a"] == meanwhile
    fleet.places["b"] = 6
    fleet.heal()
    fleet.run(3)
    assert fleet.assignment() == {"a": None, "b": "t"}


def test_a_task_done_while_cut_off_is_recorded_once_on_return():
    fleet = Fleet({"a": 0, "b": 20}, {"t": 5})
    fleet.cut_off("a")
    fleet.speeds["a"] = 1
    fleet.run(10)
    fleet.heal()
    fleet.run(3)
    assert (fleet.results("done"), fleet.view("t")["robot"]) == (["t"], "a")
    assert fleet.assignment() == {"a": None, "b": None}
    assert fleet.monitors["a"].execution.outcomes == ()


def test_a_robot_that_shuts_down_hands_its_task_on_at_once():
    fleet = Fleet({"a": 0, "b": 20}, {"t": 5})
    fleet.stop_monitor("a", cleanly=True)
    fleet.run(0.2)
    assert fleet.assignment() == {"b": "t"}
    assert problems(fleet.allocator) == []


def test_a_monitor_that_restarts_is_not_taken_for_a_duplicate():
    fleet = Fleet({"a": 0}, {"t": 5})
    fleet.stop_monitor("a", cleanly=False)
    fleet.start_robot("a")
    for _ in range(50):
        fleet.run(0.1)
        assert problems(fleet.allocator) == []
    assert fleet.assignment() == {"a": "t"}


def test_without_an_allocator_cliques_swap_and_outcomes_wait_for_the_next():
    fleet = Fleet({"a": 0, "b": 20}, {"left": 5, "right": 15})
    fleet.add("later", 100)
    fleet.run(1)
    fleet.kill_allocator()
    fleet.places = {"a": 20, "b": 0}
    fleet.run(10)
    assert fleet.assignment() == {"a": "right", "b": "left"}
    fleet.speeds = {"a": 5, "b": 5}
    fleet.run(3)
    fleet.start_allocator()
    fleet.run_until(lambda: not fleet.allocator.book.open)
    assert sorted(fleet.results("done")) == ["later", "left", "right"]
    fleet.start_allocator()
    fleet.run(10)
    assert fleet.assignment() == {"a": None, "b": None}


@pytest.mark.parametrize(("victim", "step"), list(itertools.product(["a", "b", "c"], range(7))))
def test_a_leader_or_member_may_die_at_any_step(victim, step, monkeypatch):
    fleet = Fleet({"a": 0, "b": 10, "c": 20}, {"x": 1, "y": 11, "z": 21}, epsilon=0.0)
    send, sent = fleet.network.send, itertools.count()

    def send_until_death(sender, receivers, message, now):
        if not is_heartbeat(message) and next(sent) == step:
            fleet.cut_off(victim)
        send(sender, receivers, message, now)

    monkeypatch.setattr(fleet.network, "send", send_until_death)
    fleet.places = {"a": 12, "b": 22, "c": 2}
    fleet.run(0.5)
    assert fleet.network.severed
    fleet.stop_monitor(victim, cleanly=False)
    fleet.run(6.5)
    nearest = {"a": "y", "b": "z", "c": "x"}
    assert fleet.assignment() == {robot: nearest[robot] for robot in fleet.monitors}
    assert views.assignment_view(fleet.allocator)["assignment"] == fleet.assignment()


@pytest.mark.parametrize("jump", [-1000, 1000])
@pytest.mark.parametrize("host", ["a", ALLOCATOR])
def test_a_clock_jump_upsets_nothing(host, jump):
    fleet = Fleet({"a": 0, "b": 20}, {"t": 5})
    fleet.clock_offsets[host] = jump
    fleet.run(10)
    assert fleet.assignment() == {"a": "t", "b": None}
    assert fleet.solves()["team"] == 1


def test_a_duplicate_name_is_reported_and_gets_no_task():
    fleet = Fleet({"a": 0}, {"t": 5})
    twin = Monitor(
        "a", "twin", MonitorSettings(), poses=None, navigator=NoNavigator(), costs=DistanceCosts()
    )
    for _ in range(50):
        fleet.run(0.1)
        for _, message in twin.tick(fleet.now):
            for _, reply in fleet.allocator.receive(message, fleet.now):
                twin.receive(reply, fleet.now)
                fleet.network.send(ALLOCATOR, ["a"], reply, fleet.now)
    assert problems(fleet.allocator) == ["duplicate robot name: two monitors call themselves a"]
    assert (twin.is_duplicate, twin.task) == (True, None)
    assert fleet.assignment() == {"a": "t"}


def test_a_second_allocator_stands_by_until_the_first_is_gone():
    first, second = Allocator("first"), Allocator("second")

    def run(start, end, allocators):
        for tick in range(10 * start, 10 * end):
            for speaker in allocators:
                pulses = [message for to, message in speaker.tick(tick / 10) if to == TEAM]
                for listener, pulse in itertools.product(allocators, pulses):
                    listener.receive(pulse, tick / 10)

    run(0, 5, [first])
    run(5, 10, [first, second])
    assert (first.is_active, second.is_active) == (True, False)
    assert "carries on" in problems(first)[0]
    assert "stands by" in problems(second)[0]
    run(10, 16, [second])
    assert second.is_active
    assert problems(second) == []


def test_an_outdated_outcome_costs_one_team_solve_however_often_it_is_repeated():
    fleet = Fleet({"a": 0}, {"t": 5})
    fleet.network.faults = Faults(always_lost=Snapshot)
    fleet.submit(MoveTask("m", "t", 9, 0))
    fleet.monitors["a"].finish("t")
    fleet.run(5)
    assert (fleet.state("t"), fleet.monitors["a"].task.x) == ("assigned", 9)
    assert fleet.solves()["team"] == 2
