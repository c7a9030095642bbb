"""One rule for every input: it has an origin and a number, and an older one undoes no newer."""

from collections.abc import Hashable


class Sequences:
    """The highest number heard from each origin. Beyond `limit` origins, the stalest is dropped."""

    def __init__(self, limit: int) -> None:
        self._limit = limit
        self._latest: dict[Hashable, int] = {}

    def latest(self, origin: Hashable) -> int:
        return self._latest.get(origin, 0)

    def accept(self, origin: Hashable, number: int) -> bool:
        """Note an input; say whether it is newer than all before it. Numbers count up from 1."""
        if number <= self.latest(origin):
            return False
        self._latest.pop(origin, None)
        self._latest[origin] = number
        if len(self._latest) > self._limit:
            del self._latest[next(iter(self._latest))]
        return True
