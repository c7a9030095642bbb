"""The server's way to a team: requests, the robots' poses and the map, in a thread of its own."""

import math
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from nav_msgs.msg import OccupancyGrid
from rclpy.executors import ExternalShutdownException

from mrta_interval.costs.grid import Grid
from mrta_interval.ros.support import qos
from mrta_interval.ros.support.connection import Connection, OnView
from mrta_interval.ros.support.grids import grid_from_message
from mrta_interval.ros.support.topics import Topics


class OperatorWire:
    """An empty `map_topic` is none."""

    def __init__(self, topics: Topics, map_topic: str) -> None:
        self._map_topic = map_topic
        self._on_reply: OnView = lambda _: None
        self._connection = Connection(topics, None, lambda reply: self._on_reply(reply))
        self._watched: list[Any] = []
        self._is_closed = False
        self._thread = threading.Thread(target=self._spin, daemon=True)

    def open(self, on_reply: OnView) -> None:
        self._on_reply = on_reply
        for name in ("task_replies", "answers"):
            self._connection.expect_replies(name)
        self._thread.start()

    def send(self, text: str) -> None:
        self._connection.send_request(text)

    def watch(self, on_pose: OnView, on_map: Callable[[Grid], None]) -> None:
        connection = self._connection
        self._watched = [connection.follow("poses", on_pose, qos.TEAM_POSES)]
        if self._map_topic:
            self._watched.append(
                connection.subscribe(
                    OccupancyGrid,
                    self._map_topic,
                    lambda message: on_map(grid_from_message(message)),
                    qos.LATCHED,
                )
            )

    def stop_watching(self) -> None:
        while self._watched:
            self._connection.unfollow(self._watched.pop())

    def close(self) -> None:
        self._is_closed = True
        if self._thread.is_alive():
            self._thread.join()
        self._connection.close()

    def _spin(self) -> None:
        with suppress(ExternalShutdownException):
            self._connection.spin_until(lambda: self._is_closed, math.inf)
