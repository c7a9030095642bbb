import itertools
import random

import numpy as np
import pytest

from mrta_interval.bench.lattice import Lattice
from mrta_interval.bench.traffic import Traffic, check_step

FLOOR = np.array(
    [[cell == "." for cell in row] for row in ("........", ".##.###.", "........", "........")]
)
CELLS = [(int(x), int(y)) for y, x in np.argwhere(FLOOR)]


def test_a_robot_alone_takes_a_shortest_way():
    traffic, lattice = Traffic(FLOOR), Lattice(FLOOR)
    for start, goal in itertools.permutations(CELLS[::3], 2):
        cell = start
        for _ in range(int(lattice.rows([start], [goal])[0, 0])):
            [cell] = traffic.step([cell], [goal])
        assert cell == goal


@pytest.mark.parametrize("seed", range(10))
def test_a_crowd_never_collides_and_every_robot_arrives(seed):
    dice, traffic = random.Random(seed), Traffic(FLOOR)
    cells, goals = dice.sample(CELLS, 14), [*dice.choices(CELLS, k=9), *[None] * 5]
    for _ in range(100):
        after = traffic.step(cells, goals)
        check_step(FLOOR, cells, after)
        cells, goals = after, [None if g == c else g for g, c in zip(goals, after, strict=True)]
    assert not any(goals)


@pytest.mark.parametrize(
    ("after", "complaint"),
    [
        ([(1, 0), (1, 0)], "one cell"),
        ([(1, 0), (0, 0)], "exchanged"),
        ([(0, 0), (1, 1)], "moved"),
        ([(0, 0), (3, 0)], "moved"),
        ([(-1, 0), (1, 0)], "moved"),
    ],
)
def test_the_check_refuses_a_collision_an_exchange_a_shelf_and_a_leap(after, complaint):
    check_step(FLOOR, [(0, 0), (1, 0)], [(1, 0), (2, 0)])
    with pytest.raises(RuntimeError, match=complaint):
        check_step(FLOOR, [(0, 0), (1, 0)], after)
