"""From a request for a change to its reply. Store what is unsaved before sending that."""

from mrta_interval.common.strict_json import View
from mrta_interval.protocol.allocator import Allocator
from mrta_interval.protocol.ledger.requests import (
    AddTask,
    ForgetRobot,
    RetryTask,
    RobotRequest,
    TaskRequest,
    UnloadRobot,
    digest,
)
from mrta_interval.protocol.reports import views

_ECHOED = ("state", "reason", "not_before", "deadline")


def carry_out(allocator: Allocator, request: TaskRequest | RobotRequest) -> View:
    """Return the reply's own keys, or raise `InputError`. A repeat is told the present state."""
    ledger, book = allocator.ledger, allocator.book
    before = book.get(request.id) if isinstance(request, RetryTask) else None
    ledger.submit(request)
    if isinstance(request, RobotRequest):
        state = "paused" if ledger.pauses.reason(request.robot) else "resumed"
        states = {ForgetRobot: "forgotten", UnloadRobot: "unloaded"}
        return {"robot": request.robot, "state": states.get(type(request), state)}
    run = book.require(request.id)
    view = views.task_view(allocator, run)
    if before and before.carrier and not run.carrier:
        view["reason"] = f"it starts again from its first stop; {before.load_warning}"
    reply = {key: view[key] for key in _ECHOED if view.get(key, "") != ""}
    if isinstance(request, AddTask) and ledger.store.orders[run.id].request != digest(request):
        reply["known"] = True
    return reply
