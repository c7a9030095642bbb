import json
from datetime import datetime, timezone
from itertools import groupby

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from mrta_interval.costs.distance_costs import DistanceCosts
from mrta_interval.costs.grid import Grid
from mrta_interval.costs.map_costs import MapCosts
from mrta_interval.costs.points import free_points
from mrta_interval.demo.recorder import RunRecorder
from mrta_interval.files.bags import create_bag
from mrta_interval.files.maps import read_map
from mrta_interval.files.tasks import write_tasks
from mrta_interval.model import Pose, Stop, Task
from mrta_interval.protocol.reports import views
from mrta_interval.protocol.settings import AllocatorSettings
from mrta_interval.sim.network.team import Team
from mrta_interval.sim.rover import Rover
from mrta_interval.work.localisation import PoseReading
from support.bags import START, as_humble_database, as_rosbag1, write_run
from support.optimum import excess

ENDS = (Task("west", 0, 1), Task("east", 10, 1))


@pytest.fixture
def replay(cli, tmp_path):
    def run(bag, *options, tasks=ENDS):
        if tasks:
            write_tasks(tmp_path / "tasks.yaml", tasks)
            options = (*options, "--tasks", tmp_path / "tasks.yaml")
        code, out, err = cli("replay", bag, "--json", *options)
        assert code == 0, err
        return json.loads(out, parse_constant=pytest.fail)

    return run


def crossing(path):
    """At 1 m/s each, a and b trade places, and meet halfway at 5 s."""
    places = [(step / 10, robot) for step in range(101) for robot in "ab"]
    run = [(START + t, robot, Pose(t if robot == "a" else 10 - t, 0)) for t, robot in places]
    return write_run(path, run)


def standing(path, spans):
    """Each robot reports its x once a second during its spans of time."""
    run = [(t, robot, Pose(x, 0)) for robot, x, times in spans for t in times]
    return write_run(path, sorted(run))


def phases(result):
    return [assignment for assignment, _ in groupby(result["assignments"])]


def test_robots_that_cross_swap_once_in_every_format(replay, tmp_path):
    bag = crossing(tmp_path / "bag")
    result = replay(bag)
    assert result["topics"] == {"a": "/a/odom", "b": "/b/odom"}
    assert phases(result) == [[0, 1], [1, 0]]
    assert 50 < result["assignments"].index([1, 0]) <= 53
    assert (result["ticks"], result["global_solves"], result["recorded"]) == (101, 1, None)
    for other in as_humble_database(bag, tmp_path / "db"), as_rosbag1(bag, tmp_path / "one.bag"):
        assert replay(other) == result


def test_tasks_finish_on_arrival_unless_kept(replay, tmp_path):
    bag, tasks = crossing(tmp_path / "bag"), (Task("near", 2, 0), Task("aside", 4, 1))
    only_a = ("--robot", "solo=/a/odom")
    result = replay(bag, *only_a, tasks=tasks)
    assert (result["robots"], phases(result), result["tasks_done"]) == (["solo"], [[0], [1]], 1)
    assert replay(bag, *only_a, "--arrival-radius", 1.1, tasks=tasks)["tasks_done"] == 2
    assert replay(bag, *only_a, "--keep-tasks", tasks=tasks)["tasks_done"] == 0


def test_a_late_robot_joins_and_a_silent_one_drops_out(replay, tmp_path):
    spans = [("a", 4, range(21)), ("b", 0, [3, 4, 5, 18, 19, 20])]
    result = replay(standing(tmp_path / "bag", spans))
    alone, both = [0, -1], [1, 0]
    assert result["assignments"] == [alone] * 30 + [both] * 71 + [alone] * 79 + [both] * 21
    assert "b appears after 3.0 s, and has gaps of up to 12.9 s" in result["notes"]


def test_a_robot_that_ignores_its_task_does_not_fail_it(replay, tmp_path):
    result = replay(standing(tmp_path / "bag", [("a", 4, range(90))]), "--rate", 1)
    assert phases(result) == [[0]]


def test_a_clock_that_leaps_by_decades_takes_no_time(replay, tmp_path):
    result = replay(standing(tmp_path / "bag", [("a", 4, [1, 2, START])]), "--rate", 1)
    assert result["ticks"] < 700
    assert phases(result) == [[0], [-1], [0]]
    assert any("are left out" in note for note in result["notes"])


def test_odometry_from_zero_needs_start_poses(replay, cli, tmp_path):
    with create_bag(tmp_path / "bag") as bag:
        for robot in "ab":
            bag.odometry(f"/{robot}/odom", 1, Pose(0, 0), frame="odom")
    given = replay(tmp_path / "bag", "--start", "a=9,0", "--start", "b=1,0,3.14")
    assert given["assignments"] == [[1, 0]]
    code, _, err = cli("replay", tmp_path / "bag", "--tasks", tmp_path / "tasks.yaml")
    assert code == 2
    assert "a and b both start at (0, 0)" in err
    (tmp_path / "team.csv").write_text("name,x,y\na,9,0\nb,1,0\n")
    assert replay(tmp_path / "bag", "--team", tmp_path / "team.csv")["assignments"] == [[1, 0]]


