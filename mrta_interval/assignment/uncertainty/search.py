"""Branch and bound over the assignments that are optimal somewhere within bounds.

An assignment qualifies exactly when it is optimal with its own pairs at `lower` and all others at
`upper`. The search fixes one robot at a time and keeps, for each robot and task, the least that the
robot could pay for filling that task: directly, or by taking a fixed robot's task so that the fixed
robot moves on. A pair whose `lower` is above that would close an improving cycle.

The last row of that matrix stands for leaving a task waiting and the last column for idling, both
at no cost. Many partial assignments are advanced at once, along the first axis of every array.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mrta_interval.assignment.matching import IDLE, match
from mrta_interval.assignment.optimality import ROUNDING
from mrta_interval.assignment.uncertainty.bounds import Bounds
from mrta_interval.common.arrays import BoolArray, FloatArray, IntArray

_OPEN = -2
_BATCH_CELLS = 60_000  # Small enough for a step to take about a millisecond.


def search(bounds: Bounds) -> Iterator[IntArray]:
    """Yield every possibly optimal assignment once, as rows of small and often empty batches."""
    robot_count, task_count = bounds.lower.shape
    if robot_count <= task_count:
        yield from _Search(bounds).run()
        return
    # Branching on the shorter side keeps the tree shallow.
    for robots in _Search(bounds.transposed()).run():
        tasks = np.full((len(robots), robot_count + 1), IDLE, dtype=np.intp)
        np.put_along_axis(tasks, robots, np.arange(task_count), axis=1)
        yield tasks[:, :-1]


@dataclass(frozen=True, eq=False)
class _Nodes:
    """Partial assignments: each robot's task, IDLE or _OPEN, and the matrix described above."""

    tasks: IntArray
    rivals: FloatArray


class _Search:
    def __init__(self, bounds: Bounds) -> None:
        self._robot_count, self._task_count = bounds.lower.shape
        self._lower = np.pad(bounds.lower, ((0, 0), (0, 1)))
        self._upper = np.pad(bounds.upper, (0, 1))
        self._allowed = np.isfinite(self._lower)
        scale = np.abs(self._lower[self._allowed]).max(initial=0.0)
        self._rounding = ROUNDING * self._robot_count * scale
        self._most_idle = int((match(bounds.upper) == IDLE).sum())

    def run(self) -> Iterator[IntArray]:
        root = _Nodes(np.full((1, self._robot_count), _OPEN, dtype=np.intp), self._upper[None])
        stack = [iter([root])]
        while stack:
            nodes = next(stack[-1], None)
            if nodes is None:
                stack.pop()
                continue
            options, viable = self._options(nodes)
            if (nodes.tasks[0] == _OPEN).any():
                stack.append(self._children(nodes, options & viable[:, None, None]))
                yield nodes.tasks[:0]
            else:
                yield nodes.tasks[viable]

    def _options(self, nodes: _Nodes) -> tuple[BoolArray, BoolArray]:
        """What each open robot may still do, and whether each node can still be completed."""
        is_open, is_idle = nodes.tasks == _OPEN, nodes.tasks == IDLE
        free = np.ones((len(nodes.tasks), self._task_count + 1), dtype=bool)
        np.put_along_axis(free, np.maximum(nodes.tasks, IDLE), False, axis=1)
        free[:, IDLE] = is_idle.sum(axis=1) < self._most_idle
        unbeaten = self._allowed & (self._lower - self._rounding <= nodes.rivals[:, :-1])
        options = unbeaten & is_open[:, :, None] & free[:, None, :]

        # A free task must be filled if that would save cost, or give an idle robot work.
        needed = nodes.rivals[:, -1, :-1] < -self._rounding
        if self._most_idle:
            needed |= (np.isfinite(nodes.rivals[:, :-1, :-1]) & is_idle[:, :, None]).any(axis=1)
        needed &= free[:, :-1]
        if self._robot_count - self._most_idle == self._task_count:
            needed = free[:, :-1]
        viable = (
            (options.any(axis=2) == is_open).all(axis=1)
            & (unbeaten[:, :, IDLE] >= is_idle).all(axis=1)
            & (options[:, :, :-1].any(axis=1) >= needed).all(axis=1)
            & (needed.sum(axis=1) <= is_open.sum(axis=1))
        )
        return options, viable

    def _children(self, nodes: _Nodes, options: BoolArray) -> Iterator[_Nodes]:
        """Branch, in each node, on the open robot that has the fewest options."""
        choices = np.where(nodes.tasks == _OPEN, options.sum(axis=2), options.shape[2] + 1)
        robots = choices.argmin(axis=1)
        parents, tasks = np.nonzero(options[np.arange(len(robots)), robots])
        tasks[tasks == self._task_count] = IDLE
        size = max(1, _BATCH_CELLS // self._upper.size)
        return (
            self._fix(nodes, parents[batch], robots[parents[batch]], tasks[batch])
            for batch in (slice(start, start + size) for start in range(0, len(parents), size))
        )

    def _fix(self, nodes: _Nodes, parents: IntArray, robots: IntArray, tasks: IntArray) -> _Nodes:
        each = np.arange(len(parents))
        fixed, rivals = nodes.tasks[parents], nodes.rivals[parents]
        fixed[each, robots] = tasks
        # Within rounding of a tie, the lesser of the two keeps a cycle from turning negative.
        paid = np.minimum(self._lower[robots, tasks], rivals[each, robots, tasks])
        moves = rivals[each, robots] - paid[:, None]
        moves[tasks == IDLE] = np.inf
        np.minimum(rivals, rivals[each, :, tasks][:, :, None] + moves[:, None, :], out=rivals)
        return _Nodes(fixed, rivals)
