import math
from itertools import pairwise

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from mrta_interval.costs import corner_graph
from mrta_interval.costs.distances import EuclideanCosts
from mrta_interval.costs.grid import Grid
from mrta_interval.costs.map_costs import MapCosts
from mrta_interval.costs.points import free_points
from mrta_interval.files.maps import DEMO_MAP, read_map, read_scenario
from mrta_interval.model import Pose
from support.path_oracle import lengths_by_scipy


@pytest.fixture(scope="module")
def workshop():
    return read_map(DEMO_MAP)


def two_rooms(door=0):
    """4 x 2 m, with a wall from x = 2.0 to 2.1 and a door of so many cells."""
    free = np.ones((20, 40), dtype=bool)
    free[:, 20] = False
    free[8 : 8 + door, 20] = True
    return Grid(free, 0.1)


def test_euclidean_costs():
    model = EuclideanCosts()
    np.testing.assert_equal(model.rows([(0, 0), (math.nan, 0)], [(3, 4)]), [[5], [math.nan]])
    assert model.path((0, 0), (3, 4)) == [(3, 4)]


@pytest.mark.parametrize("model", [EuclideanCosts(), MapCosts(two_rooms())])
def test_no_points_or_no_targets(model):
    assert model.rows([], [(1, 1)]).shape == (0, 1)
    assert model.rows([(1, 1)], []).shape == (1, 0)


@pytest.mark.parametrize("seed", range(6))
def test_costs_between_centres_match_scipy(seed):
    random = np.random.default_rng(seed)
    grid = Grid(random.random((9, 11)) > 0.3, 0.25, Pose(*random.normal(size=3)))
    points = grid.centres(*np.nonzero(grid.free))
    costs = MapCosts(grid).rows(points, points.tolist())
    np.testing.assert_allclose(costs, 0.25 * lengths_by_scipy(grid.free), atol=1e-6)


@pytest.mark.parametrize(
    ("name", "optimum"), [("room-32-32-4", 126.9411), ("warehouse-10-20-10-2-1", 526.3970)]
)
def test_published_movingai_lengths(shared_data, name, optimum):
    model = MapCosts(read_map(shared_data / "movingai" / f"{name}.map"))
    scenario = read_scenario(shared_data / "movingai" / f"{name}-random-1.scen", 60)
    costs = model.rows(scenario.starts, scenario.goals)
    np.testing.assert_allclose(costs.diagonal(), scenario.lengths, atol=1e-6, rtol=0)
    assert costs[linear_sum_assignment(costs[:20, :20])].sum() == pytest.approx(optimum, abs=1e-4)


def test_costs_fall_smoothly_to_zero_along_the_path(workshop):
    model = MapCosts(workshop, robot_radius=0.3)
    start, target = (1.23, 9.87), (15.02, 1.04)
    legs = pairwise([start, *model.path(start, target)])
    drive = np.vstack([np.linspace(a, b, int(math.dist(a, b) / 0.005) + 2) for a, b in legs])
    costs = model.rows(drive, [target])[:, 0]
    assert -0.01 < np.diff(costs).min() <= np.diff(costs).max() < 1e-6
    assert costs[-1] == pytest.approx(0, abs=1e-6)


def test_paths_keep_clear_and_are_no_longer_than_their_cost(workshop):
    model, roomy = MapCosts(workshop, robot_radius=0.3), workshop.inflated(0.3)
    for start, target in pairwise(free_points(workshop, 15, robot_radius=0.3)):
        path = model.path(start, target)
        legs = list(pairwise([start, *path]))
        assert path[-1] == target
        assert all(roomy.is_free(np.linspace(a, b, 2000)).all() for a, b in legs)
        assert sum(math.dist(a, b) for a, b in legs) <= model.rows([start], [target])[0, 0] + 1e-5


def test_a_robot_that_plans_again_at_every_step_arrives(workshop):
    model = MapCosts(workshop, robot_radius=0.3)
    here, target = np.array([4.35, 6.5]), (6.0, 10.7)
    for _ in range(150):
        way = model.path(tuple(here), target)[0] - here
        here += way * min(1, 0.06 / max(np.hypot(*way), 1e-9))
    assert here == pytest.approx(target)


