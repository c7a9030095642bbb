"""The invariant behind the bound: nobody knows a price to be higher than it is.

It is a step of the proof, which no user can see. So this check alone looks inside the nodes.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from mrta_interval.protocol.allocator import Allocator
from mrta_interval.protocol.market.coordinator import Coordinator
from mrta_interval.protocol.market.task_table import TaskTable
from mrta_interval.protocol.robot.monitor import Monitor
from mrta_interval.sim.stress.checker.promises import Promise, Verdict


class _Price(NamedTuple):
    era: int
    price: float


def check_prices(
    all_monitors: Iterable[Monitor], allocators: Iterable[Allocator], verdict: Verdict
) -> None:
    """Compare the tables that share a session, an epoch and a board. See docs/protocol.md."""
    groups: dict[tuple[str, int, int], list[Monitor]] = defaultdict(list)
    for monitor in all_monitors:
        if escalation := monitor.bidder.escalation:
            plan = escalation.plan
            groups[plan.session, plan.epoch, monitor.table.version].append(monitor)
    coordinators = {
        (each.session, each.coordinator.epoch, each.coordinator.table.version): each.coordinator
        for each in allocators
        if not each.coordinator.is_collecting
    }
    for key, monitors in groups.items():
        _compare(monitors, coordinators.get(key), verdict)


def _compare(monitors: list[Monitor], coordinator: Coordinator | None, verdict: Verdict) -> None:
    tables = [monitor.table for monitor in monitors]
    owners = {column: each.table for each in monitors if (column := _owned(each)) >= 0}
    if coordinator:
        tables.append(coordinator.table)
        waiting = (j for j, holder in enumerate(coordinator.table.holders) if holder is None)
        owners = dict.fromkeys(waiting, coordinator.table) | owners
    known = {table: _prices(table) for table in tables}
    for column, prices in enumerate(zip(*known.values(), strict=True)):
        on_market = [each for each in prices if each.price < math.inf]
        if column in owners and (true := known[owners[column]][column]) in on_market:
            complaint = "somebody knows a price above its owner's"
            verdict.require(max(on_market) == true, Promise.PRICE_INVARIANT, complaint)
        if coordinator and prices[-1] in on_market:
            verdict.counts["fallen prices seen"] += prices[-1].era > 0
            is_told = coordinator.boards.has_falls or min(on_market).era >= prices[-1].era
            complaint = "a price has fallen, and the latest board does not say so"
            verdict.require(is_told, Promise.PRICE_INVARIANT, complaint)


def _owned(monitor: Monitor) -> int:
    """The column of a claim, unless a clique may have moved it without the robot's knowing."""
    escalation = monitor.bidder.escalation
    is_sure = escalation and escalation.role.is_free and not escalation.needs_team
    return monitor.table.column(monitor.bidder.claim.task_id if is_sure else None)


def _prices(table: TaskTable) -> list[_Price]:
    return list(map(_Price, table.eras.tolist(), table.market.prices.tolist()))
