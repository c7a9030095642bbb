"""What each launch file would start. These tests need neither `launch` nor rclpy."""

import shlex
import sys
from pathlib import Path

import pytest
import yaml

from mrta_interval.common.errors import InputError
from mrta_interval.files.teams import read_team
from mrta_interval.launching import bag, gazebo, monitor, nav2, team
from support.launch_plans import CONFIG, ROOT, make_plan, parameters, program

EXAMPLE, TASKS, MAP = (CONFIG / f"{name}.yaml" for name in ("team", "tasks", "workshop"))


@pytest.fixture(autouse=True)
def in_an_empty_home(monkeypatch, tmp_path):
    monkeypatch.setenv("ROS_HOME", str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path)


def labels(plan):
    return [item.label or item.executable for item in plan.programs]


def state_of(module, folder, **given):
    return parameters(make_plan(module, folder, **given), "allocator")["state_file"]


def test_without_arguments_the_example_team_is_simulated(tmp_path):
    plan = make_plan(team, tmp_path)
    assert labels(plan) == ["allocator", *(f"robot{n}.monitor" for n in (1, 2, 3, 4)), "simulator"]
    assert parameters(plan, "allocator")["tasks_file"] == str(TASKS)
    simulated = read_team(parameters(plan, "simulator")["team_file"])
    assert [r.start for r in simulated.robots] == [r.start for r in read_team(EXAMPLE).robots]
    assert "start_pose" not in parameters(plan, "robot3.monitor")
    assert (simulated.tasks_file, simulated.overrides["robot3"]["speed"]) == (TASKS, 1.5)


def test_real_robots_get_their_start_capabilities_and_own_parameters(tmp_path):
    plan = make_plan(team, tmp_path, team=EXAMPLE, robots="robot4,robot1")
    assert labels(plan) == ["allocator", "robot4.monitor", "robot1.monitor"]
    assert all(item.restart for item in plan.programs)
    assert program(plan, "robot4.monitor").namespace == "/robot4"
    assert parameters(plan, "robot4.monitor") == {
        "cost_model": "map",
        "map_file": str(MAP),
        "robot_radius": 0.2,
        "start_pose": [1.0, 9.8, 0.0],
        "capabilities": ["camera", "lift"],
        "arrival_radius": 0.4,
    }


def test_simulated_robots_report_in_the_frame_of_the_tasks(tmp_path):
    Path("tasks.yaml").write_text("{frame: site, tasks: [{id: a, x: 1, y: 1}]}")
    plan = make_plan(team, tmp_path / "run", robots=2, simulate=True, tasks="tasks.yaml")
    simulated = read_team(parameters(plan, "simulator")["team_file"])
    assert (simulated.frame, [r.name for r in simulated.robots]) == ("site", ["robot1", "robot2"])


def test_arguments_win_over_the_team_file_and_that_over_the_params_file(tmp_path):
    Path("params.yaml").write_text(
        "/**: {ros__parameters: {prefix: /other}}\n"
        "allocator: {ros__parameters: {epsilon: 1, max_clique: 1, robot_timeout: 1}}\n"
        "/*/monitor: {ros__parameters: {rate: 1, horizon: 1, min_battery: 0.1}}\n"
        "b: {monitor: {ros__parameters: {min_battery: 0.5}}}\n"
    )
    Path("team.yaml").write_text(
        "{allocator: {epsilon: 2, max_clique: 2}, monitor: {rate: 2, horizon: 2},"
        " robots: [{name: a, monitor: {rate: 3}}, b]}"
    )
    given = {"team": "team.yaml", "params_file": "params.yaml", "epsilon": 3}
    plan = make_plan(team, tmp_path / "run", **given)
    expected = {
        "allocator": {"epsilon": 3, "max_clique": 2, "robot_timeout": 1},
        "a.monitor": {"rate": 3, "horizon": 2, "min_battery": 0.1},
        "b.monitor": {"rate": 2, "horizon": 2, "min_battery": 0.5},
    }
    for label, values in expected.items():
        assert parameters(plan, label).items() >= {"prefix": "/other", **values}.items()


