"""Counts the Ethernet frames that the hosts of a `Lan` send to one another."""

import socket
import struct
import subprocess
import threading
from collections import Counter
from contextlib import suppress
from typing import Literal, get_args

from mrta_interval.bench.lan import SWITCH

Kind = Literal["messages", "heartbeats", "dds"]
KINDS: tuple[Kind, ...] = get_args(Kind)

_ALL_PROTOCOLS = 0x0003
_SOL_PACKET, _PACKET_STATISTICS = 263, 6
_BUFFER_BYTES = 4 << 20
_POLL_SECONDS = 0.1


class Tap:
    """Frames to and from the switch's own address are left out. A multicast frame counts once."""

    def __init__(self) -> None:
        self.bytes: Counter[Kind] = Counter()
        self.missed = 0
        """Frames that came too fast to be counted; known once the block has ended."""
        subprocess.run(["ip", "link", "set", SWITCH, "promisc", "on"], check=True)
        self._socket = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, 0)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _BUFFER_BYTES)
        self._socket.settimeout(_POLL_SECONDS)
        self._socket.bind((SWITCH, _ALL_PROTOCOLS))
        self._own_address: bytes = self._socket.getsockname()[4]
        self._is_closing = threading.Event()
        self._reader = threading.Thread(target=self._read, daemon=True)

    def __enter__(self) -> "Tap":
        self._reader.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._is_closing.set()
        self._reader.join()
        with self._socket:
            self._socket.setblocking(False)
            with suppress(BlockingIOError):
                while True:
                    self._count(self._socket.recv(1 << 16))
            statistics = self._socket.getsockopt(_SOL_PACKET, _PACKET_STATISTICS, 8)
        _, self.missed = struct.unpack("II", statistics)

    def _read(self) -> None:
        while not self._is_closing.is_set():
            with suppress(TimeoutError):
                self._count(self._socket.recv(1 << 16))

    def _count(self, frame: bytes) -> None:
        if self._own_address not in (frame[:6], frame[6:12]):
            self.bytes[_kind(frame)] += len(frame)


def _kind(frame: bytes) -> Kind:
    """By the JSON that a frame carries. Its headers count along with it."""
    if b'"type":"heartbeat"' in frame or b'"type":"pulse"' in frame:
        return "heartbeats"
    return "messages" if b'{"v":' in frame else "dds"
