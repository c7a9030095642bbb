"""Where costs come from: poses and their frames, the user's own rows, and uncertainty."""

import math

import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import PoseStamped
from scipy.stats import norm
from std_msgs.msg import Float64
from visualization_msgs.msg import MarkerArray

from mrta_interval.ros.support import qos

pytestmark = pytest.mark.ros


def test_a_row_for_an_older_task_list_is_never_applied_to_a_newer_one(team):
    team.host_allocator(tasks_file=team.tasks_file(p=(1, 0), q=(2, 0)))
    plain, labelled = (team.robot(name, cost_model="external") for name in ("plain", "labelled"))
    team.expect(lambda: team.listed)
    version = team.listed["version"]

    def repeat_the_first_rows():
        plain.send_row([9, 1])
        labelled.send_row([1, 9], label=version)

    stream = team.node.create_timer(0.1, repeat_the_first_rows)
    team.expect_assignment(plain="q", labelled="p")
    # Read by position, the same rows would now send the robots to r and q.
    team.ask("cancel", "p"), team.ask("add", "r", x=3, y=0)
    team.expect_diagnostic("plain", DiagnosticStatus.WARN, "no cost for task r")
    team.expect_diagnostic("labelled", DiagnosticStatus.WARN, "no cost for task r")
    team.let_pass(0.5)
    assert team.assignment == {"plain": "q", "labelled": None}
    assert "r" not in plain.tasks + labelled.tasks
    assert "q" not in labelled.tasks[labelled.tasks.index("p") :]

    stream.cancel()
    plain.send_row([9, 2]), labelled.send_row([1, 9], label=team.listed["version"])
    team.expect_assignment(plain="r", labelled="q")
    team.expect_diagnostic("plain", DiagnosticStatus.OK, "OK")


def test_odometry_from_each_robots_own_origin_is_placed_or_refused(team):
    team.host_allocator(tasks_file=team.tasks_file(p=(0, 5), q=(10, 3)))
    team.robot("left", start_pose=[0.0, 0.0, 0.0]).place(0, 0, frame="odom")
    right = team.robot("right", start_pose=[10.0, 0.0, math.pi / 2]).place(0, 0, frame="odom")
    lost = team.robot("lost").place(0, 5, frame="odom")
    team.expect_assignment(left="p", right="q", lost=None)
    refusal = "/lost/odom is in frame 'odom', but the tasks are in 'map': set start_pose"
    team.expect_diagnostic("lost", DiagnosticStatus.ERROR, refusal)
    right.place(3, 0, frame="odom")
    team.expect(lambda: team.outcomes("done") == [("q", "right")])
    assert lost.goals == []


def test_odometry_at_zero_is_suspect_where_the_tasks_are_in_odom_too(team):
    team.host_allocator(tasks_file=team.tasks_file("odom", p=(0, 5)))
    for name in "ab":
        team.robot(name).place(0, 0, frame="odom")
    for name in "ab":
        team.expect_diagnostic(name, DiagnosticStatus.WARN, "starts at (0, 0) in frame 'odom'")


def test_pose_noise_does_not_swap_two_equidistant_robots(team):
    team.host_allocator(tasks_file=team.tasks_file(p=(0, 5), q=(0, -5)))
    a, b = team.robot("a").place(-3, 0, noise=0.02), team.robot("b").place(3, 0, noise=0.02)
    team.expect(lambda: a.task and b.task)
    before = team.let_pass(0.5)["solves"], a.tasks[:], b.tasks[:]
    assert (team.let_pass(2)["solves"], a.tasks, b.tasks) == before


def test_reliability_follows_the_pose_covariance(team):
    # Far apart on a line, so that a keeps p for as long as it is truly left of b, give or take ε.
    team.host_allocator(tasks_file=team.tasks_file(p=(-1000, 0), q=(1000, 0)), epsilon=0.0)
    a = team.robot("a").place(0, 0, sigma=0.1)
    b = team.robot("b", pose_source="pose")
    still = PoseStamped()
    still.header.frame_id, still.pose.position.x = "map", 1.0
    poses = team.node.create_publisher(PoseStamped, "/b/pose", qos.RELIABLE)
    team.node.create_timer(0.1, lambda: poses.publish(still))
    heard = team.overhear(Float64, "/a/reliability", qos.LATCHED)
    unheard = team.overhear(Float64, "/b/reliability", qos.LATCHED)
    team.expect(lambda: (a.task, b.task) == ("p", "q") and heard and heard[-1].data > 0.99)
    team.expect_diagnostic("a", DiagnosticStatus.OK, "OK")
    a.place(0, 0, sigma=2.0)
    team.expect_diagnostic("a", DiagnosticStatus.WARN, "reliability is below 0.8")
    team.expect(lambda: heard[-1].data < 0.8)
    assert heard[-1].data == pytest.approx(norm.cdf(1 / 2.0), abs=0.02)
    assert unheard == []


