"""The bytes that cross a real network: `joint` against `periodic`, DDS's own traffic included."""

import json
import os
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from mrta_interval.bench import lan, wire_trial
from mrta_interval.bench.tap import KINDS
from mrta_interval.bench.wire_trial import Traffic, WireTrial
from mrta_interval.ros.support.local_domain import PROFILE_VARIABLES

TARGET_SHARE = 0.2
QUIET_PROFILE = Path(__file__).parents[1] / "data" / "quiet_fastdds.xml"

_POLICIES = ("joint", "periodic")
_OTHER_DDS_VARIABLES = ("ROS_DISCOVERY_SERVER", "ROS_SECURITY_ENABLE")


class _Effort(NamedTuple):
    robots: int
    seconds: float
    """Whole periods of DDS's announcements, which come in bursts."""
    settling_seconds: float
    profiles: dict[str, Path | None]


_FULL = _Effort(10, 30.0, 4.0, {"default": None, "quiet profile": QUIET_PROFILE})
_QUICK = _Effort(10, 6.0, 4.0, {"default": None})


def measure_wire(*, quick: bool, on_step: Callable[[str], None]) -> list[dict[str, object]]:
    """Measure one row for Fast DDS's default settings and, unless `quick`, one for the profile.

    Rates are bytes per second of Ethernet frames between the hosts, one for each node. What a
    robot and its own monitor tell each other stays on board, and is not counted. Where nothing
    can be measured, the figures are None and `note` says why.
    """
    effort = _QUICK if quick else _FULL
    obstacle = _find_obstacle()
    rows = []
    for dds, profile in effort.profiles.items():
        traffic = dict.fromkeys(_POLICIES, Traffic(None, None))
        if not obstacle:
            on_step(f"counting bytes on the wire, DDS settings: {dds}")
            with ThreadPoolExecutor() as pool:
                runs = pool.map(partial(_run_isolated, effort, profile), _POLICIES)
            traffic = dict(zip(_POLICIES, runs, strict=True))
        rows.append({"dds": dds, "robots": effort.robots, **_compare(traffic, obstacle)})
    return rows


def _find_obstacle() -> str:
    return lan.why_unavailable() or ("" if find_spec("rclpy") else "needs ROS 2")


def _run_isolated(effort: _Effort, profile: Path | None, policy: str) -> Traffic:
    trial = WireTrial(policy, effort.robots, effort.seconds, effort.settling_seconds)
    unwanted = (*PROFILE_VARIABLES, *_OTHER_DDS_VARIABLES)
    environment = {name: value for name, value in os.environ.items() if name not in unwanted}
    environment |= {**lan.ENVIRONMENT, "RMW_IMPLEMENTATION": "rmw_fastrtps_cpp"}
    if profile:
        environment |= dict.fromkeys(PROFILE_VARIABLES, str(profile))
    command = [*lan.ISOLATE, sys.executable, "-m", wire_trial.__name__, json.dumps(trial)]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    if done.returncode:
        raise TimeoutError(f"the {policy} team could not be measured:\n{done.stderr}")
    return Traffic(*json.loads(done.stdout.splitlines()[-1]))


def _compare(traffic: dict[str, Traffic], obstacle: str) -> dict[str, object]:
    figures: dict[str, float | None] = {}
    for policy, (rates, startup_bytes) in traffic.items():
        figures[f"{policy}_bytes_per_s"] = sum(rates.values()) if rates else None
        for kind in KINDS:
            figures[f"{policy}_{kind}_bytes_per_s"] = rates[kind] if rates else None
        figures[f"{policy}_startup_bytes"] = startup_bytes
    joint, periodic = figures["joint_bytes_per_s"], figures["periodic_bytes_per_s"]
    share = joint / periodic if joint and periodic else None
    cause = obstacle or "this machine was too busy to count every frame"
    return {
        **figures,
        "share": share,
        "target_share": TARGET_SHARE,
        "met": None if share is None else share <= TARGET_SHARE,
        "note": f"not measured: {cause}" if share is None else "",
    }
