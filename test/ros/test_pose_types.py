"""`pose_source: pose` takes motion capture's message type, and slam_toolbox's."""

import sys

import pytest
from geometry_msgs.msg import Point

from mrta_interval.model.reasons import Cause
from mrta_interval.ros.adapters.poses import TopicPoses
from mrta_interval.ros.adapters.settings import PartSettings
from mrta_interval.ros.support.node import GuardedNode
from mrta_interval.work.localisation import PoseReading
from support.launch_plans import ROOT, running

pytestmark = pytest.mark.ros

SCRIPT = ROOT / "test/support/pose_publisher.py"
STALE = Cause.STALE_POSE("nothing on /a/pose for 5 s")


def test_the_type_follows_the_publisher_and_only_a_localiser_may_be_silent(team):
    # Two in one process, where neither can change the topic's type until the other has let go.
    nodes = [
        team.host(GuardedNode(name, namespace="a", context=team.node.context))
        for name in ("first", "second")
    ]
    sources = [TopicPoses(node, PartSettings(pose_source="pose"), lambda: None) for node in nodes]

    def answers(now):
        read = [source.read("map", now) for source in sources]
        return {each.pose.x if isinstance(each, PoseReading) else each for each in read}

    assert answers(0) == {Cause.NO_POSE("/a/pose")}
    with running([sys.executable, SCRIPT, "/a/pose", "PoseWithCovarianceStamped", "3"]):
        team.expect(lambda: answers(0) == {3})
        assert answers(60) == {3}
    team.expect(lambda: answers(60) == {STALE})
    with running([sys.executable, SCRIPT, "/a/pose", "PoseStamped", "4"]):
        team.expect(lambda: answers(60) == {4})
        assert answers(66) == {STALE}
    assert not any(node.error_log.bugs for node in nodes)


def test_a_running_monitor_names_a_wrong_type_and_then_hears_slam_toolbox(team):
    team.host_allocator(tasks_file=team.tasks_file(west=(-20, 0), east=(20, 0)))
    monitor = team.start_monitor("a", pose_source="pose")
    wrong = team.node.create_publisher(Point, "/a/pose", 10)
    team.expect(lambda: "/a/pose is a geometry_msgs/msg/Point" in team.processes.log(monitor))
    team.node.destroy_publisher(wrong)
    with running([sys.executable, SCRIPT, "/a/pose", "PoseWithCovarianceStamped", "3"]):
        team.expect_assignment(a="east")
