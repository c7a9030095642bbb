"""Edits of the site, loads, batteries and upgrades, on real nodes."""

import json
import math
from pathlib import Path

import pytest
import yaml
from sensor_msgs.msg import BatteryState
from std_msgs.msg import String

from mrta_interval.protocol import wire
from mrta_interval.ros.support import qos
from mrta_interval.ros.support.transport import route
from support.ros_team import PATIENCE
from support.state_files import database, stored

pytestmark = pytest.mark.ros

FORMAT_2 = (Path(__file__).parents[1] / "release/state_format_2.sql").read_text(encoding="utf-8")
JUMPING = {"pose_jump": 100.0, "pose_timeout": 0.0, "progress_timeout": 0.0}


def start(team, places=(), tasks=(), frame="map", **parameters):
    """An allocator with this tasks file, and with the state file of the one before."""
    file = team.folder / "site.yaml"
    file.write_text(yaml.safe_dump({"frame": frame, "places": dict(places), "tasks": list(tasks)}))
    files = {"tasks_file": str(file), "state_file": str(team.folder / "state")}
    team.client.timeout = PATIENCE
    return team.host_allocator(**files, **{"robot_timeout": 3.0, **parameters})


def follow_steps(team, robot):
    steps = [{"task": None, "phase": "idle"}]

    def note(text):
        steps.append(json.loads(text.data))

    team.node.create_subscription(String, f"/{robot}/step", note, qos.RECENT)
    return steps


def has_problem(team, *words):
    return any(all(word in each for word in words) for each in team.status["problems"])


def test_orders_follow_a_place_that_is_moved_and_turned_and_wait_for_one_that_is_gone(team):
    patrol = {"id": "round", "every": 1, "stops": [[0, 0], "bench"]}
    first = start(team, {"bench": {"x": 5, "y": 0}, "shelf": {"x": 0, "y": 40}}, [patrol])
    a = team.robot("a", **JUMPING).place(0, 0)
    team.client.add("turned", place="bench", robot="nobody")
    team.client.add("lost", place="shelf", robot="nobody")
    team.expect(lambda: a.goals[-1:] == [(5, 0)])
    team.remove(first)

    places = {"bench": {"x": 0, "y": 7, "yaw": 1.5}, "rack": {"x": 0, "y": 40}}
    second = start(team, places, [patrol])
    for run in (1, 2):
        team.expect(lambda: a.goals[-1] == (0, 7))
        a.place(0, 7)
        team.expect(lambda run=run: team.outcomes("done") == [("round", "a")] * run)
        team.expect(lambda: a.goals[-1] == (0, 0))
        a.place(0, 0)
    assert [team.task_status("turned")[key] for key in ("x", "y", "yaw")] == [0, 7, 1.5]
    team.expect(lambda: has_problem(team, "task lost is blocked", "no longer a place shelf"))

    team.remove(second)
    start(team, places, [{**patrol, "id": "renamed"}])
    team.expect(lambda: has_problem(team, "task round still recurs"))


def test_a_program_that_remembers_its_last_step_acts_in_every_run(team):
    start(team, tasks=[{"id": "round", "x": 0, "y": 0, "every": 1}])
    steps = follow_steps(team, "a")
    a = team.robot("a", done_on_arrival=False, **JUMPING).place(0, 0)
    for run in range(3):
        team.expect(lambda run=run: (steps[-1]["phase"], steps[-1].get("run")) == ("working", run))
        for each in range(run):  # Late repeats
            a.send("step_done", json.dumps({"task": "round", "stop": 0, "run": each}))
        team.let_pass(0.5)
        assert len(team.outcomes("done")) == run
        a.send("step_done", json.dumps({"task": "round", "stop": 0, "run": run}))
    team.expect(lambda: [each["run"] for each in team.results] == [0, 1, 2])


def test_a_cancelled_load_holds_its_robot_and_a_late_resume_undoes_no_pause(team, cli):
    allocator = team.start_allocator(hold_loaded=True, state_file=team.folder / "state")
    team.start_monitor("a", **JUMPING)
    a, client = team.robot_only("a").place(0, 0), team.client
    client.timeout = PATIENCE
    client.add("box", stops=[(0, 0), (9, 0)])
    team.expect(lambda: team.task_status("box").get("stop") == 1)
    client.cancel("box"), client.add("next", 3, 0)
    team.expect(lambda: has_problem(team, "robot unload a") and a.task == "")
    assert team.let_pass(1)["robots"][0]["state"] == "out"
    assert cli("robot", "unload", "a", "--timeout", PATIENCE)[1] == "a: unloaded\n"
    team.expect(lambda: a.task == "next" and not team.status["problems"])

    requests, before = team.publisher(String, "/mrta/task_requests"), len(team.replies)
    for op, label in (("resume", "1"), ("pause", "2"), ("resume", "1")):
        requests.publish(String(data=json.dumps({"op": op, "robot": "a", "request": label})))

    def states():
        return [each["state"] for each in team.replies[before:] if each["request"] in ("1", "2")]

    team.expect(lambda: states() == ["resumed", "paused", "paused"] and a.task == "")

    assert cli("backup", team.folder / "state", team.folder / "copy")[0] == 0
    assert (list(stored(team.folder / "copy")), allocator.poll()) == (["box", "next"], None)


