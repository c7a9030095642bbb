"""nav2.launch.py: give tasks to robots that already run Nav2, each in its own namespace."""

from mrta_interval.errors import InputError
from mrta_interval.ros.launching.fleet import (
    TASKS,
    USE_SIM_TIME,
    Fleet,
    requested_team,
    team_arguments,
)
from mrta_interval.ros.launching.plan import Argument, LaunchPlan, Request

ARGUMENTS = [
    Argument("robots", "The robots' namespaces, such as a,b (default: all in the team file)."),
    Argument("team", "Team file, instead of robots; see config/team.yaml."),
    Argument("map", "Map for path costs (default: the team file's, or each robot's `map` topic)."),
    TASKS,
    *team_arguments(),
    USE_SIM_TIME,
]

# Nav2 stops within 0.25 m of a goal, and AMCL's last pose may be another 0.25 m behind.
_DEFAULTS = {"pose_source": "amcl_pose", "cost_model": "map", "arrival_radius": 0.5}


def plan(request: Request) -> LaunchPlan:
    team = requested_team(request)
    if not team.robots:
        raise InputError("name the robots: robots:=a,b or team:=FILE")
    fleet = Fleet(request, team)
    monitors, map_topic = fleet.monitors(defaults=_DEFAULTS), f"/{team.robots[0].name}/map"
    return fleet.plan(monitors, map_topic=map_topic)
