"""The tutorial's `bash` blocks, as they stand but for the port."""

import os
import re
import signal
import socket
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

from mrta_interval.launching import nav2
from support.launch_plans import ROOT, make_plan, node_commands, running
from support.nav2 import Nav2

pytestmark = pytest.mark.ros
pytest.importorskip("aiohttp")

TWO_MINUTES = 120


def blocks():
    with socket.create_server(("127.0.0.1", 0)) as spare:
        port = str(spare.getsockname()[1])
    page = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8").replace("8080", port)
    return re.findall(r"```bash\n(.*?)```", page, re.S)


def run(team, script):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    variables = {**os.environ, "PATH": path, "no_proxy": "127.0.0.1"}
    log = team.folder / "shell.log"
    with log.open("w") as output:
        shell = subprocess.Popen(
            ["bash", "-ec", script],
            env=variables,
            stdout=output,
            stderr=output,
            start_new_session=True,
        )
    try:
        team.client.spin_until(lambda: shell.poll() is not None, TWO_MINUTES)
        assert shell.poll() == 0, log.read_text()
    finally:
        with suppress(ProcessLookupError):
            os.killpg(shell.pid, signal.SIGKILL)
        shell.wait()
    return log.read_text()


@pytest.fixture(autouse=True)
def in_an_empty_folder(monkeypatch, tmp_path):
    monkeypatch.setenv("ROS_HOME", str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path)


def test_a_newcomer_simulates_a_team_runs_it_and_sends_an_order(team):
    printed = run(team, "".join(blocks()[:-2]))
    assert Path("shift.html").exists()
    assert re.search(r"^pallet is (waiting|assigned|working|done): ", printed, re.M)
    assert re.search(r"^pallet +done +(ada|bob) ", printed, re.M)
    page = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8")
    simulated, _, _, blocked = re.findall(r"```text\n(.*?)```", page, re.S)
    assert simulated in printed
    assert blocked.partition("\n\n")[2] in printed
    assert "Traceback" not in printed


def test_the_same_team_takes_an_order_on_nav2(team, tmp_path):
    """The wheels have no `ros2 launch`, so this starts what it would, beside stand-ins for Nav2."""
    files, *_, launch, order = blocks()
    run(team, files)
    assert launch.startswith("ros2 launch mrta_interval nav2.launch.py ")
    arguments = dict(word.split(":=") for word in launch.split()[4:])
    for name, y in (("ada", 0.8), ("bob", 4.5)):
        robot = Nav2(team.node, name, 3.5, y)
        robot.serve_map(np.ones((60, 80), dtype=bool), 0.25)
        robot.configure()
        robot.is_active = True
    plan = make_plan(nav2, tmp_path / "launch", navigator="goal_pose", **arguments)
    with running(*node_commands(plan)):
        assert '"id":"box3","event":"done"' in run(team, order)