def test_a_gauge_that_is_absent_overshoots_or_strays_keeps_no_robot_from_work(team):
    start(team)
    robots = {name: team.robot(name, **JUMPING).place(0, 0) for name in ("absent", "over", "stray")}
    readings = {"absent": 0.0, "over": 15.0, "stray": 0.1}
    robots["stray"].send("battery_state", BatteryState(percentage=50.0))

    def publish():
        for name, value in readings.items():
            publishers[name].publish(BatteryState(percentage=value))

    publishers = {name: team.publisher(BatteryState, f"/{name}/battery_state") for name in robots}
    team.node.create_timer(0.1, publish)
    for name in ("over", "stray"):
        team.expect(lambda name=name: team.robot_status(name).get("reason") == "battery low")
    readings |= {"over": 112.0, "stray": 0.9}
    for name in robots:
        team.client.add(name, 5, 0, robot=name)
    team.expect_assignment(**{name: name for name in robots})


def test_the_tolerances_follow_a_new_task_without_a_team_solve(team):
    start(team, tasks=[{"id": x, "x": 3, "y": 0} for x in "pq"], tolerances_period=1.0)
    team.robot("a", **JUMPING).place(0, 0)
    team.expect(lambda: team.tolerances.get("robots") == ["a"])
    solves = team.let_pass(1)["solves"]["team"]
    team.client.add("new", 9, 0)
    team.expect(lambda: team.tolerances["tasks"] == ["p", "q", "new"])
    assert team.tolerances["costs"] == [[3, 3, 9]]
    assert team.let_pass(0.5)["solves"]["team"] == solves


def test_a_delivery_of_the_last_release_goes_on_from_its_stop_after_an_upgrade(team):
    database(team.folder / "state", FORMAT_2)
    places = {"shelf": {"x": 2, "y": 0, "yaw": 1.57}, "packing": {"x": 4, "y": 0, "capacity": 1}}
    start(team, places, frame="hall", robot_timeout=5.0)
    steps = follow_steps(team, "ada")
    ada = team.robot("ada", done_on_arrival=False, **JUMPING).place(4, 0, frame="hall")
    team.robot("bo", **JUMPING).place(9, 9, frame="hall")
    for stop, point in ((1, (4, 0)), (2, (-2, -1))):
        team.expect(lambda point=point: ada.goals[-1:] == [point])
        ada.place(*point, frame="hall")
        team.expect(lambda stop=stop: (steps[-1]["stop"], steps[-1]["phase"]) == (stop, "working"))
        ada.send("step_done", json.dumps({"task": "order17", "stop": stop}))
    team.expect(lambda: team.outcomes("done") == [("order17", "ada")])
    assert {each["stop"] for each in steps if each["task"] == "order17"} == {1, 2}
    team.expect(lambda: team.robot_status("bo").get("state") == "paused")


@pytest.mark.thorough
def test_a_heartbeat_from_before_a_robot_entered_does_not_free_its_slot(team):
    start(team, {"bench": {"x": 0, "y": 0, "capacity": 1}})
    topic, profile = route(team.client.topics, "@allocator", is_beat=True)
    beats, monitor = team.overhear(String, topic, profile), team.host_monitor("a", **JUMPING)
    a, b = team.robot_only("a").place(-1.2, 0), team.robot("b", **JUMPING).place(1.2, 0)

    def of_a():
        decoded = ((each, wire.decode(each.data)) for each in beats)
        return [text for text, beat in decoded if beat.robot == "a" and beat.epoch]

    team.expect(of_a)
    old = of_a()[0]
    team.client.add("s", place="bench", robot="a", duration=600)
    team.expect(lambda: a.goals[-1:] == [(0, 0)])
    a.place(0, 0)
    team.expect(lambda: team.task_status("s").get("state") == "working")
    team.client.add("t", place="bench", robot="b")
    monitor.leave(), team.remove(monitor)
    team.expect(lambda: team.robot_status("a")["state"] == "gone")
    late = team.node.create_publisher(String, topic, profile)
    team.node.create_timer(0.2, lambda: late.publish(old))
    team.expect(lambda: team.robot_status("b")["reason"] == "waits for bench")
    assert (team.let_pass(2)["places"][0]["robots"], (0, 0) in b.goals) == (["a"], False)


