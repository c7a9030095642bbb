"""The options that several commands share: how to reach a team, and how one decides."""

import argparse
import math
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path

from mrta_interval.common.errors import InputError
from mrta_interval.protocol.settings import POLICIES, AllocatorSettings
from mrta_interval.ros.client import TeamClient
from mrta_interval.ros.support.endings import time_limit

MAX_TIMEOUT = 1_000_000_000
STUCK_SECONDS = 2.0
"""How long after its timeout a command takes ROS to be stuck."""


def add_connection_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--prefix",
        default="/mrta",
        help="the namespace of the team's topics (default: %(default)s)",
    )
    parser.add_argument(
        "--timeout", type=_seconds, default=10.0, help="seconds to wait for an answer (default: 10)"
    )


@contextmanager
def connected(args: argparse.Namespace) -> Iterator[TeamClient]:
    """A client for one call, which shares `--timeout` with the start of ROS."""
    deadline = time.monotonic() + args.timeout
    limit = min(args.timeout, MAX_TIMEOUT) + STUCK_SECONDS
    with time_limit(limit) if args.is_whole_process else nullcontext():
        client = args.cleanup.enter_context(TeamClient(args.prefix))
        client.timeout = max(deadline - time.monotonic(), 0.0)
        yield client


def add_policy_options(parser: argparse.ArgumentParser) -> None:
    default = AllocatorSettings()
    parser.add_argument(
        "--policy",
        choices=POLICIES,
        help="when tasks are reassigned: if a robot can gain more than epsilon (joint), if"
        f" one cost leaves its interval, or periodically (default: {default.policy})",
    )
    parser.add_argument(
        "--epsilon",
        type=float,
        help="the tolerance: a robot keeps its task unless changing would save more than "
        f"this many seconds (default: {default.epsilon})",
    )
    parser.add_argument(
        "--max-clique",
        type=int,
        help="the most robots that may settle a change among themselves, without the "
        f"allocator (default: {default.max_clique})",
    )


def policy_settings(
    args: argparse.Namespace, base: AllocatorSettings | None = None
) -> AllocatorSettings:
    """The options that were given, and `base` or the defaults for the rest."""
    options = {name: getattr(args, name) for name in ("policy", "epsilon", "max_clique")}
    given = {name: value for name, value in options.items() if value is not None}
    return replace(base or AllocatorSettings(), **given)


def check_folders(*outputs: Path | None) -> None:
    """Refuse an output that has no folder now, and not when a long run is over."""
    for path in filter(None, outputs):
        if not path.parent.is_dir():
            raise InputError(f"{path}: there is no folder {path.parent}")


def _seconds(text: str) -> float:
    if not 0 < float(text) < math.inf:
        raise argparse.ArgumentTypeError(f"must be more than 0 seconds, not {text}")
    return float(text)
