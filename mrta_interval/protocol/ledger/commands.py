"""What each request of an operator does to the ledger. One that is refused changes nothing."""

from typing import TYPE_CHECKING

from mrta_interval.common.errors import InputError
from mrta_interval.model import Place
from mrta_interval.model.orders import find_place
from mrta_interval.model.reasons import listed
from mrta_interval.protocol.ledger import pauses
from mrta_interval.protocol.ledger.refusals import Refusal, RefusalError
from mrta_interval.protocol.ledger.request_text import digest, request_keys
from mrta_interval.protocol.ledger.requests import (
    AddTask,
    CancelTask,
    Change,
    EditTask,
    ForgetRobot,
    MoveTask,
    PauseRobot,
    RemovePlace,
    ResumeRobot,
    RetryTask,
    SetPlace,
    SkipTask,
    StopRobot,
    UnloadRobot,
)
from mrta_interval.protocol.messages import TEAM

if TYPE_CHECKING:
    from mrta_interval.protocol.ledger.ledger import Ledger

REMEMBERED_REQUESTS = 10_000
_PAUSING = {PauseRobot: pauses.pause, StopRobot: pauses.stop, ResumeRobot: pauses.resume}


def submit(ledger: "Ledger", request: Change) -> None:
    done = ledger.store.requests
    if isinstance(request, AddTask):
        ledger.orders.add(request.terms, digest(request))
    elif isinstance(request, CancelTask):
        ledger.orders.cancel(request.id)
    elif done.keys().isdisjoint(keys := request_keys(request)):
        _carry_out(ledger, request)
        done.put(keys[0], ledger.book.calendar.date)
        if len(done) > REMEMBERED_REQUESTS:
            done.put(next(iter(done)), None)


def _carry_out(ledger: "Ledger", request: Change) -> None:
    match request:
        case MoveTask(_, task, x, y, yaw):
            ledger.orders.move(task, x, y, yaw)
        case EditTask(_, task, edits):
            ledger.orders.edit(task, edits)
        case SkipTask(_, task, run):
            ledger.orders.skip(task, run)
        case RetryTask(_, task):
            # Only a task that is shown as blocked is taken from its robot.
            is_gone = ledger.book.require(task).carrier not in ledger.roster.members
            ledger.orders.retry(task, from_start=is_gone and task in ledger.blocked)
        case SetPlace(_, name):
            ledger.places.check_room_for(name)
            _put_place(ledger, name, request.applied_to(ledger.book.places.get(name)))
        case RemovePlace(_, name):
            _require_unused(ledger, name)
            _put_place(ledger, name, None)
        case PauseRobot() | StopRobot() | ResumeRobot():
            _pause(ledger, request)
        case ForgetRobot(_, robot):
            _forget(ledger, robot)
        case UnloadRobot(_, robot):
            _unload(ledger, robot)


def _put_place(ledger: "Ledger", name: str, place: Place | None) -> None:
    ledger.places.put(name, place)
    ledger.slots.change(name, place, closed_until=ledger.decided_at + ledger.settings.robot_timeout)
    ledger.orders.follow_place(name)


def _require_unused(ledger: "Ledger", place: str) -> None:
    try:
        find_place(place, ledger.book.places)
    except InputError as error:
        raise RefusalError(Refusal.UNKNOWN, str(error)) from None
    users = [f"task {run.id}" for run in ledger.book.stopping_at(place)] + ledger.slots.users(place)
    if users:
        raise RefusalError(Refusal.CONFLICT, f"{place} is in use by {listed(users)}")


def _pause(ledger: "Ledger", request: PauseRobot | StopRobot | ResumeRobot) -> None:
    if request.all == (request.robot is not None):
        raise InputError("give either robot or all" if request.all else "robot is missing")
    robot = TEAM if request.robot is None else _require_known(ledger, request.robot)
    ledger.pauses.decide(robot, _PAUSING[type(request)])
    ledger.note_news_for(ledger.roster.members if request.all else [robot])


def _forget(ledger: "Ledger", robot: str) -> None:
    if robot in ledger.roster.members:
        cause = f"{robot} is in the team, and says itself where it stands"
        raise RefusalError(Refusal.CONFLICT, cause)
    ledger.store.slots.put(robot, None)
    ledger.slots.note_gone(robot)
    ledger.roster.forget(robot)


def _unload(ledger: "Ledger", robot: str) -> None:
    run = ledger.book.load_of(_require_known(ledger, robot))
    if run and robot not in ledger.store.leftovers:
        cause = f"{robot} has the load of task {run.id!r}, which is open: cancel that first"
        raise RefusalError(Refusal.CONFLICT, cause)
    ledger.store.leftovers.put(robot, None)
    ledger.note_news_for([robot])


def _require_known(ledger: "Ledger", robot: str) -> str:
    known = (ledger.roster.members, ledger.roster.departed, ledger.robots_on_record())
    if not (ledger.pauses.is_known(robot) or any(robot in each for each in known)):
        raise RefusalError(Refusal.UNKNOWN, f"there is no robot {robot[:128]!r}")
    return robot
