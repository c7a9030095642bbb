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
from mrta_interval.protocol.ledger.request_text import (
    MAX_REQUEST_BYTES,
    parse_request,
    reply_topic,
    request_labels,
)
from mrta_interval.protocol.ledger.requests import (
    ExplainTask,
    GetStatus,
    GetTask,
    ListPlaces,
    ListTasks,
    Query,
    ReadEvents,
    ReadHistory,
    StopRobot,
)
from mrta_interval.protocol.market.surveyor import Inquiry
from mrta_interval.protocol.reports import views
from mrta_interval.protocol.reports.explanation import explanation_view
from mrta_interval.protocol.reports.replies import carry_out, robot_reply
from mrta_interval.protocol.reports.task_list import task_list
from mrta_interval.protocol.reports.task_views import TaskViews
from mrta_interval.ros.support.pacer import Pacer

MAX_QUEUED_REQUESTS = 1000
MAX_OPEN_QUERIES = 500
CONFIRMATION_SECONDS = 2.0
"""The reply to a stop waits this long for the robots."""


class Reply(NamedTuple):
    topic: str
    view: View


@dataclass
class _OpenQuery:
    labels: dict[str, str]
    query: Query | StopRobot
    opened_at: float
    inquiry: Inquiry | None = None


class RequestQueue:
    """Requests wait for `work`, so that a burst costs one write. Store before sending replies."""

    def __init__(self, allocator: Allocator, state: StateFile) -> None:
        self._allocator = allocator
        self._state = state
        self._requests: deque[str] = deque()
        self._queries: dict[str, _OpenQuery] = {}
        self._pacer = Pacer()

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
                    self._require_room()
                    self._open(labels, request)
                    continue
                answer = carry_out(allocator, request)
                if isinstance(request, StopRobot) and len(self._queries) < MAX_OPEN_QUERIES:
                    self._open(labels, request)
                else:
                    yield _reply(labels, answer)
            except InputError as error:
                yield _refusal(labels, error)

    def _require_room(self) -> None:
        if len(self._queries) >= MAX_OPEN_QUERIES:
            raise RefusalError(Refusal.FULL, f"{MAX_OPEN_QUERIES} queries are open already")

    def _open(self, labels: dict[str, str], query: Query | StopRobot) -> None:
        """A repeat of a query that is still open adds no work."""
        self._queries.setdefault(repr(query), _OpenQuery(labels, query, self._allocator.uptime))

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
                return {"task": TaskViews(allocator).with_times(allocator.book.require(task))}
            case ExplainTask(id=task):
                inquiry = opened.inquiry or allocator.surveyor.inquire(task, allocator.uptime)
                opened.inquiry = inquiry
                if inquiry.is_answered:
                    return {"explanation": explanation_view(allocator, inquiry)}
            case GetStatus(tasks=False):
                return {"status": views.status_view(allocator, with_tasks=False)}
            case GetStatus() | ListTasks() as query if self._pacer.is_rested:
                with self._pacer.working():
                    if isinstance(query, ListTasks):
                        return task_list(allocator, query)
                    return {"status": views.status_view(allocator)}
            case ListPlaces():
                return {"places": views.places_view(allocator)}
            case StopRobot() as request:
                reply = robot_reply(allocator, request)
                has_waited = allocator.uptime >= opened.opened_at + CONFIRMATION_SECONDS
                is_known = request.robot or allocator.election.has_heard_all(allocator.uptime)
                return reply if has_waited or (is_known and not reply["unconfirmed"]) else None
            case ReadEvents(after=after) | ReadHistory(after=after) as query:
                journal = state.events if isinstance(query, ReadEvents) else state.history
                return {"journal": state.identity, **journal.page(after)._asdict()}
        return None


def _reply(labels: dict[str, str], answer: View) -> Reply:
    echoed = {key: label for key, label in labels.items() if key != "op"}
    return Reply(reply_topic(labels.get("op")), {**echoed, "ok": True, **answer})


def _refusal(labels: dict[str, str], error: InputError) -> Reply:
    return _reply(labels, {"ok": False, "error": str(error), "refusal": Refusal.of(error)})
