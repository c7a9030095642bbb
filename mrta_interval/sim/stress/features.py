"""All that a seed can switch on or off: traits of the team and its work, and things that happen."""

from enum import Enum, auto


class Trait(Enum):
    # Of the site and the work
    STATIONS = auto()
    PARKING = auto()
    CHARGERS = auto()
    TASKS_FILE = auto()
    DELIVERIES = auto()
    PATROLS = auto()
    DURATIONS = auto()
    LONG_WORK = auto()
    PRIORITIES = auto()
    CAPABILITIES = auto()
    PINNED_TASKS = auto()
    START_TIMES = auto()
    DEADLINES = auto()
    SCHEDULES = auto()
    RETRIES = auto()
    BURSTS = auto()
    STREAM = auto()
    PREDECESSORS = auto()
    DAILY_SCHEDULES = auto()

    # Of some of the robots
    BATTERY_RANGE = auto()
    PERCENT_GAUGE = auto()
    OVERSHOOTING_GAUGE = auto()
    WORN_BATTERY = auto()
    FENCES = auto()
    SLOW_ROBOTS = auto()
    OWN_PROGRAM = auto()
    REPORTED_ARRIVAL = auto()
    STOP_WHEN_CUT_OFF = auto()
    NO_LOOK_AHEAD = auto()
    BOUNDS = auto()

    # Of the nodes
    INTERVAL_POLICY = auto()
    SMALL_CLIQUES = auto()
    SHORT_ROWS = auto()
    NO_PATIENCE = auto()
    HOLD_LOADED = auto()
    THROUGH_JSON = auto()
    SIM_TIME = auto()
    SLOW_SOLVES = auto()


class Action(Enum):
    """Each is carried out by the function of its name in `world/actions`."""

    # What operators do
    ORDER = auto()
    MOVE = auto()
    CANCEL = auto()
    RETRY = auto()
    PAUSE = auto()
    FORGET = auto()
    UNLOAD = auto()
    EXPLAIN = auto()
    WATCH_TOLERANCES = auto()
    SET_EPSILON = auto()
    SWITCH_TO_PERIODIC = auto()
    MOVE_PLACE = auto()
    TURN_PLACE = auto()
    RENAME_PLACE = auto()
    EDIT_TASK = auto()
    RENAME_TASK = auto()

    # Faults of the network
    LOSE = auto()
    DELAY = auto()
    DUPLICATE = auto()
    STRAGGLE = auto()
    LOSE_ALL = auto()
    DELAY_ALL = auto()
    PARTITION = auto()
    REPEAT_REQUEST = auto()

    # Faults of the nodes and their clocks
    KILL_ALLOCATOR = auto()
    KILL_BEFORE_SAVING = auto()
    SECOND_ALLOCATOR = auto()
    FAIL_OVER = auto()
    KILL_MONITOR = auto()
    INTERRUPT_MONITOR = auto()
    SECOND_MONITOR = auto()
    SET_CLOCK = auto()
    PAUSE_SIMULATOR = auto()
    RESET_SIMULATOR = auto()

    # What befalls a robot
    CARRY = auto()
    NUDGE = auto()
    WRONG_POSE = auto()
    STALE_POSE = auto()
    BLOCK_WAY = auto()
    TAKE_OVER = auto()
    PRESS_PAUSE = auto()
    REPORT_DONE = auto()
    REPORT_FAILURE = auto()
    FAIL_NAVIGATION = auto()
    STOP_NAVIGATION = auto()
    JAM_GAUGE = auto()
    DROP_CHARGE = auto()

    # What operators do to run a shift
    EDIT_ORDER = auto()
    SKIP = auto()
    STOP = auto()
    STOP_TEAM = auto()
    PAUSE_TEAM = auto()
    ADD_PLACE = auto()
    SHIFT_PLACE = auto()
    RESIZE_PLACE = auto()
    REMOVE_PLACE = auto()


Feature = Trait | Action
FEATURES: tuple[Feature, ...] = (*Trait, *Action)


def label(member: Enum) -> str:
    return member.name.lower()
