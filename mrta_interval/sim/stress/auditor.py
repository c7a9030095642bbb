"""The invariant behind the bound: nobody knows a price to be higher than it is."""

from collections import defaultdict
from collections.abc import Callable

import numpy as np

from mrta_interval.arrays import FloatArray
from mrta_interval.protocol.robot.monitor import Monitor
from mrta_interval.protocol.task_table import TaskTable
from mrta_interval.sim.network.team import Team


def audit_prices(team: Team, require: Callable[[bool, str], None]) -> None:
    """Compare the tables that share a session, an epoch and a board. See docs/protocol.md."""
    groups: dict[tuple[str, int, int], list[Monitor]] = defaultdict(list)
    for monitor in team.monitors.values():
        if escalation := monitor.bidder.escalation:
            plan = escalation.plan
            groups[plan.session, plan.epoch, monitor.table.version].append(monitor)
    current = None
    if team.has_allocator and not team.allocator.coordinator.is_collecting:
        coordinator = team.allocator.coordinator
        current = (team.allocator.session, coordinator.epoch, coordinator.table.version)
    for key, monitors in groups.items():
        tables = [monitor.table for monitor in monitors]
        owners = {column: each.table for each in monitors if (column := _owned(each)) >= 0}
        if key == current:
            tables.append(coordinator.table)
            waiting = np.flatnonzero(coordinator.table.waiting()).tolist()
            owners = dict.fromkeys(waiting, coordinator.table) | owners
        eras = np.array([table.eras for table in tables])
        prices = np.array([table.market.prices for table in tables])
        is_open = np.isfinite(prices)
        true_eras, true_prices = _as_owned(owners, prices.shape[1])
        is_above = (eras > true_eras) | ((eras == true_eras) & (prices > true_prices))
        require(not (is_above & is_open).any(), "somebody knows a price above its owner's")
        if key == current and not coordinator.announcer.has_falls:
            is_behind = (eras < eras[-1]) & is_open & is_open[-1]
            require(not is_behind.any(), "a price has fallen, and the latest board does not say so")


def _owned(monitor: Monitor) -> int:
    """The column of a claim, unless a clique may have moved it without the robot's knowing."""
    escalation = monitor.bidder.escalation
    is_sure = escalation and escalation.role.is_free and not escalation.needs_team
    return monitor.table.column(monitor.bidder.claim.task_id if is_sure else None)


def _as_owned(owners: dict[int, TaskTable], width: int) -> tuple[FloatArray, FloatArray]:
    eras, prices = np.full((2, width), np.inf)
    for column, table in owners.items():
        if table.market.prices[column] < np.inf:
            eras[column], prices[column] = table.eras[column], table.market.prices[column]
    return eras, prices
