"""Sends requests, and repeats each until it is answered, as the manual tells clients to."""

import itertools
from collections import deque

from mrta_interval.common import codec
from mrta_interval.common.strict_json import View
from mrta_interval.model.orders import TaskOrder
from mrta_interval.sim.stress.checker.checker import Checker
from mrta_interval.sim.stress.world.hosts import AllocatorHost
from mrta_interval.sim.stress.world.nodes import Nodes


class Operator:
    def __init__(self, nodes: Nodes, checker: Checker) -> None:
        self.unanswered: deque[View] = deque()
        self.answered: list[tuple[AllocatorHost, View]] = []
        """Those that were accepted, and by whom."""
        self._nodes = nodes
        self._checker = checker
        self._labels = itertools.count(1)

    def ask(self, op: str, **fields: object) -> None:
        self.unanswered.append({"op": op, "request": f"q{next(self._labels)}", **fields})

    def order(self, order: TaskOrder) -> None:
        self.ask("add", **codec.to_plain(order))

    def send(self) -> None:
        for host in self._nodes.active[:1] if self.unanswered else ():
            while self.unanswered:
                request = self.unanswered.popleft()
                reply = host.answer(request)
                self._checker.note_reply(host.name, request, reply)
                self._nodes.publish(host)
                if reply["ok"]:
                    self.answered.append((host, request))

    def repeat(self, host: AllocatorHost, request: View) -> None:
        """A copy of an answered request, which the network has held up."""
        before = host.status()
        host.answer(request)
        self._checker.note_repeat(request, before, host.status())
        self._nodes.publish(host)
