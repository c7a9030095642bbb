"""Races that the protocol has had, each as a script. The stage checks its invariants at every move.

A script passes, and fails again once its mend is taken out.
"""

from dataclasses import replace

import pytest

from mrta_interval.model import Task
from mrta_interval.model.reasons import Cause
from mrta_interval.protocol.ledger.requests import MoveTask
from mrta_interval.protocol.messages import ALLOCATOR, Holding, Row
from support import small_cases
from support.fleet import Fleet
from support.planted_bugs import BUGS, MENDED, RACES, plant
from support.small_cases import DELIVERY, at_bench, market, workshop
from support.stage import Stage

SCRIPTS = {}


def race(bug):
    return lambda script: SCRIPTS.setdefault(bug, script)


@race("a member in doubt sets a price")
def _():
    stage = small_cases.chain().stage  # a has asked for b's task, y.
    stage.deliver("a", "b", "ask")
    stage.deliver("b", "a", "offer")
    stage.drop("a", "b", "commit")  # They have swapped, and b never hears that.
    stage.do("b", "wait", 3.05)
    assert stage["a"].task_id == stage["b"].task_id == "y"
    stage.do("b", "set_costs", 9, 1, 30)  # Now b could afford a higher price for y.
    stage.do("c", "set_costs", 30, 1, 12)
    stage.deliver("c", "b", "ask")  # y's owner, a, would know nothing of that price.


@race("boards outdate every appeal")
def _():
    stage = market(a=(1, 9, 5), b=(9, 1, 5))
    stage[ALLOCATOR].ledger.submit(MoveTask("m1", "z", 1, 1))
    stage.do(ALLOCATOR, "wait", 0.0)  # A board is on its way as a appeals for z, which waits.
    stage.do("a", "set_costs", 7, 9, 5)
    stage.deliver("a", ALLOCATOR, "appeal")
    stage.do(ALLOCATOR, "wait", 0.1)
    stage.deliver(ALLOCATOR, "a", "release")  # The appeal was for an old board.
    stage.deliver(ALLOCATOR, "a", "board"), stage.deliver(ALLOCATOR, "b", "board")
    stage.do("b", "set_costs", 9, 5.5, 5)
    stage.deliver("b", ALLOCATOR, "appeal")  # A repair has its turn, so a board would be next.
    stage[ALLOCATOR].ledger.submit(MoveTask("m2", "z", 2, 2))
    stage.deliver("a", ALLOCATOR, "appeal")
    assert "board" not in stage.kinds(ALLOCATOR, "a")  # It would outdate that appeal too.


@race("heartbeat_from_before_leaving")
def _():
    stage = workshop(at_bench("s", "a"), at_bench("t", "b"), a=6, b=14)
    stage.do("a", "wait", 3.6)  # A heartbeat from outside the place, which is held up.
    late = stage.drop("a", ALLOCATOR, "heartbeat")
    for robot in "aab":  # a drives in, and b up to the door.
        stage.do(robot, "work")
        stage.deliver_all()
    stage.do("a", "interrupt")
    stage.deliver_all()
    stage.do(ALLOCATOR, "receive", late)
    stage.let_pass(3, is_working=True)  # b must not get the slot.


@race("an outdated snapshot counts")
def _():
    stage = workshop(DELIVERY, a=-1)
    stage.do("a", "work")  # At the first stop, it asks for the load.
    stage.deliver("a", ALLOCATOR, "report")
    stage.do("a", "wait", 1.05)  # It asks again, and this answer is held up.
    stage.deliver("a", ALLOCATOR, "heartbeat")
    late = stage.drop(ALLOCATOR, "a", "snapshot", skip=1)
    stage.deliver_all()
    stage.do("a", "work")  # It picks up.
    stage.do("a", "receive", late)  # That would send it back to the first stop.
    assert stage["a"].step.stop == 1


@race("an older snapshot undoes a newer")
def _():
    stage = workshop(DELIVERY, a=-1)
    stage.do("a", "work")
    stage.deliver("a", ALLOCATOR, "report")  # The answer lets it pick the load up,
    stage.do(ALLOCATOR, "ask", "pause", "a", "q1")
    stage.do(ALLOCATOR, "ask", "resume", "a", "q2")
    stage.deliver(ALLOCATOR, "a", "snapshot", skip=2)  # and the latest of three comes first.
    stage.deliver(ALLOCATOR, "a", "snapshot", skip=1)
    assert stage["a"].pause.reason is None


