"""One run of the fault simulation, as plain data that can be shrunk, written down and replayed."""

import math
from dataclasses import dataclass
from enum import Enum, auto
from functools import cache
from typing import NamedTuple

from mrta_interval.common.errors import InputError
from mrta_interval.model import Place, Point
from mrta_interval.model.names import check_robot_name
from mrta_interval.model.orders import TaskOrder
from mrta_interval.model.precedence import check_sequence
from mrta_interval.protocol.settings import AllocatorSettings, MonitorSettings
from mrta_interval.sim.stress.features import Action, label
from mrta_interval.work.steps import Step, StepPhase

FIRST_ALLOCATOR, SECOND_ALLOCATOR = "@first", "@second"
"""The two hosts that an allocator may run on, each with a state file of its own."""
LONGEST_TROUBLE = 3600.0

_NEEDS = {
    "order": "order",
    "task": "move cancel retry edit_task rename_task edit_order skip",
    "place": "move_place turn_place rename_place shift_place resize_place remove_place",
    "to": "move move_place edit_task carry add_place shift_place",
    "message": "lose_all delay_all",
    "robot": "pause forget unload kill_monitor interrupt_monitor second_monitor carry nudge "
    "wrong_pose stale_pose block_way take_over press_pause report_done report_failure "
    "fail_navigation stop_navigation jam_gauge drop_charge stop",
    "field": "edit_order",
}


@cache
def needs(action: Action) -> list[str]:
    """The keys that an event of this kind must have."""
    return [key for key, actions in _NEEDS.items() if label(action) in actions.split()]


class Robot(NamedTuple):
    name: str
    x: float = 0.0
    y: float = 0.0
    charge: float = 1.0
    fence: float = math.inf
    """It has no way to any point whose x is beyond this."""
    reports_arrival: bool = False
    reads_percent: bool = False
    overshoots: bool = False
    """Its gauge reads 112% when the battery is full."""
    most_charge: float = 1.0
    settings: MonitorSettings = MonitorSettings()


class Moment(Enum):
    """What a robot is doing. Races are short, and a fault at a random time mostly misses them."""

    DRIVING = auto()
    LOADED = auto()
    ARRIVED = auto()

    def is_shown_by(self, step: Step) -> bool:
        if self is Moment.ARRIVED:
            return step.arrived
        return step.phase is StepPhase.DRIVING and (self is Moment.DRIVING or bool(step.stop))


class Event(NamedTuple):
    """Something that happens `at` a time and, if it lasts, is undone after so many `seconds`."""

    at: float
    do: Action
    robot: str | None = None
    when: Moment | None = None
    """From `at` on, it waits until its robot is so."""
    task: str | None = None
    place: str | None = None
    to: Point | None = None
    value: float = 0.0
    hosts: tuple[str, ...] = ()
    message: str | None = None
    one_way: bool = False
    seconds: float = math.inf
    order: TaskOrder | None = None
    field: str | None = None
    """Of an order. It gets the `value`, or the only one of the `hosts`; 0 or none clears it."""


class Push(NamedTuple):
    """Moves robots while time stands still, to change their costs."""

    robots: dict[str, Point]


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """The `events` happen in the first `seconds`. See `run.py` for what follows."""

    seed: int = 0
    """Decides which messages are lost, and the like."""
    seconds: float = 0.0
    sim_time: bool = False
    through_json: bool = False
    solve_seconds: float = 0.0
    """For which a team solve goes on beside the allocator's other work."""
    allocator: AllocatorSettings = AllocatorSettings()  # noqa: RUF009
    robots: tuple[Robot, ...]
    places: tuple[Place, ...] = ()
    tasks: tuple[TaskOrder, ...] = ()
    """Those of the tasks file."""
    events: tuple[Event, ...] = ()
    pushes: tuple[Push, ...] = ()
    stream: TaskOrder | None = None
    """Once the faults have stopped, copies of it keep coming."""

    def __post_init__(self) -> None:
        names = [robot.name for robot in self.robots]
        if not names or len(set(names)) < len(names):
            raise InputError("robots: give at least one, and each a name of its own")
        for name in names:
            check_robot_name(name)
        if not 0 <= self.seconds <= LONGEST_TROUBLE:
            raise InputError(f"seconds must be from 0 to {LONGEST_TROUBLE:g}, not {self.seconds:g}")
        if not self.allocator.aging:
            raise InputError("aging must be above 0, since a task may otherwise wait for ever")
        for event in self.events:
            self._check(event, names)
        for name in {name for push in self.pushes for name in push.robots} - set(names):
            raise InputError(f"pushes: there is no robot {name!r}")
        places = {place.name: place for place in self.places}
        check_sequence(
            [each.resolve(places) for each in (*self.tasks, *filter(None, [self.stream]))]
        )

    def _check(self, event: Event, robots: list[str]) -> None:
        subject = f"the event {label(event.do)} at {event.at:g} s"
        if not 0 <= event.at <= self.seconds:
            raise InputError(f"{subject} is outside the scenario's {self.seconds:g} seconds")
        for key in needs(event.do):
            if getattr(event, key) is None:
                raise InputError(f"{subject} needs the key {key}")
        if event.when and event.robot is None:
            raise InputError(f"{subject} needs the key robot, for its key when")
        if event.robot not in (None, *robots):
            raise InputError(f"{subject}: there is no robot {event.robot!r}")
        for host in set(event.hosts) - {*robots, FIRST_ALLOCATOR, SECOND_ALLOCATOR}:
            raise InputError(f"{subject}: there is no host {host!r}")
