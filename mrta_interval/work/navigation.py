"""What a monitor asks of whatever drives its robot."""

from abc import ABC, abstractmethod
from enum import Enum, auto
from typing import NamedTuple

from mrta_interval.model import Place, Pose


class NavigationState(Enum):
    READY = auto()
    """On the way to the latest goal, or without one."""
    ARRIVED = auto()
    FAILED = auto()
    CANCELLED = auto()
    """By somebody else."""
    REPLACED = auto()
    """By somebody else's goal."""
    UNAVAILABLE = auto()
    """No goal can be followed. The robot is out of the team meanwhile, and no task fails."""


class NavigationStatus(NamedTuple):
    state: NavigationState = NavigationState.READY
    detail: str = ""
    """For people: why it failed, or is unavailable."""


class Situation(NamedTuple):
    """What the monitor knows, for a navigator that gets no answers from its robot."""

    now: float
    pose: Pose | None = None
    """The last that was believed."""
    is_pose_settling: bool = False
    """A later pose has jumped, and will be believed or dropped within about a second."""
    remaining: float | None = None
    """Metres to the goal, while the robot is expected to get nearer."""
    is_paused: bool = False
    charger: str = ""
    """The one that the robot is at, where it may be docked since before the monitor started."""


class Navigator(ABC):
    """No method may block."""

    reports_arrival = True
    """If false, the robot has arrived once its pose is within `arrival_radius`."""

    @abstractmethod
    def go_to(self, goal: Pose, frame: str) -> None:
        """Head for this goal, in place of any earlier one, whose result no longer counts."""

    def dock(self, charger: Place, frame: str) -> None:
        """Like `go_to`, for a charger. The next goal has to undock the robot."""
        self.go_to(charger.pose, frame)

    @abstractmethod
    def stop(self) -> None:
        """Give up the latest goal."""

    @abstractmethod
    def poll(self, situation: Situation) -> NavigationStatus:
        """The state of the latest goal. Called on every check, also when there is no goal."""

    def close(self) -> None:  # noqa: B027
        """The monitor is shutting down. This alone may wait a moment, for `stop` to get through."""


class NoNavigator(Navigator):
    """For a robot that follows its task by itself."""

    reports_arrival = False

    def go_to(self, goal: Pose, frame: str) -> None:
        pass

    def stop(self) -> None:
        pass

    def poll(self, situation: Situation) -> NavigationStatus:
        return NavigationStatus()
