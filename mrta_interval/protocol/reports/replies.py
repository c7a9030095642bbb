"""From a request for a change to its reply. Store what is unsaved before sending that."""

from mrta_interval.common.strict_json import View
from mrta_interval.protocol.allocator import Allocator
from mrta_interval.protocol.ledger.request_text import digest
from mrta_interval.protocol.ledger.requests import (
    AddTask,
    Change,
    ForgetRobot,
    PlaceRequest,
    RetryTask,
    RobotRequest,
    SkipTask,
    StopRobot,
    UnloadRobot,
)
from mrta_interval.protocol.messages import TEAM
from mrta_interval.protocol.reports.task_views import task_view

_ECHOED = ("state", "reason", "not_before", "deadline", "daily_at", "after")


def carry_out(allocator: Allocator, request: Change) -> View:
    """Return the reply's own keys, or raise `InputError`. A repeat is told the present state."""
    ledger, book = allocator.ledger, allocator.book
    before = book.get(request.id) if isinstance(request, RetryTask | SkipTask) else None
    ledger.submit(request)
    if isinstance(request, RobotRequest):
        return robot_reply(allocator, request)
    if isinstance(request, PlaceRequest):
        place = book.places.get(request.name)
        return (
            {**vars(place), "state": "set"} if place else {"name": request.name, "state": "removed"}
        )
    run = book.require(request.id)
    view = task_view(allocator, run)
    if before and before.carrier and not run.carrier:
        outcome = (
            "it starts again from its first stop" if run.number == before.number else view["reason"]
        )
        view["reason"] = f"{outcome}; {before.load_warning}"
    reply = {key: view[key] for key in _ECHOED if view.get(key, "") != ""}
    if isinstance(request, AddTask) and ledger.store.orders[run.id].request != digest(request):
        reply["known"] = True
    return reply


def robot_reply(allocator: Allocator, request: RobotRequest) -> View:
    if isinstance(request, ForgetRobot | UnloadRobot):
        state = "forgotten" if isinstance(request, ForgetRobot) else "unloaded"
        return {"robot": request.robot, "state": state}
    pause = allocator.ledger.pauses.of(request.robot or TEAM)
    reply: View = (
        {"robots": sorted(allocator.roster.members)} if request.all else {"robot": request.robot}
    )
    reply["state"] = "stopped" if pause.is_stopped else "paused" if pause.reason else "resumed"
    if isinstance(request, StopRobot):
        robots = [request.robot] if request.robot else None
        reply["unconfirmed"] = allocator.ledger.unconfirmed_stops(robots)
    return reply
