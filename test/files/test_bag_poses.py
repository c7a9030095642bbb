"""Which topics are chosen, and how their poses reach the tasks' frame."""

import math
from contextlib import ExitStack
from functools import partial
from itertools import pairwise

import pytest

from mrta_interval.common.errors import InputError
from mrta_interval.files.bags import create_bag, open_poses
from mrta_interval.model import Pose
from support.bags import START, Stores, as_rosbag1, get_typestore

QUARTER = math.pi / 2


@pytest.fixture
def bag(tmp_path):
    return create_bag(tmp_path / "bag")


@pytest.fixture
def replay(bag, tmp_path):
    """Close the bag, and open it for reading."""
    with ExitStack() as stack:

        def reopen(**options):
            if not (tmp_path / "bag" / "metadata.yaml").exists():
                bag.close()
            return stack.enter_context(open_poses(tmp_path / "bag", **options))

        yield reopen


def last_points(recording):
    return {robot: pytest.approx(pose.point) for _, robot, pose in recording.samples()}


def drive_from_zero(bag, *, frame="odom"):
    for time in (0, 1):
        for robot in "ab":
            bag.odometry(f"/{robot}/odom", time, Pose(time, 0), frame=frame.format(robot))


def test_the_most_trusted_source_in_the_frame_is_chosen(bag, replay):
    for number, robot in enumerate("abcd", start=1):
        bag.odometry(f"/{robot}/odom", 0, Pose(number, 0))
        bag.pose(f"/{robot}/goal_pose", 0, Pose(9, 9))
        bag.pose_with_covariance(f"/{robot}/initialpose", 0, Pose(9, 9))
    bag.pose_with_covariance("/a/amcl_pose", 0, Pose(1, 1))
    bag.odometry("/a/ground_truth/odom", 0, Pose(1, 2))
    bag.pose("/b/pose", 0, Pose(2, 1))
    bag.pose("/c/pose", 0, Pose(3, 1), frame="camera")
    bag.pose("/d/pose", 0, Pose(0, 0), frame="base_link")
    bag.pose("/e/goal_pose", 0, Pose(9, 9))
    recording = replay()
    assert list(recording.robots.values()) == ["/a/amcl_pose", "/b/pose", "/c/odom", "/d/odom"]
    assert recording.latched == {"a"}
    assert any("not used" in note and "/e/goal_pose" in note for note in recording.notes)


@pytest.mark.parametrize(
    ("topic", "name"),
    [
        ("/odom", "robot"),
        ("/odometry/filtered", "robot"),
        ("/tb3_0/odom", "tb3_0"),
        ("/tag_bot/odom", "tag_bot"),
        ("/fleet/r1/odom", "fleet/r1"),
        ("/r1/odometry/filtered", "r1"),
        ("/r1/diff_drive_controller/odom", "r1"),
        ("/r1/mavros/local_position/odom", "r1"),
        ("/model/r1/odometry", "r1"),
        ("/robot1_odom", "robot1"),
        ("/odom/robot_1", "robot_1"),
        ("/tb3_0_odom", "tb3_0"),
    ],
)
def test_a_robot_is_named_by_its_topic(topic, name, bag, replay):
    bag.odometry(topic, 0, Pose(1, 1))
    assert replay().robots == {name: topic}


def test_a_robots_sensor_is_no_second_robot(bag, replay):
    bag.odometry("/r1/zed/odom", 0, Pose(1, 1))
    bag.odometry("/r1/odom", 0, Pose(1, 1))
    assert replay().robots == {"r1": "/r1/odom"}


def test_namespaced_robots_reuse_frame_names(bag, replay):
    drive_from_zero(bag)
    bag.transform("/tf_static", 1, Pose(100, 0), frame="world", child="map")
    bag.transform("/a/tf", 0.5, Pose(5, 0, QUARTER), frame="map", child="odom")
    bag.transform("/b/tf_static", 0.5, Pose(0, 7), frame="map", child="odom")
    assert last_points(replay()) == {"a": (5, 1), "b": (1, 7)}
    assert last_points(replay(frame="world")) == {"a": (105, 1), "b": (101, 7)}


