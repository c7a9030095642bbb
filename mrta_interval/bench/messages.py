"""The policies and polling in each world: what they send, and how much optimality they lose."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

from mrta_interval.bench.contenders import CONTENDERS
from mrta_interval.bench.seeds import Case, run_cases
from mrta_interval.bench.tally import Figures, over_seeds, tally
from mrta_interval.bench.worlds import BlockedFloor, Floor, Lights, Recorded, Storm, World

_RIVALS = ("joint 0.1", "polled")
_TOLERANCES = ("joint 0", "joint 0.1", "joint 0.5", "polled")
_RECORDED_ROBOTS = 5


class _Effort(NamedTuple):
    seeds: int
    ticks: int
    trajectory_ticks: int
    most_robots: int


_FULL, _QUICK = _Effort(3, 300, 1500, 200), _Effort(1, 100, 300, 50)


class _Setting(NamedTuple):
    name: str
    robots: int
    world: Callable[[int], World]
    ticks: int
    policies: tuple[str, ...] = _RIVALS


def measure_messages(
    *, quick: bool, trajectories: Path | None, jobs: int, on_step: Callable[[str], None]
) -> list[dict[str, object]]:
    """One row per world and policy. `trajectories` is an MRCLAM folder."""
    effort = _QUICK if quick else _FULL
    cases = [
        Case(
            {"world": each.name, "robots": each.robots, "tasks": each.robots, "policy": policy},
            partial(_run, each, policy),
        )
        for each in _settings(effort, trajectories)
        if each.robots <= effort.most_robots
        for policy in each.policies
    ]
    return [
        {**labels, **over_seeds(runs), "clique_share": _clique_share(runs)}
        for labels, runs in run_cases(cases, effort.seeds, jobs, on_step)
    ]


def _settings(effort: _Effort, trajectories: Path | None) -> Iterator[_Setting]:
    def setting(
        name: str, robots: int, world: Callable[..., World], policies: tuple[str, ...] = _RIVALS
    ) -> _Setting:
        return _Setting(name, robots, partial(world, robots=robots), effort.ticks, policies)

    yield setting("calm", 50, partial(Floor, scenario="calm"))
    detour, drift = partial(Floor, scenario="detour"), partial(Floor, scenario="drift")
    yield setting("detour", 50, detour, _TOLERANCES)
    yield setting("detour", 200, detour)
    yield setting("drift", 10, drift, tuple(CONTENDERS))
    yield setting("drift", 50, drift, _TOLERANCES)
    yield setting("blocked", 50, BlockedFloor)
    yield setting("lights", 30, Lights)
    yield setting("storm", 2, Storm)
    yield setting("storm", 5, Storm, (*_RIVALS, "interval", "periodic"))
    yield setting("storm", 30, Storm)
    if trajectories:
        world = partial(Recorded, folder=trajectories, tasks=_RECORDED_ROBOTS)
        yield _Setting("MRCLAM", _RECORDED_ROBOTS, world, effort.trajectory_ticks, _TOLERANCES)


def _run(setting: _Setting, policy: str, seed: int) -> Figures:
    world = setting.world(seed)
    return tally(world, CONTENDERS[policy](world.costs), setting.ticks)


def _clique_share(runs: list[Figures]) -> float | None:
    by_cliques = sum(run["prices"] + run["swaps"] for run in runs)
    violations = by_cliques + sum(run["repairs"] + run["team_solves"] for run in runs)
    return by_cliques / violations if violations else None
