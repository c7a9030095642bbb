"""Talks to a running team from a program or a command. See docs/client.md."""

import math
import secrets
import time
from collections import deque
from collections.abc import Generator, Iterator, Mapping
from contextlib import closing
from typing import Any, cast

from mrta_interval.common.errors import InputError
from mrta_interval.protocol import wire
from mrta_interval.protocol.ledger.refusals import Refusal
from mrta_interval.protocol.ledger.request_text import reply_topic
from mrta_interval.ros.answers import (
    FINISHED,
    BlockedError,
    Explanation,
    HistoryEntry,
    NoAnswerError,
    PlaceStatus,
    RefusedError,
    TaskState,
    TaskStatus,
    TeamStatus,
    UnfinishedError,
    UnknownTaskError,
)
from mrta_interval.ros.support.requests import encode
from mrta_interval.ros.support.topics import Topics

REPEAT_SECONDS = 0.5


class TeamClient:
    """Changes a team's tasks, waits for them, and pauses its robots. Threads may share one.

    `timeout` is how many seconds a call waits for the allocator, unless it is given its own.
    `domain_id` takes the place of ROS_DOMAIN_ID. Close it, or use it in a `with` block.
    """

    def __init__(
        self, prefix: str = Topics.prefix, *, timeout: float = 10.0, domain_id: int | None = None
    ) -> None:
        # Here, so that the class can be imported where there is no ROS.
        from mrta_interval.ros.support.connection import Connection

        self.topics = Topics(prefix)
        self.timeout = _seconds(timeout)
        self._replies: dict[str, dict[str, Any]] = {}
        self._connection = connection = Connection(self.topics, domain_id, self._on_reply)
        # For the demo, benchmarks and tests, which watch other topics too.
        self.node = connection.node
        self.follow, self.spin_until = connection.follow, connection.spin_until

    def __enter__(self) -> "TeamClient":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._connection.close()

    def add(
        self,
        id: str,
        x: float | None = None,
        y: float | None = None,
        *,
        timeout: float | None = None,
        **fields: object,
    ) -> TaskState:
        """Add a task, with any of a task's `fields`. Adding the same task again has no effect.

        Each of `stops` is a place's name, `(x, y)`, `(x, y, yaw)` or a dictionary. A time may be
        a `datetime`, and seconds a `timedelta`.
        """
        return cast(TaskState, self.ask("add", id=id, x=x, y=y, timeout=timeout, **fields)["state"])

    def move(
        self, id: str, x: float, y: float, yaw: float | None = None, *, timeout: float | None = None
    ) -> TaskState:
        """Move a task whose work has not begun."""
        return cast(TaskState, self.ask("move", id=id, x=x, y=y, yaw=yaw, timeout=timeout)["state"])

    def edit(self, id: str, *, timeout: float | None = None, **fields: object) -> TaskState:
        """Change an open task's `priority`, `deadline`, `not_before`, `robot`, `note` or `after`.

        None clears a field, and seconds count from now.
        """
        reply = self.request({"op": "edit", "id": id, **fields}, timeout)
        return cast(TaskState, accepted(reply)["state"])

    def skip(self, id: str, run: int | None = None, *, timeout: float | None = None) -> TaskState:
        """End the present run of a task that recurs, or only the `run` with that number."""
        return cast(TaskState, self.ask("skip", id=id, run=run, timeout=timeout)["state"])

    def cancel(self, id: str, *, timeout: float | None = None) -> TaskState:
        """Cancel a task that is not done. Cancelling it again has no effect."""
        return cast(TaskState, self.ask("cancel", id=id, timeout=timeout)["state"])

    def retry(self, id: str, *, timeout: float | None = None) -> TaskState:
        """Let the robots that have failed at a task try it again."""
        return cast(TaskState, self.ask("retry", id=id, timeout=timeout)["state"])

    def pause(self, robot: str, *, timeout: float | None = None) -> None:
        """Give a robot no work until it is resumed, through restarts too."""
        self.ask("pause", robot=robot, timeout=timeout)

    def stop(self, robot: str, *, timeout: float | None = None) -> bool:
        """Halt a robot where it is until it is resumed. Says whether it has confirmed that."""
        return not self.ask("stop", robot=robot, timeout=timeout)["unconfirmed"]

    def resume(self, robot: str, *, timeout: float | None = None) -> None:
        self.ask("resume", robot=robot, timeout=timeout)

    def pause_all(self, *, timeout: float | None = None) -> None:
        """Like `stop_all`, this also holds for robots that join later."""
        self.ask("pause", all=True, timeout=timeout)

    def stop_all(self, *, timeout: float | None = None) -> list[str]:
        """Returns the robots that have not confirmed it, and may still be moving."""
        return list(self.ask("stop", all=True, timeout=timeout)["unconfirmed"])

    def resume_all(self, *, timeout: float | None = None) -> None:
        self.ask("resume", all=True, timeout=timeout)

    def forget(self, robot: str, *, timeout: float | None = None) -> None:
        """Free the places of a robot that is gone, once it no longer stands there."""
        self.ask("forget", robot=robot, timeout=timeout)

    def unload(self, robot: str, *, timeout: float | None = None) -> None:
        """Say that the load of a cancelled delivery has been taken off a robot."""
        self.ask("unload", robot=robot, timeout=timeout)

    def set_place(
        self, name: str, x: float, y: float, *, timeout: float | None = None, **fields: object
    ) -> None:
        """Add or change a place. A `yaw`, `kind` or `capacity` that is left out stays as it was."""
        self.ask("set_place", name=name, x=x, y=y, timeout=timeout, **fields)

    def remove_place(self, name: str, *, timeout: float | None = None) -> None:
        self.ask("remove_place", name=name, timeout=timeout)

    def places(self, *, timeout: float | None = None) -> list[PlaceStatus]:
        return list(self.ask("places", timeout=timeout)["places"])

    def tasks(self, *, timeout: float | None = None, **filters: object) -> list[TaskStatus]:
        """Those with a `state`, a `robot` or a word to `search` for; see docs/client.md."""
        return list(self.ask("list", timeout=timeout, **filters)["tasks"])

    def wait(
        self, id: str, timeout: float = math.inf, *, blocked_timeout: float = 10.0
    ) -> TaskStatus:
        """Return the task once it is done or cancelled, through failures and restarts.

        Raises `UnfinishedError` after `timeout` seconds, and `BlockedError` once no robot has
        been able to do the task for `blocked_timeout` seconds.
        """
        blocked_timeout, give_up_at = _seconds(blocked_timeout), math.inf
        with closing(self._statuses(_seconds(timeout), min(timeout, self.timeout))) as statuses:
            for status in statuses:
                task = next((t for t in status["tasks"] if t["id"] == id), None) or self.task(id)
                if task["state"] in FINISHED:
                    return task
                if task["state"] == "blocked":
                    give_up_at = min(give_up_at, time.monotonic() + blocked_timeout)
                else:
                    give_up_at = math.inf
                if time.monotonic() >= give_up_at:
                    raise BlockedError(task)
        raise UnfinishedError(task)

    def status(self, timeout: float | None = None) -> TeamStatus:
        """The allocator's next report on its robots and tasks."""
        timeout = self._patience(timeout)
        with closing(self._statuses(timeout, timeout)) as statuses:
            return next(statuses)

    def task(self, id: str, *, timeout: float | None = None) -> TaskStatus:
        """One task as it stands, open or finished."""
        return cast(TaskStatus, self._ask_about("get", id, timeout)["task"])

    def explain(self, id: str, *, timeout: float | None = None) -> Explanation:
        """Who has a task or why nobody does, from costs that the robots send for this."""
        return cast(Explanation, self._ask_about("explain", id, timeout)["explanation"])

    def history(self, *, timeout: float | None = None) -> Iterator[HistoryEntry]:
        """The finished tasks, the oldest first. `timeout` is for each few hundred."""
        after: int | None = 0
        while after is not None:
            page = self.ask("history", after=after, timeout=timeout)
            yield from page["entries"]
            after = page["next"]

    def ask(self, op: str, *, timeout: float | None = None, **fields: object) -> dict[str, Any]:
        """Make any request, without the fields that are None; return the reply unless refused."""
        given = {name: value for name, value in fields.items() if value is not None}
        return accepted(self.request({"op": op, **given}, timeout))

    def request(self, fields: Mapping[str, object], timeout: float | None = None) -> dict[str, Any]:
        """Repeat a request until it is answered, and return the reply, even a refusal."""
        timeout, label = self._patience(timeout), secrets.token_hex(8)
        deadline = time.monotonic() + timeout
        text = encode({"v": wire.VERSION, **fields, "request": label})
        self._connection.expect_replies(reply_topic(fields.get("op")))
        reply = self._replies[label] = {}
        try:
            self.spin_until(self._connection.is_heard, timeout)
            while (left := deadline - time.monotonic()) > 0:
                self._connection.send_request(text)
                if self.spin_until(lambda: reply, min(left, REPEAT_SECONDS)):
                    return reply
        finally:
            del self._replies[label]
        if self._connection.is_heard():
            raise NoAnswerError(
                f"the allocator under {self.topics.prefix} is there, but did not answer within "
                f"{round(timeout, 1):g} s. It is busy or still starting: try again, or with a "
                "longer timeout"
            )
        raise self._no_answer(timeout)

    def _ask_about(self, op: str, id: str, timeout: float | None) -> dict[str, Any]:
        try:
            return self.ask(op, id=id, timeout=timeout)
        except RefusedError as error:
            if error.reply.get("refusal") == Refusal.UNKNOWN:
                raise UnknownTaskError(error.reply["error"]) from None
            raise

    def _on_reply(self, reply: dict[str, Any]) -> None:
        self._replies.get(str(reply.get("request")), {}).update(reply)

    def _statuses(self, seconds: float, first_within: float) -> Generator[TeamStatus, None, None]:
        """At least one. The subscription is new, so that none dates from before the call."""
        deadline = time.monotonic() + seconds
        heard: deque[dict[str, Any]] = deque()
        subscription = self._connection.follow_status(heard.append)
        try:
            if not self.spin_until(lambda: heard, first_within):
                raise self._no_answer(first_within)
            while heard:
                if heard[0].get("v") != wire.VERSION:
                    raise InputError("the allocator speaks another version of the protocol")
                yield cast(TeamStatus, heard.popleft())
                self.spin_until(lambda: heard, deadline - time.monotonic())
        finally:
            self._connection.unfollow(subscription)

    def _patience(self, timeout: float | None) -> float:
        return self.timeout if timeout is None else _seconds(timeout)

    def _no_answer(self, timeout: float) -> NoAnswerError:
        return NoAnswerError(
            f"no allocator answered under {self.topics.prefix} within {round(timeout, 1):g} s: "
            f"check that it runs, and that the prefix and ROS_DOMAIN_ID "
            f"({self._connection.domain_id}) match"
        )


def accepted(reply: dict[str, Any]) -> dict[str, Any]:
    if not reply.get("ok"):
        raise RefusedError(reply)
    return reply


def _seconds(timeout: float) -> float:
    if not timeout >= 0:
        raise InputError(f"a timeout must be 0 seconds or more, not {timeout}")
    return timeout
