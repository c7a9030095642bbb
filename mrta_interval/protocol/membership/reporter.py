"""What a monitor tells the allocator, and when."""

from collections.abc import Callable

from mrta_interval.protocol.membership.allocator_link import REMEMBERED_SESSIONS, AllocatorLink
from mrta_interval.protocol.messages import Heartbeat, Report, Snapshot
from mrta_interval.protocol.sequences import Sequences

News = tuple[object, ...]


class Reporter:
    """A report goes out whenever the `News` differ from the last, and else a heartbeat if due."""

    def __init__(self, link: AllocatorLink) -> None:
        self.count = 0
        self._link = link
        self._news: News = ()
        self._news_count = 0
        self._caller: object = None
        self._snapshots = Sequences(REMEMBERED_SESSIONS)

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

    def accepts(self, snapshot: Snapshot, news: News) -> bool:
        """Whether it is the latest, and was made knowing all that the robot has to say."""
        is_answer = snapshot.boot == self._link.boot and snapshot.answers >= self._news_count
        is_current = is_answer and news == self._news
        return is_current and self._snapshots.accept(snapshot.session, snapshot.version)
