"""Why a task is with its robot, or with none."""

import math
from typing import NamedTuple

from mrta_interval.assignment.regret import regret
from mrta_interval.common.strict_json import View
from mrta_interval.model.reasons import Cause, Reason, listed
from mrta_interval.protocol.allocator import Allocator
from mrta_interval.protocol.ledger.run_book import RunBook
from mrta_interval.protocol.ledger.runs import Run
from mrta_interval.protocol.market.abridged_solve import AbridgedSolve
from mrta_interval.protocol.market.surveyor import Inquiry
from mrta_interval.protocol.market.team_solve import TeamSolve
from mrta_interval.protocol.membership.roster import Teammate
from mrta_interval.protocol.messages import CostParts, SurveyRow
from mrta_interval.protocol.reports.hindrances import Hindrances
from mrta_interval.protocol.reports.task_views import TaskState, TaskViews

DECIMALS = 6
_FOR_GOOD = (Cause.PINNED_ELSEWHERE, Cause.LACKS_CAPABILITIES, Cause.NO_WAY, Cause.ROBOT_GONE)


class Bid(NamedTuple):
    """`margin`: how far the cost must fall to win the task or, for its holder, rise to lose it."""

    margin: float
    parts: CostParts

    @property
    def cost(self) -> float:
        """The seconds until the robot could begin."""
        return self.parts.driving + self.parts.waiting

    @property
    def view(self) -> View:
        seconds = {"cost": self.cost, **self.parts._asdict()}
        return {"margin": self.margin} | {k: round(v, DECIMALS) for k, v in seconds.items()}


def explanation_view(allocator: Allocator, inquiry: Inquiry) -> View:
    run = allocator.book.require(inquiry.task or "")
    views, solved, roster = TaskViews(allocator), inquiry.solved, allocator.roster
    shown = views.of(run)
    state, holder = shown["state"], shown["robot"]
    bids: dict[str, Bid] = {}
    excluded: dict[str, Reason] = {}
    if state is TaskState.WORKING:
        bids = {holder: Bid(math.inf, CostParts(0.0, 0.0, 0.0))}
    elif solved and run.is_offered:
        bids = _bids(solved, run.id, holder)
    if run.is_open:
        others = (member for name, member in roster.members.items() if name not in bids)
        excluded = {each.name: _obstacle(allocator, run, each, solved) for each in others}
        excluded |= {name: Cause.ROBOT_GONE(why) for name, why in roster.departed.items()}
    ranked = sorted(
        bids, key=lambda robot: (robot != holder, bids[robot].margin, bids[robot].cost, robot)
    )
    verdict = _verdict(allocator, holder, {robot: bids[robot] for robot in ranked}, solved)
    if verdict.cause is Cause.ALL_RULED_OUT and excluded:
        verdict = Cause.ALL_RULED_OUT(_summary(excluded))
    return {
        "task": run.id,
        "state": state,
        "robot": holder,
        "reason": _wording(run, shown, verdict, allocator.book, views.hindrances),
        "exact": not isinstance(solved, AbridgedSolve),
        "candidates": [
            *({"robot": robot, **bids[robot].view} for robot in ranked),
            *({"robot": robot, "excluded": str(why)} for robot, why in sorted(excluded.items())),
        ],
    }


def _wording(run: Run, shown: View, verdict: Reason, book: RunBook, hindrances: Hindrances) -> str:
    """`shown` is the task in the status."""
    state, holder, remark = shown["state"], shown["robot"], shown["reason"]
    parts: tuple[object, ...] = (remark or verdict,)
    if not run.is_open:
        parts = Cause.DONE_BY(holder) if state is TaskState.DONE else Cause.CANCELLED(), remark
    elif state is TaskState.WORKING:
        stop = "stop" in shown and f"the next to finish is {run.task.describe_stop(shown['stop'])}"
        parts = Cause.BEGUN_BY(holder), stop, hindrances.of_holder(run)
    elif state is TaskState.ASSIGNED:
        is_next = book.begun_by(holder) not in (None, run.id)
        parts = verdict, f"it comes {remark}" if is_next else remark
    text = "; ".join(str(part) for part in parts if part)
    fullness = hindrances.full_stop(run) if run.is_offered or run.is_under_way else ""
    return text if fullness in text else f"{text}; {fullness}"


