"""What drivers tell each other."""

import json
from dataclasses import dataclass, replace

from mrta_interval.common.errors import InputError
from mrta_interval.demo.driver.routes import Route
from mrta_interval.model import MAX_COORDINATE, MAX_ROBOTS, Point
from mrta_interval.model.names import check_robot_name

VERSION = 1
MAX_POINTS = 200
MAX_CHARACTERS = 16_000
# Seconds of silence after which a teammate counts as broken down, and as taken off the floor.
BROKEN_DOWN_AFTER = 2.0
GONE_AFTER = 300.0


@dataclass(frozen=True)
class Intent:
    """`route` starts where the robot is. A `stalled` robot may be unable to make way."""

    robot: str
    ticket: float
    route: Route
    stalled: bool = False

    @property
    def point(self) -> Point:
        return self.route[0]

    @property
    def is_driving(self) -> bool:
        return len(self.route) > 1

    def goes_before(self, other: "Intent") -> bool:
        if not (self.is_driving and other.is_driving):
            return self.is_driving
        return (self.ticket, self.robot) < (other.ticket, other.robot)

    def broken_down(self) -> "Intent":
        return replace(self, route=self.route[:1], stalled=True)

    def to_json(self) -> str:
        route = [(round(x, 3), round(y, 3)) for x, y in self.route[:MAX_POINTS]]
        return json.dumps({"version": VERSION, **vars(self), "route": route})

    @classmethod
    def from_json(cls, text: str) -> "Intent":
        if len(text) > MAX_CHARACTERS:
            raise InputError(f"{len(text)} characters; the limit is {MAX_CHARACTERS}")
        try:
            fields = json.loads(text)
            if fields["version"] != VERSION:
                raise InputError(f"only version {VERSION} is known")
            check_robot_name(fields["robot"])
            route = tuple((float(x), float(y)) for x, y in fields["route"])
            intent = cls(fields["robot"], float(fields["ticket"]), route, bool(fields["stalled"]))
        except (ValueError, TypeError, KeyError, OverflowError, RecursionError) as error:
            raise InputError(f"not a driver's intent: {error!r}") from None
        on_earth = all(abs(x) <= MAX_COORDINATE >= abs(y) for x, y in route)
        if not (0 < len(route) <= MAX_POINTS and on_earth and abs(intent.ticket) < float("inf")):
            raise InputError(f"an intent needs a finite ticket and 1 to {MAX_POINTS} finite points")
        return intent


class Teammates:
    """The last word of each other driver."""

    def __init__(self) -> None:
        self._heard: dict[str, tuple[float, Intent]] = {}

    def hear(self, intent: Intent, now: float) -> None:
        if intent.robot in self._heard or len(self._heard) < MAX_ROBOTS:
            self._heard[intent.robot] = (now, intent)

    def intents(self, now: float) -> list[Intent]:
        self._heard = {
            robot: (time, intent)
            for robot, (time, intent) in self._heard.items()
            if abs(now - time) < GONE_AFTER
        }
        return [
            intent if abs(now - time) < BROKEN_DOWN_AFTER else intent.broken_down()
            for time, intent in self._heard.values()
        ]
