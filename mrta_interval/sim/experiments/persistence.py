"""Nam and Shell's experiment: who settles the violations, and what persisting would cost."""

from collections.abc import Sequence
from dataclasses import dataclass

from mrta_interval.assignment.regret import regret
from mrta_interval.protocol.settings import AllocatorSettings
from mrta_interval.sim.experiments.hazards import World
from mrta_interval.sim.network.matrix_team import MatrixTeam
from mrta_interval.sim.scenarios import TICK

TICKS_PER_SECOND = round(1 / TICK)


@dataclass(frozen=True)
class Run:
    """One team's run, counted from just after its first solve."""

    persists: bool
    by_clique: int
    by_team: int
    messages: int
    """Deliveries, heartbeats apart."""
    heartbeats: int
    regrets: tuple[float, ...]
    """One for each second, at its end."""
    peak_regret: float
    """Of all ticks, those on which the team is still settling included."""


@dataclass(frozen=True)
class Trial:
    """What the allocator published at the start, and one world under two settings."""

    assignment: tuple[int, ...]
    cliques: tuple[tuple[int, ...], ...]
    max_loss: float
    max_regret: float
    watching: Run
    """With `acceptable_loss` 0."""
    accepting: Run


@dataclass(frozen=True)
class Totals:
    """Over several runs. The shares are of all violations, and None if there were none."""

    by_clique: int
    by_team: int
    clique_share: float | None
    team_share: float | None
    messages: int
    heartbeats: int
    greatest_regret: float
    peak_regret: float


def total(runs: Sequence[Run]) -> Totals:
    by_clique, by_team = sum(run.by_clique for run in runs), sum(run.by_team for run in runs)
    violations = by_clique + by_team
    return Totals(
        by_clique=by_clique,
        by_team=by_team,
        clique_share=by_clique / violations if violations else None,
        team_share=by_team / violations if violations else None,
        messages=sum(run.messages for run in runs),
        heartbeats=sum(run.heartbeats for run in runs),
        greatest_regret=max(max(run.regrets) for run in runs),
        peak_regret=max(run.peak_regret for run in runs),
    )


def run_trial(world: World, *, seconds: int, acceptable_loss: float) -> Trial:
    team = _started(world, 0.0)
    solved = team.allocator.coordinator.planner.last_solve
    if solved is None or solved.analysis is None:
        raise RuntimeError("the allocator made no analysis, although every robot gave bounds")
    cliques, max_loss, max_regret = solved.analysis
    return Trial(
        assignment=tuple(team.columns().tolist()),
        cliques=tuple(sorted(tuple(sorted(map(team.names.index, each))) for each in cliques)),
        max_loss=max_loss,
        max_regret=max_regret,
        watching=_run(team, world, seconds),
        accepting=_run(_started(world, acceptable_loss), world, seconds),
    )


def _started(world: World, acceptable_loss: float) -> MatrixTeam:
    costs = world.costs(world.severities(0))
    team = MatrixTeam(costs.shape, AllocatorSettings(acceptable_loss=acceptable_loss))
    team.step(costs, 0.0, world.bounds())
    return team


def _run(team: MatrixTeam, world: World, seconds: int) -> Run:
    """Costs change once a second, whether or not the team has settled by then."""
    bounds, start, plan = world.bounds(), team.now, team.allocator.coordinator.planner.plan
    solves_before, messages_before = team.solves(), team.network.messages
    heartbeats_before, regrets = team.network.heartbeats, []
    for second in range(1, seconds + 1):
        costs = world.costs(world.severities(second))
        team.sense(costs, bounds)
        for tick in range(1, TICKS_PER_SECOND + 1):
            team.tick(start + second - 1 + tick * TICK)
            regrets.append(regret(costs, team.columns()))
    solves = team.solves() - solves_before
    return Run(
        persists=plan is not None and plan.persist,
        by_clique=solves["prices"] + solves["swap"],
        by_team=solves["repair"] + solves["team"],
        messages=team.network.messages - messages_before,
        heartbeats=team.network.heartbeats - heartbeats_before,
        regrets=tuple(regrets[TICKS_PER_SECOND - 1 :: TICKS_PER_SECOND]),
        peak_regret=max(regrets),
    )