def _summary(excluded: dict[str, Reason]) -> str:
    """Robots that could do the task at another time come first."""
    robots: dict[Reason, list[str]] = {}
    for robot, why in sorted(
        excluded.items(), key=lambda each: (each[1].cause in _FOR_GOOD, each[0])
    ):
        robots.setdefault(why, []).append(robot)
    return listed([f"{listed(names)} ({why})" for why, names in robots.items()], joint="; ")


def _bids(solved: TeamSolve, task: str, holder: str | None) -> dict[str, Bid]:
    """Within ε, the optimum may have passed a task on already: both margins are then zero."""
    if task not in solved.tasks or not solved.robots:
        return {}
    column, optimum, bids = solved.tasks.index(task), solved.exact, {}
    for index, robot in enumerate(solved.robots):
        row = solved.rows[robot]
        if isinstance(row, SurveyRow) and task in row.parts:
            is_overtaken = (optimum.assignment[index] == column) != (robot == holder)
            margin = 0.0 if is_overtaken else max(float(optimum.margins[index, column]), 0.0)
            bids[robot] = Bid(round(margin, DECIMALS), row.parts[task])
    return bids


def _own_obstacle(solved: TeamSolve | None, robot: str, task: str) -> Reason | None:
    row = solved.rows.get(robot) if solved else None
    return row.obstacles.get(task) if isinstance(row, SurveyRow) else None


def _obstacle(allocator: Allocator, run: Run, member: Teammate, solved: TeamSolve | None) -> Reason:
    """The most lasting comes first."""
    task, name, failures = run.task, member.name, dict(run.failures)
    offered = task.requires if member.capabilities is None else member.capabilities
    holder, ledger = run.carrier or run.holder, allocator.ledger
    if task.robot not in (None, name):
        return Cause.PINNED_ELSEWHERE(task.robot)
    if lacking := [each for each in task.requires if each not in offered]:
        return Cause.LACKS_CAPABILITIES(", ".join(lacking))
    if name in failures:
        return Cause.HAS_FAILED(failures[name])
    if why := ledger.trouble(name) or ledger.pauses.reason(name):
        return why
    if why := _own_obstacle(solved, name, task.id):
        return why
    if place := allocator.book.missing_place(run):
        return Cause.PLACE_GONE(place)
    if run.awaited:
        return Cause.PREDECESSOR_OPEN(listed(run.awaited))
    if run.is_early:
        return Cause.TOO_EARLY()
    is_on_market = solved is not None and task.id in solved.tasks
    return Cause.NO_ANSWER() if is_on_market or holder in (None, name) else Cause.HELD(holder)


def _verdict(
    allocator: Allocator, holder: str | None, bids: dict[str, Bid], solved: TeamSolve | None
) -> Reason:
    """Of a task that is on the market. `bids` has the others in the order of their margins."""
    rival = next((robot for robot in bids if robot != holder), None)
    if solved and rival and bids[rival].margin == 0:
        bound = len(solved.robots) * allocator.settings.rules.epsilon
        is_persisting = (
            allocator.coordinator.planner.plan and allocator.coordinator.planner.plan.persist
        )
        if regret(solved.costs, solved.held) > bound + 10**-DECIMALS and not is_persisting:
            return Cause.SETTLING(rival)
        return Cause.WITHIN_TOLERANCE(f"{holder} has it; {rival}" if holder else rival)
    if holder:
        lead = bids[holder].margin if holder in bids else 0.0
        if lead == math.inf:
            return Cause.ONLY_CHOICE(holder)
        return Cause.BEST_CHOICE(f"{holder}, by {lead:.3g}") if lead else Cause.KEPT_BY(holder)
    if solved is None or rival is None:
        return Cause.ALL_RULED_OUT() if allocator.roster.members else Cause.NO_ROBOTS()
    if bids[rival].margin == math.inf:
        return Cause.NEEDED_ELSEWHERE()
    claim = solved.rows[rival].task
    nearest = f"{rival} (now on {claim})" if claim else rival
    return Cause.OUTBID(f"{nearest}, which would have to be {bids[rival].margin:.3g} s quicker")
