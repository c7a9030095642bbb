"""A user's own pose source, navigator and cost model, named by parameters."""

from pathlib import Path

import pytest
from diagnostic_msgs.msg import DiagnosticStatus

from mrta_interval.common.errors import InputError
from mrta_interval.parts import NavigationState, Pose
from support.plugins import LIFT

pytestmark = pytest.mark.ros

OWN_PARTS = {
    "pose_source": "support.plugins:Beacons",
    "navigator": "support.plugins:Rails",
    "cost_model": "support.plugins:Tolls",
}


@pytest.fixture(autouse=True)
def _fresh_robot():
    vars(LIFT).update(pose=Pose(0, 0), goal=None, state=NavigationState.READY, broken=None)


def test_the_worked_example_sends_the_robot_that_goes_downhill(team, monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "examples")
    team.host_allocator(tasks_file=team.tasks_file(p=(0, 0)))
    own = {"cost_model": "hilly_costs:HillyCosts", "slope": 0.1}
    team.robot("below", **own).place(-3, 0)
    above = team.robot("above", **own).place(9, 0)
    team.expect_assignment(below=None, above="p")
    above.place(0.1, 0)
    team.expect(lambda: team.outcomes("done") == [("p", "above")])


def test_a_navigators_word_ends_the_trip_whatever_the_costs_are(team):
    team.host_allocator(tasks_file=team.tasks_file(p=(5, 0, {"yaw": 1})))
    team.host_monitor("a", **OWN_PARTS)
    team.expect(lambda: LIFT.goal == (5, 0, 1))
    LIFT.pose, LIFT.state = Pose(5.6, 0), NavigationState.ARRIVED
    team.expect(lambda: team.results)
    assert (team.results[0]["state"], team.results[0]["distance"]) == ("done", 0.6)
    team.ask("add", "q", x=9, y=0)
    team.expect(lambda: LIFT.goal == (9, 0, 0))
    LIFT.state = NavigationState.FAILED
    team.expect(lambda: team.outcomes("failed"))
    assert team.results[1]["reason"] == "navigation failed: derailed"


@pytest.mark.parametrize(
    ("part", "words"),
    [("pose source", "on fire"), ("navigator", "on fire"), ("cost model", "for 1 tasks")],
)
def test_a_part_that_raises_takes_its_robot_out_and_fails_no_task(team, part, words, capfd):
    team.host_allocator(tasks_file=team.tasks_file(p=(5, 0)))
    team.host_monitor("a", **OWN_PARTS)
    team.expect(lambda: LIFT.goal)
    LIFT.broken = part
    team.expect(lambda: words in team.robot_status("a").get("reason", ""))
    team.expect_diagnostic("a", DiagnosticStatus.ERROR, "internal error")
    assert (LIFT.goal, team.results) == (None, [])
    assert capfd.readouterr().err.count("Traceback") == 1
    LIFT.broken = None
    team.expect(lambda: LIFT.goal)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("nowhere:Rails", "No module named 'nowhere'"),
        ("support.plugins:Nothing", "no attribute 'Nothing'"),
        ("support.plugins:Beacons", "subclass of mrta_interval.parts.Navigator"),
        ("support.plugins.Rails", "or package.module:Class"),
    ],
)
def test_a_wrong_name_is_refused_with_its_cause(team, name, cause):
    with pytest.raises(InputError, match=cause):
        team.host_monitor("a", navigator=name)
