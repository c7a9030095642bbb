"""Draws what happens in a scenario, and when."""

import math
import random
from collections.abc import Collection, Iterator, Sequence
from typing import Any

from mrta_interval.model.orders import TaskOrder
from mrta_interval.sim.stress.draw_site import PLACE_SPACING, SiteDraw
from mrta_interval.sim.stress.features import Action, Feature, Trait
from mrta_interval.sim.stress.scenario import (
    FIRST_ALLOCATOR,
    SECOND_ALLOCATOR,
    Event,
    Moment,
    needs,
)

LOST_KINDS = "Commit Commit Commit Plan Plan Board Offer Release Row Swapped Snapshot Report"
EDITED_FIELDS = ("priority", "deadline", "not_before", "robot", "after")
_VALUES = {
    Action.SET_EPSILON: (0.0, 0.1, 0.5),
    Action.LOSE: (0.05, 0.2, 0.4),
    Action.DELAY: (0.02, 0.4),
    Action.DUPLICATE: (0.2, 0.5),
    Action.STRAGGLE: (0.05, 0.2),
    Action.REPEAT_REQUEST: (0.0, 1.0, 2.0, 5.0),
    Action.SET_CLOCK: (-1000.0, 1000.0),
    Action.NUDGE: (-0.6, 0.3),
    Action.WRONG_POSE: (0.0, 0.5),
    Action.JAM_GAUGE: (0.0, -1.0, 255.0),
    Action.DROP_CHARGE: (0.005, 0.04, 0.15),
    Action.EDIT_ORDER: (0.0, 1.0, 8.0),
    Action.RESIZE_PLACE: (0.0, 1.0, 2.0),
}
_WEATHER = {
    *(Action.LOSE, Action.DELAY, Action.DUPLICATE, Action.STRAGGLE, Action.LOSE_ALL),
    *(Action.DELAY_ALL, Action.EXPLAIN, Action.SECOND_ALLOCATOR, Action.FAIL_OVER),
    Action.WATCH_TOLERANCES,
}
"""These begin once, and mostly last."""
_LASTING = {
    *(Action.PAUSE, Action.PARTITION, Action.KILL_ALLOCATOR, Action.KILL_BEFORE_SAVING),
    *(Action.FORGET, Action.KILL_MONITOR, Action.INTERRUPT_MONITOR, Action.SECOND_MONITOR),
    *(Action.PAUSE_SIMULATOR, Action.RESET_SIMULATOR, Action.STALE_POSE, Action.TAKE_OVER),
    *(Action.PRESS_PAUSE, Action.STOP_NAVIGATION, Action.JAM_GAUGE, Action.DROP_CHARGE),
    *(Action.STOP, Action.STOP_TEAM, Action.PAUSE_TEAM),
}
_FREQUENT = {Action.CARRY, Action.NUDGE, Action.WRONG_POSE, Action.BLOCK_WAY, Action.REPEAT_REQUEST}
_ON_THE_WAY = {Action.TAKE_OVER, Action.FAIL_NAVIGATION}
_ONCE = {
    *(Action.SWITCH_TO_PERIODIC, Action.MOVE_PLACE, Action.TURN_PLACE, Action.RENAME_PLACE),
    *(Action.EDIT_TASK, Action.RENAME_TASK),
}
_ROWS = {Action.MOVE_PLACE: -1, Action.SHIFT_PLACE: -2, Action.ADD_PLACE: -3}
"""Each puts a place into a row of its own, beside the floor."""
_MOST_TIMES = dict.fromkeys((*_WEATHER, *_ONCE, *_ROWS), 1) | dict.fromkeys(_FREQUENT, 10)
_MOST_TIMES |= {Action.EDIT_ORDER: 6, Action.SKIP: 6}
READY_SECONDS = 2.0
"""Little can go wrong before the team has started."""


