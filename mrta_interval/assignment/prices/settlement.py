"""Tasks and prices at which every robot is content: for a clique, or for the whole team.

Both settle to `tolerance`, half of ε, so that a robot has the other half as slack. Both count a
robot's current task as that much cheaper, so that noise and ties change nothing.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from mrta_interval.assignment.matching import IDLE, match
from mrta_interval.assignment.prices.market import ROUNDING, Market
from mrta_interval.assignment.prices.price_room import PriceRoom
from mrta_interval.common.arrays import BoolArray, FloatArray, IntArray

CONCEDED_SHARE = 0.95
"""Of their spare slack, holders give the asker most: the asker's costs are the ones on the move."""
HEADROOM = 4
"""How many tolerances a price may exceed its lowest, where prices are best kept low."""
SCARCE_HEADROOM = 24
"""A scarce task never goes back to waiting, so a high price costs it less."""
FALL = 8
"""How many tolerances further than it must a price falls, so that it need not again at once."""


class Settlement(NamedTuple):
    """Each robot's task (-1: idle), and the new prices of all tasks."""

    tasks: IntArray
    market: Market


class Blocked(NamedTuple):
    """The outside tasks in the way, each with a price at which it would no longer be.

    Their holders must pay that price or join. With none at all, some price has to fall.
    """

    prices: dict[int, float]


def match_near(costs: FloatArray, prices: FloatArray | None) -> IntArray:
    """Prices that nearly fit speed the solver up. They cancel out only if every task is taken."""
    if prices is None or len(costs) < len(prices) or not np.isfinite(costs).all():
        return match(costs)
    return match(costs + prices)


def settle_team(
    costs: FloatArray, held: IntArray, tolerance: float, old_prices: FloatArray | None = None
) -> Settlement:
    """Assign all robots, and price all tasks afresh."""
    robots, columns = costs.shape
    if not robots or not columns:
        return Settlement(np.full(robots, IDLE), Market(np.zeros(columns), np.zeros(columns, bool)))
    tasks = match_near(favour(costs, held, tolerance), old_prices)
    market = Market(np.zeros(columns), _scarce_tasks(costs, tasks))
    floors = np.where(np.append(market.scarce, False)[tasks], -np.inf, 0.0)
    room = PriceRoom(market.totals(costs), tasks, tolerance, floors)
    waiting = np.ones(columns, dtype=bool)
    waiting[tasks[tasks != IDLE]] = False
    return _priced(market, tasks, room, tolerance, is_square=_is_square(costs, market, waiting))


def settle_clique(
    costs: FloatArray,
    held: IntArray,
    market: Market,
    tolerance: float,
    *,
    waiting: BoolArray,
    may_take_waiting: bool,
) -> Settlement | Blocked:
    """Settle some robots, the asker first. No price falls, so nobody else needs to be told."""
    totals = market.totals(costs)
    free = waiting & np.isfinite(market.prices)
    on_offer = free if may_take_waiting else np.zeros_like(free)
    inside = np.append(on_offer, True)
    inside[held] = True
    releasable = (market.prices == 0) & ~market.scarce & may_take_waiting
    tasks = _match_inside(favour(totals, held, tolerance), held, on_offer, releasable)
    if tasks is None:
        # Each holder that joins brings one task and one robot, so a shortage stays a shortage.
        if not free.any() and np.isinf(totals[held == IDLE, IDLE]).any():
            return Blocked({})
        stuck = ~np.isfinite(totals[np.arange(len(held)), held])
        wishes = np.where(inside, np.inf, totals)
        wishes = wishes[stuck] if np.isfinite(wishes[stuck]).any() else wishes
        return Blocked(dict.fromkeys(_first_wishes(wishes), np.inf))
    room = PriceRoom(totals, tasks, tolerance, np.zeros(len(held)))
    is_square, lean = _is_square(costs, market, waiting), CONCEDED_SHARE * (tasks == held).all()
    return _obstacles(room, market, inside) or _priced(
        market, tasks, room, tolerance, is_square=is_square, lean=lean
    )


def settle_with_falls(
    costs: FloatArray, held: IntArray, market: Market, tolerance: float, *, waiting: BoolArray
) -> Settlement | Blocked:
    """Like `settle_clique`, but the clique's own prices fall where they have to.

    Others may then be tempted, so everybody has to be told.
    """
    on_offer = waiting & np.isfinite(market.prices)
    inside = np.append(on_offer, True)
    inside[held] = True
    lowest = Market(np.where(inside[:-1] & ~market.scarce, 0.0, market.prices), market.scarce)
    totals = lowest.totals(costs)
    finite = totals[np.isfinite(totals)]
    # A scarce task has no least price, so it is worth any robot that would otherwise idle.
    bonus = np.append(market.scarce, False) * (1 + 2 * len(held) * float(np.ptp(finite)))
    tasks = _match_inside(favour(totals - bonus, held, tolerance), held, on_offer, ~market.scarce)
    if tasks is None:
        return Blocked({})
    floors = np.where(np.append(market.scarce, False)[tasks], -np.inf, 0.0)
    room = PriceRoom(totals, tasks, tolerance, floors)
    if blocked := _obstacles(room, lowest, inside):
        return blocked
    standing = (
        np.where(tasks == IDLE, 0.0, market.prices[tasks]) - np.append(lowest.prices, 0)[tasks]
    )
    highest = room.highest(np.inf)
    floors = np.maximum(
        room.lowest, np.where(highest < standing, highest - FALL * tolerance, standing)
    )
    room = PriceRoom(totals, tasks, tolerance, floors)
    return _priced(lowest, tasks, room, tolerance, is_square=False)


