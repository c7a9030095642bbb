"""Real nodes on five hosts, with packet loss and a partition. Start it with test/network/run."""

import json
import os
import random
import subprocess
import time
from collections import Counter
from contextlib import ExitStack, closing

import pytest

if not os.environ.get("MRTA_NETWORK_ISOLATED"):
    pytest.skip("opt-in: test/network/run", allow_module_level=True)

from std_msgs.msg import String

from mrta_interval.bench import lan
from mrta_interval.files.state.state_file import StateFile
from mrta_interval.ros.client import TeamClient
from mrta_interval.ros.support import qos
from mrta_interval.ros.support.processes import NodeProcesses

LOSS_PERCENT = 20
PATIENCE = 120.0
DDS_LEASE_SECONDS = 20.0
STARTS = {"a": (0.0, 0.0), "b": (4.0, 0.0), "c": (8.0, 0.0), "d": (0.0, 8.0), "e": (8.0, 8.0)}
ENDLESS = 1e6
LIFT = "lift"
"""All can but robot a, which shares its host with the allocator and so cannot be cut off."""


class BadNetwork:
    """Each robot has a host, and the first robot's also runs the allocator.

    This process is the operator, whose link to the allocator is as bad as any. To the other
    hosts it has a perfect link, over which it sees what their robots really hold.
    """

    def __init__(self, hosts):
        self.hosts = dict(zip(STARTS, hosts, strict=True))
        addresses = [host.address for host in hosts]
        self._wrappers = [(), *(host.wrapper for host in hosts)]
        self._lose_from(addresses[:1], ())
        self._lose_from([*addresses[1:], lan.Lan.address], hosts[0].wrapper)
        for host in hosts[1:]:
            self._lose_from(set(addresses) - {host.address}, host.wrapper)

    def split(self, minority):
        for robot, host in self.hosts.items():
            far = [
                h.address for r, h in self.hosts.items() if (r in minority) != (robot in minority)
            ]
            nft(f"add element ip faults far {{ {', '.join(far)} }}", host.wrapper)

    def heal(self):
        for host in self.hosts.values():
            nft("flush set ip faults far", host.wrapper)

    def packets(self):
        """How many were offered to the lossy links, lost on them, and stopped by the partition."""
        counts = Counter()
        for wrapper in self._wrappers:
            for entry in json.loads(nft("list counters", wrapper))["nftables"]:
                if "counter" in entry:
                    counts[entry["counter"]["name"]] += entry["counter"]["packets"]
        return counts

    def remove(self):
        nft("delete table ip faults", ())

    def _lose_from(self, addresses, wrapper):
        rules = f"""
            table ip faults {{
                set far {{ type ipv4_addr; }}
                counter offered {{}}
                counter lost {{}}
                counter stopped {{}}
                chain incoming {{
                    type filter hook input priority 0;
                    ip saddr @far counter name stopped drop
                    ip saddr != {{ {", ".join(addresses)} }} accept
                    counter name offered
                    numgen random mod 100 < {LOSS_PERCENT} counter name lost drop
                }}
            }}"""
        subprocess.run([*wrapper, "nft", "-f", "-"], input=rules, text=True, check=True)


def nft(command, wrapper):
    return subprocess.check_output([*wrapper, "nft", "--json", command], text=True)


class Operator:
    def __init__(self, client):
        self.acknowledged = set()
        self.completions = Counter()
        self.held = {}
        self.status = {"robots": [], "tasks": []}
        self._client = client
        self._random = random.Random(0)
        self._began = time.monotonic()
        self._done = {}
        client.follow("results", self._on_result, qos.RECENT)
        client.follow("status", self.status.update, qos.LATEST)
        for robot in STARTS:
            client.node.create_subscription(
                String,
                f"/{robot}/task",
                lambda message, robot=robot: self.held.update({robot: message.data}),
                qos.LATCHED,
            )
            self._done[robot] = client.node.create_publisher(
                String, f"/{robot}/task_done", qos.RELIABLE
            )

    def add(self, task, x, y, **fields):
        request = {"op": "add", "id": task, "x": x, "y": y, **fields}
        reply = self._client.request(request, PATIENCE)
        assert reply["ok"], reply
        self.acknowledged.add(task)

    def add_errands(self, prefix, count):
        for number in range(count):
            x, y = self._random.uniform(0, 8), self._random.uniform(0, 4)
            self.add(f"{prefix}{number}", x, y, duration=0.5)

    def finish(self, robot, task):
        assert self._client.spin_until(self._done[robot].get_subscription_count, PATIENCE)
        self._done[robot].publish(String(data=task))

    def unfinished(self):
        return self.acknowledged - set(self.completions)

    def holders(self, task):
        """By the robots' own word."""
        return {robot for robot, held in self.held.items() if held == task}

    def workers(self, task):
        """The holders that the allocator knows to have begun the work at it."""
        working = (robot for robot in self.status["robots"] if robot["state"] == "working")
        return self.holders(task) & {robot["name"] for robot in working if robot["task"] == task}

    def robots_in(self, *states):
        return {robot["name"] for robot in self.status["robots"] if robot["state"] in states}

    def is_team_whole(self):
        return self.robots_in("idle", "assigned", "working") == set(STARTS)

    def is_agreed(self):
        """No task has two holders, and the allocator knows who holds which."""
        held = [task for task in self.held.values() if task]
        known = {robot["name"]: robot["task"] or "" for robot in self.status["robots"]}
        return len(held) == len(set(held)) and known == self.held

    def wait(self, what, condition):
        is_met = self._client.spin_until(condition, PATIENCE)
        assert is_met, f"never saw: {what}\nheld: {self.held}\nstatus: {self.status}"
        print(f"{time.monotonic() - self._began:6.1f} s  {what}")

    def keep(self, condition, seconds):
        assert not self._client.spin_until(lambda: not condition(), seconds), self.held

    def _on_result(self, result):
        if result["state"] == "done":
            self.completions[result["id"]] += 1


