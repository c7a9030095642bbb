"""Hosts on a switch of their own, made of Linux network namespaces.

Nothing here touches the machine's network, and the kernel removes it all when its processes end.
"""

import json
import shutil
import subprocess
import time
from dataclasses import dataclass

ISOLATE = ("unshare", "--map-root-user", "--net")
"""Put this before the command that makes a `Lan`."""
ENVIRONMENT = {
    "ROS_DOMAIN_ID": "0",
    "ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET",
    "ROS_LOCALHOST_ONLY": "",
    "ROS_STATIC_PEERS": "",
    # Fast DDS would otherwise notice that the hosts share a machine, and use shared memory.
    "FASTDDS_BUILTIN_TRANSPORTS": "UDPv4",
}
"""Discovery by multicast, as between real machines."""
SWITCH = "switch"
_SUBNET = "10.77.0"
_CARRIER_SECONDS = 10.0


def why_unavailable() -> str:
    """Why this machine cannot make a `Lan`; empty if it can."""
    missing = [tool for tool in ("unshare", "nsenter", "ip") if not shutil.which(tool)]
    if missing:
        return f"needs Linux with util-linux and iproute2, and {missing[0]} was not found"
    probe = f"ip link add {SWITCH} type bridge && ip link add near type veth peer name far"
    trial = subprocess.run([*ISOLATE, "sh", "-c", probe], capture_output=True, text=True)
    if trial.returncode:
        return f"cannot make a network namespace ({trial.stderr.strip()}); try as root"
    return ""


@dataclass(frozen=True)
class Host:
    address: str
    wrapper: tuple[str, ...]
    """Put this before a command to run it on the host."""


class Lan:
    """The calling process sits on the switch itself, from where it reaches every host."""

    address = f"{_SUBNET}.254"

    def __init__(self, size: int) -> None:
        if _has_network():
            raise RuntimeError(f"a Lan needs an empty network: run behind {' '.join(ISOLATE)}")
        self._keepers: list[subprocess.Popen[bytes]] = []
        _configure(f"link add {SWITCH} address 02:00:00:00:00:fe type bridge mcast_snooping 0")
        _configure(*_bring_up(SWITCH, self.address))
        self.hosts = [self._add_host() for _ in range(size)]
        _await_carrier(SWITCH)
        for host in self.hosts:
            _await_carrier("eth0", host.wrapper)

    def __enter__(self) -> "Lan":
        return self

    def __exit__(self, *_: object) -> None:
        for number, keeper in enumerate(self._keepers, 1):
            _configure(f"link delete port{number}")
            keeper.communicate()
        _configure(f"link delete {SWITCH}", "link set lo down")

    def bytes_sent(self) -> int:
        """By all hosts so far, to anyone."""
        ports = subprocess.check_output(["ip", "-json", "-stats", "link", "show", "master", SWITCH])
        return sum(port["stats64"]["rx"]["bytes"] for port in json.loads(ports))

    def _add_host(self) -> Host:
        # `cat` keeps the namespace alive until its input closes, as it does if this process dies.
        keeper = subprocess.Popen(
            ["unshare", "--net", "sh", "-c", "echo; exec cat"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,
        )
        self._keepers.append(keeper)
        assert keeper.stdout
        keeper.stdout.readline()
        number = len(self._keepers)
        host = Host(f"{_SUBNET}.{number}", ("nsenter", f"--net=/proc/{keeper.pid}/ns/net"))
        _configure(
            f"link add port{number} type veth peer name eth0 netns {keeper.pid}",
            f"link set port{number} addrgenmode none",
            f"link set port{number} master {SWITCH} up",
        )
        _configure(*_bring_up("eth0", host.address), wrapper=host.wrapper)
        return host


def _has_network() -> bool:
    """A new namespace has only interfaces that are down, loopback included."""
    return bool(subprocess.check_output(["ip", "link", "show", "up"]).strip())


def _bring_up(device: str, address: str) -> list[str]:
    return [
        "link set lo up",
        f"link set {device} addrgenmode none",
        f"address add {address}/24 dev {device}",
        f"link set {device} up",
        f"route add 224.0.0.0/4 dev {device}",
    ]


def _await_carrier(device: str, wrapper: tuple[str, ...] = ()) -> None:
    """DDS ignores for good an interface that is not running when it starts."""
    deadline = time.monotonic() + _CARRIER_SECONDS
    while b"state UP" not in subprocess.check_output([*wrapper, "ip", "link", "show", device]):
        if time.monotonic() > deadline:
            raise TimeoutError(f"the test network's {device} did not come up")
        time.sleep(0.05)


def _configure(*commands: str, wrapper: tuple[str, ...] = ()) -> None:
    subprocess.run(
        [*wrapper, "ip", "-batch", "-"], input="\n".join(commands), text=True, check=True
    )
