"""What can be set about the way in which a robot does its tasks."""

from dataclasses import dataclass

from mrta_interval.common.settings import Settings, tuning


@dataclass(frozen=True)
class WorkSettings(Settings):
    speed: float = tuning(
        1.0, "Mean driving speed, which turns metres into cost (m/s).", minimum=1e-3, maximum=1e3
    )
    arrival_radius: float = tuning(0.3, "Distance at which the work begins (m).", minimum=0)
    arrival_tolerance: float = tuning(
        1.0, "Distance within which the robot's own word that it is there counts (m).", minimum=0
    )
    done_on_arrival: bool = tuning(
        True, "A task is done after its duration at the spot; if false, when the robot says so."
    )
    progress_timeout: float = tuning(
        60.0, "A task fails after this long without getting nearer (s); 0: never.", minimum=0
    )
    progress_distance: float = tuning(0.25, "What counts as getting nearer (m).", minimum=0)
    work_timeout: float = tuning(
        0.0, "A task fails if its work overruns its duration by this (s); 0: never.", minimum=0
    )
    pose_jump: float = tuning(
        0.5, "A step this far beyond driving is believed only after a second (m).", minimum=0
    )
    place_radius: float = tuning(
        1.0, "A place with a capacity reaches this far; robots wait just outside (m).", minimum=0.1
    )
    park_after: float = tuning(2.0, "Idle time after which the robot parks (s).", minimum=0)
    min_battery: float = tuning(
        0.2, "Charge below which the robot takes no new task, and charges.", minimum=0, maximum=1
    )
    resume_battery: float = tuning(
        0.8, "Charge at which a low robot takes tasks again.", minimum=0, maximum=1
    )
    critical_battery: float = tuning(
        0.05, "Charge below which it gives back a task that has not begun.", minimum=0, maximum=1
    )
    battery_range: float = tuning(
        0.0, "How far a full battery takes the robot (m); 0: unknown.", minimum=0
    )
