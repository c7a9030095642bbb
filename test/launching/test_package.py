"""What rosdep, colcon and `ros2 run` rely on."""

import ast
import os
import subprocess
import sys
from xml.etree import ElementTree

import mrta_interval
from mrta_interval.cli.main import NODES
from support.launch_plans import ROOT

MANIFEST = ElementTree.parse(ROOT / "package.xml")
# Optional, wrapped by tf_transformations, or newer parts of the standard library.
UNDECLARED = {"backports", "compression", "highspy", "numba", "rosbags", "transforms3d"}
UNDECLARED |= {"map_msgs", "nav2_msgs", "tf2_msgs", "aiohttp", "prometheus_client"}


def imported_packages():
    for path in (ROOT / "mrta_interval").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield node.module.partition(".")[0]


def test_the_manifest_lists_what_the_code_imports():
    declared = {item.text.removeprefix("python3-") for item in MANIFEST.findall("exec_depend")}
    imported = set(imported_packages()) - sys.stdlib_module_names - {"mrta_interval", *UNDECLARED}
    assert {name.lower() for name in imported} <= declared


def test_the_versions_agree():
    assert MANIFEST.findtext("version") == mrta_interval.__version__
    assert f'version="{mrta_interval.__version__}"' in (ROOT / "setup.py").read_text()


def test_every_node_has_a_script_for_ros2_run():
    for node in NODES:
        script = ROOT / "scripts" / node
        assert os.access(script, os.X_OK)
        assert f'main(["{node}",' in script.read_text()


def test_rosdep_installs_no_browser():
    needed = {item.text for item in MANIFEST.getroot() if item.tag.endswith("depend")}
    assert not needed & {"python3-selenium", "chromium-browser", "firefox"}


def test_the_pytest_plugins_of_a_ros_installation_stay_out(tmp_path):
    installed = tmp_path / "ros-1.dist-info"
    installed.mkdir()
    (installed / "METADATA").write_text("Name: ros\nVersion: 1\n")
    plugins = [f"{name} = absent" for name in ("launch_testing", "launch_ros", "launch_pytest")]
    (installed / "entry_points.txt").write_text("\n".join(["[pytest11]", *plugins]))
    path = os.pathsep.join([str(tmp_path), os.environ.get("PYTHONPATH", "")])
    # colcon's options would make this run write over the outer one's results.
    variables = {**os.environ, "PYTHONPATH": path, "PYTEST_ADDOPTS": "-p no:cacheprovider"}
    command = [sys.executable, "-m", "pytest", "--collect-only", "-q", __file__]
    assert "::test_the_versions_agree" in subprocess.check_output(command, env=variables, text=True)
