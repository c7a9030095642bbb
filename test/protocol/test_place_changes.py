"""Places that an operator adds, changes and removes while the team runs."""

import pytest

from mrta_interval.common.errors import InputError
from mrta_interval.model import Place, Stop, Task
from mrta_interval.protocol.ledger.refusals import Refusal
from support.workshop import Workshop, at, charger, loaded, restart, station


def places(shop):
    return [*shop.allocator.book.places.values()]


def working(shop):
    return sum(monitor.step.phase == "working" for monitor in shop.monitors.values())


def test_a_new_station_takes_as_many_robots_as_it_is_told_to():
    shop = Workshop({"a": 0, "b": 1})
    shop.ask("set_place", name="annex", x=5, y=0, capacity=1)
    for task in "tu":
        shop.add(task, at("annex", 30), robot="a" if task == "t" else "b")
    shop.run(15)
    assert working(shop) == 1
    shop.ask("set_place", name="annex", x=5, y=0, capacity=2)
    shop.run(5)
    assert working(shop) == 2


def test_a_capacity_counts_the_robot_that_is_already_inside():
    shop = Workshop({"a": 5, "b": 3}, [Place("bench", 5, 0)])
    shop.add("t", at("bench", 20))
    shop.run(3)
    shop.ask("set_place", name="bench", x=5, y=0, capacity=1)
    shop.add("u", at("bench", 5), robot="b")
    shop.watch = lambda: working(shop) < 2 or pytest.fail("both are inside")
    shop.finish("t", "u")


def test_robots_that_queue_go_in_when_the_capacity_is_lifted():
    shop = Workshop({"a": 5, "b": 0}, [station("bench", 5)])
    shop.add("t", at("bench", 60))
    shop.add("u", at("bench"), robot="b")
    shop.run(10)
    shop.ask("set_place", name="bench", x=5, y=0, capacity=0)
    assert shop.finish("u") < 5


def test_a_load_follows_its_place_and_what_is_left_out_stays():
    shop = loaded()
    reply = shop.ask("set_place", name="bench", x=-6, y=0)
    shop.finish("d")
    assert (reply["capacity"], shop.gap("a", -6) < 0.3, shop.work("a")) == (
        1,
        True,
        [("d", 0), ("d", 1)],
    )


def test_a_low_robot_finds_a_new_charger():
    shop = Workshop({"a": 0}, monitor={"battery_range": 100.0})
    shop.bodies["a"].charge = 0.15
    shop.run(3)
    shop.ask("set_place", name="dock", x=4, y=0, kind="charger")
    shop.run_until(lambda: shop.monitors["a"].step.arrived)
    with pytest.raises(InputError, match=r"dock is in use by a$"):
        shop.ask("remove_place", name="dock")


def test_a_place_that_a_task_needs_is_not_removed():
    shop = loaded()
    with pytest.raises(InputError, match="bench is in use by task d") as refusal:
        shop.ask("remove_place", name="bench")
    assert Refusal.of(refusal.value) is Refusal.CONFLICT
    with pytest.raises(InputError, match="did you mean 'bench'"):
        shop.ask("remove_place", name="Bench")


def test_a_change_stands_until_the_file_s_own_entry_is_edited():
    bench, dock = station("bench", 1), charger("dock", 2)
    shop = Workshop({}, [bench, dock])
    shop.ask("set_place", name="bench", x=7, y=0)
    shop.ask("remove_place", name="dock", request="gone")
    shop.ask("set_place", name="annex", x=9, y=0)
    restart(shop, [bench, dock, station("new", 3)])
    assert places(shop) == [station("bench", 7), station("new", 3), Place("annex", 9, 0)]
    edited = [station("bench", 4), charger("dock", 5), station("annex", 6)]
    restart(shop, edited)
    shop.ask("remove_place", name="dock", request="gone")  # A late repeat
    assert (places(shop), shop.memory.places) == (edited, {})


def test_a_task_of_the_file_at_a_removed_place_is_blocked_until_it_is_back():
    shop = Workshop({"a": 0}, [station("bench", 3)])
    shop.ask("remove_place", name="bench")
    restart(shop, [station("bench", 3)], [Task.through("t", [Stop(3, 0, place="bench")])])
    assert shop.task("t")["reason"] == "there is no longer a place bench"
    shop.ask("set_place", name="bench", x=-3, y=0)
    shop.finish("t")
    assert shop.gap("a", -3) < 0.3


def test_a_dead_robot_that_keeps_a_place_is_still_shown_after_a_restart():
    shop = Workshop({"a": 5}, [station("bench", 5)])
    shop.run(5)
    del shop.monitors["a"]
    restart(shop, [station("bench", 5)])
    assert (shop.robot("a")["state"], shop.robot("a")["reason"]) == (
        "gone",
        "not heard since the allocator started",
    )
