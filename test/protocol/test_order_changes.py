"""What an operator does to open orders: edits, skipped runs, and orders that follow others."""

import copy
import random

import pytest

from mrta_interval.common.errors import InputError
from mrta_interval.model import Task
from mrta_interval.protocol import wire
from mrta_interval.protocol.ledger import run_book
from mrta_interval.protocol.ledger.refusals import Refusal
from mrta_interval.protocol.ledger.request_text import read_request
from mrta_interval.protocol.reports.problems import problems
from mrta_interval.protocol.reports.task_list import task_list
from mrta_interval.protocol.reports.views import status_view
from support.workshop import Workshop, at, restart, station


def done(shop):
    return [result.id for result in shop.results("done")]


def test_an_urgent_order_is_moved_up():
    shop = Workshop({"a": 0})
    for task, x in (("near", 2), ("next", 4), ("far", -9)):
        shop.add(task, x)
    shop.run(1)
    shop.ask("edit", id="far", priority=1)
    shop.finish("near", "next", "far")
    assert done(shop)[0] == "far"


def test_seconds_in_an_edit_count_from_now_and_null_clears():
    shop = Workshop({})
    shop.add("t", 1, deadline=5)
    shop.run(20)
    assert shop.task("t")["late"]
    shop.ask("edit", id="t", deadline=60, not_before=30)
    shown = shop.task("t")
    assert (shown["due_in"], shown["starts_in"], shown["late"]) == (60, 30, False)
    shop.ask("edit", id="t", deadline=None, not_before=None)
    assert not shop.task("t").keys() & {"due_in", "starts_in", "deadline", "not_before"}


def test_a_robot_on_its_way_gives_up_a_task_that_is_put_off_or_given_to_another():
    shop = Workshop({"a": 0, "b": -9})
    shop.add("t", 9)
    shop.run(2)
    shop.ask("edit", id="t", not_before=20)
    shop.run(19)
    assert shop.bodies["a"].driven < 3
    shop.run(3)
    assert shop.monitors["a"].task_id == "t"
    shop.ask("edit", id="t", robot="b")
    shop.finish("t")
    assert shop.task("t")["robot"] == "b"


@pytest.mark.parametrize("stops", [[at(1, 10)], [at(1, 10), at(2)]])
def test_work_that_has_begun_goes_on_through_an_edit(stops):
    shop = Workshop({"a": 0, "b": 20})
    shop.add("t", *stops)
    shop.run(6)
    for change in ({"robot": "b"}, {"not_before": 5}):
        with pytest.raises(InputError, match="a has begun task 't', so it is too late") as refusal:
            shop.ask("edit", id="t", **change)
        assert Refusal.of(refusal.value) is Refusal.CONFLICT
    shop.ask("edit", id="t", priority=2, deadline=100, note="customer 881")
    assert shop.finish("t") < 8


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({}, "edit needs one of priority"),
        ({"x": 1}, "edit takes id, priority, deadline, not_before, robot, note, after, not 'x'"),
        ({"deadline": 5, "priority": 3}, "its deadline.* is before its start"),
        ({"deadline": -1}, "deadline must be a date"),
        ({"deadline": "soon"}, "deadline must be a date"),
        ({"robot": "r-1"}, "not a ROS namespace"),
        ({"priority": "inf"}, "priority"),
        ({"note": "x" * 501}, "at most 500"),
        ({"after": ["other"]}, "can only take tasks out of after"),
    ],
)
def test_a_bad_edit_changes_nothing(change, cause):
    shop = Workshop({})
    shop.add("other", 1)
    shop.add("t", 1, not_before=50)
    before = copy.deepcopy(shop.memory)
    with pytest.raises(InputError, match=cause):
        shop.ask("edit", id="t", **change)
    shop.save()
    assert shop.memory == before


def test_a_late_repeat_of_an_edit_or_of_the_order_undoes_nothing():
    shop = Workshop({})
    shop.add("t", 1)
    shop.ask("edit", id="t", priority=1, request="first")
    shop.ask("edit", id="t", priority=2)
    restart(shop)
    shop.ask("edit", id="t", priority=1, request="first")
    assert shop.add("t", 1)["known"]
    assert shop.task("t")["priority"] == 2


def test_an_edit_stands_until_the_file_changes_that_field():
    shop = Workshop({})
    restart(shop, tasks=[Task("t", 1, 0, priority=1, deadline=90)])
    shop.ask("edit", id="t", priority=5, robot="a", deadline=10)
    restart(shop, tasks=[Task("t", 1, 0, priority=2, deadline=90)])
    shown = shop.task("t")
    assert (shown["priority"], shown["pinned"], shown["deadline"]) == (2, "a", 10)
    restart(shop, tasks=[Task("t", 1, 0, priority=2, not_before=50, deadline=90)])
    assert shop.task("t")["deadline"] == 90


