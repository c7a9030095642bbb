import math
from concurrent.futures import Executor
from itertools import pairwise

import numpy as np
import pytest
from scipy import ndimage

from mrta_interval.common.errors import InputError
from mrta_interval.costs import live_map, map_costs
from mrta_interval.costs.grid import Grid
from mrta_interval.costs.live_map import BACKGROUND, LiveMapCosts
from mrta_interval.costs.map_costs import MapCosts
from mrta_interval.costs.points import free_points
from mrta_interval.files.maps import DEMO_MAP, read_map
from mrta_interval.model import Pose, Task
from mrta_interval.model.reasons import Cause
from support.path_oracle import lengths_by_scipy

CELL, RADIUS = 0.05, 0.22
Y, X = (np.indices((80, 160)) + 0.5) * CELL
LEFT, RIGHT = Pose(1.025, 1.025), Task("right", 7.025, 1.025)


def hall(door=0.7):
    """8 x 4 m of obstacles or none: a wall at x = 4, a door at y = 1, and a gap at the top."""
    return (abs(X - 4) < 0.05) & (Y < 3) & (abs(Y - 1) > door / 2)


def box(x, y, side, hollow=False):
    depth = side / 2 - np.maximum(abs(X - x), abs(Y - y))
    return (depth > 0) & (depth < (CELL if hollow else math.inf))


def grid_of(values):
    return Grid.from_occupancy(values, width=160, height=80, resolution=CELL, origin=Pose(0, 0))


def costmap(obstacles):
    """By the rule of Nav2's inflation layer."""
    gap = ndimage.distance_transform_edt(~obstacles) * CELL
    falling = 98 * np.exp(-3 * (gap - RADIUS)) * (gap < 0.7)
    return grid_of(np.select([obstacles, gap <= RADIUS], [100, 99], falling).astype(np.int8))


def model_on(grid, is_costmap=None, **options):
    model = LiveMapCosts(robot_radius=RADIUS, worker=None, **options)
    model.set_map(grid, is_costmap=is_costmap)
    return model


def cost(model, pose=LEFT, task=RIGHT):
    return model.row(pose, [task]).costs[0]


def tasks_at(points):
    return [Task(f"t{index}", *point) for index, point in enumerate(points)]


class HeldWorker(Executor):
    def __init__(self):
        self.jobs = []

    def submit(self, job):
        self.jobs.append(job)

    def catch_up(self):
        while self.jobs:
            self.jobs.pop(0)()


@pytest.fixture(scope="module")
def workshop():
    return read_map(DEMO_MAP)


@pytest.mark.parametrize("as_costmap", [False, True])
def test_rows_match_scipy_while_the_map_and_the_tasks_change(as_costmap):
    random, model = np.random.default_rng(0), LiveMapCosts(robot_radius=RADIUS, worker=None)
    for version in range(1, 5):
        obstacles = hall() | box(*random.uniform(1, 3, 2), 0.6) | box(*random.uniform(3, 4, 2), 1)
        model.set_map(costmap(obstacles) if as_costmap else grid_of(100 * obstacles))
        fitting = ndimage.distance_transform_edt(~obstacles) * CELL > RADIUS
        points = np.column_stack([X[fitting], Y[fitting]])
        for count in (5, 30, 0):
            start, ends = random.integers(len(points)), random.integers(len(points), size=count)
            row = model.row(Pose(*points[start]), tasks_at(points[ends]))
            expected = CELL * lengths_by_scipy(fitting, start)[ends]
            np.testing.assert_allclose([row.costs, row.distances], [expected] * 2, atol=1e-4)
            assert row.map_version == version


@pytest.mark.parametrize(
    ("effort", "error"), [(map_costs.QUICK_EFFORT, 1e-4), (0, 0.1 * 2 * math.sqrt(2))]
)
def test_a_drive_has_the_costs_of_a_replay(workshop, monkeypatch, effort, error):
    """With no effort to spare, as on a vast map, one cell of 0.1 m beside it stands for it."""
    monkeypatch.setattr(map_costs, "QUICK_EFFORT", effort)
    exact, points = MapCosts(workshop, robot_radius=RADIUS), free_points(workshop, 20, seed=1)
    legs = pairwise([(1.23, 9.87), *exact.path((1.23, 9.87), (15.02, 1.04))])
    drive = np.vstack([np.linspace(a, b, int(math.dist(a, b) / 0.3) + 2) for a, b in legs])
    model, tasks = model_on(workshop), tasks_at(points)
    rows = [model.row(Pose(*point), tasks).costs for point in drive]
    np.testing.assert_allclose(rows, exact.rows(drive, points), atol=error)


def test_a_costmap_is_not_inflated_twice():
    assert cost(model_on(costmap(hall()))) == pytest.approx(6)
    assert cost(model_on(costmap(hall(door=0.3)))) > 7.5
    assert cost(model_on(grid_of(100 * hall(door=0.3)))) > 7.5
    assert cost(model_on(grid_of(100 * hall(door=0.3)), is_costmap=True)) == pytest.approx(6)


def test_a_costmap_knows_the_robots_size_better_than_the_parameter():
    model = LiveMapCosts(robot_radius=0, worker=None)
    model.set_map(costmap(hall(door=0.3)))
    assert cost(model) > 7.5


