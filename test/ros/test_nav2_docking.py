"""Docking with the navigator nav2, beside stand-ins for bt_navigator and the docking server."""

import pytest
from sensor_msgs.msg import BatteryState

from mrta_interval.model import Place, PlaceKind, Pose
from mrta_interval.ros.adapters import action_server
from mrta_interval.ros.adapters.nav2 import Nav2Navigator
from mrta_interval.ros.adapters.nav2_docking import make_nav2_navigator
from mrta_interval.work.navigation import NavigationState as State
from support.nav2 import CANCELED, EXECUTING, Nav2WithAction, Pilot, attach, goal_at
from support.nav2_docking import DockingServer

pytestmark = [pytest.mark.ros, pytest.mark.usefixtures("ros_types")]


@pytest.fixture(autouse=True)
def quick_probes(monkeypatch):
    monkeypatch.setattr(action_server, "PROBE_SECONDS", 0.05)


def charger(name, x):
    return Place(name, x, 0, kind=PlaceKind.CHARGER)


def test_a_low_robot_docks_and_a_restarted_monitor_undocks_it_for_the_next_task(team):
    robot, charge = Nav2WithAction(team.node, "r", 0, 0).start(), BatteryState(percentage=0.1)
    server = DockingServer(robot, home=(2, 0)).start()
    battery = team.node.create_publisher(BatteryState, "/r/battery_state", 1)
    team.node.create_timer(0.1, lambda: battery.publish(charge))
    places = team.folder / "places.yaml"
    places.write_text("places: {home: {x: 2, y: 0, kind: charger}}")
    team.host_allocator(tasks_file=str(places), robot_timeout=2.0)
    monitor = attach(team, "r", cost_model="euclidean")
    team.expect(lambda: server.is_docked)
    assert set(server.history) == {("dock", "succeeded")}

    team.remove(monitor)
    charge.percentage = 0.9
    attach(team, "r", cost_model="euclidean")
    team.ask("add", "a", x=-400, y=0)
    team.expect(lambda: robot.goal == (-400, 0))
    assert (server.is_docked, team.results) == (False, [])


def test_docking_that_is_unknown_stopped_overruled_or_broken(team):
    robot = Nav2WithAction(team.node, "r", 0, 0).start()
    server = DockingServer(robot, near=(1, 0), far=(400, 0)).start()
    pilot = Pilot(team, make_nav2_navigator)
    navigator = pilot.navigator

    def head_for_far_dock():
        pilot.expect(State.READY, navigator.stop)
        team.expect(lambda: robot.goal is None)
        navigator.dock(charger("far", 400), "map")
        team.expect(lambda: robot.goal == (399.3, 0))
        team.expect(lambda start=robot.x: robot.x > start + 0.4)

    # As with Nav2's example parameters: a server without this dock, and a robot that is on none.
    pilot.expect(State.ARRIVED, lambda: navigator.dock(charger("pad", 0.5), "map"))
    pilot.charger = "pad"
    pilot.expect(State.ARRIVED)
    pilot.expect(State.ARRIVED, lambda: navigator.go_to(Pose(0, 0), "map"))
    pilot.charger = ""
    assert server.history == [("dock", 901), ("undock", 0)]

    # The server's own goal is no operator's, whether it is running or has yet to be sent.
    head_for_far_dock()
    pilot.states.clear()
    for x in (-400, -300):
        navigator.stop()
        navigator.go_to(Pose(x, 0), "map")
        team.expect(lambda x=x: robot.goal == (x, 0))
        navigator.dock(charger("far", 400), "map")
        team.expect(lambda: robot.goal == (399.3, 0))
    assert pilot.states == {State.READY}

    # The server would simply send its goal again.
    for state, take_over in [
        (State.CANCELLED, lambda: robot.cancel(robot.goals[-1])),
        (State.REPLACED, lambda: robot.follow(goal_at(-400))),
    ]:
        head_for_far_dock()
        pilot.expect(state, take_over)
        team.expect(lambda: EXECUTING not in robot.statuses and robot.statuses[-1] == CANCELED)

    robot.x, server.fault = 0, 906
    pilot.expect(State.READY, navigator.stop)
    detail = pilot.expect(State.FAILED, lambda: navigator.dock(charger("near", 1), "map"))
    assert detail == "docking at 'near': FAILED_TO_CHARGE (docking server, 906)"
    server.fault = 0
    pilot.expect(State.ARRIVED, lambda: navigator.dock(charger("near", 1), "map"))
    server.fault = 905
    detail = pilot.expect(State.FAILED, lambda: navigator.go_to(Pose(0, 0), "map"))
    assert (detail, robot.x) == ("undocking: FAILED_TO_CONTROL (docking server, 905)", 1)

    server.fault = 0
    assert pilot.expect(State.UNAVAILABLE, lambda: (navigator.stop(), server.kill())) == (
        "there is no action server /r/dock_robot"
    )
    pilot.expect(State.READY, server.start)
    head_for_far_dock()
    assert server.history[-1] == ("undock", "succeeded")
    detail = pilot.expect(State.FAILED, server.kill)
    assert detail == "docking at 'far': there is no action server /r/dock_robot"
    assert (robot.goal, robot.statuses[-1]) == (None, CANCELED)


def test_humble_has_no_docking(team, monkeypatch):
    monkeypatch.delattr("nav2_msgs.action.DockRobot")
    assert type(Pilot(team, make_nav2_navigator).navigator) is Nav2Navigator
