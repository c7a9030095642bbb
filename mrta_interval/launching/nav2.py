"""nav2.launch.py: give tasks to robots that already run Nav2, each in its own namespace."""

from importlib.util import find_spec

from mrta_interval.common.errors import InputError
from mrta_interval.launching.fleet import (
    MAP_TOPIC,
    TASKS,
    USE_SIM_TIME,
    Fleet,
    requested_team,
    team_arguments,
)
from mrta_interval.launching.plan import Argument, LaunchPlan, Request

ARGUMENTS = [
    Argument("robots", "The robots' namespaces, such as a,b (default: all in the team file)."),
    Argument("team", "Team file, instead of robots; see config/team.yaml."),
    Argument("map", "Map for path costs (default: the team file's, or map_topic)."),
    MAP_TOPIC,
    Argument("allow_unknown", "Paths may cross unknown cells (default true, as in Nav2)."),
    Argument("pose_source", "amcl_pose (default), tf, pose or odom."),
    Argument("navigator", "nav2 (the action; default where nav2_msgs is installed) or goal_pose."),
    TASKS,
    *team_arguments(),
    USE_SIM_TIME,
]

_DEFAULTS = {
    # Not tf, which has no covariance, and needs settings where robots share one tree.
    "pose_source": "amcl_pose",
    "cost_model": "map",
    "allow_unknown": True,
    # Nav2 stops within 0.25 m of a goal, AMCL's last pose may lag by 0.35 m, and a cell adds 0.05.
    "arrival_radius": 0.65,
}
_WAYS = {"nav2": "the action navigate_to_pose", "goal_pose": "the topic goal_pose"}


def plan(request: Request) -> LaunchPlan:
    team = requested_team(request)
    if not team.robots:
        raise InputError("name the robots: robots:=a,b or team:=FILE")
    fleet, has_action = Fleet(request, team), find_spec("nav2_msgs") is not None
    defaults = _DEFAULTS | {"navigator": "nav2" if has_action else "goal_pose"}
    launch = fleet.plan(fleet.monitors(defaults=defaults), map_topic=f"/{team.robots[0].name}/map")
    for navigator, robots in fleet.robots_by("navigator", defaults).items():
        note = f"Goals for {', '.join(robots)} go through {_WAYS.get(navigator, navigator)}."
        if navigator == "goal_pose" and not has_action:
            note += " Install nav2_msgs for the action, which reports arrivals and failures."
        launch.notes.append(note)
    return launch
