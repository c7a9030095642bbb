import json
import sqlite3
import subprocess
import time
from contextlib import ExitStack, closing
from pathlib import Path

import pytest

from release.surface import COMMAND, json_of, key_paths, run_here

pytestmark = pytest.mark.ros

HERE = Path(__file__).parent
PATIENCE = 90
STANDARD_TOPICS = ("/rosout", "/parameter_events")
LATCHED_JSON = ("assignment", "tasks", "results", "tolerances", "analysis", "task_replies")


class User:
    """Starts nodes by their commands, and looks at them with plain rclpy."""

    def __init__(self, node, folder, cleanup, capsys):
        self.node, self.folder, self._cleanup, self._capsys = node, folder, cleanup, capsys

    def start(self, program, *arguments):
        command = [*COMMAND, program, "--ros-args", *map(str, arguments)]
        process = self._cleanup.enter_context(subprocess.Popen(command, cwd=self.folder))
        self._cleanup.callback(process.kill)

    def command(self, words):
        return json_of(self._capsys, *words.split(), "--timeout", PATIENCE)

    def wait_for(self, condition):
        deadline = time.monotonic() + PATIENCE
        while not condition() and time.monotonic() < deadline:
            self.node.executor.spin_once(timeout_sec=0.1)
        return condition()

    def follow(self, topic, *, latched):
        from rclpy.qos import DurabilityPolicy, QoSProfile
        from std_msgs.msg import String

        heard = []
        kept = DurabilityPolicy.TRANSIENT_LOCAL if latched else DurabilityPolicy.VOLATILE
        profile = QoSProfile(depth=100, durability=kept)
        self.node.create_subscription(
            String, topic, lambda message: heard.append(json.loads(message.data)), profile
        )
        return heard

    def parameters(self, name):
        from rcl_interfaces.srv import GetParameters, ListParameters
        from rclpy.parameter import parameter_value_to_python

        names = self._call(ListParameters, f"{name}/list_parameters").result.names
        values = self._call(GetParameters, f"{name}/get_parameters", names=names).values
        return dict(zip(names, map(parameter_value_to_python, values), strict=True))

    def topic_lines(self):
        for topic, _ in self.node.get_topic_names_and_types():
            if "/protocol/" in topic or topic in STANDARD_TOPICS:
                continue
            for verb, ends in (
                ("publishes", self.node.get_publishers_info_by_topic(topic)),
                ("reads", self.node.get_subscriptions_info_by_topic(topic)),
            ):
                for end in (end for end in ends if end.node_name != self.node.get_name()):
                    line = f"{end.node_name} {verb} {topic} {end.topic_type}"
                    yield line
                    if verb == "publishes" and end.qos_profile.durability.name == "TRANSIENT_LOCAL":
                        yield f"{line} latched"

    def _call(self, kind, service, **fields):
        client, calls = self.node.create_client(kind, service), []
        assert client.wait_for_service(PATIENCE), service
        # A server that has not yet discovered the client drops its answer.
        again = self.node.create_timer(
            0.5, lambda: calls.append(client.call_async(kind.Request(**fields)))
        )
        assert self.wait_for(lambda: any(call.done() for call in calls)), service
        again.cancel()
        return next(call.result() for call in calls if call.done())


@pytest.fixture
def user(ros_domain, tmp_path, monkeypatch, capsys):
    import rclpy
    from rclpy.executors import SingleThreadedExecutor

    monkeypatch.setenv("ROS_LOG_DIR", str(tmp_path))
    with ExitStack() as cleanup:
        context = rclpy.Context()
        context.init(domain_id=ros_domain)
        cleanup.callback(context.shutdown)
        node = rclpy.create_node("user", context=context)
        cleanup.callback(node.destroy_node)
        executor = SingleThreadedExecutor(context=context)
        executor.add_node(node)
        cleanup.callback(executor.shutdown)
        yield User(node, tmp_path, cleanup, capsys)


def test_nodes_keep_their_parameters_and_topics(user, withdrawn):
    variants = {
        "amcl": {"pose_source": "amcl_pose", "cost_model": "map"},
        "mocap": {"pose_source": "pose"},
        "own": {"cost_model": "external"},
    }
    sections = {f"/{name}/monitor": values for name, values in variants.items()}
    sections["/monitors"] = {"robots": list(variants)}
    sections["/robot1/driver"] = {"map_file": str(HERE.parents[1] / "config" / "workshop.yaml")}
    text = json.dumps({node: {"ros__parameters": values} for node, values in sections.items()})
    (user.folder / "params.yaml").write_text(text)
    for program in ("allocator", "simulator", "monitors"):
        user.start(program, "--params-file", "params.yaml")
    for program in ("monitor", "driver"):
        user.start(program, "--params-file", "params.yaml", "-r", "__ns:=/robot1")

    lines = [
        f"{node} {name}" + ("" if name in sections.get(node, ()) else f" = {json.dumps(value)}")
        for node in ("/allocator", "/simulator", "/monitors", "/robot1/monitor", "/robot1/driver")
        for name, value in user.parameters(node).items()
        if name != "start_type_description_service"
    ]
    assert not withdrawn("parameters", lines)
    for robot in variants:
        user.parameters(f"/{robot}/monitor")
    user.wait_for(lambda: not withdrawn("topics", list(user.topic_lines())))
    assert not withdrawn("topics", list(user.topic_lines()))