def simulate(team, places, tasks, robots, charges=(), **monitor):
    """Robots drive at 8 m/s. Returns the battery readings of the first."""
    monitor = {"speed": 8.0, **monitor}
    start(team, places, tasks, retry_pause=1.0)
    listed = [{"name": name, "x": x, "y": 0, "monitor": monitor} for name, x in robots.items()]
    (team.folder / "team.json").write_text(json.dumps({"tasks": "site.yaml", "robots": listed}))
    world = {"team_file": team.folder / "team.json", "delay_rate": 0.0, "charge_seconds": 2.0}
    team.processes.start("simulator", world | ({"start_charges": charges} if charges else {}))
    for name in robots:
        team.host_monitor(name, **monitor, **JUMPING)
    readings = team.overhear(BatteryState, f"/{next(iter(robots))}/battery_state")
    team.expect(lambda: all(team.robot_status(name).get("slack") for name in robots))
    return readings


CHARGER = {"dock": {"x": 0, "y": 0, "kind": "charger"}}


@pytest.mark.thorough
def test_a_burst_of_long_deliveries_makes_a_robot_charge_first(team):
    readings = simulate(team, CHARGER, (), {"a": 5}, [0.3], battery_range=100.0)
    team.expect(lambda: readings)
    requests = team.publisher(String, "/mrta/task_requests")
    for name in "pqr":
        order = {"op": "add", "id": name, "stops": [{"x": 5, "y": 0}, {"x": 45, "y": 0}]}
        requests.publish(String(data=json.dumps(order)))
    for done in (1, 2):
        team.expect(lambda done=done: len(team.outcomes("done")) == done)
    assert min(each.percentage for each in readings) > 0


@pytest.mark.thorough
def test_a_busy_robot_charges_for_a_far_urgent_task(team):
    near = [{"id": f"n{y}", "x": 2, "y": y, "every": 1, "duration": 1} for y in (1, -1)]
    simulate(team, CHARGER, near, {"a": 0}, [0.6], battery_range=100.0)
    team.expect(lambda: team.outcomes("done"))
    team.client.add("far", 42, 0, priority=5)
    team.expect(lambda: ("far", "a") in team.outcomes("done"))


@pytest.mark.thorough
def test_a_round_that_fails_with_its_load_is_tried_at_its_next_time(team):
    start(team, tasks=[{"id": "round", "every": 3, "stops": [[0, 0], [20, 0]]}])
    a = team.robot("a", **JUMPING).place(0, 0)
    team.expect(lambda: a.goals[-1:] == [(20, 0)])
    a.send("task_failed", "round")
    team.expect(lambda: team.outcomes("failed"))
    a.place(20, 0)
    team.expect(lambda: team.outcomes("done") == [("round", "a")])


@pytest.mark.thorough
def test_a_robot_with_many_jobs_at_a_place_lets_another_have_its_turn(team):
    jobs = [{"id": f"j{n}", "place": "bench", "duration": 1, "robot": "a"} for n in range(20)]
    simulate(team, {"bench": {"x": 0, "y": 0, "capacity": 1}}, jobs, {"a": 0, "b": 9}, speed=2.0)
    team.expect(lambda: team.outcomes("done"))
    team.client.add("box", stops=[(9, 0), "bench"], robot="b")
    team.expect(lambda: ("box", "b") in team.outcomes("done"))
    assert len(team.outcomes("done")) < len(jobs) / 2


@pytest.mark.thorough
def test_a_standby_that_takes_over_hears_everybody_before_it_gives_a_slot(team):
    places = {"bench": {"x": 0, "y": 0, "capacity": 1}}
    tasks = [{"id": name, "place": "bench", "duration": 600, "robot": name} for name in "ab"]
    first = start(team, places, tasks)
    a = team.robot("a", **JUMPING).place(0, 0)
    team.expect(lambda: team.task_status("a").get("state") == "working")
    b, session = team.robot("b", **JUMPING).place(1.2, 0), team.status["session"]
    team.host_allocator(tasks_file=str(team.folder / "site.yaml"), robot_timeout=3.0)
    team.expect(lambda: has_problem(team, "second allocator") and b.task == "b")
    team.remove(first)
    team.expect(lambda: team.status["session"] != session)
    team.expect(lambda: team.robot_status("b").get("reason") == "waits for bench")
    assert team.let_pass(4)["places"][0]["robots"] == ["a"]
    assert (a.task, any(math.hypot(*goal) < 1 for goal in b.goals)) == ("a", False)
