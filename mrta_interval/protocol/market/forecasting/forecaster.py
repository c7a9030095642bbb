"""Keeps the forecast current, and says when it has changed enough to tell every robot."""

import math

from mrta_interval.protocol.forecast import Forecast, Queue, Urgency
from mrta_interval.protocol.ledger.ledger import Ledger
from mrta_interval.protocol.market.forecasting.ageing import Ageing
from mrta_interval.protocol.market.forecasting.deadlines import Deadlines
from mrta_interval.protocol.market.forecasting.queues import Queues
from mrta_interval.protocol.membership.roster import Roster

REVIEW_SECONDS = 1.0
LEAST_NEWS_SECONDS = 10.0
LEAST_NEWS_SHARE = 0.3
"""A smaller change waits for a board that goes out anyway."""


class Forecaster:
    def __init__(self, ledger: Ledger, roster: Roster) -> None:
        self.deadlines = Deadlines(ledger.book)
        self.announced = Forecast()
        self.has_news = False
        self._ledger = ledger
        self._book = ledger.book
        self._queues = Queues(ledger, roster)
        self._ageing = Ageing(ledger, roster)
        self._latest = Forecast()
        self._reviewed_at = self._news_at = -math.inf
        self._edition = -1

    def review(self, now: float) -> None:
        """Claims can fill a queue at any moment. The rest changes slowly."""
        if now >= self._reviewed_at + REVIEW_SECONDS:
            self._reviewed_at, self._latest = now, self._forecast()
        elif self._edition != self._book.edition and self._ledger.slots.places:
            self._latest = self._latest._replace(queues=self._queues.foresee())
        else:
            return
        self._edition = self._book.edition
        # News changes claims, which may be news again.
        if now >= self._news_at + REVIEW_SECONDS:
            self.has_news = _is_news(self._latest, self.announced, self._book.calendar.now)
            self._news_at = now if self.has_news else self._news_at

    def announce(self) -> Forecast:
        """For a new version of the board."""
        self.announced = self._latest = self._forecast()
        self.has_news = False
        return self.announced

    def _forecast(self) -> Forecast:
        offered, known = self._book.offered_count, self.announced.urgency
        self.deadlines.follow()
        urgency = self.deadlines.urgency(self._ledger.settings, offered)
        return Forecast(
            self._queues.foresee(),
            known if urgency and not _is_new_urgency(urgency, known) else urgency,
            self._ageing.aged_before(offered),
            self._ageing.firm(),
        )


def _is_news(latest: Forecast, known: Forecast, now: float) -> bool:
    """Ageing is none: it moves only as tasks are done, and those bring a board of their own."""
    new, old = ({queue.place: queue for queue in each.queues} for each in (latest, known))
    return (
        any(_is_new_queue(new.get(place), old.get(place), now) for place in new | old)
        or (latest.urgency is not None and _is_new_urgency(latest.urgency, known.urgency))
        or not {*latest.firm} <= {*known.firm}
    )


def _is_new_queue(latest: Queue | None, known: Queue | None, now: float) -> bool:
    for task in (None, *(latest.turns if latest else ())):
        waits = [queue.wait(task, now) if queue else 0.0 for queue in (latest, known)]
        if not math.isclose(*waits, rel_tol=LEAST_NEWS_SHARE, abs_tol=LEAST_NEWS_SECONDS):
            return True
    return False


def _is_new_urgency(latest: Urgency, known: Urgency | None) -> bool:
    pairs = zip(latest, known or (), strict=False)
    return not (known and all(math.isclose(*pair, rel_tol=LEAST_NEWS_SHARE) for pair in pairs))