@pytest.mark.parametrize(
    ("robots", "size", "processes"), [(16, "", 16), (17, "", 9), (100, "", 15), (10, 4, 3)]
)
def test_every_monitor_is_in_exactly_one_process(tmp_path, robots, size, processes):
    plan = make_plan(team, tmp_path, robots=robots, monitors_per_process=size)
    hosted = []
    for item in plan.programs[1:]:
        if item.executable == "monitor":
            hosted.append(item.namespace[1:])
        else:
            hosted += parameters(plan, item.label, f"/{item.label}")["robots"]
    assert hosted == [f"robot{number + 1}" for number in range(robots)]
    assert len(plan.programs) == 1 + processes


@pytest.mark.parametrize("module", [team, nav2])
def test_a_real_team_resumes_from_its_state_file(tmp_path, module):
    first = make_plan(module, tmp_path / "first", team=EXAMPLE)
    path = Path(parameters(first, "allocator")["state_file"])
    assert path.is_relative_to(tmp_path / "home")
    assert first.notes[0] == f"Tasks are kept in {path}"
    path.touch()
    second = make_plan(module, tmp_path / "second", team=EXAMPLE)
    assert second.notes[0].startswith(f"Resuming from {path}")


def test_unrelated_teams_do_not_share_a_state_file(tmp_path, monkeypatch):
    Path("tasks.yaml").write_text(TASKS.read_text())
    changes = [{}, {"prefix": "/b"}, {"tasks": "tasks.yaml"}, {"simulate": True}]
    paths = {
        state_of(team, tmp_path / "run", team=EXAMPLE, state_file="auto", **c) for c in changes
    }
    monkeypatch.setenv("ROS_DOMAIN_ID", "101")
    assert len(paths | {state_of(team, tmp_path / "run", team=EXAMPLE)}) == 5


@pytest.mark.parametrize(
    ("module", "given"),
    [
        (team, {"team": EXAMPLE, "simulate": True}),
        (team, {"team": EXAMPLE, "state_file": "new"}),
        (nav2, {"robots": "a", "use_sim_time": True}),
        (bag, {"robots": "a", "pose_source": "odom", "play": False}),
        (gazebo, {"robots": 1}),
    ],
)
def test_a_rehearsal_starts_afresh(tmp_path, module, given):
    assert Path(state_of(module, tmp_path / "run", **given)).parent == tmp_path / "run"


def test_the_state_file_can_be_named_or_left_out(tmp_path):
    assert state_of(team, tmp_path, state_file="new/s.db") == str(tmp_path / "new" / "s.db")
    assert state_of(team, tmp_path, state_file="none") == ""


def test_one_monitor_alone(tmp_path):
    given = {"start_pose": "[1, 2, 0.5]", "capabilities": "lift, 007", "use_sim_time": "True"}
    plan = make_plan(monitor, tmp_path, robot="/site/a", map=MAP, **given)
    assert [item.namespace for item in plan.programs] == ["/site/a"]
    assert parameters(plan, "monitor") == {
        "cost_model": "map",
        "map_file": str(MAP),
        "start_pose": [1.0, 2.0, 0.5],
        "capabilities": ["lift", "007"],
        "use_sim_time": True,
    }


def test_nav2_monitors_read_amcl_and_the_robots_map(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "nav2_msgs", None)
    plan = make_plan(nav2, tmp_path, robots="a,b", rviz=True)
    expected = {"pose_source": "amcl_pose", "cost_model": "map", "arrival_radius": 0.65}
    expected |= {"navigator": "goal_pose", "allow_unknown": True}
    assert parameters(plan, "b.monitor") == expected
    assert ("/map", "/a/map") in program(plan, "rviz2").remappings
    assert "a, b go through the topic goal_pose. Install nav2_msgs" in plan.notes[1]


@pytest.mark.usefixtures("ros_types")
def test_nav2_uses_the_action_where_it_can_and_says_so(tmp_path):
    Path("params.yaml").write_text("/b/monitor: {ros__parameters: {navigator: goal_pose}}")
    plan = make_plan(nav2, tmp_path, robots="a,b,c", params_file="params.yaml")
    assert parameters(plan, "a.monitor")["navigator"] == "nav2"
    assert plan.notes[1:] == [
        "Goals for a, c go through the action navigate_to_pose.",
        "Goals for b go through the topic goal_pose.",
    ]


