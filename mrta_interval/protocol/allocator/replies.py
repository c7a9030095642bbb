"""From a request for a change to its reply. Store what is unsaved before sending that."""

from mrta_interval.common.strict_json import View
from mrta_interval.protocol.allocator import views
from mrta_interval.protocol.allocator.allocator import Allocator
from mrta_interval.protocol.allocator.requests import (
    AddTask,
    ForgetRobot,
    PauseRobot,
    RetryTask,
    RobotRequest,
    TaskRequest,
    digest,
)

_ECHOED = ("state", "reason", "not_before", "deadline")


def carry_out(allocator: Allocator, request: TaskRequest | RobotRequest) -> View:
    """Return the reply's own keys, or raise `InputError`."""
    if isinstance(request, RobotRequest):
        allocator.command(request)
        states = {PauseRobot: "paused", ForgetRobot: "forgotten"}
        return {"robot": request.robot, "state": states.get(type(request), "resumed")}
    before = allocator.book.open.get(request.id) if isinstance(request, RetryTask) else None
    record = allocator.submit(request)
    view = views.task_view(allocator, record)
    if before and before.carrier and not record.carrier:
        view["reason"] = f"it starts again from its first stop; {before.load_warning}"
    reply = {key: view[key] for key in _ECHOED if view.get(key, "") != ""}
    if isinstance(request, AddTask) and record.request != digest(request):
        reply["known"] = True
    return reply
