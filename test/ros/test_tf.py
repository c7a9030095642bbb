"""`pose_source: tf`, over DDS."""

import math
import sys

import numpy as np
import pytest
from rclpy.parameter import Parameter
from rclpy.time import Time
from rosgraph_msgs.msg import Clock

from mrta_interval.common.errors import InputError
from mrta_interval.model.reasons import Cause, Reason
from mrta_interval.ros.adapters.settings import PartSettings
from mrta_interval.ros.adapters.tf import MAX_LINKS, TfPoses
from mrta_interval.ros.support.node import GuardedNode
from mrta_interval.work.localisation import PoseReading
from support.launch_plans import running

pytestmark = pytest.mark.ros


@pytest.fixture
def tf(ros_types):
    from support import tf_robot

    return tf_robot


class Reader:
    """The pose source of robot `a`, without a monitor around it."""

    def __init__(self, team, *, use_sim_time=False, **settings):
        self._team, self.notified, trees = team, 0, {}
        overrides = [Parameter("use_sim_time", value=use_sim_time)]
        options = {"context": team.node.context, "parameter_overrides": overrides}
        self.node = team.host(GuardedNode("reader", namespace="a", **options))
        self._source = TfPoses(self.node, PartSettings(**settings), self._notify, trees)
        (self.listener,) = trees.values()

    def read(self, frame="map"):
        return self._source.read(frame, 100.0)

    def is_at(self, *pose, frame="map"):
        answer = self.read(frame)
        return isinstance(answer, PoseReading) and answer.pose[: len(pose)] == pytest.approx(pose)

    def expect_at(self, *pose, frame="map"):
        self._team.expect(lambda: self.is_at(*pose, frame=frame))

    def expect_fault(self, words):
        self._team.expect(lambda: isinstance(fault := self.read(), Reason) and words in str(fault))

    def _notify(self):
        self.notified += 1


def test_tilted_chains_agree_with_matrices_for_a_late_joiner(tf, team):
    rng = np.random.default_rng(0)
    names = ["site /map", "site dock", "dock odom", "/odom foot", "foot hip", "hip /base_link"]
    links = [tf.link(*name.split(), *rng.normal(size=3), rng.normal(size=3)) for name in names]
    sender = tf.TfBroadcaster(team.node, "/a").stream(links[2], links[3])
    for index in (0, 1, 4, 5):
        sender.latch(links[index])
    reader = Reader(team)
    in_site = np.linalg.multi_dot([tf.matrix(link) for link in links[1:]])
    reader.expect_at(*tf.planar(in_site), frame="/site")
    reader.expect_at(*tf.planar(np.linalg.inv(tf.matrix(links[0])) @ in_site))
    assert reader.read("") is None


def test_each_missing_link_is_named_and_a_frame_may_change_its_parent(tf, team):
    reader, sender = Reader(team), tf.TfBroadcaster(team.node, "/a")
    reader.expect_fault("/a/tf: no link leads to 'base_link'")
    sender.stream(tf.link("odom", "base_link", 1))
    reader.expect_fault("the link map -> odom is missing")
    sender.stream(tf.link("base_link", "odom"))
    reader.expect_fault("form a loop")
    sender.stream(tf.link("map", "odom", 10), tf.link("map", "lift", 0, 20))
    reader.expect_at(11, 0)
    sender.stream(tf.link("lift", "base_link", 2))
    reader.expect_at(2, 20)


def test_bad_links_are_passed_over(tf, team):
    reader, sender = Reader(team, pose_timeout=0), tf.TfBroadcaster(team.node, "/a")
    sender.stream(tf.link("map", "base_link", 1))
    reader.expect_at(1, 0)
    sender.stop("base_link")
    bad = [tf.link("map", child, math.nan) for child in ("base_link", "another_robot")]
    sender.send(*bad, tf.link("base_link", "base_link", 5), tf.link("base_link", "map", 7))
    sender.publisher.publish(b"\0\1\0\0" + b"\xff" * 12)
    team.expect(lambda: reader.node.error_log.dropped["/a/tf"] == 3)
    assert reader.is_at(1, 0)
    assert not reader.node.error_log.bugs
    sender.stream(tf.link("map", "base_link", 1e300))
    reader.expect_fault("out of range")


