"""Whether each robot should be paused, as far as anybody outside can be sure."""

from mrta_interval.common.strict_json import View


class Pauses:
    """Words from an operator and from the robot's own topic may cross, so a mix proves nothing."""

    def __init__(self) -> None:
        self._ordered: dict[str, bool] = {}
        self._pressed: dict[str, list[bool]] = {}
        self._in_doubt: set[str] = set()

    def expected(self, robot: str) -> bool | None:
        if robot in self._in_doubt or (robot in self._ordered and robot in self._pressed):
            return None
        return (
            self._pressed[robot][-1] if robot in self._pressed else self._ordered.get(robot, False)
        )

    def note_request(self, robot: str, *, is_paused: bool) -> None:
        self._ordered[robot] = is_paused

    def note_button(self, robot: str, *, is_paused: bool) -> None:
        self._pressed.setdefault(robot, []).append(is_paused)

    def note_doubt(self, robot: str) -> None:
        self._in_doubt.add(robot)

    def note_stop(self, robot: str, status: View | None) -> None:
        """A word that the allocator has not heard dies with the monitor."""
        is_shown = status and any(r["name"] == robot and r["paused"] for r in status["robots"])
        if robot in self._pressed and not (is_shown and self._pressed[robot] == [True]):
            self.note_doubt(robot)

    def note_takeover(self) -> None:
        """Another allocator has a state file of its own."""
        self._in_doubt |= {*self._ordered, *self._pressed}
