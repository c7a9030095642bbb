"""What keeps a large team or a long backlog from holding the allocator up."""

import copy
import json
import random

from mrta_interval.protocol.reports.open_tasks import OpenTasks
from mrta_interval.ros.support.threads import in_a_thread
from support.served import until
from support.workshop import Workshop


def test_orders_are_taken_during_a_solve_and_its_plan_follows_what_happened_meanwhile():
    shop, ended = Workshop({"a": 0, "b": 20, "c": 40}, whole_cells=0), []
    shop.allocator.coordinator.planner.run_aside = lambda work: (
        ended.append(work()) or (lambda: len(ended) > 1)
    )
    for task, x in (("kept", -9), ("cancelled", 25), ("orphaned", 45)):
        shop.add(task, x)
    shop.run_until(lambda: ended)
    shop.ask("cancel", id="cancelled")
    shop.stop_monitor("c", cleanly=True)
    shop.run(1)
    assert shop.assignment() == {"a": None, "b": None}
    ended.append(None)
    shop.run(1.5)
    assert shop.assignment() == {"a": "kept", "b": "orphaned"}
    assert "cancelled" not in [step.task for step in shop.steps["b"]]


def test_a_robot_that_joins_and_leaves_during_one_solve_keeps_no_task():
    shop, ended = Workshop({"a": 0, "b": 20}, whole_cells=0), []
    shop.stop_monitor("b", cleanly=True)
    shop.add("t", 25)
    shop.run(2)
    planner = shop.allocator.coordinator.planner
    planner.run_aside = lambda work: ended.append(work()) or (lambda: len(ended) > 1)
    shop.restart("b")
    shop.run_until(lambda: ended)
    shop.stop_monitor("b", cleanly=True)
    ended.append(None)
    shop.run(1)
    assert planner.last_solve.claims == shop.assignment() == {"a": "t"}


def test_a_solve_in_a_thread_gives_the_same_plan():
    shop = Workshop({"a": 0, "b": 20}, whole_cells=0)
    shop.allocator.coordinator.planner.run_aside = in_a_thread
    for body in shop.bodies.values():
        body.is_stuck = True
    shop.add("far", 19)
    shop.add("near", 2)
    until(lambda: shop.tick(shop.now + 0.001) or shop.assignment() == {"a": "near", "b": "far"})
    assert shop.allocator.coordinator.planner.last_solve.claims == shop.assignment()


def test_a_robot_that_has_missed_boards_is_sent_only_what_changed():
    dice, shop = random.Random(0), Workshop({"a": 0})
    shop.bodies["a"].is_stuck = True
    boards, tables = shop.allocator.coordinator.boards, []
    for number in range(30):
        shop.add(f"t{number}", number + 5)
    for number in range(30, 70):
        shop.run(1.25)
        tables.append(copy.copy(boards.table))
        task = dice.choice([*shop.allocator.book.open])
        shop.add(f"t{number}", number)
        # A task that is put off leaves its column, and comes back in another.
        if dice.random() < 0.4:
            shop.ask("cancel", id=task)
        else:
            shop.ask("edit", id=task, **dice.choice([{"priority": 1}, {"not_before": 3}]))
    shop.run(2)
    assert len(boards.since(tables[-1].version, 0).listings) < 5
    for table in tables:
        assert table.update(boards.since(table.version, 0))
        assert table.listings == boards.table.listings


def test_the_published_list_follows_the_tasks():
    shop = Workshop({})
    published = OpenTasks(shop.allocator)
    assert json.loads(published.text())["tasks"] == []
    shop.add("t", 1, note='a "b"')
    shop.add("u", 2)
    before = json.loads(published.text())
    shop.ask("move", id="t", x=5, y=0)
    after = json.loads(published.text())
    assert [(task["id"], task["x"], task.get("note")) for task in after["tasks"]] == [
        ("t", 5, 'a "b"'),
        ("u", 2, None),
    ]
    assert (
        before["version"]
        != after["version"]
        == json.loads(OpenTasks(shop.allocator).text())["version"]
    )
