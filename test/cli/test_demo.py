import json
import os
import shlex
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
from PIL import Image

pytest.importorskip("rclpy")
pytest.importorskip("rosbags")

RELEASED_KEYS = {
    *("tasks_total", "tasks_done", "seconds", "messages", "streaming_messages", "clique_solves"),
    *("clique_swaps", "repairs", "global_solves", "picture", "report", "record"),
}


def children(pid):
    return Path(f"/proc/{pid}/task/{pid}/children").read_text().split()


@contextmanager
def demo(folder, *options):
    """Yield the demo once its first task is done. It must leave no process or scratch file."""
    scratch = folder / "scratch"
    scratch.mkdir()
    with subprocess.Popen(
        [sys.executable, "-m", "mrta_interval", "demo", "--json", *map(str, options)],
        cwd=folder,
        env={**os.environ, "TMPDIR": str(scratch)},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        # A shell makes its background jobs ignore Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            said = []
            while not said or " did " not in said[-1]:
                said.append(process.stderr.readline())
                assert said[-1], "".join(said)
            process.nodes = children(process.pid)
            yield process
        finally:
            process.kill()
    assert not [pid for pid in process.nodes if Path("/proc", pid).exists()]
    assert not list(scratch.glob("mrta-demo-*"))


def result_of(process):
    out, err = process.communicate()
    assert process.returncode == 0, err
    return json.loads(out)


@pytest.mark.ros
def test_the_demo_finishes_and_its_bag_holds_the_whole_run(tmp_path, cli):
    outputs = ("--record", "run", "--report", "run.html")
    with demo(tmp_path, "--robots", 3, "--seed", 10, *outputs) as process:
        result = result_of(process)
    assert len(process.nodes) == 5, "the allocator, the simulator and a monitor for each robot"
    assert result.keys() >= RELEASED_KEYS
    assert result["tasks_done"] == result["tasks_total"] == 9
    assert (result["deliveries"], result["charger_visits"]) == (5, 1)
    assert min(result["messages"], result["heartbeats"]) > 0
    assert result["messages"] + result["heartbeats"] < result["streaming_messages"]
    assert "3 robots on workshop" in (tmp_path / "run.html").read_text(encoding="utf-8")
    with Image.open(tmp_path / result["picture"]) as picture:
        assert picture.format == "PNG"

    moved = (tmp_path / "run").rename(tmp_path / "elsewhere")
    replayed = json.loads(cli("replay", moved, "--json")[1])
    assert (len(replayed["robots"]), len(replayed["tasks"])) == (3, 9)
    # A live team's decisions depend on the machine's load. That a replay makes the same ones is
    # tested on runs that do not: in test_replay_bags.py, and on the bag in test/release.
    assert replayed["recorded"]["tasks_done"] == 9
    assert replayed["max_regret"] <= replayed["regret_bound"]


@pytest.mark.ros
@pytest.mark.parametrize("robots", [1, pytest.param(5, marks=pytest.mark.thorough)])
def test_the_demo_finishes_on_the_nav2_depot(tmp_path, shared_data, robots):
    depot = shared_data / "maps" / "depot.yaml"
    with demo(tmp_path, "--map", depot, "--robots", robots, "--seed", 2) as process:
        result = result_of(process)
    assert result["tasks_done"] == result["tasks_total"] == 3 * robots


@pytest.mark.ros
def test_a_terminated_demo_cleans_up_and_its_bag_stays_readable(tmp_path, cli):
    """Ctrl-C is tried in test/ros/test_endings.py."""
    with demo(tmp_path, "--robots", 2, "--seed", 1, "--record", "run") as process:
        process.terminate()
        # An impatient second one must not cut the clean-up short.
        process.terminate()
        out, err = process.communicate(timeout=60)
    assert (process.returncode, out) == (128 + signal.SIGTERM, "")
    assert "Traceback" not in err
    assert json.loads(cli("replay", tmp_path / "run", "--json")[1])["recorded"]["tasks_done"] >= 1


@pytest.mark.ros
def test_the_served_demo_takes_the_order_that_it_suggests(ros_domain, tmp_path):
    pytest.importorskip("aiohttp")
    from support.served import call, until

    command = [sys.executable, "-m", "mrta_interval", "demo", "--serve", "--port=0", "--robots=2"]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as process:
        try:
            curl = next(line for line in process.stdout if "curl" in line)
            _, url, _, order = shlex.split(curl)
            address = url.removesuffix("/api/v1/tasks")
            until(lambda: call(address, "POST", "tasks", order.encode()).status in (200, 201))
            until(lambda: len(call(address, "GET", "poses").json.get("poses", ())) == 2)
            assert call(address, "GET", "tasks/mine/explanation").json["task"] == "mine"
        finally:
            process.terminate()
    assert process.returncode == 0


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--robots", 0], "--robots must be from 1 to 100"),
        (["--serve", "--json"], "--serve cannot be combined"),
        (["--seed", -1], "--seed must be from 0"),
        (["--map", "absent.yaml"], "absent.yaml"),
        (["--report", "absent/run.html"], "there is no folder absent"),
        (["--record", "."], "a bag is never overwritten"),
    ],
)
def test_bad_options_are_refused_before_any_node_starts(cli, options, cause):
    code, _, err = cli("demo", *options)
    assert code == 2
    assert cause in err
    assert "Starting" not in err
