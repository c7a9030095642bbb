"""Each operation, defined once. Its request, command, route and help are all derived from this."""

from typing import Any, NamedTuple

from mrta_interval.common import codec
from mrta_interval.model.orders import TaskEdit, TaskOrder
from mrta_interval.protocol.ledger import requests


class Operation(NamedTuple):
    op: str
    """Its name in a request."""
    kind: type[Any]
    command: str
    """What follows `mrta-interval`."""
    route: str
    """The method, and the path under the API. A field in braces is part of the path."""
    summary: str

    @property
    def shape(self) -> type[Any]:
        """The record that has its fields, as people write them."""
        return {requests.AddTask: TaskOrder, requests.EditTask: TaskEdit}.get(self.kind, self.kind)

    @property
    def fields(self) -> list[str]:
        names = [name for name in codec.field_names(self.shape) if name != "request"]
        return ["id", *names] if self.shape is TaskEdit else names


_TASK, _PLACE, _ROBOT = "/tasks/{id}", "/places/{name}", "/robots/{robot}"
# fmt: off
OPERATIONS = {row[0]: Operation(*row) for row in (
    ("add", requests.AddTask, "task add", "POST /tasks",
        "add a task; adding it again has no effect"),
    ("move", requests.MoveTask, "task move", f"POST {_TASK}/move",
        "move a task whose work has not begun"),
    ("edit", requests.EditTask, "task edit", f"PATCH {_TASK}",
        "change an open task's priority, deadline, start, robot or note"),
    ("skip", requests.SkipTask, "task skip", f"POST {_TASK}/skip",
        "end the present run of a task that recurs, and keep its schedule"),
    ("cancel", requests.CancelTask, "task cancel", f"DELETE {_TASK}",
        "cancel a task"),
    ("retry", requests.RetryTask, "task retry", f"POST {_TASK}/retry",
        "let robots try a task again that they failed at"),
    ("list", requests.ListTasks, "task list", "GET /tasks",
        "the open tasks and the latest finished ones, or those that fit a filter"),
    ("set_place", requests.SetPlace, "place set", f"PUT {_PLACE}",
        "add a place, or change one; what you leave out stays as it was"),
    ("remove_place", requests.RemovePlace, "place remove", f"DELETE {_PLACE}",
        "remove a place that no task and no robot uses"),
    ("places", requests.ListPlaces, "place list", "GET /places",
        "the places, with the robots that are in each or wait for it"),
    ("pause", requests.PauseRobot, "robot pause", f"POST {_ROBOT}/pause",
        "let a robot finish what it has begun, and give it no work until it is resumed"),
    ("stop", requests.StopRobot, "robot stop", f"POST {_ROBOT}/stop",
        "halt a robot where it is, with its load, until it is resumed; this is no emergency stop"),
    ("resume", requests.ResumeRobot, "robot resume", f"POST {_ROBOT}/resume",
        "let a paused or stopped robot work again"),
    ("forget", requests.ForgetRobot, "robot forget", f"POST {_ROBOT}/forget",
        "free the places of a robot that is gone, once it no longer stands there"),
    ("unload", requests.UnloadRobot, "robot unload", f"POST {_ROBOT}/unload",
        "say that the load of a cancelled delivery has been taken off a robot"),
    ("get", requests.GetTask, "", f"GET {_TASK}",
        "one task, open or finished"),
    ("explain", requests.ExplainTask, "", f"GET {_TASK}/explanation",
        "who has a task, or why nobody does"),
    ("status", requests.GetStatus, "", "GET /status",
        "tasks, robots, places and problems"),
    ("events", requests.ReadEvents, "", "", "a page of the events"),
    ("history", requests.ReadHistory, "", "", "a page of the history"),
)}
# fmt: on
OPS = {operation.kind: op for op, operation in OPERATIONS.items()}

FIELD_HELP = {
    "id": "the task's id, which names it for good",
    "name": "the place's name",
    "x": "metres, in the tasks' frame",
    "y": "metres",
    "yaw": "heading, in radians",
    "place": "in place of x and y, the name of a place",
    "action": "for the robot's own program",
    "stops": "in place of one spot, several: each a place's name, or its own fields",
    "priority": "higher goes first",
    "requires": "the capabilities that the robot must have",
    "duration": "seconds of work at the spot",
    "robot": "the robot's namespace",
    "not_before": "no robot sets off for it until then: seconds from now, or a date",
    "deadline": "it is late after that: seconds from now, or a date",
    "every": "repeat it at this many seconds, until it is cancelled",
    "retries": "how often to try it again after all robots have failed",
    "carries": "whether a task with several stops has a load; a patrol has none",
    "note": "any text, which stays with the task and its history",
    "after": "the tasks that have to be done first",
    "daily_at": "repeat it at these times of day, such as 08:00",
    "days": "only on these days, such as mon fri",
    "time_zone": "that of the times of day, such as Europe/Berlin; by default the allocator's",
    "run": "skip only the run with this number, so that no second one is skipped",
    "kind": "what the place is for",
    "capacity": "how many robots it takes at a time; 0: any number at a station",
    "all": "the whole team, with the robots that join later",
    "state": "only those in these states, with commas between; or open, or finished",
    "search": "only those with this in their id, robot, state, places or note; or late",
    "sort": "the order of the list",
    "limit": "show at most this many tasks",
    "tasks": "false leaves the tasks out, which is much cheaper when there are many",
    ("add", "robot"): "the only robot that may do it",
    ("edit", "robot"): "the only robot that may do it",
    ("edit", "after"): "keep only these of the tasks that it comes after",
    ("list", "robot"): "only those that this robot has, has done, or is the only one for",
    ("list", "after"): "the id of the last task on the page before",
}


def field_help(op: str, name: str) -> str:
    return FIELD_HELP.get((op, name)) or FIELD_HELP.get(name, "")
