"""The names of the error codes in Nav2's results, from Jazzy on."""

from typing import Any

_PLANNER = (
    "UNKNOWN INVALID_PLANNER TF_ERROR START_OUTSIDE_MAP GOAL_OUTSIDE_MAP START_OCCUPIED "
    "GOAL_OCCUPIED TIMEOUT NO_VALID_PATH"
)
# Each server numbers its errors from a first code of its own.
_SERVERS = {
    1: ("behaviour tree", "GOAL_REJECTED SEND_GOAL_FAILURE"),
    100: (
        "controller",
        "UNKNOWN INVALID_CONTROLLER TF_ERROR INVALID_PATH PATIENCE_EXCEEDED "
        "FAILED_TO_MAKE_PROGRESS NO_VALID_CONTROL CONTROLLER_TIMED_OUT TIMEOUT",
    ),
    200: ("planner", _PLANNER),
    300: ("planner", f"{_PLANNER} NO_VIAPOINTS_GIVEN"),
    400: (
        "route server",
        "UNKNOWN TF_ERROR NO_VALID_GRAPH INDETERMINANT_NODES_ON_GRAPH TIMEOUT NO_VALID_ROUTE "
        "OPERATION_FAILED INVALID_EDGE_SCORER_USE",
    ),
    500: (
        "smoother",
        "UNKNOWN INVALID_SMOOTHER TIMEOUT SMOOTHED_PATH_IN_COLLISION FAILED_TO_SMOOTH_PATH "
        "INVALID_PATH",
    ),
    700: ("spin", "UNKNOWN TIMEOUT TF_ERROR COLLISION_AHEAD"),
    710: ("back-up", "UNKNOWN TIMEOUT TF_ERROR INVALID_INPUT COLLISION_AHEAD"),
    720: ("drive on heading", "UNKNOWN TIMEOUT TF_ERROR COLLISION_AHEAD INVALID_INPUT"),
    730: ("assisted teleop", "UNKNOWN TIMEOUT TF_ERROR"),
    740: ("wait", "UNKNOWN TIMEOUT"),
    901: (
        "docking server",
        "DOCK_NOT_IN_DB DOCK_NOT_VALID FAILED_TO_STAGE FAILED_TO_DETECT_DOCK FAILED_TO_CONTROL "
        "FAILED_TO_CHARGE TIMEOUT",
    ),
    999: ("docking server", "UNKNOWN"),
    9000: ("navigator", "UNKNOWN FAILED_TO_LOAD_BEHAVIOR_TREE TF_ERROR TIMEOUT"),
}
_NAMES = {
    code: f"{name} ({server}, {code})"
    for first, (server, names) in _SERVERS.items()
    for code, name in enumerate(names.split(), first)
}


def describe_abort(result: Any) -> str:
    """Humble's results have no code, and Jazzy leaves the text empty."""
    code, text = getattr(result, "error_code", 0), getattr(result, "error_msg", "")
    name = _NAMES.get(code, f"error {code}" if code else "Nav2 aborted the goal")
    return f"{name}: {text}" if text else name
