import math

import numpy as np
import pytest

from mrta_interval.common.errors import InputError
from mrta_interval.costs.grid import Grid
from mrta_interval.costs.points import free_points
from mrta_interval.demo.driver.driving import STOP
from mrta_interval.demo.driver.intent import BROKEN_DOWN_AFTER, GONE_AFTER, Intent, Teammates
from mrta_interval.files.maps import DEMO_MAP, read_map
from mrta_interval.model import Pose
from support.traffic import Traffic, floor_plan

ROOM, CORRIDOR, FAR_ROOM = (0.2, 0.2, 3, 3), (3, 1.2, 7, 1.9), (7, 0.2, 10, 3)
TWO_ROOMS, DEAD_END = floor_plan(ROOM, CORRIDOR, FAR_ROOM), floor_plan(ROOM, CORRIDOR)
EAST, WEST, END = (9, 1.5), (1, 1.5), (6.6, 1.55)


def assert_all_arrive_unharmed(traffic, seconds=120):
    goals = sum(len(traffic.goals[name]) for name in traffic.goals.keys() - traffic.held)
    assert traffic.run(seconds)
    assert len(traffic.misses) == goals
    assert max(traffic.misses) <= 0.25
    assert traffic.closest_wall() > 0
    assert len(traffic.poses) == 1 or traffic.closest_pair() > 0


@pytest.mark.parametrize(
    ("grid", "errands"),
    [
        pytest.param(TWO_ROOMS, {"a": [WEST, EAST], "b": [EAST, WEST]}, id="head on"),
        pytest.param(TWO_ROOMS, {"a": [WEST, EAST], "b": [(5, 1.55)]}, id="idle in the way"),
        pytest.param(
            TWO_ROOMS, {"a": [WEST, EAST], "b": [(4, 1.55)], "c": [(5, 1.55)]}, id="two idle"
        ),
        pytest.param(DEAD_END, {"a": [WEST, END], "b": [END]}, id="idle in a dead end"),
        pytest.param(
            DEAD_END, {"a": [WEST, END], "b": [END], "c": [(5.6, 1.55)]}, id="two in a dead end"
        ),
        pytest.param(
            TWO_ROOMS,
            {
                "a": [(1, 1), (9, 1)],
                "b": [(9, 1), (1, 1)],
                "c": [(1, 2), (9, 2)],
                "d": [(9, 2), (1, 2)],
            },
            id="two against two",
        ),
        pytest.param(
            TWO_ROOMS,
            {"a": [(1, 1), (2, 2)], "b": [(1, 2.5), (2, 2)], "c": [(2.5, 0.6), (2, 2)]},
            id="one goal for all",
        ),
    ],
)
def test_robots_get_past_each_other_where_only_one_fits(grid, errands):
    assert_all_arrive_unharmed(Traffic(grid, errands))


def test_a_goal_just_ahead_stops_a_robot_without_turning_it_round():
    """That is how a monitor holds it outside a place that is full."""
    traffic = Traffic(TWO_ROOMS, {"a": [WEST, EAST]})
    traffic.run(8)
    stop = traffic.poses["a"].compose(Pose(0.25, 0))
    traffic.drivers["a"].go_to(stop, traffic.now)
    assert traffic.run(2)
    assert max(x for x, _ in traffic.trails["a"]) <= stop.x + 0.1
    assert traffic.poses["a"] == pytest.approx(stop, abs=0.2)


@pytest.mark.parametrize(
    ("grid", "seed"), [(read_map(DEMO_MAP), 0), (TWO_ROOMS, 1), (TWO_ROOMS, 2)]
)
def test_random_errands_end_without_deadlock_or_collision(grid, seed):
    rounds = [free_points(grid, 4, robot_radius=0.3, seed=10 * seed + k) for k in range(3)]
    errands = {f"r{i}": places for i, places in enumerate(zip(*rounds, strict=True))}
    assert_all_arrive_unharmed(Traffic(grid, errands), seconds=200)


@pytest.mark.parametrize("goals", [[], [(0.5, 1.5)]], ids=["idle", "with the right of way"])
def test_a_robot_that_cannot_move_is_driven_round(goals):
    errands = {"a": [(1.7, 1.5), *goals], "b": [(0.6, 1.5), EAST]}
    assert_all_arrive_unharmed(Traffic(TWO_ROOMS, errands, held=["a"]))


