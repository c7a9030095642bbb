"""gazebo.launch.py: a generated world in Gazebo Harmonic or later, with a driver on each robot."""

import shlex
from dataclasses import replace

from mrta_interval.demo.driver.driving import DrivingSettings
from mrta_interval.demo.driver.routes import MARGIN
from mrta_interval.demo.gazebo.sdf import ROBOT_RADIUS
from mrta_interval.demo.gazebo.world import TASKS_PER_ROBOT, write_world
from mrta_interval.files.rosters import roster
from mrta_interval.files.teams import Parameters
from mrta_interval.launching.fleet import SIMULATED_POSES, Fleet, requested_team, team_arguments
from mrta_interval.launching.params_files import write_params
from mrta_interval.launching.plan import Argument, LaunchPlan, Program, Request
from mrta_interval.model import Robot

ARGUMENTS = [
    Argument("robots", "A count, or names such as a,b (default: the team file's, or 5)."),
    Argument("team", "Team file, instead of robots. Robots without a start are placed at random."),
    Argument("map", "Map to build the walls from (default: the team file's, or the demo's)."),
    Argument("tasks", f"Tasks file (default: the team file's, or {TASKS_PER_ROBOT} a robot)."),
    Argument("seed", "For the starts and tasks that are drawn at random.", "0"),
    Argument("gui", "Open Gazebo's window; false runs it headless.", "true"),
    Argument("stamped_cmd_vel", "Drive with TwistStamped, not Twist.", "false"),
    *team_arguments(),
]


def plan(request: Request) -> LaunchPlan:
    stamped = request.flag("stamped_cmd_vel")
    team = requested_team(request, fallback=roster("5"))
    world = write_world(team, request.folder, seed=request.count("seed"), stamped=stamped)
    team = world.team
    fleet = Fleet(request, team, sim_time=True)
    # With the drivers' margin, a task that they cannot reach is not handed out.
    monitors = fleet.monitors(
        defaults={"robot_radius": ROBOT_RADIUS + MARGIN},
        fixed={
            robot.name: SIMULATED_POSES | _body(fleet, robot, "monitor", "driver")
            for robot in team.robots
        },
    )
    driving = {
        "map_file": team.map_file,
        "frame": team.frame,
        "stamped_cmd_vel": stamped,
        "start_pose": SIMULATED_POSES["start_pose"],
        "tasks_file": fleet.tasks_file,
    }
    drivers = [
        fleet.node("driver", driving | _body(fleet, robot, "driver", "monitor"), robot=robot.name)
        for robot in team.robots
    ]
    settings = {"/**": {"config_file": world.bridge_file}}
    bridge = Program(
        "parameter_bridge",
        package="ros_gz_bridge",
        params_file=write_params(request.folder / "parameter_bridge.yaml", settings),
    )
    # ros_gz_sim hands these to a shell.
    options = ["-r"] if request.flag("gui", default=True) else ["-r", "-s"]
    return replace(
        fleet.plan([*monitors, *drivers, bridge]),
        gz_args=shlex.join([*options, str(world.sdf_file)]),
    )


def _body(fleet: Fleet, robot: Robot, node: str, other: str) -> Parameters:
    """What the monitor assumes of its robot is what the driver makes true."""
    speed = fleet.shared_value("speed", robot, node, other)
    return {
        "speed": DrivingSettings().speed if speed is None else speed,
        "battery_range": fleet.shared_value("battery_range", robot, node, other),
    }
