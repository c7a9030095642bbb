"""What can be set on the two state machines. The nodes offer each field as a ROS parameter."""

from dataclasses import dataclass
from typing import cast, get_args

from mrta_interval.common.settings import Settings, setting, tuning
from mrta_interval.model import MAX_ROBOTS
from mrta_interval.model.names import check_capabilities
from mrta_interval.protocol.messages import Policy, Rules
from mrta_interval.work.settings import WorkSettings

POLICIES = get_args(Policy)
BEATS_PER_TIMEOUT = 5
"""A beat is the pace of whoever is waiting for something. The rest count in beats."""
QUIET_BEATS = 3.5
"""The longest that a robot stays silent."""
PULSE_BEATS = 3.0
"""The longest that the allocator does."""
PROBE_BEATS = 0.15
"""Between questions to one that is late."""


@dataclass(frozen=True)
class AllocatorSettings(Settings):
    policy: str = setting("joint", "When tasks are reassigned.", choices=POLICIES)
    epsilon: float = tuning(
        0.3, "The saving for which a robot changes its task (s).", minimum=0, maximum=1e100
    )
    max_clique: int = tuning(
        8, "Most robots in a clique; past it the team solves.", minimum=1, maximum=MAX_ROBOTS
    )
    robot_timeout: float = setting(
        5.0, "Silence after which a robot's task moves on (s).", minimum=0.5
    )
    clique_timeout: float = tuning(
        1.0, "Wait for a robot's row, in a clique or a team solve (s).", minimum=0.05
    )
    acceptable_loss: float = tuning(
        0.0, "Persist in silence while the worst regret in the bounds is below this.", minimum=0
    )
    priority_weight: float = tuning(
        100.0, "Cost that one level of priority is worth (m).", minimum=0, maximum=1e9
    )
    aging: float = tuning(
        5.0,
        "Lead that a long-waiting task gains each time every robot has finished one (m).",
        minimum=0,
        maximum=1e9,
    )

    length_weight: float = tuning(
        0.3, "Share of the way between a task's stops that counts as cost.", minimum=0, maximum=1e3
    )
    urgent_within: float = tuning(
        120.0,
        "Among tasks that can wait, one with a deadline gains a lead this long before it is due to "
        "begin (s).",
        minimum=1,
    )
    retry_pause: float = tuning(
        5.0, "Wait before a task's first retry (s); it doubles with each.", minimum=0, maximum=1e6
    )

    row_length: int = tuning(
        24, "Best costs that a robot sends at first; more are sent where they matter.", minimum=2
    )

    whole_cells: int = setting(
        250_000, "Up to this many costs, a team solve takes whole rows, for tolerances.", minimum=0
    )

    hold_loaded: bool = setting(
        False, "A robot with the load of a cancelled delivery gets no task until robot unload."
    )
    tolerances_period: float = tuning(
        5.0, "Least time between refreshes of the tolerances (s); 0: only team solves.", minimum=0
    )
    patience: float = tuning(
        2.5,
        "How many lengths of the backlog a task waits before aging applies; 0: at once.",
        minimum=0,
        maximum=1e6,
    )

    @property
    def rules(self) -> Rules:
        policy = cast(Policy, self.policy)
        epsilon = self.epsilon if policy == "joint" else 0.0
        return Rules(
            policy,
            epsilon,
            self.max_clique,
            self.clique_timeout,
            self.acceptable_loss,
            self.row_length,
        )


@dataclass(frozen=True)
class MonitorSettings(WorkSettings):
    capabilities: tuple[str, ...] = setting(
        (), "What this robot can do, for tasks that require it."
    )
    when_cut_off: str = tuning(
        "continue",
        "What to do with the task when the allocator is silent.",
        choices=("continue", "stop"),
    )
    look_ahead: bool = tuning(True, "While busy, the robot claims its next task.")
    top_speed: float = tuning(
        0.0, "With horizon, gives bounds on each cost (m/s); 0: no bounds.", minimum=0
    )
    horizon: float = tuning(10.0, "Time over which the bounds hold (s).", minimum=0)
    reliability_threshold: float = tuning(
        0.8,
        "Warn when, given the pose covariance, the task is less likely than this to be the best.",
        minimum=0,
        maximum=1,
    )

    @property
    def reach(self) -> float:
        """How far the robot can get while its bounds hold."""
        return self.top_speed * self.horizon

    def __post_init__(self) -> None:
        super().__post_init__()
        check_capabilities(self.capabilities)