def test_a_blocked_corridor_is_waited_out():
    traffic = Traffic(TWO_ROOMS, {"a": [WEST, EAST], "b": [(5, 1.55)]}, held=["b"])
    assert not traffic.run(30)
    traffic.held.clear()
    assert traffic.run(60)
    assert traffic.closest_pair() > 0


def test_an_idle_robot_that_can_be_passed_is_left_alone():
    traffic = Traffic(floor_plan((0.2, 0.2, 10, 3)), {"a": [WEST, EAST], "b": [(5, 1.5)]})
    assert_all_arrive_unharmed(traffic)
    assert set(traffic.trails["b"]) == {(5, 1.5)}


@pytest.mark.parametrize("yaw", [0.0, 1.0, math.pi, -3.1])
def test_it_ends_facing_the_goals_way_and_then_stands_still(yaw):
    traffic = Traffic(TWO_ROOMS, {"a": [(2.5, 1.5), (1, 1.5, yaw)]})
    assert_all_arrive_unharmed(traffic)
    assert abs(math.remainder(traffic.poses["a"].yaw - yaw, math.tau)) < 0.2
    traffic.tick()
    assert traffic.commands["a"] == STOP


def test_its_own_pose_as_the_goal_stops_it():
    traffic = Traffic(TWO_ROOMS, {"a": [WEST, EAST]})
    traffic.run(4)
    here = traffic.poses["a"]
    traffic.tick()
    traffic.drivers["a"].go_to(here, traffic.now)
    assert traffic.run(0.5)
    assert math.dist(traffic.poses["a"].point, here.point) < 0.15


def test_a_goal_by_a_wall_is_approached_but_not_rammed():
    traffic = Traffic(TWO_ROOMS, {"a": [WEST, (1.5, 0.3)]})
    assert traffic.run(20)
    assert traffic.misses[0] < 0.3
    assert traffic.closest_wall() > 0


@pytest.mark.parametrize("goal", [(5, 0.2), (50, 50)], ids=["in a wall", "off the map"])
def test_an_unreachable_goal_moves_nothing(goal):
    traffic = Traffic(TWO_ROOMS, {"a": [WEST, goal]})
    assert not traffic.run(3)
    assert traffic.drivers["a"].finds_no_way
    assert set(traffic.trails["a"]) == {WEST}


@pytest.mark.parametrize("resolution", [1.0, 0.25, 0.04])
def test_any_resolution_and_origin_keep_the_robot_off_corners(resolution):
    free = np.ones((5, 5), dtype=bool)
    free[:3, 2] = False
    cells = round(1 / resolution)
    origin = Pose(3.0, -2.0, 0.7)
    grid = Grid(free.repeat(cells, axis=0).repeat(cells, axis=1), resolution, origin)
    places = [origin.compose(Pose(x, 1.0)) for x in (1.0, 4.0)]
    assert_all_arrive_unharmed(Traffic(grid, {"a": places}))


def test_a_silent_teammate_becomes_an_obstacle_and_is_at_last_forgotten():
    intent, teammates = Intent("a", 1.0, ((0.0, 0.0), (1.0, 0.5))), Teammates()
    teammates.hear(Intent.from_json(intent.to_json()), 10.0)
    assert teammates.intents(10.5) == [intent]
    assert teammates.intents(11 + BROKEN_DOWN_AFTER) == [Intent("a", 1.0, ((0, 0),), stalled=True)]
    assert teammates.intents(11 + GONE_AFTER) == []


@pytest.mark.parametrize(
    ("good", "bad"),
    [
        ('"version": 1', '"version": 2'),
        ('"a"', "7"),
        ('"a"', '"not a name"'),
        ("5.0", "NaN"),
        ("5.0", "9" * 400),
        ("[[1.0, 2.0]]", "[]"),
        ("[[1.0, 2.0]]", "[[1.0]]"),
        ("[[1.0, 2.0]]", "[[1.0, Infinity]]"),
        ("[[1.0, 2.0]]", "[" * 5000),
        ("{", " " * 20_000 + "{"),
    ],
    ids=lambda text: text[:14],
)
def test_a_bad_intent_is_refused(good, bad):
    with pytest.raises(InputError):
        Intent.from_json(Intent("a", 5.0, ((1.0, 2.0),)).to_json().replace(good, bad))
