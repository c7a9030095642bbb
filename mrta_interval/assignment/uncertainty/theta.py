"""Nam and Shell's FindTheta: every assignment that is optimal somewhere within the bounds."""

import itertools
import math
import time
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from mrta_interval.assignment.matching import IDLE, match
from mrta_interval.assignment.optimality import as_assignment, is_optimal, pairs_of
from mrta_interval.assignment.uncertainty.bounds import Bounds, as_bounds
from mrta_interval.assignment.uncertainty.cliques import blocks
from mrta_interval.assignment.uncertainty.pruning import possible_pairs
from mrta_interval.assignment.uncertainty.search import search
from mrta_interval.common.arrays import BoolArray, FloatArray, IntArray
from mrta_interval.common.errors import InputError

Budget = Literal["time", "count"]

TIME_BUDGET = 10.0  # seconds
MAX_COUNT = 500_000

_STEPS_PER_CORNER = 4
_LARGEST_SEARCH = 20_000_000  # Numbers held along one branch. A larger group is only sampled.


@dataclass(frozen=True, eq=False)
class Region:
    """θ(X): the cost matrices for which `assignment` is optimal. Test one with `costs in region`.

    `witness` is such a matrix within the bounds.
    """

    assignment: IntArray
    witness: FloatArray
    maximize: bool

    def __contains__(self, costs: ArrayLike) -> bool:
        return is_optimal(costs, self.assignment, maximize=self.maximize)


@dataclass(frozen=True, eq=False)
class Group:
    """Robots whose choice of tasks is independent of all other robots' choices.

    Attributes:
        robots: their indices.
        assignments: one row for each choice, with a task (or -1) for each of `robots`.
        stopped_by: the budget that cut these rows short, or None if they are all.
        is_clique: whether the group is proved to be one exact clique, not a union of several.
    """

    robots: IntArray
    assignments: IntArray
    stopped_by: Budget | None
    is_clique: bool

    @property
    def complete(self) -> bool:
        return self.stopped_by is None


@dataclass(frozen=True, eq=False)
class PossibleAssignments:
    """Possibly optimal assignments, factored: any one row from each group makes one of them."""

    groups: list[Group]
    _bounds: Bounds
    _maximize: bool

    @property
    def stopped_by(self) -> Budget | None:
        """The budget that cut the search short, if one did."""
        return max((group.stopped_by for group in self.groups if group.stopped_by), default=None)

    @property
    def complete(self) -> bool:
        """Whether these are all of the possibly optimal assignments."""
        return self.stopped_by is None

    @property
    def count(self) -> int:
        """How many were found."""
        return math.prod(len(group.assignments) for group in self.groups)

    @property
    def cliques(self) -> list[list[int]]:
        """A partition of the robots that is never too fine, even after a search cut short."""
        return [group.robots.tolist() for group in self.groups]

    @property
    def cliques_exact(self) -> bool:
        """Whether `cliques` is also proved never too coarse, as it is after a complete search."""
        return all(group.is_clique for group in self.groups)

    def first(self, limit: int) -> IntArray:
        """Multiply the groups out into at most `limit` assignments, one in each row."""
        position = np.arange(min(limit, self.count))
        assignments = np.empty((len(position), len(self._bounds.lower)), dtype=np.intp)
        for group in self.groups:
            position, row = np.divmod(position, len(group.assignments))
            assignments[:, group.robots] = group.assignments[row]
        return assignments

    def regions(self) -> Iterator[Region]:
        """Each assignment with its θ(X), made only as it is asked for."""
        for rows in itertools.product(*(group.assignments for group in self.groups)):
            assignment = np.empty(len(self._bounds.lower), dtype=np.intp)
            for group, row in zip(self.groups, rows, strict=True):
                assignment[group.robots] = row
            witness = self._bounds.best_case(assignment)
            yield Region(assignment, -witness if self._maximize else witness, self._maximize)


def find_theta(
    lower: ArrayLike,
    upper: ArrayLike,
    *,
    maximize: bool = False,
    time_budget: float = TIME_BUDGET,
    max_count: int = MAX_COUNT,
    known: ArrayLike | None = None,
    on_progress: Callable[[int], None] | None = None,
) -> PossibleAssignments:
    """Find the assignments that are optimal, or tied, for some costs within the bounds.

    There may be exponentially many. Independent groups of robots are therefore searched apart,
    in turns, and a search that runs out of budget returns what it has found, and says so.

    Args:
        time_budget: seconds. The first, polynomial split into groups is never cut short.
        max_count: the most assignments to keep for one group.
        known: a possibly optimal assignment to list first, such as the current one. By default
            it is the optimum at the midpoint.
        on_progress: called after each step with the number of rows found in all groups.
    """
    if not time_budget >= 0:
        raise InputError(f"the time budget must be 0 or more seconds, not {time_budget}")
    if max_count < 1:
        raise InputError(f"the count budget must be 1 or more, not {max_count}")
    deadline = time.monotonic() + time_budget
    bounds = as_bounds(lower, upper, maximize=maximize)
    possible = _prune_while_it_pays(bounds, deadline)
    nominal = match(bounds.midpoint) if known is None else _checked(known, bounds)
    possible[pairs_of(nominal)] = True
    # A pruned pair is no candidate, but as a rival it still cuts the search short.
    pruned = Bounds(np.where(possible, bounds.lower, np.inf), bounds.upper)
    finders = [_Finder(pruned, *block, nominal, max_count) for block in blocks(possible)]

    turns = deque(finder for finder in finders if finder.stopped_by)
    found = len(finders)
    while turns and time.monotonic() < deadline:
        finder = turns.popleft()
        found += finder.step()
        if finder.stopped_by == "time":
            turns.append(finder)
        if on_progress:
            on_progress(found)
    groups = [group for finder in finders for group in finder.groups()]
    return PossibleAssignments(sorted(groups, key=lambda group: group.robots[0]), bounds, maximize)


