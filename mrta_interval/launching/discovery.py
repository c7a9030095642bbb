"""DDS limits the processes of one host, and does not say so when a launch starts."""

import logging
import os
import re
from pathlib import Path
from typing import NamedTuple

from mrta_interval.ros.support.local_domain import PROFILE_VARIABLES

# For `mrta-interval status`, the ros2 daemon, and the like.
_SPARE_PROCESSES = 4

logger = logging.getLogger(__name__)


class _Limit(NamedTuple):
    processes: int
    consequence: str
    setting: str


def warn_of_process_limit(processes: int) -> None:
    middleware = os.environ.get("RMW_IMPLEMENTATION") or "rmw_fastrtps_cpp"
    limit = None
    if "fastrtps" in middleware:
        limit = _fast_dds_limit()
    elif "cyclonedds" in middleware:
        limit = _cyclone_limit()
    if limit and processes + _SPARE_PROCESSES > limit.processes:
        logger.warning(
            "This launch starts %d processes. Beyond about %d on one host, %s: "
            "raise monitors_per_process, or %s.",
            *(processes, *limit),
        )


def _fast_dds_limit() -> _Limit | None:
    is_confined = _range() == "LOCALHOST" or _is_localhost_only()
    profiles = "".join(_content(os.environ.get(name, "")) for name in PROFILE_VARIABLES)
    if not is_confined or "maxInitialPeersRange" in profiles:
        return None
    consequence = "Fast DDS, confined to localhost, misses the rest in silence"
    return _Limit(32, consequence, "maxInitialPeersRange in a Fast DDS profile")


def _cyclone_limit() -> _Limit | None:
    uri = os.environ.get("CYCLONEDDS_URI", "")  # XML and paths, with commas between them.
    files = (_content(part.strip().removeprefix("file://")) for part in uri.split(","))
    if re.search(r"MaxAutoParticipantIndex|ParticipantIndex>\s*none", uri + "".join(files)):
        return None
    consequence = "Cyclone DDS finds no free participant index, and the node dies"
    limit = _Limit(32, consequence, "MaxAutoParticipantIndex in CYCLONEDDS_URI")
    if os.environ.get("ROS_DISTRO") == "humble":
        # Cyclone's own default, which applies on a loopback interface without multicast.
        return limit._replace(processes=10) if _is_localhost_only() else None
    return None if _range() in ("SYSTEM_DEFAULT", "OFF") and not _is_localhost_only() else limit


def _range() -> str:
    return os.environ.get("ROS_AUTOMATIC_DISCOVERY_RANGE", "")


def _is_localhost_only() -> bool:
    return os.environ.get("ROS_LOCALHOST_ONLY") == "1"


def _content(path: str) -> str:
    try:
        return Path(path).read_text(encoding="utf-8", errors="replace")
    except OSError:
        return ""