@pytest.fixture
def fleet(tmp_path, monkeypatch):
    for name, value in lan.ENVIRONMENT.items():
        monkeypatch.setenv(name, value)
    with ExitStack() as stack:
        network = BadNetwork(stack.enter_context(lan.Lan(len(STARTS))).hosts)
        stack.callback(network.remove)
        nodes = stack.enter_context(NodeProcesses(tmp_path))
        state = {"state_file": tmp_path / "state.db"}
        nodes.start("allocator", state, wrapper=network.hosts["a"].wrapper)
        for seed, (robot, (x, y)) in enumerate(STARTS.items()):
            team_file = tmp_path / f"{robot}.json"
            team_file.write_text(json.dumps({"robots": [{"name": robot, "x": x, "y": y}]}))
            simulator = {"team_file": team_file, "speed": 2.0, "delay_rate": 0.2, "seed": seed}
            nodes.start("simulator", simulator, wrapper=network.hosts[robot].wrapper)
            monitor = {} if robot == "a" else {"capabilities": [LIFT]}
            nodes.start("monitor", monitor, robot=robot, wrapper=network.hosts[robot].wrapper)
        print(f"\nThe nodes' logs are in {tmp_path}")
        yield network, nodes, Operator(stack.enter_context(TeamClient()))


@pytest.mark.parametrize("outage", [0.0, 1.5 * DDS_LEASE_SECONDS], ids=["brief", "dds_forgets"])
def test_no_task_is_lost_or_recorded_twice(fleet, tmp_path, outage):
    network, nodes, operator = fleet
    operator.wait("five robots have joined", operator.is_team_whole)
    operator.add("contested", *STARTS["d"], duration=ENDLESS, requires=[LIFT])
    operator.add("twice", *STARTS["e"], duration=ENDLESS, requires=[LIFT])
    operator.wait(
        "two robots work at long tasks",
        lambda: operator.is_agreed() and len(operator.robots_in("working")) == 2,
    )
    operator.add_errands("before", 8)
    drift_apart(network, operator, outage)
    network.heal()
    come_together(operator)

    packets = network.packets()
    print(f"packets {dict(packets)}, solves {operator.status['solves']}")
    assert packets["lost"] / packets["offered"] == pytest.approx(LOSS_PERCENT / 100, abs=0.03)
    assert packets["stopped"]
    assert operator.completions == dict.fromkeys(operator.acknowledged, 1)
    assert operator.status["tasks_done"] == len(operator.acknowledged)
    assert not nodes.ended()
    assert "unexpected" not in nodes.logs()
    nodes.stop_all()
    with closing(StateFile(tmp_path / "state.db")) as state:
        stored = {name: run.state for name, run in state.load().runs.items()}
    assert stored == dict.fromkeys(operator.acknowledged, "done")


def drift_apart(network, operator, outage):
    """Cut the two workers off, until one task is done on both sides and one is held on both."""
    holders = operator.holders
    minority = holders("contested") | holders("twice")
    network.split(minority)
    healing_at = time.monotonic() + outage
    operator.wait("they are cut off", lambda: minority <= operator.robots_in("gone"))
    operator.add_errands("during", 8)
    operator.wait("one task has two holders", lambda: len(holders("twice")) == 2)
    for robot in holders("twice"):
        operator.finish(robot, "twice")
    operator.wait("both have done it", lambda: not holders("twice"))
    operator.wait("both sides work at the other", lambda: operator.workers("contested") - minority)
    assert len(holders("contested")) == 2
    operator.wait("the partition heals", lambda: time.monotonic() >= healing_at)


def come_together(operator):
    operator.wait("all are back", operator.is_team_whole)
    operator.wait("no task has two holders", operator.is_agreed)
    operator.add_errands("after", 8)
    operator.wait("all errands are done", lambda: operator.unfinished() == {"contested"})
    operator.wait(
        "one robot works at the last task",
        lambda: operator.is_agreed() and operator.workers("contested"),
    )
    operator.keep(lambda: len(operator.holders("contested")) <= 1, seconds=5.0)
    operator.wait("it still has its holder", lambda: operator.holders("contested"))
    operator.finish(*operator.holders("contested"), "contested")
    operator.wait("all tasks are done", lambda: not operator.unfinished())
    operator.wait(
        "all robots are idle",
        lambda: operator.is_agreed() and operator.robots_in("idle") == set(STARTS),
    )