def _prune_while_it_pays(bounds: Bounds, deadline: float) -> BoolArray:
    """Prune once, and again while that removes pairs and takes little of the time left."""
    possible: BoolArray = np.isfinite(bounds.lower)
    while True:
        start, before = time.monotonic(), possible.sum()
        possible = possible_pairs(bounds.restricted(possible))
        now = time.monotonic()
        if possible.sum() >= before or deadline - now < 4 * (now - start):
            return possible


def _checked(known: ArrayLike, bounds: Bounds) -> IntArray:
    assignment = as_assignment(known, bounds.lower.shape)
    if not is_optimal(bounds.best_case(assignment), assignment):
        raise InputError("the known assignment is optimal nowhere within the bounds")
    return assignment


class _Finder:
    """Collects the assignments of one block, a short step at a time."""

    def __init__(
        self, bounds: Bounds, robots: IntArray, tasks: IntArray, nominal: IntArray, max_count: int
    ) -> None:
        self._robots, self._tasks = robots, np.append(tasks, IDLE)
        self._bounds = bounds.block(robots, tasks)
        self._max_count = max_count
        self._seen: set[bytes] = set()
        self._rows = bytearray()
        self._used = np.zeros((len(robots), len(tasks) + 1), dtype=bool)
        own = nominal[robots]
        self._keep(np.where(own == IDLE, IDLE, np.searchsorted(tasks, own))[None])
        self._batches = _explore(self._bounds)
        settled = self._bounds.lower.size <= 1 and np.isfinite(self._bounds.upper).all()
        self.stopped_by: Budget | None = None if settled else "time"

    def step(self) -> int:
        """Search a little further, and return the number of new assignments."""
        before = len(self._seen)
        batch = next(self._batches, None)
        if batch is None:
            self.stopped_by = None
        elif len(batch):
            self._keep(batch)
        return len(self._seen) - before

    def groups(self) -> list[Group]:
        """What was found. Only a complete list proves that the block can be split further."""
        rows = np.frombuffer(self._rows, dtype=np.intp).reshape(-1, len(self._robots))
        parts = _parts(self._used[:, :-1])
        if self.stopped_by or len(parts) == 1:
            return [Group(self._robots, rows, self.stopped_by, len(parts) == 1)]
        return [Group(self._robots[part], _distinct(rows[:, part]), None, True) for part in parts]

    def _keep(self, batch: IntArray) -> None:
        rows = self._tasks[batch]
        keys = _keys(rows)
        new = [index for index, key in enumerate(keys) if key not in self._seen]
        room = self._max_count - len(self._seen)
        if len(new) > room:
            new, self.stopped_by = new[:room], "count"
        self._seen.update(keys[index] for index in new)
        self._rows += rows[new].tobytes()
        self._used[np.arange(len(self._robots)), batch[new]] = True


def _explore(bounds: Bounds) -> Iterator[IntArray]:
    """The exhaustive search, mixed with the optima of random corners.

    The search stays long in one part of a large tree; the corners make an early answer varied.
    """
    generator = np.random.default_rng(0)
    robot_count, task_count = bounds.lower.shape
    searchable = min(robot_count, task_count) * bounds.lower.size <= _LARGEST_SEARCH
    steps = search(bounds) if searchable else itertools.repeat(np.empty((0, 0), dtype=np.intp))
    upper = bounds.restricted(np.isfinite(bounds.lower)).upper
    for step, batch in enumerate(steps, start=1):
        yield batch
        if step % _STEPS_PER_CORNER == 0:
            low = generator.random(upper.shape) < generator.random() ** 2
            yield match(np.where(low, bounds.lower, upper))[None]


def _parts(pairs: BoolArray) -> list[IntArray]:
    # Most blocks are one robot, or have a task that all members share: no need for a graph.
    if len(pairs) == 1 or pairs.all(axis=0).any():
        return [np.arange(len(pairs))]
    return [robots for robots, _ in blocks(pairs)]


def _keys(rows: IntArray) -> list[bytes]:
    compact = np.ascontiguousarray(rows, dtype=np.int32)
    keys: list[bytes] = compact.view(f"V{compact.itemsize * rows.shape[1]}").ravel().tolist()
    return keys


def _distinct(rows: IntArray) -> IntArray:
    return rows[list({key: index for index, key in enumerate(_keys(rows))}.values())]