def test_the_latest_transform_is_used_in_ros1_too(bag, tmp_path):
    drive_from_zero(bag, frame="/{}/odom")
    for time, robot, x in [(0, "a", 10), (0, "b", 20), (0.5, "a", 11), (2, "a", 99)]:
        bag.transform("/tf", time, Pose(x, 0), frame="/map", child=f"{robot}/odom")
    bag.close()
    for path in (tmp_path / "bag", as_rosbag1(tmp_path / "bag", tmp_path / "old.bag")):
        with open_poses(path) as recording:
            assert [pose.x for _, robot, pose in recording.samples() if robot == "a"] == [10, 12]


@pytest.mark.parametrize("little_endian", [True, False])
def test_tf_is_unpacked_whatever_the_byte_order_and_padding(little_endian, bag, replay):
    store = get_typestore(Stores.ROS2_HUMBLE)

    def make(kind, *fields):
        return store.types[kind.replace("/", "/msg/")](*fields)

    frames = ["map", *("f" * length for length in range(1, 10)), "base_link"]
    header = partial(make, "std_msgs/Header", make("builtin_interfaces/Time", 1, 2))
    shift, turn = (
        make("geometry_msgs/Vector3", 1, 2, 3),
        make("geometry_msgs/Quaternion", 0, 0, 0, 1),
    )
    step = make("geometry_msgs/Transform", shift, turn)
    links = [
        make("geometry_msgs/TransformStamped", header(a), b, step) for a, b in pairwise(frames)
    ]
    kind = "tf2_msgs/msg/TFMessage"
    data = store.serialize_cdr(store.types[kind](links), kind, little_endian=little_endian)
    bag.raw("/tf", 0, bytes(data), type_name=kind)
    assert last_points(replay()) == {"robot": (10, 20)}


def test_a_link_that_comes_late_is_found(bag, replay):
    for robot, time in (("a", 0), ("b", 60)):
        bag.odometry(f"/{robot}/odom", time, Pose(1, 0), frame=f"{robot}/odom")
        bag.transform("/tf", time + 1, Pose(time, 2), frame="map", child=f"{robot}/odom")
    assert last_points(replay()) == {"a": (1, 2), "b": (61, 2)}


def test_robots_that_are_only_in_tf_are_found(bag, replay):
    bag.odometry("/a/odom", 0, Pose(1, 1), child="first/base_link")
    bag.transform("/tf", 0, Pose(1, 1), frame="map", child="first/base_link")
    bag.transform("/tf_static", 0, Pose(0, 5), frame="map", child="b/odom")
    bag.transform("/tf", 1, Pose(2, 0), frame="b/odom", child="b/base_footprint")
    bag.transform("/c/tf", 50, Pose(3, 3), frame="map", child="base_link")
    recording = replay()
    assert recording.robots == {"a": "/a/odom", "b": "/tf", "c": "/c/tf"}
    assert last_points(recording) == {"a": (1, 1), "b": (2, 5), "c": (3, 3)}


@pytest.mark.parametrize("frame", ["odom", "map"])
@pytest.mark.parametrize("tasks_frame", [None, "odom", "map"])
def test_two_robots_at_their_own_origins_need_start_poses(frame, tasks_frame, bag, replay):
    drive_from_zero(bag, frame=frame)
    bag.transform("/tf_static", 0, Pose(0, 0), frame="map", child="odom")
    with pytest.raises(InputError, match=r"a and b both start at \(0, 0\).*start pose"):
        replay(frame=tasks_frame)
    recording = replay(frame=tasks_frame, starts={"a": Pose(5, 0, QUARTER), "b": Pose(0, 7)})
    assert last_points(recording) == {"a": (5, 1), "b": (1, 7)}


def test_two_tf_trees_at_their_own_origins_are_refused(bag, replay):
    for robot in "ab":
        bag.transform(f"/{robot}/tf", 0, Pose(0, 0), frame="odom", child="base_link")
    with pytest.raises(InputError, match=r"both start at \(0, 0\)"):
        replay()


