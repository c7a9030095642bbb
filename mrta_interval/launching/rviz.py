"""RViz with the package's configuration, pointed at one team."""

import sys

from mrta_interval.files.teams import TeamFile
from mrta_interval.launching.params_files import write_params
from mrta_interval.launching.plan import Program, Request
from mrta_interval.ros.support.topics import Topics


def rviz(
    request: Request, team: TeamFile, topics: Topics, map_topic: str, *, sim_time: bool
) -> list[Program]:
    """A map file is published under the team's prefix, where it cannot disturb a map_server."""
    shown_map = topics["map"] if team.map_file else map_topic
    viewer = Program(
        "rviz2",
        package="rviz2",
        params_file=write_params(request.folder / "rviz.yaml", {"/**": {"use_sim_time": sim_time}}),
        arguments=["-d", str(request.config / "mrta.rviz"), "-f", team.frame],
        remappings=[(Topics()["markers"], topics["markers"]), ("/map", shown_map)],
    )
    if team.map_file is None:
        return [viewer]
    values = {"map_file": team.map_file, "frame": team.frame}
    publisher = Program(
        sys.executable,
        package=None,
        params_file=write_params(request.folder / "map_publisher.yaml", {"/**": values}),
        arguments=["-m", "mrta_interval.ros.nodes.map_publisher"],
        remappings=[("map", shown_map)],
        label="map_publisher",
    )
    return [viewer, publisher]
