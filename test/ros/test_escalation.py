"""The three levels and the three policies, over DDS."""

import pytest
from std_msgs.msg import String

from mrta_interval.protocol import wire
from mrta_interval.protocol.messages import is_heartbeat
from mrta_interval.ros.support import qos
from support.ros_robot import RosRobot

pytestmark = pytest.mark.ros


def test_processes_stay_silent_then_swap_in_a_clique_then_call_the_team(team):
    a, b, c = (RosRobot(team, name) for name in "abc")
    a.price(p=1, q=9, r=9), b.price(p=9, q=1, r=9), c.price(p=9, q=9, r=1)
    to_member, to_outsider = (
        team.overhear(String, team.client.topics.inbox(name), qos.RECENT) for name in "bc"
    )
    counter = team.counter("abc")
    # Any order will do: two monitors are up before the allocator, and one joins a running team.
    nodes = [team.start_monitor(name, cost_model="external") for name in "ab"]
    team.expect(lambda: a.task == b.task == "")
    tasks = team.tasks_file(p=(1, 0), q=(2, 0), r=(3, 0))
    nodes.append(team.start_allocator(tasks_file=tasks, max_clique=2, tolerances_period=0.0))
    team.expect_assignment(a="p", b="q")
    nodes.append(team.start_monitor("c", cost_model="external"))
    team.expect_assignment(a="p", b="q", c="r")
    team.expect(
        lambda: [a.goals[-1:], b.goals[-1:], c.goals[-1:]] == [[(1, 0)], [(2, 0)], [(3, 0)]]
    )
    calm, messages = team.let_pass(1), counter.messages

    slack = team.robot_status("a")["slack"]
    a.price(p=2, q=8, r=10), b.price(p=8, q=0, r=8)
    team.expect(lambda: team.robot_status("a")["slack"] != slack)
    assert (team.let_pass(0.5)["solves"], counter.messages) == (calm["solves"], messages)

    to_outsider.clear(), to_member.clear()
    a.price(p=20, q=1, r=30)
    team.expect(lambda: (a.task, b.task) == ("q", "p"))
    team.expect_assignment(a="q", b="p", c="r")
    team.expect(lambda: team.status["solves"]["swap"] == 1)
    assert team.status["solves"]["team"] == calm["solves"]["team"]
    assert sorted(team.status["escalations"][-1]["robots"]) == ["a", "b"]
    team.expect(lambda: to_member)
    assert all(is_heartbeat(wire.decode(text.data)) for text in to_outsider)
    assert c.task == "r"

    # Only a change that takes all three robots will help, and a clique may hold two.
    b.price(p=8, q=7, r=1000), c.price(p=2, q=1000, r=1)
    a.price(p=1000, q=500, r=1)
    team.expect_assignment(a="r", b="q", c="p")
    team.expect(lambda: team.status["solves"]["team"] > calm["solves"]["team"])

    team.processes.stop(nodes[-1])
    team.expect(lambda: team.robot_status("c").get("reason") == "shut down")
    assert team.status["problems"] == []
    team.processes.stop(*nodes)
    assert [node.returncode for node in nodes] == [0] * 4
    assert "Traceback" not in team.processes.logs()


def test_the_interval_policy_publishes_exact_intervals_and_solves_when_one_is_left(team):
    team.host_allocator(tasks_file=team.tasks_file(p=(1, 0), q=(2, 0)), policy="interval")
    a = team.robot("a", cost_model="external").price(p=1, q=2)
    team.robot("b", cost_model="external").price(p=2, q=1)
    team.expect(lambda: team.tolerances.get("robots") == ["a", "b"])
    assert team.tolerances["tasks"] == ["p", "q"]
    assert team.tolerances["lower"] == [["-inf", 0], [0, "-inf"]]
    assert team.tolerances["upper"] == [[3, "inf"], ["inf", 3]]
    solves = team.let_pass(0.5)["solves"]
    a.price(p=2.9, q=2)
    assert team.let_pass(1)["solves"] == solves
    a.price(p=3.1, q=2)
    team.expect_assignment(a="q", b="p")
    team.expect(lambda: team.status["solves"] == solves | {"team": solves["team"] + 1})


def test_the_periodic_policy_streams_rows_and_solves_all_the_time(team):
    team.host_allocator(tasks_file=team.tasks_file(p=(0, 5), q=(9, 5)), policy="periodic")
    a, b = team.robot("a").place(0, 0), team.robot("b").place(9, 0)
    team.expect_assignment(a="p", b="q")
    team.expect(lambda: team.status["solves"]["team"] >= 10 and team.status["messages"] >= 20)
    assert (a.goals[0], [*filter(None, a.tasks)]) == ((0, 5), ["p"])
    a.place(9, 1), b.place(0, 1)
    team.expect_assignment(a="q", b="p")
    assert team.let_pass(0.5)["solves"]["swap"] == 0
