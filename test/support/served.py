"""The real server, queue, state file and state machines in one thread, with no DDS between them."""

import asyncio
import http.client
import json
import threading
import time
from contextlib import closing, contextmanager
from typing import NamedTuple

from mrta_interval.common import strict_json
from mrta_interval.files.state.state_file import StateFile
from mrta_interval.ros.nodes.request_queue import RequestQueue
from mrta_interval.web.access import Access
from mrta_interval.web.server import serving
from support.workshop import TICK, Workshop

PATIENCE = 45


class Answer(NamedTuple):
    status: int
    headers: object
    text: str

    @property
    def json(self):
        return json.loads(self.text)


class StoredWorkshop(Workshop):
    """It is the server's wire, too. Robots stand still until `is_stuck` is cleared."""

    def __init__(self, robots, places=(), monitor=None, **options):
        self.state = StateFile(None)
        self.on_pose = self.on_reply = None
        self.replies_to_lose, self.clique, self.is_frozen = 0, (), False
        super().__init__(robots, places, {"progress_timeout": 0.0, **(monitor or {})}, **options)
        for body in self.bodies.values():
            body.is_stuck = True

    def start_allocator(self):
        super().start_allocator()
        self.queue = RequestQueue(self.allocator, self.state)

    def save(self):
        changes = self.allocator.ledger.take_unsaved()
        self.memory.apply(changes)
        self.state.save(changes)

    def open(self, on_reply):
        self.on_reply = on_reply

    def send(self, text):
        if self.has_allocator:
            self.queue.hand_in(text)

    def stop_watching(self):
        self.on_pose = None

    def step(self):
        replies = self.queue.work() if self.has_allocator else []
        if self.has_allocator:
            self.save()
        for topic, reply in replies:
            if topic == "task_replies" and self.replies_to_lose:
                self.replies_to_lose -= 1
            else:
                self.on_reply(json.loads(strict_json.dumps(reply)))
        if not self.is_frozen:
            self.run(TICK)
        for name, body in self.bodies.items() if self.on_pose else ():
            (x, y), clique = body.point, "ticket" if name in self.clique else None
            self.on_pose({"robot": name, "x": x, "y": y, "yaw": 0, "slack": 0.5, "clique": clique})


class _Wire:
    def __init__(self, team):
        self.open, self.send, self.stop_watching = team.open, team.send, team.stop_watching
        self._team = team

    def watch(self, on_pose, on_map):
        self._team.on_pose = on_pose


class Site:
    def __init__(self, team, address, loop):
        self.team, self.address, self._loop = team, address, loop

    def do(self, action):
        """Between two of the team's steps."""

        async def act():
            return action()

        return asyncio.run_coroutine_threadsafe(act(), self._loop).result(PATIENCE)

    def let_drive(self):
        for body in self.team.bodies.values():
            body.is_stuck = False

    def __call__(self, method, path, body=None, **headers):
        return call(self.address, method, path, body, **headers)

    def state(self, task):
        return self("GET", f"tasks/{task}").json["state"]

    def events(self, path="events", **headers):
        return events(self.address, path, **headers)


@contextmanager
def served(*arguments, access=None, grid=None, limits=None, pause=0.01, **options):
    async def run():
        team = StoredWorkshop(*arguments, **options)
        with closing(team.state):
            async with serving(_Wire(team), access or Access(port=0), grid, limits) as address:
                sites.append(Site(team, address, asyncio.get_running_loop()))
                while not is_over.is_set():
                    team.step()
                    await asyncio.sleep(pause)

    sites, is_over = [], threading.Event()
    thread = threading.Thread(target=lambda: asyncio.run(run()))
    thread.start()
    try:
        until(lambda: sites or not thread.is_alive())
        yield sites[0]
    finally:
        is_over.set()
        thread.join()


def until(condition):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.02)
    return result


@contextmanager
def _response(address, method, path, body, headers):
    connection = http.client.HTTPConnection(address.removeprefix("http://"), timeout=PATIENCE)
    with closing(connection):
        body = body if isinstance(body, bytes | None) else json.dumps(body)
        named = {name.replace("_", "-"): value for name, value in headers.items()}
        connection.request(method, path if path[0] == "/" else f"/api/v1/{path}", body, named)
        with closing(connection.getresponse()) as response:
            yield response


def call(address, method, path, body=None, **headers):
    """A path without a leading slash is under /api/v1."""
    with _response(address, method, path, body, headers) as response:
        return Answer(response.status, response.headers, response.read().decode())


@contextmanager
def events(address, path="events", **headers):
    """An iterator over the events, each with the fields that it was sent with."""

    def parsed():
        fields, deadline = {}, time.monotonic() + PATIENCE
        for line in response:
            assert time.monotonic() < deadline, "no event came"
            name, _, value = line.decode().rstrip("\n").partition(": ")
            if name:
                fields[name] = json.loads(value) if name == "data" else value
            elif fields:
                yield fields
                fields = {}

    with _response(address, "GET", path, None, headers) as response:
        assert response.status == 200, response.read()
        yield parsed()
