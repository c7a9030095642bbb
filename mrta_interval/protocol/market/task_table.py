"""One party's knowledge of the open tasks, their holders and their prices."""

import math
from collections.abc import Iterable
from itertools import count, repeat
from operator import attrgetter, is_

import numpy as np

from mrta_interval.assignment.matching import IDLE
from mrta_interval.assignment.prices.market import Market
from mrta_interval.common.arrays import BoolArray, FloatArray, IntArray
from mrta_interval.model import Place, Task
from mrta_interval.protocol.forecast import Forecast
from mrta_interval.protocol.messages import Board, Holding, Listing, Plan

SHORTLIST_LENGTH = 12
FAVOURITES = 3


class TaskTable:
    """Knowledge may be stale, and that is safe: within an era a price only rises."""

    def __init__(self) -> None:
        self.version = 0
        self.frame = ""
        self.listings: tuple[Listing, ...] = ()
        self.tasks: tuple[Task, ...] = ()
        self.places: tuple[Place, ...] = ()
        self.forecast = Forecast()
        self.holders: list[str | None] = []
        self.market = Market(np.zeros(0), np.zeros(0, dtype=bool))
        self._stamps: IntArray = np.zeros(0, dtype=np.intp)
        self.eras: IntArray = np.zeros(0, dtype=np.intp)
        self._columns: dict[str, int] = {}
        self._changed: BoolArray = np.zeros(0, dtype=bool)
        self._is_news: BoolArray = np.zeros(0, dtype=bool)

    def column(self, task: str | None) -> int:
        """A task's column; -1, as for idling, if it is None or not listed."""
        return IDLE if task is None else self._columns.get(task, IDLE)

    def task_id(self, column: int) -> str | None:
        return None if column == IDLE else self.tasks[column].id

    def listing(self, task: str | None) -> Listing | None:
        column = self.column(task)
        return None if column == IDLE else self.listings[column]

    def bias(self, listing: Listing) -> float:
        """What every robot adds to its cost, for the task's priority, length and age."""
        return listing.bias - self.forecast.lead(listing.age_penalty)

    def is_open(self, task: str | None) -> bool:
        """Whether a task is on the market: listed, and not known to be begun or finished."""
        column = self.column(task)
        return column != IDLE and math.isfinite(self.market.prices[column])

    def waiting(self) -> BoolArray:
        return np.frombuffer(bytearray(map(is_, self.holders, repeat(None))), dtype=bool)

    def open_scarce(self) -> BoolArray:
        return self.market.scarce & np.isfinite(self.market.prices)

    def holding(self, column: int) -> Holding:
        price, stamp = float(self.market.prices[column]), int(self._stamps[column])
        return Holding(
            self.tasks[column].id, self.holders[column], price, stamp, int(self.eras[column])
        )

    def changes(self) -> tuple[Holding, ...]:
        """The holdings that are no longer the plan's."""
        return self._holdings(self._changed)

    def take_news(self) -> tuple[Holding, ...]:
        """The holdings that have changed since the last call."""
        news = self._holdings(self._is_news)
        self._is_news[:] = False
        return news

    def _holdings(self, is_wanted: BoolArray) -> tuple[Holding, ...]:
        return tuple(map(self.holding, np.flatnonzero(is_wanted).tolist()))

    def abridge(self, costs: FloatArray, own: int, length: int) -> tuple[FloatArray, float | None]:
        """Keep a robot's own task, its best, and its best waiting ones; the rest become `inf`.

        Also returns the least cost plus price of the rest, if any of it is an option.
        """
        totals = costs + self.market.prices
        if np.isfinite(costs).sum() <= length:
            return costs, None
        order = np.lexsort((totals, self.market.scarce | np.isinf(totals), np.isinf(totals)))
        is_kept = np.zeros(len(costs), dtype=bool)
        is_kept[order[:length]] = is_kept[order[self.waiting()[order]][:FAVOURITES]] = True
        if own != IDLE:
            is_kept[own] = True
        floor = float(totals[~is_kept].min(initial=np.inf))
        return np.where(is_kept, costs, np.inf), floor if floor < np.inf else None

    def shortlist(self, costs: FloatArray) -> set[int]:
        """A robot's best few options, and the next best where they changed in this epoch."""
        nearest = np.argsort(self.market.totals(costs)[:-1], kind="stable")[:SHORTLIST_LENGTH]
        return {*nearest[:FAVOURITES].tolist(), *nearest[self._changed[nearest]].tolist()}

    def closed_nearby(self, costs: FloatArray) -> set[int]:
        closed = np.flatnonzero(np.isinf(self.market.prices))
        return set(closed[np.argsort(costs[closed], kind="stable")[:SHORTLIST_LENGTH]].tolist())

    def learn(self, holdings: Iterable[Holding]) -> None:
        prices = self.market.prices
        for holding in holdings:
            column = self.column(holding.task)
            if column == IDLE:
                continue
            is_later = (holding.era, holding.price) > (self.eras[column], prices[column])
            if prices[column] < math.inf and (is_later or holding.price == math.inf):
                prices[column], self.eras[column] = holding.price, holding.era
                self._changed[column] = self._is_news[column] = True
            if holding.stamp > self._stamps[column]:
                self.holders[column], self._stamps[column] = holding.holder, holding.stamp
                self._changed[column] = self._is_news[column] = True

    def close(self, task: str) -> None:
        self.learn([Holding(task, None, math.inf)])

    def start_epoch(self, plan: Plan) -> None:
        scarce = np.zeros(len(self.tasks), dtype=bool)
        scarce[list(plan.scarce)] = True
        self.market = Market(plan.prices.copy(), scarce)
        self.holders = list(plan.holders)
        self._stamps[:] = self.eras[:] = 0
        self._changed[:] = self._is_news[:] = False

    def update(self, board: Board) -> bool:
        """Move to a newer board, keeping what is known of each task; say whether it applied."""
        if board.version <= self.version or board.base not in (None, self.version):
            return False
        listings = (
            {} if board.base is None else dict(zip(self._columns, self.listings, strict=True))
        )
        for task in board.removed:
            listings.pop(task, None)
        listings.update((each.task.id, each) for each in board.listings)
        self._relist(listings)
        self.version, self.frame, self.forecast = board.version, board.frame, board.forecast
        if board.places is not None:
            self.places = board.places
        return True

    def _relist(self, by_id: dict[str, Listing]) -> None:
        """With no loop in Python over the tasks, since one order may cause a board."""
        listings, columns = tuple(by_id.values()), [*map(self._columns.get, by_id, repeat(IDLE))]
        former = np.array(columns, dtype=np.intp)
        # A new task has the former column -1, which selects the appended blank.
        prices = np.append(self.market.prices, 0.0)[former]
        scarce = np.append(self.market.scarce, False)[former]
        self._stamps = np.append(self._stamps, 0)[former]
        self.eras = np.append(self.eras, 0)[former]
        self._changed = np.append(self._changed, False)[former]
        self._is_news = np.append(self._is_news, False)[former]
        self.holders = [*map([*self.holders, None].__getitem__, columns)]
        for column in np.flatnonzero(former == IDLE):
            if (opening := listings[column].opening_price) is not None:
                prices[column], scarce[column] = opening, True
        self.market = Market(prices, scarce)
        self.listings = listings
        self.tasks = tuple(map(attrgetter("task"), listings))
        self._columns = dict(zip(by_id, count()))
