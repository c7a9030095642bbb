"""The names that docs/security.md says a policy needs, against those that the nodes use."""

import re
from fnmatch import fnmatch
from pathlib import Path

import pytest

pytestmark = [pytest.mark.ros, pytest.mark.usefixtures("ros_types")]
MANUAL = Path(__file__).parents[2] / "docs" / "security.md"
EVERY_NODES = {"/rosout", "/parameter_events"}
MONITORS = {
    "a": {},
    "b": {"navigator": "nav2", "pose_source": "tf", "cost_model": "map"},
    "c": {"pose_source": "amcl_pose", "cost_model": "map", "map_topic": "global_costmap/costmap"},
    "d": {"pose_source": "pose"},
    "e": {"cost_model": "external"},
}


def listed(*rows):
    """What the rows that begin with these words publish, subscribe to and call."""
    lines = MANUAL.read_text(encoding="utf-8").splitlines()
    cells = [line.split("|")[2:5] for line in lines if line.removeprefix("| ").startswith(rows)]
    return [set(re.findall("`(.*?)`", "".join(column))) for column in zip(*cells, strict=True)]


def used(team, *nodes):
    graph = team.node
    queries = (
        graph.get_publisher_names_and_types_by_node,
        graph.get_subscriber_names_and_types_by_node,
        graph.get_client_names_and_types_by_node,
    )
    return [
        {
            name.removeprefix(f"{namespace}/")
            for node, namespace in nodes
            for name, _ in query(node, namespace)
            if name not in EVERY_NODES
        }
        for query in queries
    ]


def assert_same(names, patterns):
    for of_kind, allowed in zip(names, patterns, strict=True):
        assert not {name for name in of_kind if not any(fnmatch(name, each) for each in allowed)}
        # An inbox gets a publisher only once there is something to send.
        needed = allowed - {"/mrta/protocol/robot/*", "/mrta/protocol/team"}
        assert not {each for each in needed if not any(fnmatch(name, each) for name in of_kind)}


def test_the_allocator_and_the_monitors_use_the_listed_names_and_no_others(team):
    team.host_allocator(tasks_file=team.tasks_file(far=(9, 0)))
    for robot, parameters in MONITORS.items():
        team.host_monitor(robot, **parameters)
    team.expect(lambda: len(team.status["robots"]) == len(MONITORS))
    monitors = [("monitor", f"/{robot}") for robot in MONITORS]
    assert_same(used(team, ("allocator", "/")), listed("allocator"))
    assert_same(used(team, *monitors), listed("every monitor", "its "))
