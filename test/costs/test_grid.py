import math

import numpy as np
import pytest

from mrta_interval.common.errors import InputError
from mrta_interval.costs.grid import Grid
from mrta_interval.costs.points import free_points
from mrta_interval.model import Pose


def test_cells_follow_a_turned_origin():
    grid = Grid(np.ones((2, 4), dtype=bool), 0.5, Pose(10, 20, math.pi / 2))
    assert grid.centres(1, 3) == pytest.approx([9.25, 21.75])
    assert grid.cells((9.1, 21.6)) == (1, 3)
    assert grid.extent == pytest.approx((9, 10, 20, 22))


def test_points_off_the_map_are_not_free():
    grid = Grid(np.ones((2, 2), dtype=bool), 1.0)
    points = [(0, 0), (-0.01, 1), (2, 1), (math.nan, 1), (math.inf, -math.inf), (1e300, 1)]
    assert grid.is_free(points).tolist() == [True, False, False, False, False, False]


def test_occupancy_values_come_row_by_row_from_the_origin():
    size = {"width": 3, "height": 2, "resolution": 0.1, "origin": Pose(0, 0)}
    grid = Grid.from_occupancy([0, 100, -1, 99, 0, 0], **size)
    assert grid.free.tolist() == [[True, False, False], [True, True, True]]
    with pytest.raises(InputError, match="3 x 2 cells came with 5"):
        Grid.from_occupancy([0] * 5, **size)


@pytest.mark.parametrize("radius", [0, 0.1, 0.25, 0.3])
def test_inflation_blocks_cells_within_the_radius(radius):
    free = np.random.default_rng(0).random((20, 25)) > 0.03
    gaps = np.linalg.norm(np.argwhere(free | True)[:, None] - np.argwhere(~free), axis=2)
    expected = gaps.min(axis=1) * 0.1 > radius + 1e-9
    assert (Grid(free, 0.1).inflated(radius).free.ravel() == expected).all()


@pytest.mark.parametrize("value", [-1, math.nan, math.inf])
def test_bad_sizes_are_refused(value):
    free = np.ones((2, 2), dtype=bool)
    with pytest.raises(InputError, match="resolution"):
        Grid(free, value)
    with pytest.raises(InputError, match="radius"):
        Grid(free, 1.0).inflated(value)


def test_free_points_are_seeded_spaced_and_in_the_largest_region():
    free = np.ones((40, 60), dtype=bool)
    free[:, 15] = False
    grid = Grid(free, 0.1)
    points = free_points(grid, 8, robot_radius=0.3, spacing=0.8, seed=3)
    assert points == free_points(grid, 8, robot_radius=0.3, spacing=0.8, seed=3)
    assert min(x for x, _ in points) > 1.9
    assert min(math.dist(a, b) for i, a in enumerate(points) for b in points[:i]) >= 0.8
    with pytest.raises(InputError, match="room for only"):
        free_points(grid, 100, spacing=2)
