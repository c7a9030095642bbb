"""Where the allocator takes requests. It needs no ROS, only somebody to pass the texts on."""

import secrets
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from mrta_interval.common.errors import InputError
from mrta_interval.common.strict_json import View
from mrta_interval.files.state.state_file import StateFile
from mrta_interval.protocol.allocator import Allocator
from mrta_interval.protocol.ledger.refusals import Refusal, RefusalError
from mrta_interval.protocol.ledger.requests import (
    MAX_REQUEST_BYTES,
    ExplainTask,
    GetStatus,
    GetTask,
    Query,
    ReadEvents,
    ReadHistory,
    parse_request,
    reply_topic,
    request_labels,
)
from mrta_interval.protocol.market.surveyor import Inquiry
from mrta_interval.protocol.reports import views
from mrta_interval.protocol.reports.explanation import explanation_view
from mrta_interval.protocol.reports.replies import carry_out
from mrta_interval.ros.support.pacer import Pacer

MAX_QUEUED_REQUESTS = 1000
MAX_OPEN_QUERIES = 500


class Reply(NamedTuple):
    topic: str
    view: View


@dataclass
class _OpenQuery:
    labels: dict[str, str]
    query: Query
    inquiry: Inquiry | None = None


class RequestQueue:
    """Requests wait for `work`, so that a burst costs one write. Store before sending replies."""

    def __init__(self, allocator: Allocator, state: StateFile) -> None:
        self._allocator = allocator
        self._state = state
        self._requests: deque[str] = deque()
        self._queries: dict[str, _OpenQuery] = {}
        self._status_pacer = Pacer()

    @property
    def is_full(self) -> bool:
        return len(self._requests) >= MAX_QUEUED_REQUESTS

    def hand_in(self, text: str) -> None:
        if self.is_full:
            raise InputError("too many requests before the allocator was ready; repeat it")
        self._requests.append(text[: MAX_REQUEST_BYTES + 1])

    def work(self) -> list[Reply]:
        if self._allocator.is_standing_by:
            self._requests.clear()
            self._queries.clear()
        if not self._allocator.is_active:
            return []
        return [*self._take_requests(), *self._answer_queries()]

    def _take_requests(self) -> Iterator[Reply]:
        allocator = self._allocator
        while self._requests:
            text = self._requests.popleft()
            labels = request_labels(text)
            try:
                request = parse_request(
                    text, frame=allocator.frame, default_id=secrets.token_hex(8)
                )
                if isinstance(request, Query):
                    self._open(labels, request)
                else:
                    yield _reply(labels, carry_out(allocator, request))
            except InputError as error:
                yield _refusal(labels, error)

    def _open(self, labels: dict[str, str], query: Query) -> None:
        """A repeat of a query that is still open adds no work."""
        if len(self._queries) >= MAX_OPEN_QUERIES:
            raise RefusalError(Refusal.FULL, f"{MAX_OPEN_QUERIES} queries are open already")
        self._queries.setdefault(repr(query), _OpenQuery(labels, query))

    def _answer_queries(self) -> Iterator[Reply]:
        for key, opened in list(self._queries.items()):
            del self._queries[key]
            try:
                answer = self._answer(opened)
            except InputError as error:
                yield _refusal(opened.labels, error)
                continue
            if answer is None:
                self._queries[key] = opened
            else:
                yield _reply(opened.labels, answer)

    def _answer(self, opened: _OpenQuery) -> View | None:
        """None if it has to wait."""
        allocator, state = self._allocator, self._state
        match opened.query:
            case GetTask(id=task):
                return {"task": views.task_view(allocator, allocator.book.require(task))}
            case ExplainTask(id=task):
                inquiry = opened.inquiry or allocator.surveyor.inquire(task, allocator.uptime)
                opened.inquiry = inquiry
                if inquiry.is_answered:
                    return {"explanation": explanation_view(allocator, inquiry)}
            case GetStatus() if self._status_pacer.is_rested:
                with self._status_pacer.working():
                    return {"status": views.status_view(allocator)}
            case ReadEvents(after=after):
                return {"journal": state.identity, **state.events.page(after)._asdict()}
            case ReadHistory(after=after):
                return {"journal": state.identity, **state.history.page(after)._asdict()}
        return None


def _reply(labels: dict[str, str], answer: View) -> Reply:
    echoed = {key: label for key, label in labels.items() if key != "op"}
    return Reply(reply_topic(labels.get("op")), {**echoed, "ok": True, **answer})


def _refusal(labels: dict[str, str], error: InputError) -> Reply:
    return _reply(labels, {"ok": False, "error": str(error), "refusal": Refusal.of(error)})