def test_a_shared_frame_stands_in_only_for_the_default(bag, replay):
    bag.odometry("/a/odom", 0, Pose(0, 0), frame="odom")
    bag.odometry("/b/odom", 0, Pose(3, 0), frame="odom")
    recording = replay()
    assert recording.frame == "odom"
    assert any("taken to be in that frame" in note for note in recording.notes)
    with pytest.raises(InputError, match=r"frame 'odom'.*tasks' frame 'map'.*start pose for a, b"):
        replay(frame="map")


def test_frames_are_never_mixed(bag, replay):
    bag.odometry("/a/odom", 0, Pose(1, 0))
    bag.odometry("/b/odom", 0, Pose(3, 0), frame="odom")
    bag.odometry("/a/odom", 1, Pose(8, 8), frame="elsewhere")
    with pytest.raises(InputError, match="start pose for b,"):
        replay()
    assert last_points(replay(robots={"a": "a/odom"})) == {"a": (1, 0)}


@pytest.mark.parametrize(
    ("topic", "cause"),
    [
        ("/absent", "has no messages. The bag has poses on /a/desired, /tf"),
        ("/chat", "not a pose"),
        ("/a/desired", "moves with the robot"),
        ("/tf", "moves none of"),
    ],
)
def test_a_named_topic_must_give_a_position(topic, cause, bag, replay):
    bag.string("/chat", 0, "hello")
    bag.pose("/a/desired", 0, Pose(1, 0), frame="base_link")
    bag.transform("/tf", 0, Pose(0, 0), frame="map", child="door")
    with pytest.raises(InputError, match=cause):
        replay(robots={"a": topic})
    with pytest.raises(InputError, match="found no robot's pose"):
        replay()


def test_nan_gaps_and_late_robots_are_noted_once(bag, replay):
    for time, x in [(0, math.nan), (0.5, 1), (5.5, 2), (6, math.inf), (6.5, 3)]:
        bag.odometry("/a/odom", time, Pose(x, 0))
    bag.pose_with_covariance("/b/amcl_pose", 3, Pose(4, 4))
    recording = replay()
    for _ in range(2):
        assert [pose.x for _, _, pose in recording.samples()] == [1, 4, 2, 3]
    assert recording.notes[2:] == [
        "a has gaps of up to 5.0 s, and has poses that were skipped: 2 unusable",
        "b appears after 3.0 s",
    ]


def test_a_period_keeps_the_last_usable_pose_up_to_each_tick(bag, replay):
    for step in range(501):
        bag.odometry("/a/odom", START + step / 50, Pose(math.nan if step == 10 else step, 1))
    steps = [pose.x for _, _, pose in replay().samples(period=0.1)]
    assert steps == [0, 5, 9, *range(15, 501, 5)]


def test_the_public_ros2_bag(shared_data):
    path = shared_data / "bags" / "driving_swarm_2robots"
    with open_poses(path) as recording:
        samples = list(recording.samples())
    assert recording.robots == {"robot1": "/robot1/amcl_pose", "robot2": "/robot2/amcl_pose"}
    assert recording.latched == {"robot1", "robot2"}
    assert any("header stamps" in note for note in recording.notes)
    assert len(samples) == 19
    assert all(0 <= time - recording.start <= recording.duration for time, _, _ in samples)

    # Each robot's own tf tree agrees with its localiser, although the frame names are the same.
    with open_poses(path, robots={name: f"/{name}/tf" for name in recording.robots}) as via_tf:
        tracked = list(via_tf.samples())
    for time, robot, pose in samples:
        near = min((s for s in tracked if s.robot == robot), key=lambda s: abs(s.time - time))
        assert math.dist(near.pose.point, pose.point) < 0.06


def test_the_public_ros1_bag(shared_data):
    with open_poses(shared_data / "bags" / "roomba_odom.bag") as recording:
        robots = [sample.robot for sample in recording.samples()]
    assert (robots.count("Robot1"), robots.count("Robot2"), recording.frame) == (488, 492, "odom")
