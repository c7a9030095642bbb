import numpy as np
import pytest

from mrta_interval.costs.grid import Grid
from mrta_interval.costs.map_costs import MapCosts
from mrta_interval.demo.blocking import barrier_ahead

ROBOTS = [(1.0, 1.0), (19.0, 9.0)]
GOAL = (10.0, 1.0)


def ring(*, is_open_at_the_top=True):
    """Aisles 2 m wide round a block of 16 m by 6 m."""
    free = np.zeros((52, 102), dtype=bool)
    free[1:-1, 1:-1] = True
    free[11 : 41 if is_open_at_the_top else 52, 11:91] = False
    return MapCosts(Grid(free, 0.2), robot_radius=0.2)


def test_a_barrier_spans_the_aisle_and_forces_the_way_round():
    _, blocked = barrier_ahead(ring(), ROBOTS[0], GOAL, ROBOTS, [GOAL])
    # Up the left aisle, along the top, down the right and half-way back.
    assert blocked.rows([ROBOTS[0]], [GOAL])[0, 0] == pytest.approx(7.5 + 16.5 + 7 + 8.5, abs=1)


def test_no_barrier_shuts_a_robot_in():
    assert not barrier_ahead(ring(is_open_at_the_top=False), ROBOTS[0], GOAL, ROBOTS, [GOAL])
