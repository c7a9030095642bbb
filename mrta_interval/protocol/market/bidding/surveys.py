"""A robot's answer to a survey. Giving one changes nothing in the robot."""

import math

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
    return SurveyRow(
        session=link.session,
        robot=link.robot,
        boot=link.boot,
        epoch=bidder.epoch,
        board=table.version,
        costs=costs,
        floor=floor,
        task=bidder.claim.task_id,
        begun=bidder.claim.begun_id,
        number=survey.number,
        obstacles={t: estimator.obstacle(c) for t, c in asked.items() if row[c] == math.inf},
        weights={t: estimator.weight(c) for t, c in asked.items() if row[c] < math.inf},
    )
