"""The node's ROS time, which may be simulated, missing, or jump back."""

import math
import time

from rclpy.node import Node

from mrta_interval.common.clock import RobotTime
from mrta_interval.protocol.ledger.calendar import Calendar

PATIENCE = 3.0
WARNING_SECONDS = 5.0


class RobotClock:
    """Seconds that only run forward. Until /clock is heard, they are the machine's."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._clock = node.get_clock()
        self._time = RobotTime()
        self._started_at = time.monotonic()
        self._jumped_at = -math.inf
        self._last = 0.0

    def now(self) -> float:
        reading = self._clock.now().nanoseconds / 1e9
        if reading < self._last:
            self._jumped_at = time.monotonic()
        self._last = reading
        is_published = not self._time.has_clock and self._node.count_publishers("/clock") > 0
        return self._time.advance(reading, time.monotonic(), is_published=is_published)

    def advance(self, calendar: Calendar) -> None:
        if self._clock.ros_time_is_active:
            calendar.advance(
                self._clock.now().nanoseconds / 1e9 or None, time.time(), is_simulated=True
            )
        else:
            calendar.advance(time.monotonic(), time.time())

    def warnings(self) -> list[str]:
        self.now()
        if time.monotonic() - self._jumped_at < WARNING_SECONDS:
            return [
                "the clock jumped back, as when a bag loops or Gazebo is reset; timers carry on"
            ]
        if self._last == 0 and time.monotonic() - self._started_at > PATIENCE:
            if self._time.has_clock:
                return ["/clock stands at 0, as when a simulator is paused; time stands still"]
            return ["use_sim_time is set but nothing arrives on /clock; using this machine's time"]
        return []
