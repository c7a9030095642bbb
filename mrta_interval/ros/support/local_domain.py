"""A ROS domain of one's own, confined to this machine, for demos, benchmarks and tests."""

import os
import random
import socket
from collections.abc import Iterator
from contextlib import contextmanager

from mrta_interval.common.errors import InputError

# Above 101, DDS ports run into Linux's ephemeral range. The low ids are the ones people pick.
DOMAIN_IDS = range(20, 100)
PROFILE_VARIABLES = ("FASTDDS_DEFAULT_PROFILES_FILE", "FASTRTPS_DEFAULT_PROFILES_FILE")
"""Where Fast DDS looks for a profile: from Kilted on, and before."""
_FIRST_PORT, _PORTS_PER_DOMAIN, _FIRST_NODE_OFFSET, _UNUSED_OFFSET = 7400, 250, 10, 9


@contextmanager
def local_domain() -> Iterator[dict[str, str]]:
    """Reserve a domain that no node on this machine uses; yield the variables that select it."""
    for domain_id in random.SystemRandom().sample(DOMAIN_IDS, len(DOMAIN_IDS)):
        base_port = _FIRST_PORT + _PORTS_PER_DOMAIN * domain_id
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as reservation:
            try:
                with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as first_node:
                    first_node.bind(("127.0.0.1", base_port + _FIRST_NODE_OFFSET))
                reservation.bind(("127.0.0.1", base_port + _UNUSED_OFFSET))
            except OSError:
                continue
            confine = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "ROS_STATIC_PEERS": ""}
            if os.environ.get("ROS_DISTRO") == "humble":
                confine["ROS_LOCALHOST_ONLY"] = "1"
            yield {"ROS_DOMAIN_ID": str(domain_id), **confine}
            return
    raise InputError(f"every ROS domain from {DOMAIN_IDS[0]} to {DOMAIN_IDS[-1]} is in use")