def test_a_team_file_gives_capabilities_and_parameters_and_options_win(replay, tmp_path):
    bag, team = standing(tmp_path / "bag", [("a", 1, [0]), ("b", 9, [0])]), tmp_path / "team.yaml"
    team.write_text("robots: [{name: a, capabilities: [lift]}]\nallocator: {epsilon: 2}\n")
    tasks = (ENDS[0], Task("east", 10, 1, requires=("lift",)))
    result = replay(bag, "--team", team, tasks=tasks)
    assert (result["assignments"], result["epsilon"]) == ([[1, 0]], 2)
    assert replay(bag, "--team", team, "--epsilon", 1)["epsilon"] == 1


def test_a_capability_that_nearly_matches_is_named(replay, tmp_path, caplog):
    bag, team = standing(tmp_path / "bag", [("a", 1, [0])]), tmp_path / "team.yaml"
    team.write_text("robots: [a]\nmonitor: {capabilities: [lift]}\n")
    replay(bag, "--team", team, tasks=(Task("east", 10, 1, requires=("Lift",)),))
    assert "requires 'Lift', but robot 'a' has 'lift'" in caplog.text


def test_a_wall_on_the_map_changes_the_nearest_task(replay, tmp_path):
    rows = "\n".join([".........", "..@......", "..@......", "..@......", "..@......"])
    (tmp_path / "wall.map").write_text(f"type octile\nheight 5\nwidth 9\nmap\n{rows}\n")
    bag = write_run(tmp_path / "bag", [(1, "a", Pose(3.5, 0.5))])
    tasks = (Task("behind", 1.5, 0.5), Task("open", 7.5, 0.5))
    assert replay(bag, tasks=tasks)["assignments"] == [[0]]
    assert replay(bag, "--map", tmp_path / "wall.map", tasks=tasks)["assignments"] == [[1]]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--robot", "a"], "--robot a: expected a robot's name"),
        (["--robot", "a=/a/odom", "--robot", "a=/b/odom"], "--robot names a twice"),
        (["--robot", "a=/absent"], "The bag has poses on /a/odom"),
        (["--robot", "1a=/a/odom"], "Rename it with --robot NAME=/a/odom"),
        (["--start", "a=1,nan"], "expected X,Y or X,Y,YAW"),
        (["--robot-radius", "0.3"], "--robot-radius needs --map"),
        (["--arrival-radius", "-1"], "arrival_radius must be at least 0"),
        (None, "a bag needs --tasks"),
    ],
)
def test_bad_options_are_named(cli, tmp_path, options, cause):
    bag = standing(tmp_path / "bag", [("a", 1, [0])])
    write_tasks(tmp_path / "tasks.yaml", ENDS)
    given = [*options, "--tasks", tmp_path / "tasks.yaml"] if options else []
    code, out, err = cli("replay", bag, "--json", *given)
    assert (code, out) == (2, "")
    assert cause in err


def record_closed_loop(path, seed):
    """Rovers that obey a team which settles between their steps. Returns its decisions."""
    free = np.ones((30, 40), dtype=bool)
    free[:20, 19:21] = False
    grid = Grid(free, 0.25, Pose(-3, 2))
    model, points = MapCosts(grid, robot_radius=0.2), free_points(grid, 12, spacing=1, seed=seed)
    tasks = [Task(f"t{j}", *point) for j, point in enumerate(points[4:])]
    rovers = {
        f"r{i}": Rover(Pose(*point), model, speed=2, delay_rate=0.5, delay_seconds=1, seed=i)
        for i, point in enumerate(points[:4])
    }
    team, decisions = Team(tasks, AllocatorSettings(epsilon=0.1)), []
    team.settle(0)
    for name in rovers:
        team.start_robot(name, costs=DistanceCosts(model))
    with RunRecorder(path, 0.1) as recorder:
        recorder.describe(list(rovers), tasks, grid, allocator={"epsilon": 0.1})
        while team.allocator.book.open and len(decisions) < 600:
            stamp = START + len(decisions) * 0.13  # A simulator that runs late.
            for name, rover in rovers.items():
                recorder.odometry(name, stamp, rover.pose)
                team.poses[name].answer = PoseReading(rover.pose)
                team.monitors[name].sense(len(decisions) / 10)
            team.settle(team.now + 0.1)
            recorder.view("/mrta/assignment", views.assignment_view(team.allocator))
            held = [monitor.task for monitor in team.monitors.values()]
            decisions.append([tasks.index(task) if task else -1 for task in held])
            for rover, task in zip(rovers.values(), held, strict=True):
                rover.head_for(task and task.point)
                rover.step(0.1)
        for result in team.allocator.book.results:
            recorder.view("/mrta/results", result._asdict())
    assert np.array_equal(read_map(path / "map.yaml").free, free)
    return decisions


