"""Gets a monitor named in the status of a version 1 allocator, which only drops what it says."""

import itertools
import json
import secrets
from typing import Any

from std_msgs.msg import String

from mrta_interval.protocol.messages import ALLOCATOR
from mrta_interval.ros.support.transport import Transport

_VERSION = 1
_TROUBLE = "it runs another release, and gets no task"


class OtherReleaseNotice:
    """Answers that allocator's pulses in its own words, as a robot that is out of the team."""

    def __init__(self, robot: str, transport: Transport) -> None:
        self._beat = {"robot": robot, "boot": secrets.token_hex(4), "trouble": _TROUBLE}
        self._counts = itertools.count(1)
        self._publisher = transport.publisher(ALLOCATOR, is_beat=True)

    def answer(self, message: dict[str, Any]) -> None:
        session = message.get("session")
        is_pulse = (message.get("v"), message.get("type")) == (_VERSION, "pulse")
        if is_pulse and isinstance(session, str):
            beat = {"session": session, "count": next(self._counts), **self._beat}
            text = json.dumps({"v": _VERSION, "type": "heartbeat", **beat})
            self._publisher.publish(String(data=text))
