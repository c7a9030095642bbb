"""Why things happen. Code decides by a `Cause`, and words are made only for people."""

from collections.abc import Sequence
from enum import Enum
from typing import NamedTuple

MAX_DETAIL_LENGTH = 300
MOST_NAMED = 3


class Cause(Enum):
    """Each value is the wording, with a place for the detail."""

    # Why a robot is out of the team
    NO_POSE = "no pose yet on {}"
    STALE_POSE = "stale pose: {}"
    INVALID_POSE = "the pose on {} is NaN or out of range"
    WRONG_FRAME = "wrong frame: {}"
    NO_MAP = "no map yet on {}: publish it there, or set map_file"
    NO_ROW = "no usable costs yet on {}"
    INVALID_COST = "its cost for {}"
    NO_NAVIGATION = "it cannot navigate: {}"
    BROKEN_PART = "{}"
    CUT_OFF = "cut off from the allocator"
    LOADED = "it may have the load of task {} on board"

    # Why it is paused
    PAUSED = "paused"
    STOPPED = "stopped"
    GOAL_CANCELLED = "somebody else cancelled its goal"
    GOAL_REPLACED = "somebody else gave it a goal"

    # Why it has failed at a task
    REPORTED_FAILURE = "it reported failure"
    NO_PROGRESS = "no progress for {} s"
    WORK_OVERRAN = "the work took too long"
    NAVIGATION_FAILED = "navigation failed: {}"
    STOPPED_SHORT = "navigation ended {} m from the task"

    # Why an errand has come to nothing
    ERRAND_FAILED = "could not get to {}"
    NOT_CHARGING = "gains no charge at {}"
    CHARGE_STALLED = "has gone back to work at {}, since its charge had stopped rising"

    # Why it is gone
    SHUT_DOWN = "shut down"
    SILENT = "silent for {} s"
    NOT_HEARD = "not heard since the allocator started"

    # Why a task is blocked
    NO_CAPABLE_ROBOT = "no robot has the capabilities {}"
    UNREACHABLE = "no robot can reach it, on its map or with its battery"
    ALL_FAILED = "every able robot has failed at it ({})"
    ROBOT_ABSENT = "it is for {}, which is not in the team"
    STRANDED = "{}"
    PLACE_GONE = "there is no longer a place {}"
    PREDECESSOR_CANCELLED = "it comes after task {}, which was cancelled"

    # What rules a robot out for a task
    PINNED_ELSEWHERE = "the task is for {} only"
    LACKS_CAPABILITIES = "it lacks {}"
    HAS_FAILED = "it has failed at the task: {}"
    NO_WAY = "it has no way there, or its cost model forbids the task"
    BUSY = "it is busy with {}, and cannot tell until when"
    KEEPS_ON = "it keeps to {}, which has been passed from robot to robot for too long"
    PLACE_BLOCKED = "a robot that cannot move is in {}"
    BATTERY_LOW = "its battery is low, at {}"
    BEYOND_RANGE = "its charge of {} would not last for the task and the way to a charger"
    HELD = "{} has the task, and keeps it"
    PREDECESSOR_OPEN = "it comes after task {}, which is not done yet"
    TOO_EARLY = "the task's time has not come"
    NO_ANSWER = "it sent no cost for the task in time"

    # Why a task is where it is
    DONE_BY = "{} has done it"
    CANCELLED = "it was cancelled"
    BEGUN_BY = "{} has begun it"
    KEPT_BY = "{} keeps it for now"
    ONLY_CHOICE = "no robot can take it over from {}"
    BEST_CHOICE = "the team's best choice is {}"
    WITHIN_TOLERANCE = "{} would do as well or a little better, but too little to change the plan"
    SETTLING = "the team is still settling, and {} would do better"
    OUTBID = "other tasks are nearer, more urgent or older; the closest to taking it is {}"
    NEEDED_ELSEWHERE = "every able robot is needed for a task that no other can take"
    ALL_RULED_OUT = "no robot can take it now: {}"
    NO_ROBOTS = "no robot is in the team"

    # Why a clique ends without an agreement
    MEMBER_BUSY = "one of the robots was busy with another swap"
    NEEDS_WAITING_TASK = "a waiting task is involved"
    CLIQUE_TOO_LARGE = "too many robots are involved"
    PRICE_MUST_FALL = "a price would have to fall"
    MEMBER_SILENT = "one of the robots did not answer"

    # Why else the whole team solves
    NO_DECISION = "the outcome of a swap never arrived"
    TOO_RESTLESS = "its costs change too fast for swaps to keep up"
    LEFT_INTERVAL = "a cost left its interval"
    LEFT_BOUNDS = "a cost left its bounds"
    NEW_BOUNDS = "the bounds are new"
    BEGUN_WHILE_MOVING = "work began on a task that was changing hands"
    CHANGED_WHILE_BEGUN = "a task was moved or cancelled while its work was under way"
    WORK_ENDED = "the work that the plan counts on has ended"
    BATTERY_CRITICAL = "its battery is nearly flat"
    ROBOT_JOINED = "joined"
    ROBOT_OUT = "dropped out: {}"
    ROBOT_GONE = "gone: {}"
    MISSED_PLAN = "missed a plan"
    TASK_FAILED = "gave up task {}"
    TASKS_CHANGED = "the tasks changed"
    NO_BID = "no robot was near enough to claim a new task"
    RETUNED = "a parameter changed"
    PERIODIC = "periodic"

    def __call__(self, detail: object = "") -> "Reason":
        """The detail may come from a user's code or message, and has to fit into ours."""
        text = str(detail)
        return Reason(self, (text if text.isprintable() else ascii(text))[:MAX_DETAIL_LENGTH])


class Reason(NamedTuple):
    """Make one by calling its cause, as in `Cause.NO_POSE("/ada/odom")`."""

    cause: Cause
    detail: str = ""

    def __str__(self) -> str:
        return self.cause.value.format(self.detail)


STARTING_SECONDS = 5.0
"""For this long after a monitor's start, something that is missing is only discovery at work."""
AWAITED = (Cause.NO_POSE, Cause.NO_MAP, Cause.NO_ROW, Cause.NO_NAVIGATION)


def listed(names: Sequence[str], joint: str | None = None) -> str:
    """As in "ada, bob, cy and 2 more", or with a `joint` between them all."""
    rest = len(names) - MOST_NAMED
    *others, last = [*names[:MOST_NAMED], f"{rest} more"] if rest > 1 else names
    if joint:
        return joint.join([*others, last])
    return f"{', '.join(others)} and {last}" if others else last
