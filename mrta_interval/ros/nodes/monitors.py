"""Many monitors in one process, for large simulated teams."""

from collections.abc import Sequence
from dataclasses import dataclass

from mrta_interval.common.errors import InputError
from mrta_interval.common.settings import Settings, setting
from mrta_interval.model.names import check_robot_name
from mrta_interval.ros.adapters.tf import TfListeners
from mrta_interval.ros.nodes.monitor import MonitorNode
from mrta_interval.ros.support.node import GuardedNode
from mrta_interval.ros.support.parameters import declare
from mrta_interval.ros.support.runner import run_nodes
from mrta_interval.ros.support.topics import Topics
from mrta_interval.ros.support.transport import RobotTransport


@dataclass(frozen=True)
class HostSettings(Settings):
    robots: tuple[str, ...] = setting((), "The robots to run a node /NAME/monitor for.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.robots:
            raise InputError("robots must name at least one robot")
        for name in self.robots:
            check_robot_name(name)


def _build() -> list[GuardedNode]:
    host = GuardedNode("monitors")
    transports: dict[Topics, RobotTransport] = {}
    trees: TfListeners = {}
    # A node's own arguments outrank the process's, which may rename the host.
    monitors = [
        MonitorNode(
            transports,
            trees,
            cli_args=["--ros-args", "-r", f"__ns:=/{name}", "-r", "__node:=monitor"],
        )
        for name in declare(host, HostSettings).robots
    ]
    return [host, *monitors]


def main(argv: Sequence[str]) -> None:
    run_nodes(argv, _build)