@pytest.mark.parametrize("seed", range(5))
def test_the_nearest_place_is_by_path(seed):
    random = np.random.default_rng(seed)
    grid = Grid(random.random((12, 12)) > 0.35, 1.0)
    model, points = MapCosts(grid), grid.centres(*np.nonzero(grid.free))
    chosen = random.choice(len(points), 6, replace=False)
    for start, lengths in zip(points[::7], lengths_by_scipy(grid.free)[::7], strict=True):
        place = model.nearest(tuple(start), points[chosen])
        found = math.inf if place is None else lengths[points.tolist().index(list(place))]
        assert found == pytest.approx(lengths[chosen].min())
    assert model.nearest((-5, 0), np.array([(-6.0, 0)])) is None


def test_a_door_narrower_than_the_robot_is_shut():
    start, target = (1.05, 1.05), (3.05, 1.05)
    assert MapCosts(two_rooms(5), robot_radius=0.2).rows([start], [target]) == pytest.approx(2)
    wide = MapCosts(two_rooms(5), robot_radius=0.35)
    assert wide.rows([start], [target]) == math.inf
    assert wide.path(start, target) == []


@pytest.mark.parametrize("radius", [0, 0.3])
@pytest.mark.parametrize("x", [1.8, 1.99, 2.0, 2.02, 2.08, 2.1, 2.11, 2.3])
def test_points_at_a_wall_stay_on_their_side(x, radius):
    model = MapCosts(two_rooms(), robot_radius=radius)
    rooms, expected = [(0.5, 1), (3.5, 1)], [x < 2.05, x > 2.05]
    assert np.isfinite(model.rows([(x, 1)], rooms)).ravel().tolist() == expected
    assert np.isfinite(model.rows(rooms, [(x, 1)])).ravel().tolist() == expected


def test_a_gap_behind_a_wall_does_not_snap_through_it():
    free = np.ones((20, 20), dtype=bool)
    free[:, [15, 17, 18, 19]] = False
    model = MapCosts(Grid(free, 0.05), robot_radius=0.1)
    assert model.rows([(0.825, 0.5)], [(0.1, 0.5)]) == math.inf


def test_points_that_are_nowhere(workshop):
    model = MapCosts(workshop, robot_radius=0.3)
    deep, off_map, far = (13.3, 2.9), (-0.1, 5), (math.inf, 0)
    costs = model.rows([deep, off_map, far, (math.nan, 1)], [(3, 3), deep])
    np.testing.assert_equal(costs, [[math.inf] * 2] * 3 + [[math.nan] * 2])
    assert model.path((3, 3), deep) == model.path((math.nan, 1), (3, 3)) == []
    assert MapCosts(workshop, robot_radius=50).rows([(3, 3)], [(3, 4)]) == math.inf


@pytest.fixture
def searches(monkeypatch):
    counts, dijkstra = [], corner_graph.dijkstra

    def counting(graph, indices):
        counts.append(len(indices))
        return dijkstra(graph, indices=indices)

    monkeypatch.setattr(corner_graph, "dijkstra", counting)
    return counts


def test_searches_start_from_the_smaller_side(workshop, searches):
    points = free_points(workshop, 60)
    across = MapCosts(workshop).rows(points[:2], points)
    assert sum(searches) <= 2 * 4
    searches.clear()
    np.testing.assert_allclose(MapCosts(workshop).rows(points, points[:2]), across.T, atol=1e-9)
    assert sum(searches) == 2


def test_a_long_drive_past_the_same_tasks_stops_searching(workshop, searches):
    model, points = MapCosts(workshop), free_points(workshop, 70)
    rows = [model.rows([point], points[:10])[0] for point in points]
    assert sum(searches) <= 2 * 10
    np.testing.assert_allclose(rows, MapCosts(workshop).rows(points, points[:10]), atol=1e-9)
