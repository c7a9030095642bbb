"""The team solve of a large team, whose robots send only their best costs."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from mrta_interval.assignment.matching import IDLE
from mrta_interval.assignment.prices.coarse import CoarsePrices
from mrta_interval.assignment.prices.market import Market
from mrta_interval.assignment.prices.settlement import Settlement, favour, match_near, settle_team
from mrta_interval.common.arrays import FloatArray
from mrta_interval.protocol.market.task_table import TaskTable
from mrta_interval.protocol.market.team_solve import Problem, TeamSolve
from mrta_interval.protocol.messages import Plan, Row, Rules

FLOOR_MARGIN = 0.3
"""Of the way from a row's floor to its best. A floor that only just holds would leave no slack."""


class AbridgedSolve(TeamSolve):
    """A cost that was left out is taken at the least that its row's floor allows."""

    def __init__(self, problem: Problem, table: TaskTable, rules: Rules) -> None:
        super().__init__(problem, table, rules)
        rows = self.rows
        floors = np.array([rows[robot].floor for robot in self.robots], dtype=float)[:, None]
        self._old_prices = _last_prices(table, rows)[self._columns]
        self._is_left_out = np.isinf(self.costs) & np.isfinite(floors)
        self.costs = np.where(self._is_left_out, floors - self._old_prices, self.costs)

    @cached_property
    def wanting(self) -> list[str]:
        """The robots that would get a task whose cost they have left out, or nearly so."""
        is_left_out = self._is_left_out
        if not is_left_out.any():
            return []
        totals = self.costs + self._old_prices
        best = totals.min(axis=1, keepdims=True)
        spread = np.subtract(totals, best, out=np.zeros_like(totals), where=is_left_out)
        doubted = favour(self.costs - FLOOR_MARGIN * spread, self.held, self._rules.tolerance)
        tasks = match_near(doubted, self._old_prices)
        return [self.robots[i] for i, j in enumerate(tasks) if j != IDLE and is_left_out[i, j]]

    @cached_property
    def settlement(self) -> Settlement:
        return settle_team(self.costs, self.held, self._rules.tolerance, self._old_prices)

    @property
    def is_personal(self) -> bool:
        return True

    def personal(self, plan: Plan, robot: str) -> Plan:
        """Exact prices only for the robot's own tasks and its best others."""
        row, columns = self.rows.get(robot), set(self._held_columns.get(robot, ()))
        if row:
            totals = row.costs + plan.prices
            best = np.argsort(totals, kind="stable")[: self._rules.row_length * 2 // 3]
            columns.update(best[np.isfinite(totals[best])].tolist())
        return replace(
            plan,
            boots={robot: row.boot} if row else {},
            columns=tuple(columns),
            holders=tuple(plan.holders[column] for column in columns),
            prices=plan.prices[list(columns)],
            scarce=(),
            coarse=self._coarse,
        )

    @cached_property
    def _held_columns(self) -> dict[str | None, list[int]]:
        columns: dict[str | None, list[int]] = {}
        for column, task in enumerate(self._listed):
            columns.setdefault(self.holders.get(task), []).append(column)
        return columns

    @cached_property
    def _coarse(self) -> CoarsePrices:
        prices, scarce = self.settlement.market
        return CoarsePrices.of(Market(self._spread(prices, np.inf), self._spread(scarce, 0) > 0))


def _last_prices(table: TaskTable, rows: Mapping[str, Row]) -> FloatArray:
    """Rows may be of any earlier epoch, so what they say must stay out of the table."""
    prices = table.market.prices.copy()
    for holding in (holding for row in rows.values() for holding in row.holdings):
        if (column := table.column(holding.task)) != IDLE:
            prices[column] = holding.price
    return np.where(np.isfinite(prices), prices, 0.0)
