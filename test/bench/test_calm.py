"""What the calm benchmark reports. The figures belong to the benchmark itself."""

import time

import pytest

from mrta_interval.bench import calm

TICKS_PER_SECOND = 10


@pytest.mark.ros
def test_real_nodes_are_overheard_and_a_killed_one_is_missed(monkeypatch):
    pytest.importorskip("rclpy")

    from mrta_interval.ros.support import traffic_counter

    class AfterALoudStart(traffic_counter.TrafficCounter):
        def __init__(self, *arguments):
            super().__init__(*arguments)
            self.messages = self.heartbeats = 1000

    monkeypatch.setattr(traffic_counter, "TrafficCounter", AfterALoudStart)
    robots, seconds, timeout = 2, 5.6, 4.0
    began = time.monotonic()
    heard = calm._overhear(calm._Effort(robots, seconds, 0.5, timeout))
    assert seconds - 0.1 <= heard.seconds < time.monotonic() - began - heard.silence
    # Within a timeout each robot has to speak, and to be spoken to, or the team falls apart.
    assert heard.heartbeats >= 2 * robots * (seconds // timeout)
    assert heard.heartbeats + heard.messages < robots * heard.seconds * TICKS_PER_SECOND / 2
    # The allocator waits a whole timeout, but a busy listener hears the last heartbeat late.
    assert heard.silence > timeout - 1.2


@pytest.mark.parametrize(
    ("heard", "share", "silence", "met"),
    [
        (calm._Heard(60, 3, 20.0, 5.09), "0.079 (60 heartbeats, 3 other messages)", "5.09 s", True),
        (
            calm._Heard(60, 5, 20.0, 5.11),
            "0.081 (60 heartbeats, 5 other messages)",
            "5.11 s",
            False,
        ),
    ],
)
def test_rows_say_whether_the_targets_were_met(monkeypatch, heard, share, silence, met):
    """Four robots would stream 800 rows in these 20 s, and are given up after 5 s."""
    monkeypatch.setattr(calm, "_overhear", lambda effort: heard)
    rows = calm.measure_calm(quick=True, on_step=print)
    assert [(row["measured"], row["target"], row["met"]) for row in rows] == [
        (share, "at most 0.08", met),
        (silence, "robot_timeout and a tick, 5.1 s", met),
    ]