class EventDraw:
    def __init__(
        self, dice: random.Random, site: SiteDraw, in_file: Sequence[TaskOrder], seconds: float
    ) -> None:
        self._dice = dice
        self._site = site
        self._in_file = [task.id for task in in_file]
        self._seconds = seconds
        self._orders: list[Event] = []

    def events(self, features: Collection[Feature]) -> tuple[Event, ...]:
        self._orders = [*self._draw_orders(has_burst=Trait.BURSTS in features)]
        actions = [each for each in Action if each in features and each is not Action.ORDER]
        others = [event for action in actions for event in self._draw(action)]
        return tuple(sorted([*self._orders, *others], key=lambda event: event.at))

    def _draw_orders(self, *, has_burst: bool) -> Iterator[Event]:
        dice, site = self._dice, self._site
        times = dict.fromkeys(self._in_file, 0.0)
        for _ in range(dice.randint(1, len(site.robots) + 2)):
            at = self._time() if dice.random() < 0.6 else READY_SECONDS
            order = site.after_one_of(site.order(), [task for task in times if times[task] <= at])
            times[order.id] = at
            yield Event(at, Action.ORDER, order=order)
        if has_burst:
            at, model = self._time(), site.order(is_timed=False) if dice.random() < 0.5 else None
            for _ in range(dice.randint(3, 5)):
                order = model._replace(id=site.new_id()) if model else site.order()
                yield Event(at, Action.ORDER, order=order)

    def _draw(self, action: Action) -> Iterator[Event]:
        dice = self._dice
        for _ in range(dice.randint(1, _MOST_TIMES.get(action, 3))):
            at, seconds = self._time(), math.inf
            if action in _WEATHER:
                at = dice.choice([dice.randint(0, 4) / 4, READY_SECONDS, at])
                seconds = dice.choice([seconds, seconds, 8.0])
            elif action in _LASTING:
                seconds = dice.choice([0.25, 1.0, 3.0, 8.0, seconds])
            if action is Action.FAIL_OVER:
                seconds = dice.choice([2.0, 4.0, 8.0])
            if action is Action.KILL_BEFORE_SAVING:
                at = dice.choice(self._orders).at
            details = self._details(action, at)
            if details.get("when"):
                at = dice.choice([at, READY_SECONDS])
            if None not in (details.get(key, "") for key in needs(action)):
                yield Event(at, action, seconds=seconds, **details)

    def _details(self, action: Action, at: float) -> dict[str, Any]:
        dice, site = self._dice, self._site
        robots = [robot.name for robot in site.robots]
        ordered = [each.order.id for each in self._orders if each.order and each.at <= at]
        tasks = self._in_file + ([] if action in _ONCE else ordered)
        choices: dict[str, Sequence[object]] = {
            "robot": robots,
            "task": tasks,
            "place": site.stations,
            "message": LOST_KINDS.split(),
            "to": [site.somewhere()],
            "field": EDITED_FIELDS,
        }
        details = {key: dice.choice(choices[key] or [None]) for key in needs(action)}
        if action in _VALUES:
            details["value"] = dice.choice(_VALUES[action])
        if "robot" in details and action not in _FREQUENT - {Action.NUDGE}:
            moments = [Moment.DRIVING] if action in _ON_THE_WAY else [*Moment, Moment.ARRIVED]
            details["when"] = dice.choice([None, None, *moments])
        if action in _ROWS:
            details["to"] = (dice.randint(1, 7) * PLACE_SPACING, _ROWS[action] * PLACE_SPACING)
        elif details.get("field") == "robot":
            details["hosts"] = tuple(dice.sample(robots, dice.choice([0, 1, 1])))
        elif action is Action.SET_CLOCK:
            details["robot"] = dice.choice([None, *robots])
        elif action is Action.PARTITION:
            hosts = [*robots, FIRST_ALLOCATOR, SECOND_ALLOCATOR]
            island = dice.sample(hosts, dice.randrange(1, len(hosts)))
            details = {"hosts": tuple(island), "one_way": dice.random() < 0.3}
        return details

    def _time(self) -> float:
        return self._dice.randint(int(4 * READY_SECONDS), int(4 * self._seconds)) / 4