def test_later_runs_keep_their_distance_from_one_whose_time_was_edited():
    shop = Workshop({"a": 0})
    shop.add("round", 0, every=100, deadline=20)
    shop.run_until(lambda: len(done(shop)) == 2)
    shop.ask("edit", id="round", not_before=10, deadline=15)
    restart(shop)
    assert (shop.task("round")["starts_in"], shop.task("round")["due_in"]) == (10, 15)
    shop.run(20)
    assert (shop.task("round")["starts_in"], shop.task("round")["due_in"]) == (90, 95)


def test_a_skip_ends_one_run_however_often_it_is_repeated():
    shop = Workshop({"a": 0})
    shop.add("round", 30, every=100)
    shop.run(5)
    for _ in range(2):
        shop.ask("skip", id="round", request="once")
        shop.ask("skip", id="round", run=0)
    shop.run(5)
    assert (shop.task("round")["starts_in"], shop.monitors["a"].task_id) == (90, None)
    shop.run(130)
    assert [(each.state, each.run) for each in shop.allocator.book.results] == [
        ("skipped", 0),
        ("done", 1),
    ]
    shop.add("once", 1)
    with pytest.raises(InputError, match="runs only once"):
        shop.ask("skip", id="once")


def test_a_skipped_run_leaves_its_load_on_board():
    shop = Workshop({"a": 0})
    shop.add("round", at(1), at(20), every=500)
    shop.run(8)
    assert "a load may be on board a" in shop.ask("skip", id="round")["reason"]
    shop.run(2)
    assert (shop.robot("a")["leftovers"], shop.bodies["a"].goal) == (("round",), None)


def test_an_order_waits_for_all_those_before_it_through_a_restart():
    shop = Workshop({"a": 0, "b": 1, "c": 2})
    shop.add("fetch", 9)
    shop.add("tape", -4)
    shop.add("label", 1, after=["fetch", "tape"])
    assert shop.why("label") == "waits until fetch and tape are done"
    shop.finish("tape")
    restart(shop)
    assert shop.why("label") == "waits until fetch is done"
    shop.finish("label")
    assert done(shop) == ["fetch", "label"]
    assert shop.allocator.book.get("label").timeline.waited < 3


def test_an_order_after_a_cancelled_one_is_blocked_until_it_is_freed(monkeypatch):
    monkeypatch.setattr(run_book, "REMEMBERED_FINISHED", 1)
    shop = Workshop({"a": 0})
    shop.add("fetch", 9)
    shop.add("label", 1, after=["fetch"])
    shop.ask("cancel", id="fetch")
    shop.add("other", 0)
    shop.run(5)
    assert shop.allocator.book.get("fetch") is None
    assert problems(shop.allocator) == [
        "task label is blocked: it comes after task fetch, which was cancelled"
    ]
    shop.ask("edit", id="label", after=None)
    shop.finish("label")


@pytest.mark.parametrize(("after", "cause"), [("nope", "there is no such task"), ("t", "itself")])
def test_an_order_that_could_never_begin_is_refused(after, cause):
    with pytest.raises(InputError, match=cause):
        Workshop({}).add("t", 1, after=[after])


def test_what_only_people_need_is_not_sent_to_the_robots():
    shop = Workshop({"a": 0})
    shop.add("t", 9, note="customer 881")
    shop.run(2)
    assert "customer" not in wire.encode(shop.allocator.coordinator.boards.since(0, 1))
    assert shop.task("t")["note"] == "customer 881"


def listed(shop, **filters):
    return task_list(shop.allocator, read_request("list", filters))


def test_filters_counts_and_pages_agree_with_the_whole_list():
    dice, shop = random.Random(0), Workshop({"a": 0, "b": 5}, [station("bench", 3)])
    for number in range(60):
        terms = dice.choice(
            [{}, {"requires": ["lift"]}, {"robot": "b"}, {"deadline": dice.choice([1, 99])}]
        )
        after = [f"t{dice.randrange(number)}"] if number and dice.random() < 0.2 else []
        shop.add(f"t{number}", dice.choice(["bench", dice.randint(0, 9)]), after=after, **terms)
        if dice.random() < 0.1:
            shop.ask("cancel", id=f"t{number}")
        shop.run(0.5)
        status = status_view(shop.allocator)
        everything = sorted(status["tasks"], key=lambda task: int(task["id"][1:]))
        for state, count in status["open_tasks"].items():
            wanted = [task for task in everything if task["state"] == state]
            assert (listed(shop, state=state.value)["tasks"], count) == (wanted, len(wanted))
    assert listed(shop, robot="b")["tasks"] == [
        t for t in everything if "b" in (t["robot"], t.get("pinned"))
    ]
    assert listed(shop, search="LATE")["tasks"] == [t for t in everything if t.get("late")] != []
    due = [
        t["due_in"] for t in listed(shop, state="open", sort="lateness")["tasks"] if "due_in" in t
    ]
    assert due == sorted(due) != []
    seen, page = [], {"next": None}
    while not seen or page["next"]:
        page = listed(shop, limit=7, after=page["next"])
        seen += [task["id"] for task in page["tasks"]]
        shop.run(3)  # Tasks end between the pages.
    assert seen == [task["id"] for task in everything]
