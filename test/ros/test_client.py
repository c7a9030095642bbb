"""The Python client, against real nodes."""

import math
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from pathlib import Path

import numpy as np
import pytest
from std_msgs.msg import String

from mrta_interval import (
    BlockedError,
    NoAnswerError,
    RefusedError,
    TeamClient,
    UnfinishedError,
    UnknownTaskError,
)
from mrta_interval.ros.support import qos
from mrta_interval.ros.support.connection import Connection
from mrta_interval.ros.support.topics import Topics
from support.ros_robot import RosRobot
from support.ros_team import PATIENCE

pytestmark = pytest.mark.ros

MANUAL = Path(__file__).parents[2] / "docs" / "client.md"
WITHOUT_ROS = """
import sys
sys.modules["rclpy"] = None
from mrta_interval import *
try:
    TeamClient()
except ImportError as error:
    print(error.name)
"""
BESIDE_A_NODE = f"""
import os, signal, threading, rclpy
from rclpy.executors import ExternalShutdownException
from mrta_interval import TeamClient

rclpy.init()
node, states = rclpy.create_node("mine"), []
with TeamClient(timeout={PATIENCE}) as team:
    node.create_timer(0.01, lambda: states.append(team.add("a", 1, 2)))
    while not states:
        rclpy.spin_once(node)
print(states[0], rclpy.ok())
with TeamClient(timeout={PATIENCE}) as team:
    threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGTERM)).start()
    try:
        team.wait("a", blocked_timeout=float("inf"))
    except ExternalShutdownException:
        print("stopped")
"""


def output_of(program):
    ended = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert ended.returncode == 0, ended.stderr
    return ended.stdout


def wait_briefly(client, task):
    """But long enough for a status to come, however busy the machine is."""
    for seconds in (1, 5, PATIENCE):
        with suppress(NoAnswerError):
            return client.wait(task, seconds, blocked_timeout=math.inf)
    return None


@pytest.fixture
def in_thread(team):
    with ThreadPoolExecutor(8) as pool:
        yield pool.submit
        # Ends the waits that a failed test leaves behind.
        team.close()
        team.client.close()


def test_the_manual_s_example_prints_what_it_says(team):
    blocks = re.findall(r"```\w+\n(.*?)```", MANUAL.read_text(encoding="utf-8"), re.S)
    program, printed = blocks[:2]
    team_file = team.folder / "team.yaml"
    team_file.write_text("robots: [{name: ada, x: 0, y: 0}]", encoding="utf-8")
    team.processes.start("simulator", {"team_file": team_file})
    team.start_monitor("ada", pose_timeout=0.0)
    team.start_allocator()
    team.expect(lambda: team.robot_status("ada").get("state") == "idle")
    assert output_of(program) == printed


def test_requests_are_carried_out_or_refused_with_their_cause(team):
    team.host_allocator()
    client = team.client
    client.timeout = PATIENCE
    assert client.add("a", np.float32(1), 2, requires={"lift"}, yaw=None) == "waiting"
    client.move("a", 3, 4, yaw=1)
    (task,) = client.status()["tasks"]
    assert (task["x"], task["y"], task["yaw"], task["requires"]) == (3, 4, 1, ["lift"])
    assert client.cancel("a") == client.cancel("a") == client.wait("a")["state"] == "cancelled"

    for call, error, cause in [
        (lambda: client.add("b", 0, 0, colour="red"), RefusedError, "not 'colour'"),
        (lambda: client.add("b", 0), RefusedError, "y is missing"),
        (lambda: client.move("a", 0, 0, math.nan), RefusedError, "yaw"),
        (lambda: client.cancel("b"), RefusedError, "there is no task 'b'"),
        (lambda: client.wait("b"), UnknownTaskError, "there is no task 'b'"),
        (lambda: client.add("b" * 20_000, 0, 0), ValueError, "over the limit"),
        (lambda: client.add("b", 0, 1j), ValueError, "cannot hold a complex"),
        (lambda: client.wait("a", math.nan), ValueError, "a timeout must be"),
    ]:
        with pytest.raises(error, match=cause):
            call()


def test_an_allocator_that_listens_but_does_not_answer_is_called_busy(ros_domain):
    with closing(Connection(Topics("/busy"), ros_domain, print)) as listener:
        listener.follow("task_requests", print, qos.OUTBOX)
        with TeamClient("/busy", timeout=0.5, domain_id=ros_domain) as client:
            assert client.spin_until(client._connection.is_heard, PATIENCE)
            with pytest.raises(NoAnswerError, match=r"is there, but .* busy"):
                client.explain("a")


def test_calls_end_when_nobody_answers(ros_domain, monkeypatch):
    monkeypatch.delenv("ROS_DOMAIN_ID")
    with TeamClient("/other", timeout=0.1, domain_id=ros_domain) as client:
        for call in (client.status, lambda: client.cancel("a"), lambda: client.wait("a")):
            with pytest.raises(NoAnswerError, match=rf"under /other .*\({ros_domain}\)"):
                call()
    client.close()
    with pytest.raises(RuntimeError, match="closed"):
        client.status()


def test_a_wait_outlasts_failures_and_a_restart(team, in_thread):
    def report(robot, topic):
        team.expect(lambda: robot.task == "job")
        team.publisher(String, f"/{robot.name}/{topic}").publish(String(data="job"))

    client, state_file = team.client, team.folder / "state.sqlite"
    client.timeout = PATIENCE
    allocator = team.start_allocator(state_file=state_file)
    first = RosRobot(team, "a").place(0, 0)
    team.start_monitor("a", pose_timeout=0.0, progress_timeout=0.0)
    client.add("job", 9, 9)
    patient = in_thread(client.wait, "job", blocked_timeout=math.inf)
    report(first, "task_failed")
    with pytest.raises(BlockedError, match="still blocked: every able robot has failed") as error:
        client.wait("job", blocked_timeout=0)
    assert list(error.value.task["failures"]) == ["a"]
    with pytest.raises(UnfinishedError, match="still blocked"):
        wait_briefly(client, "job")

    allocator.kill()
    allocator.wait()
    team.start_allocator(state_file=state_file)
    second = RosRobot(team, "b").place(1, 1)
    team.start_monitor("b", pose_timeout=0.0, progress_timeout=0.0)
    report(second, "task_done")
    task = patient.result(PATIENCE)
    assert (task["state"], task["robot"]) == ("done", "b")
    with TeamClient() as latecomer:
        assert latecomer.wait("job", PATIENCE) == task


def test_threads_share_a_client_and_each_gets_its_own_answer(team, in_thread):
    def errand(name):
        client.add(name, 0, 0)
        with pytest.raises(RefusedError, match=f"'{name}' is taken"):
            client.add(name, 1, 1)
        client.cancel(name)
        return client.wait(name)["id"]

    team.start_allocator()
    client, names = team.client, [f"t{number}" for number in range(24)]
    client.timeout = PATIENCE
    subscriptions = len([*client.node.subscriptions])
    errands = [in_thread(errand, name) for name in names]
    assert [each.result() for each in errands] == names
    assert len([*client.node.subscriptions]) == subscriptions + 1, "only the one for replies stays"


def test_it_works_inside_a_program_with_its_own_node(team):
    team.start_allocator()
    assert output_of(BESIDE_A_NODE) == "waiting True\nstopped\n"


def test_without_ros_only_starting_a_client_fails():
    assert output_of(WITHOUT_ROS).startswith("rclpy")
