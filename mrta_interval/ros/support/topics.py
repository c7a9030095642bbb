"""The team's topic names, all under one prefix."""

from dataclasses import dataclass

from mrta_interval.common.errors import InputError
from mrta_interval.common.settings import Settings, setting
from mrta_interval.model.names import check_robot_name
from mrta_interval.protocol.messages import ALLOCATOR, TEAM


@dataclass(frozen=True)
class Topics(Settings):
    prefix: str = setting("/mrta", "Start of the team's topic names; one for each team.")

    def __post_init__(self) -> None:
        super().__post_init__()
        check_topic_name("prefix", self.prefix)

    def __getitem__(self, name: str) -> str:
        return f"/{self.prefix.strip('/')}/{name}"

    def inbox(self, address: str) -> str:
        """Each robot has a topic of its own, so clique traffic reaches nobody else."""
        names = {ALLOCATOR: "allocator", TEAM: "team"}
        return self["protocol/" + names.get(address, f"robot/{address}")]


def check_topic_name(parameter: str, name: str) -> None:
    try:
        check_robot_name(name.strip("/"))
    except InputError:
        raise InputError(f"{parameter} must be a name like /site/a1, not {name!r}") from None
