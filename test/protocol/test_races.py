"""Races in the protocol that take thousands of random seeds to meet."""

from dataclasses import replace

from mrta_interval.model import Task
from mrta_interval.model.reasons import Cause
from mrta_interval.protocol.messages import Ask, Commit, Holding, Row
from mrta_interval.sim.network.links import Faults
from support.fleet import Fleet


def test_a_member_that_missed_a_verdict_does_not_price_its_former_task():
    fleet = Fleet({"a": 0, "b": 10}, {"x": 1, "y": 9})
    b = fleet.monitors["b"]
    escalation, column = b.bidder.escalation, b.table.column("y")
    # a swaps with b, which never hears that. Its call for a team solve is lost too.
    fleet.network.faults = Faults(always_lost=Commit)
    fleet.network.severed = {("b", "@allocator")}
    fleet.places = {"a": 10, "b": 0}
    fleet.run_until(lambda: escalation.needs_team == Cause.NO_DECISION())
    assert fleet.assignment() == {"a": "y", "b": "y"}

    # Back at y, b could afford a higher price, which y's owner would know nothing of.
    fleet.places["b"] = 9
    fleet.sense()
    price, plan = b.table.market.prices[column], escalation.plan
    ids = {"session": plan.session, "epoch": plan.epoch, "board": b.table.version, "ticket": "c#1"}
    b.receive(Ask(**ids, leader="c", attempt=0, task="y", price=price + 0.1), fleet.now)
    assert b.table.market.prices[column] == price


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
