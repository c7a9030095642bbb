"""Every order of delivery on a small stage, with a bounded number of faults.

A state is each host's whole content, the set of messages on their way, and what is left of the
bounds. Hosts are the real objects. Each of their moves is worked out once, on a pickled copy.
"""

import gc
import hashlib
import pickle
import types
from collections import deque
from dataclasses import dataclass, field
from enum import Enum
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from mrta_interval.common.settings import Settings
from mrta_interval.model import Task
from mrta_interval.protocol import wire
from mrta_interval.protocol.messages import ALLOCATOR, CliqueMessage, Message, Swapped, is_heartbeat
from support.stage import BrokenInvariantError, Stage, check, kind_of


class Bounds(NamedTuple):
    losses: int = 0
    repeats: int = 0
    timeouts: int = 0
    """Each is of one of the case's `impatient` nodes, or its `outage`."""
    restarts: int = 0


@dataclass
class Case:
    stage: Stage
    changes: dict = field(default_factory=dict)
    """For each host, the calls that happen to it in this order, at any time."""
    impatient: tuple = ()
    """The nodes that may give up waiting for an answer."""
    outage: float = 0.0
    """Seconds that pass with any one node cut off, or none, while older messages stay held up."""
    judge_end: object = None
    """Is given a stage on which no message or change is left, and may play on."""


class State(NamedTuple):
    hosts: tuple
    in_flight: frozenset
    changes_made: tuple
    left: Bounds


