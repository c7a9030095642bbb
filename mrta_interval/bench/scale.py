"""How traffic and the allocator's work grow with the team, on the network in memory."""

from collections.abc import Callable

from mrta_interval.bench.contenders import RealTeam
from mrta_interval.bench.seeds import FIRST_SEED
from mrta_interval.bench.worlds import Floor
from mrta_interval.model.reasons import Cause
from mrta_interval.protocol.settings import AllocatorSettings
from mrta_interval.sim.scenarios import TICK

_FULL_SIZES, _QUICK_SIZES = (100, 500, 1000), (50, 200)
_FULL_TICKS, _QUICK_TICKS = 210, 70
"""The full run is a whole number of heartbeats and of pulses."""


def measure_scale(*, quick: bool, on_step: Callable[[str], None]) -> list[dict[str, object]]:
    """One row per team size, for `joint` with ε = 0.1 m in the detour scenario.

    Rates are per simulated second, after the first solve. The allocator's time leaves out JSON.
    """
    rows = []
    for robots in _QUICK_SIZES if quick else _FULL_SIZES:
        on_step(f"{robots} robots in memory")
        rows.append(_measure(robots, _QUICK_TICKS if quick else _FULL_TICKS))
    return rows


def _measure(robots: int, ticks: int) -> dict[str, object]:
    floor = Floor(FIRST_SEED, robots=robots, scenario="detour")
    contender = RealTeam(floor.costs, AllocatorSettings(epsilon=0.1))
    team, network = contender.team, contender.team.network

    def totals() -> dict[str, float]:
        return {
            "messages": network.messages,
            "bytes": network.message_bytes,
            "heartbeats": network.heartbeats,
            "heartbeat_bytes": network.heartbeat_bytes,
            "total_bytes": network.message_bytes + network.heartbeat_bytes,
            "allocator_s": team.allocator_seconds,
            "team_solves": team.solves()["team"],
        }

    before = totals()
    for _ in range(ticks):
        floor.step(contender.assignment)
        contender.tick(floor.costs)
    after = totals()
    team.allocator.coordinator.want_round(Cause.PERIODIC(), team.now)
    team.settle(team.now)
    rates = {key: (after[key] - before[key]) / (ticks * TICK) for key in after}
    return {
        "robots": robots,
        "total_share": (rates["messages"] + rates["heartbeats"]) * TICK / robots,
        **{f"{key}_per_s": rate for key, rate in rates.items()},
        **{f"team_solve_{key}": totals()[key] - after[key] for key in ("bytes", "allocator_s")},
        "start_bytes": before["bytes"],
    }