@pytest.mark.parametrize("seed", range(2))
def test_a_recorded_run_is_reproduced_at_every_tick(replay, tmp_path, seed):
    decisions = record_closed_loop(tmp_path / "run", seed)
    result = replay(tmp_path / "run", tasks=None)
    assert result["assignments"] == decisions
    ticks = len(decisions)
    assert result["recorded"] == {
        "ticks": ticks,
        "same_assignment": ticks,
        "tasks_done": 8,
        "same_robot": 8,
    }


def test_a_delivery_is_done_only_by_way_of_its_stops_in_order(replay, tmp_path):
    tasks = [
        Task.through("eastwards", [Stop(2, 0), Stop(8, 0)], robot="a"),
        Task.through("against_the_way", [Stop(3, 0), Stop(7, 0)], robot="b"),
    ]
    result = replay(crossing(tmp_path / "bag"), tasks=tasks)
    assert (result["tasks_done"], result["assignments"][-1]) == (1, [-1, 1])
    assert [held[0] for held in result["assignments"]].index(-1) == pytest.approx(77, abs=1)


@pytest.mark.parametrize("start", [4, datetime.fromtimestamp(START + 4, timezone.utc).isoformat()])
def test_a_task_waits_for_its_time_on_the_clock_of_the_bag(replay, tmp_path, start):
    result = replay(crossing(tmp_path / "bag"), tasks=[Task("late", 5, 5, not_before=start)])
    is_held = [0 in held for held in result["assignments"]]
    assert is_held.index(True) == pytest.approx(40, abs=1)


@pytest.mark.parametrize(("monitor", "held"), [({"battery_range": 1000}, [-1, 0]), ({}, [0, -1])])
def test_the_battery_of_a_robot_with_a_range_is_replayed(replay, tmp_path, monitor, held):
    with create_bag(tmp_path / "bag") as bag:
        for second in range(3):
            bag.odometry("/a/odom", second, Pose(1, 0))
            bag.odometry("/b/odom", second, Pose(9, 0))
            bag.battery_state("/a/battery_state", second, 0.02 if second else 0.9)
    team = {"robots": ["a", "b"], "monitor": monitor}
    (tmp_path / "bag" / "team.yaml").write_text(json.dumps(team))
    assignments = replay(tmp_path / "bag", tasks=ENDS[:1])["assignments"]
    assert (assignments[0], assignments[-1]) == ([0, -1], held)


def test_a_recorded_team_that_decided_otherwise_is_told_apart(replay, cli, tmp_path):
    with create_bag(tmp_path / "bag") as bag:
        for second, task in enumerate([None, "west", "east", "east"]):
            bag.odometry("/a/odom", second, Pose(1, 0))
            bag.string("/mrta/assignment", second, json.dumps({"assignment": {"a": task}}))
            bag.string("/mrta/assignment", second, "[not JSON")
        bag.string("/mrta/results", 3, '{"id": "east", "state": "done", "robot": "a"}')
    recorded = replay(tmp_path / "bag")["recorded"]
    assert recorded == {"ticks": 21, "same_assignment": 10, "tasks_done": 1, "same_robot": 0}
    _, out, _ = cli("replay", tmp_path / "bag", "--tasks", tmp_path / "tasks.yaml")
    assert "a: /a/odom" in out
    assert "the same in 10 of 21 ticks" in out


@pytest.mark.parametrize(
    ("name", "topics"),
    [
        ("driving_swarm_2robots", ["/robot1/amcl_pose", "/robot2/amcl_pose"]),
        ("roomba_odom.bag", ["/Robot1/odom_abs", "/Robot2/odom_abs"]),
    ],
)
def test_public_bags(replay, shared_data, name, topics):
    tasks = (Task("a", 1, 1), Task("b", -1, 0.5), Task("c", 0, -1))
    result = replay(shared_data / "bags" / name, "--keep-tasks", tasks=tasks)
    assert list(result["topics"].values()) == topics
    assert result["max_regret"] <= result["regret_bound"]
    assert -1 not in result["assignments"][-1]


def test_mrclam_stays_within_the_bound_of_distances_worked_out_here(replay, shared_data):
    folder = shared_data / "trajectories"
    result = replay(folder, "--rate", 1, "--epsilon", 0.1, "--keep-tasks", tasks=None)
    landmarks = np.loadtxt(folder / "Landmark_Groundtruth.dat")[:, 1:3]
    tracks = [np.asfortranarray(np.loadtxt(folder / file)) for file in result["topics"].values()]
    start = min(track[0, 0] for track in tracks)
    for second in range(1, 770):
        now = start + second + 1e-6
        latest = [track[np.searchsorted(track[:, 0], now) - 1, 1:3] for track in tracks]
        assignment = np.array(result["assignments"][second])
        assert excess(cdist(latest, landmarks), assignment) <= 5 * 0.1 + 1e-3
    assert result["assignments"][-1][0] == -1, "Robot1 has left by then"
