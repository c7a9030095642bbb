"""What an operator can ask of the allocator. `request` is the asker's own id for the request."""

from dataclasses import replace
from typing import NamedTuple

from mrta_interval.common.states import StrEnum
from mrta_interval.model import Place, PlaceKind
from mrta_interval.model.orders import Edits, TaskOrder


class AddTask(NamedTuple):
    request: str
    terms: TaskOrder

    @property
    def id(self) -> str:
        return self.terms.id


class MoveTask(NamedTuple):
    request: str
    id: str
    x: float
    y: float
    yaw: float | None = None


class CancelTask(NamedTuple):
    request: str
    id: str


class RetryTask(NamedTuple):
    request: str
    id: str


class EditTask(NamedTuple):
    request: str
    id: str
    edits: Edits


class SkipTask(NamedTuple):
    request: str
    id: str
    run: int | None = None


class SetPlace(NamedTuple):
    request: str
    name: str
    x: float
    y: float
    yaw: float | None = None
    kind: PlaceKind | None = None
    capacity: int | None = None

    def applied_to(self, before: Place | None) -> Place:
        """What is not given stays as it was."""
        given = {name: value for name, value in self._asdict().items() if value is not None}
        del given["request"]
        return replace(before, **given) if before else Place(**given)


class RemovePlace(NamedTuple):
    request: str
    name: str


class PauseRobot(NamedTuple):
    request: str
    robot: str | None = None
    all: bool = False


class StopRobot(NamedTuple):
    request: str
    robot: str | None = None
    all: bool = False


class ResumeRobot(NamedTuple):
    request: str
    robot: str | None = None
    all: bool = False


class ForgetRobot(NamedTuple):
    """A robot that is gone has been taken out of the places that it stood in."""

    request: str
    robot: str


class UnloadRobot(NamedTuple):
    """The loads that a robot was not to deliver have been taken off it."""

    request: str
    robot: str


class GetTask(NamedTuple):
    request: str
    id: str


class ExplainTask(NamedTuple):
    request: str
    id: str


class TaskSort(StrEnum):
    ARRIVAL = "arrival"
    STATE = "state"
    LATENESS = "lateness"
    PRIORITY = "priority"
    PLACE = "place"
    ROBOT = "robot"


class ListTasks(NamedTuple):
    request: str
    state: str | None = None
    robot: str | None = None
    search: str | None = None
    sort: TaskSort | None = None
    limit: int | None = None
    after: str | None = None


class ListPlaces(NamedTuple):
    request: str


class GetStatus(NamedTuple):
    request: str
    tasks: bool = True


class ReadEvents(NamedTuple):
    """A page of those numbered above `after`. Without it, only the latest number is told."""

    request: str
    after: int | None = None


class ReadHistory(NamedTuple):
    request: str
    after: int = 0


TaskRequest = AddTask | MoveTask | EditTask | SkipTask | CancelTask | RetryTask
PlaceRequest = SetPlace | RemovePlace
RobotRequest = PauseRobot | StopRobot | ResumeRobot | ForgetRobot | UnloadRobot
Change = TaskRequest | PlaceRequest | RobotRequest
Query = GetTask | ExplainTask | ListTasks | ListPlaces | GetStatus | ReadEvents | ReadHistory
"""A request that changes nothing."""
