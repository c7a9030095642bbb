"""Good requests, damaged at random: each is refused with a cause, or does what its answer says."""

import json
import random
import re
from collections import Counter
from urllib.parse import quote

import pytest

ORDERS = [
    {"x": 3.5, "y": 2, "yaw": 1, "priority": 1, "duration": 2, "requires": ["lift"]},
    {"place": "packing", "robot": "ada", "not_before": 900, "every": 999, "retries": 2},
    {"stops": [{"x": 1, "y": 2, "action": "pick"}, "packing"], "deadline": "2099-03-01T14:00Z"},
]
ODD_TEXTS = [b"NaN", b"-1", b"1e999", b"9" * 400, b"null", b"true", b"[]", b"{}", b'""', b"\\ud800"]
SEEDS = [0, *(pytest.param(seed, marks=pytest.mark.thorough) for seed in range(1, 21))]
REQUESTS = 100


def damage(data, dice):
    """Replace a few bytes, or a whole value."""
    starts = [index + 2 for index in range(len(data)) if data[index : index + 2] == b": "]
    if starts and dice.random() < 0.5:
        start = dice.choice(starts)
        end = start + json.JSONDecoder().raw_decode(data[start:].decode())[1]
    else:
        start = dice.randrange(len(data))
        end = start + dice.randrange(3)
    return data[:start] + dice.choice([b"", dice.randbytes(1), *ODD_TEXTS]) + data[end:]


@pytest.mark.parametrize("seed", SEEDS)
def test_only_the_damaged_orders_that_are_accepted_become_tasks(site, seed):
    dice, statuses, accepted = random.Random(seed), Counter(), set()
    for number in range(REQUESTS):
        body = damage(json.dumps({"id": f"t{number}", **dice.choice(ORDERS)}).encode(), dice)
        answer = site("POST", "tasks", body)
        statuses[answer.status] += 1
        if answer.status in (200, 201):
            accepted.add(answer.json["id"])
        else:
            assert answer.status in (400, 409, 422), (body, answer.text)
            assert answer.json["error"], body
    assert statuses.keys() >= {201, 400, 422}
    assert site.do(lambda: set(site.team.state.load().runs)) == accepted


@pytest.mark.parametrize("seed", SEEDS[:4])
def test_a_damaged_name_finds_no_task_or_robot(site, seed):
    dice = random.Random(seed)
    assert site("POST", "tasks", {"id": "look", "x": 1, "y": 2}).status == 201
    requests = [
        *[("GET", "tasks/{}", b"look"), ("GET", "tasks/{}/explanation", b"look")],
        *[("DELETE", "tasks/{}", b"look"), ("POST", "tasks/{}/retry", b"look")],
        *[("POST", "robots/{}/pause", b"ada"), ("POST", "robots/{}/resume", b"ada")],
    ]
    for method, path, name in dice.choices(requests, k=REQUESTS):
        if (damaged := damage(name, dice)).strip(b"/") != name:
            answer = site(method, path.format(quote(damaged, safe="")))
            assert answer.status == 404, (method, path, damaged, answer.text)
    assert site.state("look") != "cancelled"
    assert not site.do(lambda: site.team.state.load().pauses)


@pytest.mark.parametrize("seed", SEEDS[:4])
def test_a_damaged_cursor_opens_no_stream(site, seed):
    dice = random.Random(seed)
    events = site("GET", "/openapi.json").json["paths"]["/api/v1/events"]["get"]
    pattern = events["parameters"][0]["schema"]["pattern"].encode()
    cursors = {damage(b"3fa9c2-17", dice) for _ in range(REQUESTS)}
    invalid = sorted(each for each in cursors if not re.fullmatch(pattern, each))
    assert {site("GET", f"events?after={quote(each)}").status for each in invalid} == {422}