@pytest.mark.parametrize(
    ("module", "robots"), [(nav2, {"team": EXAMPLE}), (monitor, {"robot": "robot1"})]
)
def test_the_parts_are_chosen_by_arguments_which_outrank_any_map_file(tmp_path, module, robots):
    Path("params.yaml").write_text("/**: {ros__parameters: {map_file: old.yaml}}")
    given = {"pose_source": "tf", "navigator": "nav2", "map_topic": "global_costmap/costmap"}
    given |= {"allow_unknown": False}
    plan = make_plan(module, tmp_path, params_file="params.yaml", **robots, **given)
    expected = given | {"cost_model": "map", "map_file": ""}
    assert expected.items() <= parameters(plan, "robot1.monitor").items()


def test_rviz_is_pointed_at_the_teams_topics(tmp_path):
    plan = make_plan(team, tmp_path, prefix="/night", rviz=True)
    viewer = program(plan, "rviz2")
    displays = yaml.safe_load(Path(viewer.arguments[1]).read_text())["Visualization Manager"]
    topics = [item["Topic"]["Value"] for item in displays["Displays"] if "Topic" in item]
    assert [dict(viewer.remappings)[topic] for topic in topics] == ["/night/map", "/night/markers"]
    assert program(plan, "map_publisher").remappings == [("map", "/night/map")]


@pytest.mark.parametrize(("gui", "options"), [(True, ["-r"]), (False, ["-r", "-s"])])
def test_gazebo_gets_a_world_a_bridge_and_a_driver_for_each_robot(tmp_path, gui, options):
    folder = tmp_path / "it's a $folder"
    Path("params.yaml").write_text("/**: {ros__parameters: {start_pose: [1.0, 2.0, 0.0]}}")
    given = {"gui": gui, "stamped_cmd_vel": True, "params_file": "params.yaml"}
    plan = make_plan(gazebo, folder, robots="a,b", **given)
    assert shlex.split(plan.gz_args) == [*options, str(folder / "world.sdf")]
    *nodes, bridge = labels(plan)
    assert nodes == ["allocator", "a.monitor", "b.monitor", "a.driver", "b.driver"]
    assert all(parameters(plan, node)["use_sim_time"] for node in nodes)
    assert parameters(plan, "a.driver")["stamped_cmd_vel"]
    assert not any("start_pose" in parameters(plan, node) for node in nodes[1:])
    assert "TwistStamped" in Path(parameters(plan, bridge)["config_file"]).read_text()


def test_gazebos_drivers_and_monitors_agree_on_speeds_and_batteries(tmp_path):
    Path("team.yaml").write_text(
        "robots: [{name: plain}, {name: slow}, {name: counted},"
        " {name: quick, monitor: {speed: 1.5, battery_range: 40.0}}]"
    )
    Path("params.yaml").write_text(
        "/slow/driver: {ros__parameters: {speed: 0.2}}\n"
        "/quick/driver: {ros__parameters: {speed: 0.2}}\n"
        "/counted/monitor: {ros__parameters: {speed: 0.8}}"
    )
    plan = make_plan(gazebo, tmp_path, team="team.yaml", params_file="params.yaml")
    for node in ("driver", "monitor"):
        bodies = [parameters(plan, f"{r}.{node}") for r in ("plain", "slow", "counted", "quick")]
        assert [body["speed"] for body in bodies] == [0.5, 0.2, 0.8, 1.5]
        assert [body.get("battery_range") for body in bodies] == [None, None, None, 40]
    tasks_files = {parameters(plan, node)["tasks_file"] for node in ("allocator", "quick.driver")}
    assert len(tasks_files) == 1


