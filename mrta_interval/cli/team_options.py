"""The options that several commands share: how to reach a team, and how one decides."""

import argparse
import math

from mrta_interval.protocol.settings import POLICIES, AllocatorSettings


def add_connection_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--prefix", default="/mrta", help="the team's topics (%(default)s)")
    parser.add_argument(
        "--timeout", type=_seconds, default=10.0, help="seconds to wait for an answer (10)"
    )


def add_policy_options(parser: argparse.ArgumentParser) -> None:
    defaults = AllocatorSettings()
    parser.add_argument(
        "--policy", choices=POLICIES, default=defaults.policy, help="when robots speak up (joint)"
    )
    parser.add_argument(
        "--epsilon",
        type=float,
        default=defaults.epsilon,
        help="cost that each robot may lose before it speaks up (%(default)s)",
    )
    parser.add_argument(
        "--max-clique",
        type=int,
        default=defaults.max_clique,
        help="most robots in a clique (%(default)s)",
    )


def policy_settings(args: argparse.Namespace) -> AllocatorSettings:
    return AllocatorSettings(policy=args.policy, epsilon=args.epsilon, max_clique=args.max_clique)


def _seconds(text: str) -> float:
    if not 0 < float(text) < math.inf:
        raise argparse.ArgumentTypeError(f"must be more than 0 seconds, not {text}")
    return float(text)
