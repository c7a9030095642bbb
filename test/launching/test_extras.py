"""Advice to install something must work where the user is."""

import shlex
import subprocess
import sys
from importlib import metadata

import pytest

from mrta_interval.common.extras import pip_command


def test_the_demo_without_ros_names_the_wheels_and_no_checkout(tmp_path):
    script = "import sys; sys.modules.update(rclpy=None); import mrta_interval.__main__"
    command = [sys.executable, "-c", script, "demo"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert result.returncode == 2
    python, *words = shlex.split(result.stderr.splitlines()[-1])
    assert (python, words[:3]) == (sys.executable, ["-m", "pip", "install"])
    assert any(word.startswith("ros-rclpy[fastrtps]==") for word in words)
    assert all(word.startswith(("ros-", "transforms3d", "numpy==")) for word in words[3:])


@pytest.mark.parametrize(("installer", "held"), [("pip\n", []), (None, ["numpy==1.21.5"])])
def test_the_numpy_of_the_system_is_held(tmp_path, monkeypatch, installer, held):
    numpy = tmp_path / "numpy-1.21.5.egg-info"
    numpy.mkdir()
    (numpy / "PKG-INFO").write_text("Name: numpy\nVersion: 1.21.5\n")
    if installer:
        (numpy / "INSTALLER").write_text(installer)
    monkeypatch.syspath_prepend(tmp_path)
    numba, *rest = shlex.split(pip_command("fast"))[4:]
    assert (numba.startswith("numba"), rest) == (True, held)


def test_a_checkout_that_is_not_installed_names_itself(monkeypatch):
    monkeypatch.setattr(metadata, "requires", lambda _: metadata.distribution("never-installed"))
    assert "pip install '.[bags,fast]'" in pip_command("bags", "fast")
