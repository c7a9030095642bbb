"""How traffic and the allocator's work grow with the team, on the network in memory."""

from collections.abc import Callable

from mrta_interval.bench.messages import FIRST_SEED
from mrta_interval.costs.distance_costs import DECIMALS
from mrta_interval.protocol.settings import AllocatorSettings
from mrta_interval.reasons import Cause
from mrta_interval.sim.network.links import Network
from mrta_interval.sim.network.matrix_team import MatrixTeam
from mrta_interval.sim.scenarios import TICK, OpenFloor

_FULL_SIZES, _QUICK_SIZES = (50, 100, 200, 500, 1000), (50, 200)
_FULL_TICKS, _QUICK_TICKS = 300, 50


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
    floor, network = OpenFloor("detour", robots, FIRST_SEED), Network(count_bytes=True)
    team = MatrixTeam((robots, robots), AllocatorSettings(epsilon=0.1), network)
    team.step(floor.costs().round(DECIMALS), 0.0)

    def totals() -> dict[str, float]:
        return {
            "messages": network.messages,
            "bytes": network.message_bytes,
            "heartbeat_bytes": network.heartbeat_bytes,
            "allocator_s": team.allocator_seconds,
            "team_solves": team.solves()["team"],
        }

    before, start = totals(), team.now
    for tick in range(1, ticks + 1):
        floor.step(team.columns())
        team.step(floor.costs().round(DECIMALS), start + tick * TICK)
    after = totals()
    team.allocator.coordinator.want_round(Cause.PERIODIC(), team.now)
    team.settle(team.now)
    return {
        "robots": robots,
        **{f"{key}_per_s": (after[key] - before[key]) / (ticks * TICK) for key in after},
        **{f"team_solve_{key}": totals()[key] - after[key] for key in ("bytes", "allocator_s")},
    }