def test_within_its_bounds_the_team_persists_in_silence(team):
    team.host_allocator(
        tasks_file=team.tasks_file(p=(1, 0), q=(2, 0), r=(3, 0)), acceptable_loss=5.0
    )
    a, b, c = (team.robot(name, cost_model="external") for name in "abc")
    counter = team.counter("abc")
    team.expect(lambda: team.listed)
    a.send_row([1, 2, 90, 4, 5, 90], topic="cost_bounds"), a.price(p=2, q=4, r=90)
    b.send_row([2, 1, 90, 5, 4, 90], topic="cost_bounds"), b.price(p=4, q=2, r=90)
    c.send_row([90, 90, 1, 90, 90, 3], topic="cost_bounds"), c.price(p=90, q=90, r=2)
    team.expect(lambda: team.analysis.get("cliques") == [["a", "b"], ["c"]])
    # At worst a and b pay 4 + 4 where 2 + 2 would do. The max loss is 4 + 4 + 3 - (1 + 1 + 1).
    assert (team.analysis["max_regret"], team.analysis["max_loss"]) == (4, 8)
    assert team.analysis["persist"]
    calm = team.let_pass(1)["solves"], counter.messages

    a.price(p=4, q=2, r=90), b.price(p=2, q=4, r=90)
    team.expect(lambda: (team.robot_status("a")["slack"] or 0) < 0)
    assert (team.let_pass(0.5)["solves"], counter.messages) == calm
    assert (a.task, b.task) == ("p", "q")
    a.price(p=30, q=2, r=90)
    team.expect_assignment(a="q", b="p", c="r")


def test_top_speed_gives_bounds_and_markers_show_the_team(team):
    markers = team.overhear(MarkerArray, "/mrta/markers")
    tasks = team.tasks_file(p=(0, 50), q=(6, 50), r=(500, 50), heavy=(9, 9, {"requires": ["lift"]}))
    team.host_allocator(tasks_file=tasks)
    bounded = {"top_speed": 0.5, "horizon": 2.0}
    a, b = team.robot("a", **bounded).place(0, 0), team.robot("b", **bounded).place(6, 0)
    team.robot("c", **bounded).place(500, 0)
    team.expect(lambda: team.analysis.get("cliques") == [["a", "b"], ["c"]])
    assert team.analysis["max_loss"] == pytest.approx(3 * 2 * 0.5 * 2.0)
    assert not team.analysis["persist"]

    def latest(name):
        shown = (marker for array in reversed(markers) for marker in array.markers)
        return next((marker for marker in shown if marker.ns == name), None)

    team.expect(lambda: team.task_status("heavy").get("state") == "blocked")
    markers.clear()
    team.expect(lambda: all(map(latest, ("tasks", "task ids", "assignment/a", "assignment/c"))))
    tight, loose, spheres = latest("assignment/a"), latest("assignment/c"), latest("tasks")
    assert [(point.x, point.y) for point in tight.points] == [(0, 0), (0, 50)]
    assert (latest("robot/c").pose.position.x, latest("robot/c").pose.position.y) == (500, 0)
    assert tight.color.r > tight.color.g
    assert loose.color.g > loose.color.r
    assert [point.x for point in spheres.points] == [0, 6, 500, 9]
    assert spheres.colors[0] == spheres.colors[1] != spheres.colors[3]
    assert {marker.header.frame_id for array in markers for marker in array.markers} == {"map"}

    a.place(6, 45), b.place(0, 45)

    def colours(name):
        return [each.color for array in markers for each in array.markers if each.ns == name]

    team.expect(lambda: any(colour in colours("clique/b") for colour in colours("clique/a")))
    assert latest("clique/c") is None
