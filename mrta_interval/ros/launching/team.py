"""team.launch.py: the allocator and a monitor for each robot of a team file."""

from dataclasses import replace

from mrta_interval.ros.launching.fleet import (
    MAP,
    SIMULATED_POSES,
    TASKS,
    USE_SIM_TIME,
    Fleet,
    requested_team,
    team_arguments,
)
from mrta_interval.ros.launching.plan import Argument, Plan, Request
from mrta_interval.ros.launching.state_files import AUTO, NEW

ARGUMENTS = [
    Argument("team", "Team file; see config/team.yaml, which is the default."),
    Argument("simulate", "Also start simulated robots (default: only without a team file)."),
    MAP,
    TASKS,
    *team_arguments(state_default="auto, or new without a team file"),
    USE_SIM_TIME,
]


def plan(request: Request) -> Plan:
    is_example = not request.text("team")
    if is_example:
        example = str(request.config / "team.yaml")
        request = replace(request, values={**request.values, "team": example})
    team = requested_team(request)
    fleet, simulate = Fleet(request, team), request.flag("simulate", is_example)
    if simulate:
        members = fleet.monitors(fixed={r.name: SIMULATED_POSES for r in team.robots})
        files = {"team_file": request.path("team"), "map_file": team.map_file}
        members.append(fleet.node("simulator", files))
    else:
        members = fleet.monitors()
    rehearsal = is_example and simulate
    return fleet.plan(members, state=NEW if rehearsal else AUTO, simulated=simulate)
