"""What `ros2 param set` does to a running node, through the service that it calls."""

import re
from pathlib import Path

import pytest
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter

pytestmark = pytest.mark.ros


def set_parameter(team, node, name, value):
    client = team.node.create_client(SetParameters, f"{node}/set_parameters")
    team.expect(client.service_is_ready)
    request = SetParameters.Request(parameters=[Parameter(name, value=value).to_parameter_msg()])
    answers = []

    def is_answered():
        # A reply is lost if it overtakes the discovery of this client.
        answers.append(client.call_async(request))
        return team.client.spin_until(answers[-1].done, 2)

    team.expect(is_answered)
    return answers[-1].result().results[0]


def test_tuning_takes_effect_and_the_rest_is_refused(team):
    team.host_allocator(tasks_file=team.tasks_file(p=(5, 0), q=(-9, 0, {"priority": 1})))
    robot = team.robot("a").place(0, 0)
    team.expect_assignment(a="q")
    assert set_parameter(team, "/allocator", "priority_weight", 1).successful
    team.expect_assignment(a="p")

    assert set_parameter(team, "/allocator", "epsilon", 50.0).successful
    team.expect(lambda: (team.robot_status("a").get("slack") or 0) > 50)
    robot.place(-6, 0)
    assert team.let_pass(1.5)["robots"][0]["task"] == "p"
    assert set_parameter(team, "/allocator", "epsilon", 0.1).successful
    team.expect_assignment(a="q")

    assert set_parameter(team, "/a/monitor", "arrival_radius", 3.5).successful
    team.expect(lambda: team.outcomes("done") == [("q", "a")])

    for node, name, value, cause in [
        ("/allocator", "epsilon", -1.0, "at least 0"),
        ("/allocator", "max_clique", "many", "a whole number"),
        ("/allocator", "state_file", "other", "read-only"),
        ("/a/monitor", "pose_source", "pose", "read-only"),
    ]:
        answer = set_parameter(team, node, name, value)
        assert (answer.successful, cause in answer.reason) == (False, True), answer.reason
    assert team.let_pass(0.5)["epsilon"] == 0.1


def test_the_manual_lists_just_the_parameters_that_can_be_set(team):
    page = (Path(__file__).parents[2] / "docs" / "topics.md").read_text(encoding="utf-8")
    table = page.split("can be set while it runs")[1].split("\n\n")[0]
    for node in (team.host_allocator(), team.host_monitor("a")):
        (row,) = (line for line in table.splitlines() if line.startswith(f"| `{node.get_name()}`"))
        names = node.get_parameters_by_prefix("").keys() - {"use_sim_time"}
        settable = {name for name in names if not node.describe_parameter(name).read_only}
        assert settable == set(re.findall(r"`(\w+)`", row)[1:])
