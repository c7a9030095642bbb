"""Which robot can do which order, worked out from the order and the robot's body."""

import itertools
import math
from enum import IntEnum

from mrta_interval.sim.stress.checker.orders import Order
from mrta_interval.sim.stress.world.body import Body

FULL = 0.99
RANGE_MARGIN = 0.03
"""Of the range: a robot may call a task either way if its charge is this close to the need."""


class Sure(IntEnum):
    """`min` is "and", and `max` is "or"."""

    NO = 0
    MAYBE = 1
    YES = 2

    @classmethod
    def of(cls, fact: object) -> "Sure":
        return cls.YES if fact else cls.NO


def is_equipped(body: Body, order: Order) -> bool:
    asked = order.asked
    return asked.robot in (None, body.name) and {*asked.requires} <= {*body.settings.capabilities}


def can_ever_do(body: Body, order: Order) -> Sure:
    """On a full battery. It is sure only if that holds from whichever charger the robot uses."""
    first = order.targets[0].pose.point
    if not is_equipped(body, order):
        return Sure.NO
    # Without a charger, it can only be as far as its charge lasts from here.
    if body.settings.battery_range and not body.chargers:
        return max(lasts(body, order, body.way(body.position, first), body.cell.charge), Sure.MAYBE)
    heads = [body.way(each, first) for each in body.chargers or [body.position]]
    answers = {lasts(body, order, head, FULL) for head in heads}
    return answers.pop() if len(answers) == 1 else Sure.MAYBE


def lasts(body: Body, order: Order, approach: float, charge: float) -> Sure:
    """Whether a charge takes the robot there, through the stops, and on to a charger."""
    points, settings = [target.pose.point for target in order.targets], body.settings
    need = approach + sum(itertools.starmap(body.way, itertools.pairwise(points)))
    if need == math.inf or not settings.battery_range:
        return Sure.of(need < math.inf)
    need += body.way_to_charger(points[-1])
    spare = charge - settings.critical_battery - need / settings.battery_range
    return Sure.MAYBE if abs(spare) <= RANGE_MARGIN else Sure.of(spare > 0)
