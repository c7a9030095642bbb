"""A robot's pause. It is decided at the robot, and remembered by the allocator."""

from mrta_interval.model.reasons import Reason
from mrta_interval.protocol.messages import Pause


class PauseSwitch:
    def __init__(self) -> None:
        self.state = Pause()

    @property
    def reason(self) -> Reason | None:
        return self.state.reason

    def decide(self, reason: Reason | None) -> None:
        """Pause, or resume with None. The first word of a new monitor always counts."""
        if reason != self.reason or not self.state.decisions:
            self.state = Pause(reason, self.state.decisions + 1)

    def restore(self, remembered: Pause) -> None:
        """Take the allocator's word, unless there has been a decision since that it has missed."""
        if remembered.decisions == self.state.decisions:
            self.state = remembered
