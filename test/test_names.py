import random
import re

import pytest

from mrta_interval.common.errors import InputError
from mrta_interval.model import Robot, Task
from mrta_interval.model.capabilities import NearMiss, near_misses


def task(name):
    return Task(name, 0, 0)


@pytest.mark.parametrize(
    ("make", "name", "message"),
    [
        (task, "dock\xa01", "contains U+00A0 (no-break space); 'dock 1' would do"),
        (task, "do\u200bck", "contains U+200B (zero width space); 'dock' would do"),
        (task, "a\tb", "contains U+0009 (tab); 'a b' would do"),
        (task, "dock ", "has a space at one end; 'dock' would do"),
        (task, "", "cannot be empty"),
        (task, "a" * 129, "has 129 characters"),
        (Robot, "amr-1", "contains '-'; 'amr_1' would do"),
        (Robot, "amr 1", "contains U+0020 (space); 'amr_1' would do"),
        (Robot, "Jürgen", "(latin small letter u with diaeresis); 'Jurgen' would do"),
        (Robot, "7", "a digit cannot come first; 'robot7' would do"),
        (Robot, "/hall/ada", "between two words; 'hall/ada' would do"),
    ],
)
def test_a_bad_name_is_explained(make, name, message):
    with pytest.raises(InputError, match=re.escape(message)):
        make(name)


@pytest.mark.parametrize("make", [task, Robot])
def test_every_suggested_name_is_accepted(make):
    draw = random.Random(0)
    for _ in range(500):
        name = "".join(draw.choices("a1_/- é仓㎒\xa0\u200b\n\ud800", k=draw.choice([1, 3, 127])))
        with pytest.raises(InputError) as refusal:
            make(name + "\0")
        if usable := re.search(r"; '([^']*)' would do$", str(refusal.value)):
            make(usable[1])
        else:
            assert make is task
            assert not any(c.isprintable() for c in name.replace(" ", ""))


@pytest.mark.parametrize(
    ("required", "offered"),
    [
        ("Lift", "lift"),
        ("heavy lift", "heavy_lift"),
        ("fork-lift", "Forklift"),
        ("lfit", "lift"),
        ("cameras", "camera"),
        ("gru\u0308n", "grün"),
    ],
)
def test_near_misses_name_both_spellings(required, offered):
    tasks = [Task(name, 0, 0, requires=("tow", required)) for name in "tu"]
    robots = {"a": ["tow"], "b": ["tow", offered], "c": [offered]}
    assert near_misses(tasks, robots) == [NearMiss("t", required, "b", offered)]


def test_one_robot_with_the_wrong_case_is_found_among_able_ones():
    robots = {"a": ["lift"], "b": ["lift", "Lift"], "c": ["Lift"]}
    (miss,) = near_misses([Task("t", 0, 0, requires=("lift",))], robots)
    assert miss.robot == "c"


@pytest.mark.parametrize("required", ["zone_a", "arm2", "camera"])
def test_capabilities_that_differ_on_purpose_are_no_miss(required):
    robots = {"a": ["zone_a", "arm1"], "b": ["zone_b"]}
    assert near_misses([Task("t", 0, 0, requires=(required,))], robots) == []
