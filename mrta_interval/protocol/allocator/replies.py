"""From a request's text to its reply. Store what is unsaved before sending that."""

from mrta_interval.protocol.allocator import views
from mrta_interval.protocol.allocator.allocator import Allocator
from mrta_interval.protocol.allocator.requests import (
    ForgetRobot,
    PauseRobot,
    RetryTask,
    RobotRequest,
    parse_request,
)

_ECHOED = ("state", "reason", "not_before", "deadline")


def answer(allocator: Allocator, text: str, default_id: str) -> views.View:
    """Carry a request out and return the reply's own keys, or raise `InputError`."""
    book = allocator.book
    request = parse_request(text, frame=allocator.frame, default_id=default_id, places=book.places)
    if isinstance(request, RobotRequest):
        allocator.command(request)
        states = {PauseRobot: "paused", ForgetRobot: "forgotten"}
        return {"robot": request.robot, "state": states.get(type(request), "resumed")}
    before = book.open.get(request.id) if isinstance(request, RetryTask) else None
    record = allocator.submit(request)
    view = views.task_view(allocator, record)
    if before and before.carrier and not record.carrier:
        view["reason"] = f"it starts again from its first stop; {before.load_warning}"
    return {key: view[key] for key in _ECHOED if view.get(key, "") != ""}
