"""What a monitor tells the allocator, and when."""

from collections.abc import Callable

from mrta_interval.protocol.messages import Heartbeat, Permit, Report
from mrta_interval.protocol.robot.allocator_link import AllocatorLink

News = tuple[object, ...]


class Reporter:
    """A report goes out whenever the `News` differ from the last, and else a heartbeat if due."""

    def __init__(self, link: AllocatorLink) -> None:
        self.count = 0
        self._link = link
        self._news: News = ()
        self._news_count = 0
        self._caller: object = None

    def due(
        self, news: News, caller: object, is_waiting: Callable[[], bool], now: float
    ) -> type[Heartbeat] | None:
        """What to send now. `caller` is the escalation that needs a team solve, if one does."""
        has_news = news != self._news or caller not in (None, self._caller)
        if news != self._news:
            self._news_count = self.count + 1
        self._news, self._caller = news, caller
        if not (has_news or self._link.is_beat_due(now, is_waiting)):
            return None
        self.count += 1
        self._link.note_beat(self.count, now)
        return Report if has_news else Heartbeat

    def is_current(self, permit: Permit, news: News) -> bool:
        """Whether the allocator made it knowing all that the robot has to say."""
        is_mine = permit.boot == self._link.boot
        return is_mine and permit.count >= self._news_count and news == self._news
