"""A robot's first messages to a teammate, which the allocator's node relays."""

import pytest
from std_msgs.msg import String

from mrta_interval.protocol import wire
from mrta_interval.protocol.messages import (
    ALLOCATOR,
    TEAM,
    Envelope,
    ListUnreachable,
    Pulse,
    Unreachable,
)
from mrta_interval.ros.support import qos
from mrta_interval.ros.support.traffic_counter import TrafficCounter
from mrta_interval.ros.support.transport import RobotTransport, Transport

pytestmark = pytest.mark.ros


class Sender:
    """Has sent robot b one message, while the allocator was there."""

    def __init__(self, team):
        self.allocator = team.host_allocator()
        self.transport = RobotTransport(team.node, team.client.topics)
        self._team, self._inbox = team, team.client.topics.inbox("b")
        self._heard = team.overhear(String, self._inbox, qos.ROBOT_INBOX)
        team.expect(self.transport.publisher(ALLOCATOR).get_subscription_count)
        self.send("first")

    def send(self, task):
        self.transport.send([Envelope("b", Unreachable(session="s", robot="a", boot=task))])

    def arrived(self):
        return [wire.decode(text.data).boot for text in self._heard]

    def publishers(self):
        return [
            each.node_name for each in self._team.node.get_publishers_info_by_topic(self._inbox)
        ]

    def go_direct(self):
        self._team.expect(
            lambda: self.transport.send([]) or self._team.node.get_name() in self.publishers()
        )


def test_a_first_message_is_relayed_once_and_later_ones_need_no_allocator(team):
    sender = Sender(team)
    team.expect(sender.arrived)
    assert sender.publishers() == ["allocator"]
    sender.go_direct()
    team.remove(sender.allocator)
    sender.send("second")
    team.expect(lambda: "second" in sender.arrived())
    assert sender.arrived() == ["first", "second"]


def test_a_first_message_outlives_its_relay(team):
    sender = Sender(team)
    team.remove(sender.allocator)
    sender.go_direct()
    team.expect(lambda: sender.arrived() == ["first"])


def test_a_counter_counts_a_broadcast_once_for_each_robot(team):
    counter = TrafficCounter(team.node, team.client.topics, ["a", "b", "c"])
    transport = Transport(team.node, team.client.topics)
    pulse, other = Pulse(session="s", uptime=1, robot_timeout=5), ListUnreachable(session="s")
    for publisher in (transport.publisher(TEAM), transport.publisher(TEAM, is_beat=True)):
        team.expect(publisher.get_subscription_count)
    transport.send(map(Envelope, (TEAM, "a", TEAM, "a", "b"), (pulse, pulse, other, other, other)))
    team.expect(lambda: (counter.heartbeats, counter.messages) == (3 + 1, 3 + 1 + 1))
