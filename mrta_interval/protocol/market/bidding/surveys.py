"""A robot's answer to a survey. Giving one changes nothing in the robot."""

import math

from mrta_interval.model.reasons import Cause
from mrta_interval.protocol.market.bidding.bidder import Bidder
from mrta_interval.protocol.market.bidding.estimator import Estimator
from mrta_interval.protocol.membership.allocator_link import AllocatorLink
from mrta_interval.protocol.messages import Survey, SurveyRow


def answer_survey(
    survey: Survey, link: AllocatorLink, bidder: Bidder, estimator: Estimator
) -> SurveyRow | None:
    """None while there is no row for the board. The allocator asks again."""
    table, row = bidder.table, bidder.row()
    if row is None or table.version < survey.board:
        return None
    asked = {task: table.column(task) for task in survey.tasks if table.listing(task)}
    own, costs, floor = table.column(bidder.claim.task_id), row, None
    if survey.length:
        costs, floor = table.abridge(row, own, survey.length)
        costs[list(asked.values())] = row[list(asked.values())]
    claim = bidder.claim
    firmness = Cause.KEEPS_ON(claim.job.id) if claim.job and claim.is_firm else None
    barred = (task for task, column in asked.items() if row[column] == math.inf)
    return SurveyRow(
        session=link.session,
        robot=link.robot,
        boot=link.boot,
        epoch=bidder.epoch,
        board=table.version,
        costs=costs,
        floor=floor,
        task=claim.task_id,
        begun=claim.begun_id,
        number=survey.number,
        obstacles={task: firmness or estimator.obstacle(asked[task]) for task in barred},
        parts={t: estimator.parts(c) for t, c in asked.items() if row[c] < math.inf},
    )
