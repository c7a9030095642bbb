import contextlib
import copy
import json
import random

import pytest

from mrta_interval.common.errors import InputError
from mrta_interval.protocol import wire
from mrta_interval.protocol.messages import ALLOCATOR
from mrta_interval.protocol.reports.explanation import explanation_view
from mrta_interval.sim.network.links import Network
from mrta_interval.sim.stress.draw import draw
from mrta_interval.sim.stress.run import play
from support.fleet import Fleet

ODD_NUMBERS = [-1, 0, 1, 7, 2**60, 1e299, -0.5, "inf", "-inf", "nan"]
ODD_VALUES = [*ODD_NUMBERS, None, True, "", "a", "x", "@allocator", "a b", [], [1.0], [[]], {}]


@pytest.fixture(scope="module")
def samples():
    """Encoded messages of every kind that faulty runs give rise to."""
    texts, send = {}, Network.send

    def keep(network, sender, receivers, message, now):
        texts.setdefault(type(message), []).append(wire.encode(message))
        send(network, sender, receivers, message, now)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Network, "send", keep)
        for seed in range(12):
            play(draw(seed))
    return [text for kind in texts.values() for text in kind[:: len(kind) // 20 + 1]]


def test_messages_survive_the_round_trip_as_strict_json(samples):
    assert len({json.loads(text)["type"] for text in samples}) >= 15
    for text in samples:
        json.loads(text, parse_constant=pytest.fail)
        assert wire.encode(wire.decode(text)) == text


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "not JSON"),
        ("[" * 100_000, "not JSON"),
        ("[1]", "not a JSON object"),
        ('{"v": 9, "type": "pulse"}', "unknown protocol version 9"),
        ('{"v": 4, "type": "gossip"}', "unknown message type"),
        ('{"v": 4, "type": "pulse", "session": "s"}', "uptime is missing"),
        ('{"v":4,"type":"pulse","session":"s","uptime":NaN,"robot_timeout":1}', "uptime: expected"),
        ('{"v":4,"type":"heartbeat","session":"","robot":"a b","boot":"","count":1}', "namespace"),
        (" " * (wire.MAX_MESSAGE_BYTES + 1), "over the limit"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_message_is_refused_with_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        wire.decode(text)


def test_fields_of_a_later_release_are_ignored():
    text = '{"v":4,"type":"pulse","session":"s","uptime":1,"robot_timeout":5,"novelty":[1]}'
    assert wire.decode(text).robot_timeout == 5


def damage(plain, dice):
    plain = inner = copy.deepcopy(plain)
    while True:
        key = dice.choice(list(inner) if isinstance(inner, dict) else range(len(inner)))
        if not (inner[key] and isinstance(inner[key], dict | list) and dice.random() < 0.8):
            break
        inner = inner[key]
    if dice.random() < 0.2:
        del inner[key]
    else:
        inner[key] = dice.choice(ODD_VALUES)
    return json.dumps(plain)


@pytest.mark.parametrize(
    "seed", [*range(8), *(pytest.param(seed, marks=pytest.mark.thorough) for seed in range(8, 20))]
)
def test_no_damaged_message_breaks_a_machine_or_loses_a_task(seed, monkeypatch):
    dice = random.Random(seed)
    fleet = Fleet(
        {"a": 0, "b": 10, "c": 20},
        {"x": 1, "y": 11},
        policy=dice.choice(["joint"] * 4 + ["interval", "periodic"]),
    )
    send = fleet.network.send

    def send_damaged(sender, receivers, message, now):
        if dice.random() < 0.3:
            with contextlib.suppress(InputError):
                message = wire.decode(damage(json.loads(wire.encode(message)), dice))
        send(sender, receivers, message, now)

    monkeypatch.setattr(fleet.network, "send", send_damaged)
    inquiries = []
    for tick in range(150):
        fleet.places[dice.choice("abc")] = dice.uniform(0, 20)
        if tick % 10 == 0:
            fleet.add(f"t{tick}", dice.uniform(0, 20))
            inquiries.append(fleet.allocator.surveyor.inquire("x", fleet.allocator.uptime))
        fleet.run(0.1)
    told = [explanation_view(fleet.allocator, each) for each in inquiries if each.is_answered]
    assert len(told) > 5
    assert len(fleet.memory.runs) == 17
    assert ALLOCATOR not in fleet.allocator.roster.members
