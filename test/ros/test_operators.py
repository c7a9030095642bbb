"""`explain`, `task history` and `serve`, against real nodes."""

import csv
import io
import signal
import socket

import pytest
from nav_msgs.msg import OccupancyGrid

from mrta_interval import UnknownTaskError
from mrta_interval.files.maps import DEMO_MAP, read_map
from mrta_interval.ros.support import qos
from mrta_interval.ros.support.grids import grid_to_message
from support.ros_team import PATIENCE

pytestmark = pytest.mark.ros
pytest.importorskip("aiohttp")


def test_an_operator_asks_why_and_watches(team, cli):
    from mrta_interval.web.process import start_server
    from support.served import call

    team.start_allocator(tasks_file=team.tasks_file(job=(2, 0), old=(9, 9)))
    team.processes.start(
        "monitors", {"robots": ["ada", "bob"], "pose_timeout": 0.0, "progress_timeout": 0.0}
    )
    server, address = start_server(team.processes, "--port", 0)
    team.robot_only("ada").place(0, 0)
    team.robot_only("bob").place(7, 0)
    team.ask("cancel", "old")
    team.expect_assignment(ada="job", bob=None)
    team.expect(lambda: team.robot_status("bob").get("slack"))
    patience = ("--timeout", PATIENCE)
    assert cli("explain", "job", *patience)[1] == (
        "job is assigned: the team's best choice is ada, by 3\n\n"
        "robot  cost  driving  waiting  lateness\n"
        "ada    2.00  2.00     0.00     0.00      loses it if this cost rises by 3.00\n"
        "bob    5.00  5.00     0.00     0.00      gets it if this cost falls by 3.00\n"
    )
    with pytest.raises(UnknownTaskError):
        team.client.explain("none", timeout=PATIENCE)
    exported = cli("task", "history", "--csv", *patience)[1]
    assert [(row["id"], row["state"]) for row in csv.DictReader(io.StringIO(exported))] == [
        ("old", "cancelled")
    ]
    team.expect(lambda: call(address, "GET", "history.csv").text == exported)

    assert team.node.count_subscribers("/mrta/poses") == 0
    maps = team.node.create_publisher(OccupancyGrid, "/map", qos.LATCHED)
    maps.publish(grid_to_message(read_map(DEMO_MAP), "map"))

    def seen():
        poses = call(address, "GET", "poses").json.get("poses", ())
        return {pose["robot"]: pose["x"] for pose in poses}

    team.expect(lambda: seen() == {"ada": 0, "bob": 7})
    team.expect(lambda: call(address, "GET", "map").status == 200)
    server.send_signal(signal.SIGINT)
    assert (server.wait(PATIENCE), "Traceback" in team.processes.logs()) == (0, False)


def test_every_acknowledged_order_is_stored_once_through_two_kills():
    from mrta_interval.bench.orders import send_orders

    trial = send_orders(300)
    assert (len(trial.acknowledged), trial.faults()) == (300, 0)


def test_a_server_that_cannot_start_says_why(cli, ros_domain):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        for arguments, cause in [
            (("--host", "0.0.0.0"), "needs a token file"),
            (("--token-file", "absent"), "absent: No such file"),
            (("--port", taken.getsockname()[1]), "address already in use"),
        ]:
            code, _, said = cli("serve", *arguments)
            assert (code, cause in said) == (2, True), said
