"""Why none of the robots can go on with a run."""

from collections.abc import Mapping

from mrta_interval.model.reasons import Cause, Reason
from mrta_interval.protocol.ledger.runs import Run
from mrta_interval.protocol.membership.roster import Teammate


def obstacle_on_market(run: Run, team: Mapping[str, Teammate]) -> Reason | None:
    """None if some robot can do the run, or if too little is known of the robots."""
    task = run.task
    if task.robot and task.robot not in team:
        return Cause.ROBOT_ABSENT(task.robot)
    if task.robot and team[task.robot].capabilities is None:
        return None
    known = [member for member in team.values() if member.capabilities is not None]
    equipped = [member for member in known if member.is_equipped_for(task)]
    untried = [member for member in equipped if member.name not in run.barred]
    if not known or any(task.id not in member.unreachable for member in untried):
        return None
    if not equipped:
        return Cause.NO_CAPABLE_ROBOT(", ".join(task.requires))
    if untried:
        return Cause.UNREACHABLE()
    robot, failure = run.failures[-1]
    return Cause.ALL_FAILED(f"{robot}: {failure}")


def obstacle_to_load(run: Run, *, is_gone: bool, trouble: Reason | None) -> Reason | None:
    """`is_gone` and `trouble` are of the robot that has the load."""
    stop = run.task.describe_stop(run.stop)
    if run.failures:
        plight = f"has failed at {stop}: {run.failures[-1][1]}"
    elif is_gone:
        plight = f"was lost before finishing {stop}"
    elif trouble and trouble.cause is not Cause.LOADED:
        plight = f"is out before finishing {stop}: {trouble}"
    else:
        return None
    return Cause.STRANDED(f"{run.robot}, which may have its load on board, {plight}")