@pytest.mark.parametrize(
    ("module", "given", "cause"),
    [
        (team, {"team": "none.yaml"}, "team: .*none.yaml does not exist"),
        (team, {"team": EXAMPLE, "robots": "robot9"}, "has no robot 'robot9'"),
        (team, {"robots": "a,a"}, "'a' is named twice"),
        (team, {"map": TASKS}, "tasks.yaml: a map_server file needs"),
        (team, {"policy": "best"}, "policy must be one of joint"),
        (team, {"epsilon": "-1"}, "epsilon must be at least 0"),
        (team, {"epsilon": "nan"}, "epsilon must be a number"),
        (team, {"simulate": "maybe"}, "simulate must be true or false"),
        (team, {"monitors_per_process": "1.5"}, "must be a whole number"),
        (team, {"prefix": "a b"}, "prefix must be a name"),
        (team, {"state_file": "."}, "is a folder"),
        (team, {"params_file": EXAMPLE}, "team.yaml: /map: parameters belong under"),
        (monitor, {"robot": "my-robot"}, "not a ROS namespace"),
        (monitor, {"robot": "a", "start_pose": "1,2"}, "start_pose must be 3 numbers"),
        (nav2, {}, "name the robots"),
        (nav2, {"robots": "a", "map": MAP, "map_topic": "m"}, "map and map_topic are both given"),
        (nav2, {"robots": "a", "allow_unknown": "maybe"}, "allow_unknown must be true or false"),
        (gazebo, {"robots": 0}, "robots must be 1 to"),
        (bag, {}, "give bag:=PATH"),
        (bag, {"pose_source": "odom"}, "needs robots or team"),
        (bag, {"bag": ".", "robots": "a=/x,b"}, "a topic for every robot"),
        (bag, {"bag": ".", "robots": "a", "pose_source": "odom", "rate": 0}, "rate must be above"),
    ],
)
def test_a_bad_argument_is_named(tmp_path, module, given, cause):
    with pytest.raises(InputError, match=cause):
        make_plan(module, tmp_path / "run", **given)


@pytest.mark.parametrize("module", [team, monitor, nav2, bag, gazebo])
def test_every_argument_is_described_and_in_the_manual(module):
    name = module.__name__.rpartition(".")[2]
    assert f"{name}.ARGUMENTS, {name}.plan" in (ROOT / f"launch/{name}.launch.py").read_text()
    pages = ["launch.md", "gazebo.md"] if module is gazebo else ["launch.md"]
    manual = "".join((ROOT / "docs" / page).read_text(encoding="utf-8") for page in pages)
    for argument in module.ARGUMENTS:
        assert argument.description.endswith(".")
        assert f"`{argument.name}`" in manual


def test_empty_text_in_a_parameter_file_reaches_the_node(tmp_path):
    Path("params.yaml").write_text('/**/allocator: {ros__parameters: {click_topic: ""}}')
    plan = make_plan(team, tmp_path, robots=2, params_file="params.yaml")
    assert parameters(plan, "allocator")["click_topic"] == ""


def test_a_capability_that_nearly_matches_is_named(tmp_path, caplog):
    (tmp_path / "tasks.csv").write_text("id,x,y,requires\nup,3,1,Lift\n")
    make_plan(team, tmp_path, team=EXAMPLE, tasks=tmp_path / "tasks.csv")
    assert "requires 'Lift', but robot 'robot2' has 'lift'" in caplog.text


def test_the_server_gets_the_team_s_prefix_and_map_and_is_open_only_with_a_token(tmp_path):
    pytest.importorskip("aiohttp")
    served = program(make_plan(team, tmp_path, serve=True, prefix="/site"), "serve")
    assert served.arguments[2:] == [
        "serve",
        "--host=127.0.0.1",
        "--port=8080",
        "--prefix=/site",
        f"--map={MAP}",
    ]
    plan = make_plan(nav2, tmp_path, robots="a", serve=True)
    assert "--map-topic=/a/map" in program(plan, "serve").arguments
    with pytest.raises(InputError, match="needs a token file"):
        make_plan(team, tmp_path, serve=True, serve_host="0.0.0.0")
    (tmp_path / "token").write_text("a-token-of-some-length")
    named = {"serve_token_file": tmp_path / "token", "serve_allow_host": "a.example,b.example"}
    arguments = program(make_plan(team, tmp_path, serve=True, **named), "serve").arguments
    assert arguments[-2:] == ["--allow-host=a.example", "--allow-host=b.example"]
    with pytest.raises(InputError, match="serve_port needs serve:=true"):
        make_plan(team, tmp_path, serve_port=9000)
