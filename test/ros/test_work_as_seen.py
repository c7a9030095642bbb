"""A delivery as the client sends it and RViz is shown it."""

from datetime import timedelta

import pytest
from visualization_msgs.msg import MarkerArray

from support.ros_team import PATIENCE

pytestmark = pytest.mark.ros

PLACES = """places:
  shelf: {x: 0, y: 0, capacity: 1}
  pack: {x: 6, y: 0}
  dock: {x: -9, y: 0, kind: charger}
"""


def test_the_client_sends_a_delivery_and_markers_follow_it(team):
    heard = team.overhear(MarkerArray, "/mrta/markers")

    def latest(name):
        found = ([each for each in array.markers if each.ns == name] for array in reversed(heard))
        return next(filter(None, found), [])

    def points(name):
        return [(point.x, point.y) for marker in latest(name) for point in marker.points]

    (team.folder / "places.yaml").write_text(PLACES, encoding="utf-8")
    team.host_allocator(tasks_file=str(team.folder / "places.yaml"))
    team.robot("a").place(0, 0)
    client = team.client
    client.timeout = PATIENCE
    client.add("order", stops=["shelf", "pack", (6, 3)], deadline=timedelta(hours=1))
    team.expect(lambda: team.task_status("order").get("stop") == 1)
    client.add("then", 8, 3)
    team.expect(lambda: points("next/a") == [(6, 3), (8, 3)] and len(points("tasks")) == 2)
    assert sorted(points("tasks")) == [(6, 0), (8, 3)]
    assert (points("later stops"), points("legs")) == ([(6, 3)], [(6, 0), (6, 3)])
    assert [label.text for label in latest("place names")] == ["shelf\n1/1", "dock\n0/1", "pack"]
    shelf, dock, pack = (tile.color for tile in latest("places"))
    assert (shelf.a > pack.a, shelf.r == pack.r != dock.r) == (True, True)

    assert client.retry("then") == "assigned"
    client.pause("a")
    team.expect(lambda: team.robot_status("a")["next"] is None)
    client.resume("a")
    team.expect(lambda: team.robot_status("a")["next"] == "then")
