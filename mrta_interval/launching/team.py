"""team.launch.py: the allocator, and a monitor for each robot."""

import json
from dataclasses import replace
from pathlib import Path

from mrta_interval.files.teams import TeamFile
from mrta_interval.files.text import write_text
from mrta_interval.launching.fleet import (
    MAP,
    SIMULATED_POSES,
    TASKS,
    USE_SIM_TIME,
    Fleet,
    requested_team,
    team_arguments,
)
from mrta_interval.launching.plan import Argument, LaunchPlan, Request

ARGUMENTS = [
    Argument("team", "Team file. Without it and without robots: the example, config/team.yaml."),
    Argument("robots", "A count, or names such as a,b (default: all in the team file)."),
    Argument("simulate", "Also start simulated robots (default: only for the example)."),
    MAP,
    TASKS,
    *team_arguments(),
    USE_SIM_TIME,
]


def plan(request: Request) -> LaunchPlan:
    is_example = not (request.text("team") or request.text("robots"))
    if is_example:
        example = str(request.config / "team.yaml")
        request = replace(request, values={**request.values, "team": example})
    team = requested_team(request)
    fleet = Fleet(request, team)
    if not request.flag("simulate", is_example):
        return fleet.plan(fleet.monitors())
    monitors = fleet.monitors(fixed={robot.name: SIMULATED_POSES for robot in team.robots})
    team_file = _write_simulated(replace(team, tasks_file=fleet.tasks_file), request.folder)
    files = {"team_file": team_file, "map_file": team.map_file}
    return fleet.plan([*monitors, fleet.node("simulator", files)], simulated=True)


def _write_simulated(team: TeamFile, folder: Path) -> Path:
    """The user's own file may list more robots than were chosen, or leave the frame out."""
    robots = [
        {
            "name": robot.name,
            **(robot.start._asdict() if robot.start else {}),
            "monitor": team.monitor_of(robot.name),
        }
        for robot in team.robots
    ]
    document = {"frame": team.frame, "tasks": str(team.tasks_file or ""), "robots": robots}
    path = folder / "simulated_team.json"
    write_text(path, json.dumps(document))
    return path