@race("late_resume")
def _():
    stage = workshop(a=0)
    for op, label in (("resume", "q1"), ("pause", "q2"), ("resume", "q1")):
        stage.do(ALLOCATOR, "ask", op, "a", label)


@race("standby_gives_a_slot_too_soon")
def _():
    stage = workshop(at_bench("s", "a"), at_bench("t", "b"), a=6, b=14)
    stage.add_allocator("@standby")
    for robot in "aab":  # a drives in, and b up to the door.
        stage.do(robot, "work")
        stage.deliver_all()
    stage.let_pass(6)
    del stage.hosts[ALLOCATOR]
    while not stage["@standby"].is_active:
        stage.let_pass(1, cut_off="a")
    stage.let_pass(3, cut_off="a")  # It hears b first.
    assert stage["b"].step.phase == "waiting"


@race("two_active_allocators")
def _():
    stage = Stage({}, [])
    stage.do(ALLOCATOR, "restart"), stage.do(ALLOCATOR, "wait", 0.5)
    stage.add_allocator("@a")  # It is younger by half a second, and its session sorts first.
    stage.in_flight.clear()
    for _ in range(400):  # Each message takes 20 ms.
        arriving, stage.in_flight = stage.in_flight, []
        for name in (ALLOCATOR, "@a"):
            stage.do(name, "wait", 0.02)
        for _, to, message in arriving:
            stage.do(to, "receive", message)
    assert stage[ALLOCATOR].is_active != stage["@a"].is_active


@pytest.mark.parametrize("bug", SCRIPTS)
def test_a_race_stays_mended_and_shows_again_without_its_mend(bug, monkeypatch):
    SCRIPTS[bug]()
    plant(monkeypatch, *{**BUGS, **MENDED, **RACES}[bug])
    with pytest.raises(AssertionError):
        SCRIPTS[bug]()


def test_a_price_in_a_row_stays_out_of_the_allocators_table(monkeypatch):
    fleet = Fleet({"a": 0, "b": 10}, {"x": 1, "y": 9})
    coordinator, send = fleet.allocator.coordinator, fleet.network.send
    before, rows = coordinator.table.market.prices.tolist(), []

    def with_old_price(sender, receivers, message, now):
        """As from a robot that has missed a plan. b's row is lost, so the round stays open."""
        if isinstance(message, Row):
            rows.append(sender)
            message = replace(message, holdings=(Holding("x", "a", 99.0),))
        if sender != "b":
            send(sender, receivers, message, now)

    monkeypatch.setattr(fleet.network, "send", with_old_price)
    coordinator.want_round(Cause.RETUNED(), 0.0)
    fleet.run_until(lambda: "a" in rows)
    assert coordinator.is_collecting
    assert coordinator.table.market.prices.tolist() == before


def test_a_run_that_comes_due_just_as_a_board_goes_out_is_on_the_market():
    waiting = [Task(name, 50, 0, robot="nobody") for name in ("p", "q")]
    fleet = Fleet({"a": 0, "b": 9}, [Task("round", 0, 0, every=10), *waiting])
    book, coordinator = fleet.allocator.book, fleet.allocator.coordinator
    fleet.run_until(lambda: book.open["round"].number == 1)
    fleet.run_until(lambda: book.starts_at(book.open["round"]) - book.calendar.now < 0.15)

    # A message makes the allocator announce an order, before its timer has seen the time.
    fleet.add("order", 50, robot="nobody")
    book.calendar.now += 0.2
    coordinator.advance(fleet.allocator.uptime)
    fleet.run_until(lambda: book.open["round"].number == 2, limit=3)


def test_a_burst_of_team_solves_does_not_put_off_the_next_for_long():
    fleet = Fleet({"a": 0, "b": 10}, {"x": 1, "y": 9})
    coordinator = fleet.allocator.coordinator
    for _ in range(30):
        coordinator.want_round(Cause.RETUNED(), 0.0)
        fleet.run(0.1)
    epoch = coordinator.epoch
    fleet.monitors["a"].bidder.call_team(Cause.LEFT_BOUNDS())
    fleet.run_until(lambda: coordinator.epoch > epoch, limit=1.5)
