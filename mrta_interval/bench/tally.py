"""What a contender's run in a world costs, in messages, in time and in lost optimality."""

import math
import statistics
from collections.abc import Sequence

from mrta_interval.assignment.matching import IDLE
from mrta_interval.assignment.regret import regret
from mrta_interval.bench.contenders import Contender
from mrta_interval.bench.worlds import World
from mrta_interval.sim.scenarios import TICK

Figures = dict[str, float]

_COUNTS = (
    *("messages", "bytes", "heartbeats", "heartbeat_bytes"),
    *("prices", "swaps", "repairs", "team_solves", "tasks_done"),
)


def tally(world: World, contender: Contender, ticks: int) -> Figures:
    """Counts from after the first solve. The world never waits for the contender."""
    before, reassignments = contender.counts(), 0
    regrets: list[float] = []
    reactions: list[float] = []
    blocked_at: dict[tuple[int, int], int] = {}
    for tick in range(ticks):
        held = contender.assignment
        world.step(held)
        contender.tick(world.costs)
        reassignments += int(((held != contender.assignment) & (held != IDLE)).sum())
        regrets.append(regret(world.costs, contender.assignment))
        if world.blocked_way:
            blocked_at.setdefault(world.blocked_way, tick)
        for robot, task in list(blocked_at):
            if contender.assignment[robot] != task:
                reactions.append((tick - blocked_at.pop((robot, task))) * TICK)
    reactions += [(ticks - tick) * TICK for tick in blocked_at.values()]
    counts, streaming = contender.counts() - before, ticks * len(world.costs)
    return {
        "total_share": (counts["messages"] + counts["heartbeats"]) / streaming,
        "share": counts["messages"] / streaming,
        "heartbeat_share": counts["heartbeats"] / streaming,
        **{key: counts[key] for key in _COUNTS},
        "reassignments": reassignments,
        **lag_figures(regrets, reactions),
        "distance": world.distance_driven,
    }


def lag_figures(regrets: Sequence[float], reactions: Sequence[float]) -> Figures:
    """While too few tasks are held there is no cost to compare, so those ticks count apart."""
    finite = [each for each in regrets if each < math.inf]
    return {
        "mean_regret": statistics.fmean(finite or [0.0]),
        "worst_regret": max(finite, default=0.0),
        "short_share": 1 - len(finite) / len(regrets),
        "mean_reaction": statistics.fmean(reactions or [math.nan]),
        "worst_reaction": max(reactions, default=math.nan),
    }


def over_seeds(runs: Sequence[Figures]) -> dict[str, float | None]:
    """The worst of each worst, and the mean of everything else; None for what no run had."""

    def combine(key: str) -> float | None:
        values = [run[key] for run in runs if not math.isnan(run[key])]
        if not values:
            return None
        return max(values) if key.startswith("worst_") else statistics.fmean(values)

    return {key: combine(key) for key in runs[0]}