def test_a_team_keeps_its_json_keys(user, withdrawn):
    from std_msgs.msg import Float64MultiArray

    (user.folder / "tasks.yaml").write_text("tasks: [{id: a, x: 1, y: 2}]")
    user.start("allocator", "-p", "tasks_file:=tasks.yaml")
    user.start("monitor", "-r", "__ns:=/robot1", "-p", "cost_model:=external")
    heard = {name: user.follow(f"/mrta/{name}", latched=True) for name in LATCHED_JSON}
    heard["status"] = user.follow("/mrta/status", latched=False)
    for topic, row in (("costs", [2.0]), ("cost_bounds", [1.0, 3.0])):
        publisher = user.node.create_publisher(Float64MultiArray, f"/robot1/{topic}", 1)
        user.node.create_timer(0.2, lambda p=publisher, r=row: p.publish(Float64MultiArray(data=r)))
    assert user.wait_for(lambda: heard["analysis"] and heard["status"])

    printed = {
        "status": user.command("status"),
        "task list": user.command("task list"),
        "task add": user.command("task add b 3 4 --yaw 1 --priority 1 --requires lift"),
        "task move": user.command("task move b 5 6"),
        "task edit": user.command("task edit b --note urgent"),
        "place set": user.command("place set annex 7 8 --capacity 1"),
        "place list": user.command("place list"),
        "place remove": user.command("place remove annex"),
        "task cancel": user.command("task cancel b"),
        "task history": user.command("task history"),
        "explain": user.command("explain b"),
        "robot pause": user.command("robot pause robot1"),
        "robot resume": user.command("robot resume --all"),
    }
    assert run_here("task", "move", "b", 0, 0, "--timeout", PATIENCE) == 2

    def missing():
        sources = {**printed, **{f"/mrta/{name}": each for name, each in heard.items()}}
        lines = [line for name, each in sources.items() for line in key_paths(each, f"{name} ")]
        return withdrawn("team_keys", lines)

    user.wait_for(lambda: not missing() and any(not each["ok"] for each in heard["task_replies"]))
    assert not missing()
    assert {each["v"] for messages in heard.values() for each in messages} == {1}


def test_a_state_file_of_format_1_opens_whole(user):
    with closing(sqlite3.connect(user.folder / "state.sqlite")) as database:
        database.executescript((HERE / "state_format_1.sql").read_text(encoding="utf-8"))
    user.start("allocator", "-p", "state_file:=state.sqlite", "-p", "robot_timeout:=600.0")
    listed = user.follow("/mrta/tasks", latched=True)
    tasks = {task["id"]: task for task in user.command("task list")["tasks"]}

    assert {name: (t["state"], t["robot"], t["x"], t["y"]) for name, t in tasks.items()} == {
        "dock": ("done", "a", 1, 2),
        "void": ("cancelled", None, 0, 0),
        "Küche": ("assigned", "b", 5, 6),
        "door": ("waiting", None, 3, 4),
        "moved": ("waiting", None, 9, 10),
        "new": ("waiting", None, 7, 8),
    }
    assert "a" in tasks["door"]["failures"]
    assert user.wait_for(lambda: listed)
    assert listed[-1]["frame"] == "hall"
    kitchen = {"id": "Küche", "yaw": 1.5, "priority": 2, "requires": ["lift"], "duration": 30}
    assert any(kitchen.items() <= task.items() for task in listed[-1]["tasks"])
    assert user.command("task add dock 1 2")["state"] == "done"


def test_a_state_file_of_format_3_opens_whole(user):
    with closing(sqlite3.connect(user.folder / "state.sqlite")) as database:
        database.executescript((HERE / "state_format_3.sql").read_text(encoding="utf-8"))
    site = "places: {shelf: {x: 1, y: 0}, packing: {x: 900, y: 0, capacity: 1}}"
    (user.folder / "tasks.yaml").write_text(site)
    files = ("-p", "state_file:=state.sqlite", "-p", "tasks_file:=tasks.yaml")
    user.start("allocator", *files, "-p", "robot_timeout:=600.0")
    status = user.command("status")
    tasks = {task["id"]: task for task in status["tasks"]}

    kept = {
        "first": {"state": "done", "robot": "ada", "note": "Küche"},
        "dropped": {"state": "cancelled"},
        "box": {"robot": "ada", "stop": 1},
        "label": {"state": "waiting", "after": ["box"], "priority": 2},
        "round": {"daily_at": ["08:00"], "days": ["mon"], "time_zone": "Europe/Berlin"},
    }
    assert {name: {key: task[key] for key in kept[name]} for name, task in tasks.items()} == kept
    robots = {each["name"]: (each["paused"], each["stopped"]) for each in status["robots"]}
    assert robots == {"ada": (True, True), "bob": (True, False)}
    assert any("load of task dropped" in problem for problem in status["problems"])
    annex = next(place for place in status["places"] if place["name"] == "annex")
    assert (annex["y"], annex["capacity"], annex["robots"]) == (3.5, 1, ["bob"])
    assert [each["id"] for each in user.command("task history")["history"]] == ["first", "dropped"]