def test_stray_values_of_99_do_not_make_a_costmap():
    values = 100 * hall()
    values[::7, 78] = 99
    assert not grid_of(values).looks_like_costmap()
    assert costmap(hall()).looks_like_costmap()


@pytest.mark.parametrize("hollow", [False, True])
@pytest.mark.parametrize("side", [0.1, 0.4, 0.6, 0.8])
def test_a_covered_task_or_robot_stays_reachable(side, hollow):
    for dx, dy in np.random.default_rng(0).uniform(-side / 2, side / 2, (4, 2)):
        marks = box(RIGHT.x + dx, 1.5 + dy, side, hollow) | box(1.5 + dy, 1.5 + dx, side, hollow)
        model = model_on(costmap(hall() | marks))
        assert 5.5 <= cost(model, Pose(1.5, 1.5), Task("a", RIGHT.x, 1.5)) < 7.5


@pytest.mark.parametrize("hollow", [False, True])
def test_a_task_under_a_large_box_is_unreachable(hollow):
    model = model_on(costmap(hall() | box(6, 2, 1.6, hollow)))
    assert cost(model, task=Task("a", 6, 2)) == math.inf


def test_a_marked_robot_is_seen_to_arrive():
    model = model_on(costmap(hall() | box(2, 2, 0.4)))
    assert cost(model, Pose(1.9, 2), Task("a", 2.1, 2)) == pytest.approx(0.2)


def test_a_task_behind_a_wall_is_not_near():
    model = model_on(costmap(hall(door=0)))
    assert cost(model, Pose(3.8, 1), Task("a", 4.1, 1)) > 4


def test_off_the_map_is_unreachable():
    model = model_on(costmap(hall()))
    assert cost(model, Pose(-0.1, 1)) == cost(model, task=Task("a", 8.1, 1)) == math.inf


@pytest.mark.parametrize("is_costmap", [False, True])
def test_unknown_cells_are_crossed_only_if_allowed(is_costmap):
    grid = grid_of(np.where(abs(X - 4) < 1, -1, 0))
    assert cost(model_on(grid, is_costmap)) == math.inf
    assert cost(model_on(grid, is_costmap, allow_unknown=True)) == pytest.approx(6)


def test_the_last_map_holds_until_the_newest_is_ready():
    worker = HeldWorker()
    model = LiveMapCosts(robot_radius=RADIUS, worker=worker)
    model.set_map(costmap(hall()))
    assert model.row(LEFT, [RIGHT]) is model.rows_near(np.ones((1, 2)), [RIGHT]) is None
    worker.catch_up()
    model.set_map(costmap(hall(door=0.9)))
    model.set_map(costmap(hall(door=0)))
    assert cost(model) == pytest.approx(6)
    assert cost(model, task=Task("new", 2.025, 1.025)) == pytest.approx(1)
    worker.catch_up()
    assert cost(model) > 7.5
    assert model.row(LEFT, [RIGHT]).map_version == 2


def test_the_version_stays_while_only_drivable_costs_change():
    model = model_on(grid_of(100 * hall()))
    model.set_map(grid_of(np.where(hall(), 100, 40)))
    assert model.row(LEFT, [RIGHT]).map_version == 1


def test_a_caller_may_change_its_row():
    model = model_on(costmap(hall()))
    row = model.row(LEFT, [RIGHT])
    row.costs[0] = math.inf
    assert row.distances[0] == cost(model) == pytest.approx(6)


def test_the_thread_survives_a_map_that_it_cannot_use(monkeypatch, caplog):
    model = LiveMapCosts(robot_radius=RADIUS, topic="/ada/map")
    with monkeypatch.context() as patch:
        patch.setattr(live_map, "MapCosts", None)
        model.set_map(costmap(hall()))
        BACKGROUND.submit(int).result()
    assert "a map from /ada/map could not be used" in caplog.text
    model.set_map(costmap(hall()))
    BACKGROUND.submit(int).result()
    assert cost(model) == pytest.approx(6)


def test_faults():
    model = LiveMapCosts(topic="/ada/map", worker=None)
    assert model.fault("map") == Cause.NO_MAP("/ada/map")
    model.set_map(costmap(hall()), frame="/odom")
    assert model.fault("map").cause is Cause.WRONG_FRAME
    assert model.fault("odom") is model.fault("") is None
    model.set_map(costmap(hall()), frame="map")
    assert model.fault("map") is None
    with pytest.raises(InputError, match="radius"):
        LiveMapCosts(robot_radius=math.nan)


@pytest.mark.parametrize("centre", [(2, 2), (3.6, 1), (3.7, 2), (4, 3.4)])
@pytest.mark.parametrize("sigma", [0.05, 0.3])
def test_rows_near_are_close_to_exact(centre, sigma):
    grid = grid_of(100 * (hall() | box(6, 2, 1.2, hollow=True)))
    points = np.random.default_rng(0).normal(centre, sigma, (300, 2))
    targets = [(1, 3), (7, 1), (4.5, 2.2), (6, 2), (-1, 0)]
    exact = MapCosts(grid, robot_radius=RADIUS).rows(points, targets)
    near = model_on(grid).rows_near(points, tasks_at(targets))
    reachable = np.isfinite(exact)
    assert (np.isfinite(near) == reachable).all()
    errors = abs(near[reachable] - exact[reachable])
    assert errors.mean() < sigma / 5
    assert errors.max() < 2 * sigma