def test_links_age_in_simulated_time_from_their_arrival_whatever_their_stamps(tf, team):
    reader = Reader(team, use_sim_time=True, pose_timeout=2.0)
    clock, sender = team.publisher(Clock, "/clock"), tf.TfBroadcaster(team.node, "/a")

    def step_to(second):
        time = Time(seconds=second)
        team.expect(
            lambda: (
                clock.publish(Clock(clock=time.to_msg()))
                or reader.node.get_clock().now().nanoseconds == time.nanoseconds
            )
        )
        reader.read()

    step_to(50)
    ahead = tf.link("map", "odom", 10)
    ahead.header.stamp.sec = 1000
    sender.latch(tf.link("foot", "base_link")).stream(ahead, tf.link("odom", "foot"))
    reader.expect_at(10, 0)
    sender.stop("odom")
    for second in (51, 52):
        sender.stream(tf.link("odom", "foot", second))
        reader.expect_at(10 + second, 0)
        assert reader.read().stamp == 100
        step_to(second)
        assert reader.read().stamp in (99, 100)
    step_to(53)
    assert reader.read() == Cause.STALE_POSE("no map -> odom on /a/tf for 2 s")
    sender.stream(ahead)
    reader.expect_at(62, 0)


def test_a_flood_of_other_frames_wakes_nobody_and_is_forgotten(tf, team):
    reader = Reader(team, tf_prefix="/", base_frame="/a/base", pose_timeout=0)
    sender = tf.TfBroadcaster(team.node, "").latch(tf.link("map", "lift", 0, 20))
    sender.latch(tf.link("map", "a/odom", 10)).stream(tf.link("a/odom", "a/base", 1))
    reader.expect_at(11, 0)
    team.expect(lambda: reader.notified and "lift" in reader.listener.heard_at)
    sender.stop("a/base")
    batch = [tf.link("camera", "") for _ in range(250)]
    for first in range(0, 2 * MAX_LINKS, len(batch)):
        for number, link in enumerate(batch, first):
            link.child_frame_id = last = f"tag{number}"
        sender.send(*batch)
        team.expect(lambda last=last: last in reader.listener.heard_at)
        if not first:
            reader.notified = 0
    assert len(reader.listener.tree.links) == len(reader.listener.heard_at) <= MAX_LINKS
    assert not reader.notified
    assert reader.is_at(11, 0)
    sender.stream(tf.link("lift", "a/base", 2))
    reader.expect_at(2, 20)


def test_robots_with_the_same_frame_names_swap_by_their_own_trees(tf, team):
    team.host_allocator(tasks_file=team.tasks_file(west=(-20, 0), east=(20, 0)))
    senders = {}
    for name, x in {"a": -5, "b": 5}.items():
        team.host_monitor(name, pose_source="tf")
        links = tf.link("map", "odom", x), tf.link("odom", "base_link")
        senders[name] = tf.TfBroadcaster(team.node, f"/{name}").stream(*links)
    team.expect_assignment(a="west", b="east")
    senders["a"].stream(tf.link("odom", "base_link", 15))
    team.expect_assignment(a="east", b="west")


def test_the_monitors_of_one_process_read_a_shared_tree_once(tf, team):
    team.host_allocator(tasks_file=team.tasks_file(west=(-20, 0), east=(20, 0)))
    path = team.folder / "monitors.yaml"
    path.write_text(
        "/monitors: {ros__parameters: {robots: [a, b]}}\n"
        "/**/monitor: {ros__parameters: {pose_source: tf, tf_prefix: /}}\n"
        "/a/monitor: {ros__parameters: {base_frame: a/base_link}}\n"
        "/b/monitor: {ros__parameters: {base_frame: b/base_link}}\n"
    )
    command = [sys.executable, "-m", "mrta_interval", "monitors", "--ros-args", "--params-file"]
    sender = tf.TfBroadcaster(team.node, "")
    sender.stream(tf.link("map", "a/base_link", 5), tf.link("map", "b/base_link", -5))
    with running([*command, path]):
        team.expect_assignment(a="east", b="west")
        assert sender.publisher.get_subscription_count() == 1


def test_without_tf2_msgs_the_package_is_named(team, monkeypatch):
    monkeypatch.setitem(sys.modules, "tf2_msgs.msg", None)
    with pytest.raises(InputError, match="needs the ROS package tf2_msgs"):
        Reader(team)


@pytest.mark.parametrize("setting", [{"base_frame": "/"}, {"tf_prefix": "a b"}])
def test_bad_names_are_refused(setting):
    with pytest.raises(InputError, match=next(iter(setting))):
        PartSettings(**setting)
