"""What the wire benchmark counts and reports. The figures belong to the benchmark itself."""

import json
import subprocess
import sys
from collections import Counter
from contextlib import nullcontext
from types import SimpleNamespace

import numpy as np
import pytest

from mrta_interval.bench import lan, wire, wire_trial
from mrta_interval.bench.wire_trial import Traffic

ETHERNET_IP_UDP = 14 + 20 + 8
RTPS_HEADERS = 20 + 24
LARGEST_FRAME = 1514
SEND = """
import socket, sys
for address, text in zip(sys.argv[1::2], sys.argv[2::2]):
    socket.socket(type=socket.SOCK_DGRAM).sendto(text.encode(), (address, 7400))
"""
COUNT = f"""
import json, subprocess, sys
from mrta_interval.bench.lan import Lan
from mrta_interval.bench.tap import Tap
with Lan(4) as lan, Tap() as tap:
    subprocess.run([*lan.hosts[0].wrapper, sys.executable, "-S", "-c", {SEND!r},
                    "239.255.0.1", sys.argv[1], lan.address, sys.argv[1]], check=True)
    sent = lan.bytes_sent()
print(json.dumps([tap.bytes, tap.missed, sent]))
"""


@pytest.fixture
def namespaces():
    if obstacle := lan.why_unavailable():
        pytest.skip(obstacle)


def measure(*, quick=True):
    return json.loads(json.dumps(wire.measure_wire(quick=quick, on_step=print), allow_nan=False))


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ('{"v":1,"type":"row"}', "messages"),
        ('{"v":1,"type":"heartbeat"}', "heartbeats"),
        ('{"v":1,"type":"pulse"}', "heartbeats"),
        ("RTPS", "dds"),
    ],
)
def test_a_multicast_frame_counts_once_and_one_to_the_robots_not_at_all(namespaces, text, kind):
    text = text.ljust(1000)
    output = subprocess.check_output([*lan.ISOLATE, sys.executable, "-c", COUNT, text])
    counted, missed, sent = json.loads(output)
    frame = ETHERNET_IP_UDP + len(text)
    # The kernel's own small frames, such as ARP's, count as DDS's.
    counted["dds"] = counted.get("dds", 0) // frame * frame
    assert (counted, missed) == ({"dds": 0, kind: frame}, 0)
    assert sent // frame == 2


def test_a_lan_leaves_a_network_in_use_alone(namespaces):
    make = "from mrta_interval.bench.lan import Lan; Lan(1)"
    script = f'ip link set lo up; "$0" -c "{make}"; ip link show'
    done = subprocess.run(
        [*lan.ISOLATE, "sh", "-c", script, sys.executable], capture_output=True, text=True
    )
    assert "needs an empty network" in done.stderr
    assert lan.SWITCH not in done.stdout


@pytest.mark.ros
def test_real_nodes_are_counted(namespaces, monkeypatch):
    pytest.importorskip("rclpy")
    small = wire._Effort(1, 1.5, 0.0, {"quiet profile": wire.QUIET_PROFILE})
    monkeypatch.setattr(wire, "_QUICK", small)
    (row,) = measure()
    assert row["periodic_messages_bytes_per_s"] > row["joint_messages_bytes_per_s"]
    # A row on each tick, ten a second. A busy machine may drop ticks, but it adds none.
    smallest = ETHERNET_IP_UDP + RTPS_HEADERS + len('{"v":1,"type":"row"}')
    assert 2 * smallest < row["periodic_messages_bytes_per_s"] < 10 * LARGEST_FRAME
    for policy in ("joint", "periodic"):
        kinds = (row[f"{policy}_{kind}_bytes_per_s"] for kind in ("messages", "heartbeats", "dds"))
        assert row[f"{policy}_bytes_per_s"] == pytest.approx(sum(kinds))
        # Either host announces itself, and at least a topic to read and one to write.
        assert row[f"{policy}_startup_bytes"] > 2 * 3 * (ETHERNET_IP_UDP + RTPS_HEADERS)
    assert row["share"] == row["joint_bytes_per_s"] / row["periodic_bytes_per_s"]


@pytest.mark.parametrize(
    ("missed", "rates"), [(0, {"messages": 800, "heartbeats": 80, "dds": 8}), (1, None)]
)
def test_rates_are_over_the_time_that_passed_after_settling(clock, monkeypatch, missed, rates):
    tap, start = SimpleNamespace(bytes=Counter(), missed=missed), clock.now
    hosts = SimpleNamespace(hosts=(), bytes_sent=lambda: 100 * (clock.now - start))
    team = SimpleNamespace(
        start=clock.taking(3),
        play_for=clock.advance,
        play_tick=clock.taking(0.125, lambda: tap.bytes.update(messages=100, heartbeats=10, dds=1)),
        assignment=lambda: np.arange(2),
    )
    monkeypatch.setattr(wire_trial, "time", clock)
    for name, part in {"Lan": hosts, "LiveTeam": team, "Tap": tap}.items():
        monkeypatch.setattr(wire_trial, name, lambda *_, part=part: nullcontext(part))
    traffic = wire_trial.run(wire_trial.WireTrial("joint", 2, seconds=2, settling_seconds=4))
    assert traffic == (rates, 100 * (3 + 4))
    assert tap.bytes["dds"] == 20


def test_rows_say_whether_the_target_was_met(monkeypatch):
    def traffic(effort, profile, policy):
        messages = 85.0 if policy == "periodic" else 1.0
        return Traffic({"messages": messages, "heartbeats": 5, "dds": 10 if profile else 30}, 1)

    monkeypatch.setattr(wire, "_find_obstacle", str)
    monkeypatch.setattr(wire, "_run_isolated", traffic)
    assert [(row["dds"], row["share"], row["met"]) for row in measure(quick=False)] == [
        ("default", 36 / 120, False),
        ("quiet profile", 16 / 100, True),
    ]


def test_uncounted_frames_give_no_figure(monkeypatch):
    monkeypatch.setattr(wire, "_find_obstacle", str)
    monkeypatch.setattr(wire, "_run_isolated", lambda *_: Traffic(None, 1))
    (row,) = measure()
    assert (row["share"], row["met"]) == (None, None)
    assert "too busy" in row["note"]


def test_a_machine_without_the_tools_is_told_so(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    (row,) = measure()
    assert (row["joint_bytes_per_s"], row["met"]) == (None, None)
    assert "unshare was not found" in row["note"]
