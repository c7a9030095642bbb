"""From every robot's row to the next epoch's plan."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mrta_interval.assignment.intervals.solve import Solution, solve
from mrta_interval.assignment.matching import IDLE
from mrta_interval.assignment.prices.market import Market
from mrta_interval.assignment.prices.settlement import Settlement, favour, settle_team
from mrta_interval.assignment.uncertainty.cliques import safe_cliques
from mrta_interval.assignment.uncertainty.loss import max_loss, max_regret
from mrta_interval.common.arrays import BoolArray, FloatArray, IntArray
from mrta_interval.protocol.market.task_table import TaskTable
from mrta_interval.protocol.messages import Plan, Row, Rules

ROBOTS_PER_CLIQUE_MEMBER = 32
"""The larger the team, the longer its chains, and the dearer the team solve that cuts one short."""


class Analysis(NamedTuple):
    """What holds for as long as every cost stays within its bounds."""

    cliques: tuple[tuple[str, ...], ...]
    max_loss: float
    max_regret: float


class Problem(NamedTuple):
    rows: dict[str, Row]
    tasks: list[str]
    """Those that are to be assigned."""
    claims: dict[str, str]
    """The robot of each task, as the rows have it."""
    pinned: dict[str, str]
    """The tasks that stay with their robot: it has begun, or has sent no row but may yet answer."""


class TeamSolve:
    def __init__(self, problem: Problem, table: TaskTable, rules: Rules) -> None:
        rows, self.tasks, claims, self._pinned = problem
        self.rows = rows
        self._rules = rules
        self._board = table.version
        self._listed = [task.id for task in table.tasks]
        self.robots = sorted(name for name, row in rows.items() if _is_bidding(row))
        self._columns = np.array([table.column(task) for task in self.tasks], dtype=np.intp)
        self.costs = self._matrix([rows[robot].costs for robot in self.robots])
        held = {claims[task]: index for index, task in enumerate(self.tasks) if task in claims}
        self.held: IntArray = np.array([held.get(r, IDLE) for r in self.robots], dtype=np.intp)

    @cached_property
    def settlement(self) -> Settlement:
        return settle_team(self.costs, self.held, self._rules.tolerance)

    @cached_property
    def claims(self) -> dict[str, str]:
        """The task of each robot that gets one."""
        chosen = zip(self.robots, self.settlement.tasks, strict=True)
        return {robot: self.tasks[task] for robot, task in chosen if task != IDLE}

    @cached_property
    def holders(self) -> dict[str, str]:
        """The robot of each task that has one."""
        return self._pinned | {task: robot for robot, task in self.claims.items()}

    def work_out(self) -> None:
        """Do all the long calculations. They use nothing but this solve, so any thread can."""
        if not self.wanting:
            plan = self.plan("", 0)
            for robot in self.robots[:1] if self.is_personal else ():
                self.personal(plan, robot)

    @cached_property
    def wanting(self) -> list[str]:
        """The robots that have to send more of their costs."""
        return []

    def is_kept(self, task: str | None, robot: str) -> bool:
        return self._pinned.get(task or "") == robot

    @cached_property
    def intervals(self) -> Solution:
        """The exact optimum, which takes the team's side in a tie, with every cost's interval."""
        return (
            solve(favour(self.costs, self.settlement.tasks, 0.0)) if self._is_tied else self.exact
        )

    @cached_property
    def analysis(self) -> Analysis | None:
        """None unless every robot gave bounds."""
        rows = [self.rows[robot] for robot in self.robots]
        lowers = [row.lower for row in rows if row.lower is not None]
        uppers = [row.upper for row in rows if row.upper is not None]
        if not self.costs.size or not len(lowers) == len(uppers) == len(rows):
            return None
        lower, upper, tasks = self._matrix(lowers), self._matrix(uppers), self.settlement.tasks
        cliques = tuple(tuple(self.robots[i] for i in part) for part in safe_cliques(lower, upper))
        return Analysis(cliques, max_loss(lower, upper, tasks), max_regret(lower, upper, tasks))

    @property
    def persist(self) -> bool:
        if self._rules.policy != "joint" or self.analysis is None:
            return False
        return self.analysis.max_regret < self._rules.acceptable_loss

    def plan(self, session: str, epoch: int) -> Plan:
        market = self.settlement.market
        max_clique = max(self._rules.max_clique, len(self.rows) // ROBOTS_PER_CLIQUE_MEMBER)
        return Plan(
            session=session,
            epoch=epoch,
            board=self._board,
            rules=self._rules._replace(max_clique=max_clique),
            team_size=len(self.rows),
            boots={robot: row.boot for robot, row in self.rows.items()},
            holders=tuple(self.holders.get(task) for task in self._listed),
            prices=self._spread(market.prices, np.inf),
            scarce=tuple(self._columns[market.scarce].tolist()),
            cliques=self.analysis.cliques if self.analysis else (),
            persist=self.persist,
        )

    @property
    def is_personal(self) -> bool:
        """Whether robots need a plan of their own instead of one broadcast."""
        wants_externalities = any(row.wants_externalities for row in self.rows.values())
        return self._rules.policy == "interval" or wants_externalities

    def personal(self, plan: Plan, robot: str) -> Plan:
        index = self._indices.get(robot)
        if index is None:
            return plan
        if self._rules.policy == "interval":
            lower = np.minimum(self.intervals.lower[index], self.costs[index])
            upper = np.maximum(self.intervals.upper[index], self.costs[index])
            plan = replace(
                plan, lower=self._spread(lower, -np.inf), upper=self._spread(upper, np.inf)
            )
        if self.rows[robot].wants_externalities:
            externalities = self._externalities[index]
            plan = replace(
                plan,
                externalities=np.append(
                    self._spread(externalities[:-1], np.inf), externalities[-1]
                ),
            )
        return plan

    @cached_property
    def exact(self) -> Solution:
        return solve(self.costs)

    @property
    def _is_tied(self) -> bool:
        return not np.array_equal(self.exact.assignment, self.settlement.tasks)

    @cached_property
    def _indices(self) -> dict[str, int]:
        return {robot: index for index, robot in enumerate(self.robots)}

    @cached_property
    def _externalities(self) -> FloatArray:
        """While only its row changes, a robot's best option has the least cost plus externality."""
        width = len(self.tasks)
        # Counted as the team counts it, the assignment is optimal even where ε has kept it.
        costs = favour(self.costs, self.settlement.tasks, self._rules.tolerance)
        options = Market(np.zeros(width), self.settlement.market.scarce).totals(costs)
        idle_count = int((self.settlement.tasks == IDLE).sum())
        padded = np.hstack([options[:, :width], np.repeat(options[:, width:], idle_count, axis=1)])
        solution = solve(padded)
        own = (np.arange(len(padded)), solution.assignment)
        margins = solution.margins.copy()
        margins[own] = 0.0
        externalities = margins - np.where(np.isfinite(padded), padded, 0.0) + padded[own][:, None]
        return np.column_stack(
            [externalities[:, :width], externalities[:, width:].min(axis=1, initial=np.inf)]
        )

    def _matrix(self, rows: Sequence[FloatArray]) -> FloatArray:
        return np.array(rows).reshape(len(rows), len(self._listed))[:, self._columns]

    def _spread(self, values: FloatArray | BoolArray, elsewhere: float) -> FloatArray:
        """From the columns that were solved to all those on the board."""
        spread = np.full(len(self._listed), elsewhere, dtype=float)
        spread[self._columns] = values
        return spread


def _is_bidding(row: Row) -> bool:
    return row.begun is None or bool(np.isfinite(row.costs).any())