class Exploration:
    """Raises `BrokenInvariantError`, with the shortest script that breaks one."""

    def __init__(self, case, bounds):
        self._case, self._names = case, list(case.stage.hosts)
        self._has_restarts = bool(bounds.restarts)  # Epochs then count afresh.
        self._pickles, self._hosts, self._host_ids = [], [], {}
        self._messages, self._epochs, self._message_ids = [], [], {}
        self._results, self._checked, self.ends = {}, set(), set()
        hosts = tuple(map(self._host_id, case.stage.hosts.values()))
        in_flight = frozenset(self._message_id(*each) for each in case.stage.in_flight)
        self._all_changes = tuple(len(case.changes.get(name, ())) for name in self._names)
        start = State(hosts, in_flight, (0,) * len(hosts), bounds)
        self.states = {start: None}
        gc.disable()  # It would walk the kept hosts again and again.
        try:
            self._search(deque([start]))
        finally:
            gc.enable()

    def _search(self, queue):
        while queue:
            state, self._trying = queue.popleft(), None
            try:
                self._judge(state)
                for move, after in self._moves(state):
                    if after not in self.states:
                        self.states[after] = state, move
                        queue.append(after)
            except BrokenInvariantError as error:
                script = "\n".join(self._script(state, self._trying))
                raise BrokenInvariantError(f"{error}, after\n{script}") from None

    def _judge(self, state):
        if state.hosts not in self._checked:
            self._checked.add(state.hosts)
            check([self._hosts[each] for each in state.hosts])
        is_over = not state.in_flight and state.changes_made == self._all_changes
        if is_over and state.hosts not in self.ends:
            self.ends.add(state.hosts)
            self._case.judge_end(self._copy(state.hosts))

    def _moves(self, state):
        left = state.left
        for number in sorted(state.in_flight):
            index = self._names.index(self._messages[number][1])
            gone = state._replace(in_flight=state.in_flight - {number})
            yield ("deliver", number), self._call(gone, index, ("receive", number))
            if left.losses:
                yield ("drop", number), _spend(gone, "losses")
            if left.repeats:
                yield (
                    ("repeat", number),
                    self._call(_spend(state, "repeats"), index, ("receive", number)),
                )
        for index in range(len(self._names)):
            for call, before in self._calls(state, index):
                yield ("do", index, call), self._call(before, index, call)
        for cut_off in (None, *self._names) if left.timeouts and self._case.outage else ():
            self._trying = "let_pass", cut_off
            yield self._trying, self._let_pass(_spend(state, "timeouts"), cut_off)
        self._trying = None

    def _calls(self, state, index):
        name, host, made = self._names[index], self._hosts[state.hosts[index]], state.changes_made
        changes = self._case.changes.get(name, [])
        is_ready = host.node.is_active if name == ALLOCATOR else True
        if made[index] < len(changes) and is_ready:
            count = (*made[:index], made[index] + 1, *made[index + 1 :])
            yield changes[made[index]], state._replace(changes_made=count)
        if name == ALLOCATOR and state.left.repeats and is_ready:
            yield from ((call, _spend(state, "repeats")) for call in changes[: made[index]])
        if host.can_work:
            yield ("work",), state
        if state.left.timeouts and host.timeout and name in self._case.impatient:
            yield ("wait", host.timeout), _spend(state, "timeouts")
        if state.left.restarts:
            yield ("restart",), _spend(state, "restarts")

    def _call(self, state, index, call):
        key = state.hosts[index], call
        if key not in self._results:
            host, (action, *given) = pickle.loads(self._pickles[key[0]]), call
            if action == "receive":
                given = [wire.decode(self._messages[given[0]][2])]
            envelopes = getattr(host, action)(*given)
            receivers = self._case.stage.receivers
            # Signs of life only repeat what has been said. They are lost, but during an outage.
            said = [(to, message) for to, message in envelopes if not is_heartbeat(message)]
            sent = [(each, m) for to, m in said for each in receivers(host.name, to, m)]
            numbers = frozenset(self._message_id(host.name, *each) for each in sent)
            self._results[key] = self._host_id(host), numbers
        host, sent = self._results[key]
        hosts = (*state.hosts[:index], host, *state.hosts[index + 1 :])
        in_flight = frozenset(n for n in state.in_flight | sent if self._matters(n, hosts))
        return State(hosts, in_flight, state.changes_made, state.left)

    def _matters(self, number, hosts):
        """A clique's message from before its receiver's epoch is ignored, whenever it comes."""
        index, epoch = self._epochs[number]
        return epoch is None or epoch >= self._hosts[hosts[index]].epoch

    def _let_pass(self, state, cut_off):
        key = state.hosts, cut_off
        if key not in self._results:
            stage = self._copy(state.hosts)
            stage.let_pass(self._case.outage, cut_off)
            self._results[key] = tuple(map(self._host_id, stage.hosts.values()))
        return state._replace(hosts=self._results[key])

    def _copy(self, hosts):
        return Stage.of(pickle.loads(self._pickles[each]) for each in hosts)

    def _host_id(self, host):
        number = self._host_ids.setdefault(fingerprint(host), len(self._hosts))
        if number == len(self._hosts):
            self._pickles.append(pickle.dumps(host))
            self._hosts.append(host)
        return number

    def _message_id(self, sender, to, message):
        entry = sender, to, wire.encode(message), kind_of(message)
        number = self._message_ids.setdefault(entry, len(self._messages))
        if number == len(self._messages):
            self._messages.append(entry)
            is_of_epoch = isinstance(message, CliqueMessage | Swapped) and not self._has_restarts
            epoch = message.epoch if is_of_epoch else None
            self._epochs.append((self._names.index(to), epoch))
        return number

    def _script(self, state, last):
        moves = [last] if last else []
        while self.states[state]:
            state, move = self.states[state]
            moves.append(move)
        for action, subject, *more in reversed(moves):
            if action == "do":
                arguments = self._names[subject], *more[0]
            elif action == "let_pass":
                arguments = self._case.outage, subject
            else:
                sender, to, _, kind = self._messages[subject]
                arguments = sender, to, kind
            yield f"stage.{action}({', '.join(map(repr, arguments))})"


def _spend(state, bound):
    return state._replace(left=state.left._replace(**{bound: getattr(state.left, bound) - 1}))


@cache
def _summary_of(kind):
    """A function that gives a value's content in one piece, or None if it has to be walked."""
    summaries = [
        (type(None) | str | int | float | bytes, lambda value: value),
        (Enum, lambda value: value.name),
        (types.MethodType, lambda value: None),
        (np.ndarray, np.ndarray.tobytes),
        (set | frozenset, sorted),
        (Settings | Task, hash),
        (Message, wire.encode),
    ]
    return next((summary for kinds, summary in summaries if issubclass(kind, kinds)), None)


@cache
def _is_content(kind, name):
    return name != "_moves" and not isinstance(getattr(kind, name, None), cached_property)


def fingerprint(host):
    """The same for equal content. A pickle also depends on which equal values are one object."""
    words, seen, stack = [], set(), [host]
    while stack:
        value = stack.pop()
        if summary := _summary_of(kind := type(value)):
            words.append(summary(value))
        elif isinstance(value, tuple | list | deque | dict):
            words.append(len(value))
            stack += (*value, *value.values()) if isinstance(value, dict) else value
        elif id(value) not in seen:
            seen.add(id(value))
            words.append(kind.__name__)
            stack += [each for name, each in vars(value).items() if _is_content(kind, name)]
    return hashlib.blake2b(repr(words).encode(), digest_size=16).digest()