def _obstacles(room: PriceRoom, market: Market, inside: BoolArray) -> Blocked | None:
    tempted = room.tempted()
    if not tempted.any():
        return None
    if (tempted & inside).any():
        return Blocked({})
    wishes = np.where(tempted, room.outside - room.lowest[:, None], np.inf)
    return Blocked({j: float(market.prices[j] - wishes[:, j].min()) for j in _first_wishes(wishes)})


def concede(
    costs: FloatArray,
    task: int,
    market: Market,
    tolerance: float,
    *,
    price: float,
    waiting: BoolArray,
) -> float | None:
    """A price of at least `price` at which a task's holder is still content, if there is one."""
    current = float(market.prices[task])
    if price <= current:
        return current
    spare = current + market.slack(costs, task, tolerance) - price
    if not spare >= 0:
        return None
    if _is_square(costs, market, waiting) and spare < np.inf:
        return price + spare * CONCEDED_SHARE
    return price + min(spare, float(_headroom(market, tolerance)[task])) / 2


def _headroom(market: Market, tolerance: float) -> FloatArray:
    return np.where(np.append(market.scarce, False), SCARCE_HEADROOM, HEADROOM) * tolerance


def _is_square(costs: FloatArray, market: Market, waiting: BoolArray) -> bool:
    """Whether these robots face neither idle rivals nor waiting tasks."""
    is_open = np.isfinite(market.prices)
    return (
        not (market.scarce & is_open).any()
        and not np.isfinite(costs[..., waiting & (market.prices == 0)]).any()
    )


def _priced(
    market: Market,
    tasks: IntArray,
    room: PriceRoom,
    tolerance: float,
    *,
    is_square: bool,
    lean: float = 0.0,
) -> Settlement:
    holders = tasks != IDLE
    if is_square:
        rises = room.middle(np.full(len(tasks), 2 * room.widest_gap()))
        if lean:
            limits = room.lowest + 2 * room.widest_gap()
            limits[0] = room.lowest[0]
            rises += lean * (room.highest(limits) - rises)
        rises -= rises[holders].min(initial=np.inf)
    else:
        # A task goes back to waiting only at price 0, and a holder's slack against waiting
        # tasks or idling is renewed only by a fall. So prices stay low, and are raised when needed.
        rises = room.middle(np.where(room.lowest == 0, 0.0, _headroom(market, tolerance)[tasks]))
    prices = market.prices.copy()
    prices[tasks[holders]] += rises[holders]
    return Settlement(tasks, Market(prices, market.scarce))


def _first_wishes(wishes: FloatArray) -> list[int]:
    """Each robot's first wish, the strongest first."""
    strongest = wishes.min(axis=1)
    order = np.argsort(strongest, kind="stable")
    first_wishes = wishes.argmin(axis=1)[order][np.isfinite(strongest[order])]
    return list(dict.fromkeys(first_wishes.tolist()))


def favour(costs: FloatArray, held: IntArray, tolerance: float) -> FloatArray:
    """Make each robot's own task cheaper: by the tolerance, and by a hair for when that is 0."""
    holders = np.flatnonzero(held != IDLE)
    own = costs[holders, held[holders]]
    hair = np.abs(np.where(np.isfinite(own), own, 0)) * ROUNDING / 100 + np.finfo(float).tiny
    favoured = costs.copy()
    favoured[holders, held[holders]] = own - tolerance - hair
    return favoured


def _match_inside(
    totals: FloatArray, held: IntArray, on_offer: BoolArray, releasable: BoolArray
) -> IntArray | None:
    """The best options for a clique, such that only releasable tasks lose their holder."""
    size = len(held)
    kept = held[held != IDLE]
    offered = np.flatnonzero(on_offer)
    shortlist = np.unique(offered[np.argsort(totals[:, offered], axis=1)[:, :size]])
    options = np.concatenate([kept, shortlist, np.full(size, IDLE)])
    # The extra rows take whatever the robots leave over.
    square = np.zeros((len(options), len(options)))
    square[:size] = totals[:, options]
    square[size:, np.flatnonzero(~releasable[kept])] = np.inf
    try:
        chosen: IntArray = options[linear_sum_assignment(square)[1][:size]]
    except ValueError:
        return None
    return chosen


def _scarce_tasks(costs: FloatArray, tasks: IntArray) -> BoolArray:
    """The tasks that an idle robot could take over, directly or along a chain of holders."""
    scarce = np.zeros(costs.shape[1], dtype=bool)
    seen = found = tasks == IDLE
    while found.any():
        scarce |= np.isfinite(costs[found]).any(axis=0)
        found = ~seen & scarce[tasks]
        seen = seen | found
    return scarce
