"""A shift over real ROS 2: by the commands and the client, and from the page alone."""

import json
from datetime import time, timedelta

import pytest

from mrta_interval import RefusedError
from support.ros_team import PATIENCE

pytestmark = pytest.mark.ros


def test_the_commands_and_the_client_run_a_shift(team, cli):
    def say(words):
        code, said, complaint = cli(*words.split(), "--timeout", PATIENCE)
        return code, (said + complaint).strip()

    team.start_allocator()
    monitor = team.start_monitor("ada", pose_timeout=0.0, progress_timeout=0.0)
    team.robot_only("ada").place(0, 0)
    team.expect_assignment(ada=None)
    assert say("robot stop --all") == (0, "the team: stopped")
    assert say("place set annex -3 2 --capacity 1") == (0, "annex: station at -3, 2, for one robot")
    assert say("task add fetch --stop annex --note urgent")[0] == 0
    assert say("task add label 1 1 --after fetch") == (
        0,
        "label: waiting; waits until fetch is done",
    )
    assert say("task add round 2 2 --daily-at 8:00 --days mon,fri --time-zone UTC")[0] == 0
    assert say("task skip round")[0] == say("task edit label --priority 2 --deadline 600")[0] == 0
    assert say("task edit label --clear deadline")[0] == 0
    assert "mon fri at 08:00 UTC (1 so far)" in say("task list --search round")[1]
    assert say("task list --limit 1")[1].endswith("there are more: add --after fetch")
    assert say("place remove annex") == (
        2,
        "mrta-interval: the allocator refused: annex is in use by task fetch",
    )
    assert json.loads(say("place list --json")[1])["places"][0]["name"] == "annex"

    client = team.client
    client.timeout = PATIENCE
    assert (client.task("label")["priority"], "deadline" in client.task("label")) == (2, False)
    client.edit("label", deadline=timedelta(hours=1), priority=None)
    client.add("night", 0, 0, daily_at=time(3), after="fetch")
    client.set_place("dock", 4, 4, kind="charger")
    client.remove_place("dock")
    assert [task["id"] for task in client.tasks(sort="lateness", limit=1)] == ["label"]
    assert [place["name"] for place in client.places()] == ["annex"]
    with pytest.raises(RefusedError, match="runs only once"):
        client.skip("fetch")
    client.resume_all()
    team.expect_assignment(ada="fetch")
    monitor.kill()
    assert client.stop_all() == ["ada"]
    assert say("robot stop ada") == (
        3,
        "ada: stopped\n! not confirmed by ada, which may still be moving",
    )


TASKS = """
places:
  shelf: {x: 0, y: 0}
  packing: {x: 6, y: 0, capacity: 1}
"""
TEAM = """
robots:
  - {name: ada, x: 0, y: 1}
  - {name: bob, x: 0, y: -9}
monitor: {speed: 2.0}
"""


@pytest.mark.thorough
def test_a_whole_shift_is_run_from_the_page(team, tmp_path):
    pytest.importorskip("aiohttp")
    from mrta_interval.web.process import start_server
    from support.browser import chromium, resize
    from support.page import Page
    from support.served import call, until

    def where(robot):
        poses = call(address, "GET", "poses").json.get("poses", ())
        return next(((pose["x"], pose["y"]) for pose in poses if pose["robot"] == robot), None)

    (tmp_path / "tasks.yaml").write_text(TASKS)
    (tmp_path / "team.yaml").write_text(TEAM)
    files = {"tasks_file": tmp_path / "tasks.yaml", "state_file": tmp_path / "state.sqlite"}
    allocator = team.start_allocator(**files)
    team.processes.start("simulator", {"team_file": tmp_path / "team.yaml", "delay_rate": 0.0})
    monitors = {
        name: team.start_monitor(name, speed=2.0, pose_timeout=0.0) for name in ("ada", "bob")
    }
    _, address = start_server(team.processes, "--port", 0)
    with chromium(tmp_path / "profile", "127.0.0.1") as browser:
        resize(browser, 1440, 860)
        page = Page(browser, address)
        page.shows("#summary", "2 robots")

        # A robot dies in the station.
        page.order("long", ("packing", 3600), robot="ada")
        page.shows("#why", "It is working")
        monitors["ada"].kill()
        page.shows("#problems", "ada is gone, and keeps packing")
        page.click("#cancel")
        page.shows("#why", "it was cancelled")
        page.order("box", "shelf", "packing")
        page.shows("#why", "packing is blocked by ada (gone)")

        # A new station takes over, and the last order is moved up.
        page.click("#pause-all")
        page.click("#places-tab")
        page.fill("#place", place="annex", x=-20, y=0, capacity=1)
        page.click("#set-place")
        page.shows("#places", "annex")
        page.order("usual", "0, -8")
        page.order("urgent", ("shelf", 1), "annex", deadline=30, note="customer 881")
        page.fill("#edit", priority=2)
        page.click("#save")
        page.shows("#notice", "urgent is changed")
        page.click("#resume-all")

        # All stop, with the load on board, and the allocator is killed meanwhile.
        page.shows("#stops .next", "annex")
        page.click("#stop-all")
        page.shows("#notice", "not confirmed by ada, which")
        page.shows("#why", "bob is stopped until it is resumed")
        allocator.kill()
        page.shows("#freshness", "Stale")
        team.start_allocator(**files)
        until(lambda: not page.text("#freshness"))
        stopped_at = until(lambda: where("bob"))
        until(lambda: call(address, "GET", "status").json["uptime"] > 7)
        assert where("bob") == stopped_at != (-20, 0)

        page.click('[aria-label="forget ada"]')
        page.answer(is_yes=True)
        page.click("#resume-all")
        page.click("#history-tab")
        until(lambda: len(page.text("#finished b").split()) == 4)
        assert page.text("#finished b").split()[-2:] == ["urgent", "long"]
        assert page.text("#finished .state").split() == ["done", "done", "done", "cancelled"]
        page.shows("#finished", "customer 881")
        until(lambda: not page.text("#problems"))
