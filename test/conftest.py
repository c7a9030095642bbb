import gc
import os
import sys
from pathlib import Path

import pytest

from mrta_interval.cli.main import main
from mrta_interval.ros.support.local_domain import local_domain

os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
# For `support`. Humble's pytest 6.2 has no `pythonpath` setting.
sys.path.insert(0, str(Path(__file__).parent))

THOROUGH_TIMEOUT = 900


def pytest_addoption(parser):
    parser.addoption(
        "--thorough", action="store_true", help="run the thorough tests instead of the quick ones"
    )


def pytest_collection_modifyitems(config, items):
    """Keep one tier. A thorough test has longer, unless it or the command line sets a timeout."""
    is_thorough = config.getoption("thorough")
    kept, deselected = [], []
    for item in items:
        is_wanted = bool(item.get_closest_marker("thorough")) == is_thorough
        (kept if is_wanted else deselected).append(item)
    config.hook.pytest_deselected(items=deselected)
    items[:] = kept
    if is_thorough and config.pluginmanager.hasplugin("timeout") and config.option.timeout is None:
        for item in items:
            if not item.get_closest_marker("timeout"):
                item.add_marker(pytest.mark.timeout(THOROUGH_TIMEOUT))


def pytest_collection():
    gc.disable()


def pytest_collection_finish():
    """Or else every simulation pays for the collector's walks through all that is imported."""
    gc.freeze()
    gc.enable()


@pytest.fixture
def shared_data():
    """The folder of public data sets, which is not part of the repository."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the public data sets are not in ../shared/data")
    return folder


@pytest.fixture
def ros_domain(monkeypatch):
    """Confine this test's nodes, and its child processes, to a local domain of their own."""
    pytest.importorskip("rclpy")
    with local_domain() as variables:
        for name, value in variables.items():
            monkeypatch.setenv(name, value)
        yield int(variables["ROS_DOMAIN_ID"])


@pytest.fixture(scope="session")
def built_types():
    from support.ros_types import CannotBuildError, build_missing

    try:
        return build_missing()
    except CannotBuildError as error:
        pytest.skip(str(error))


@pytest.fixture
def ros_types(built_types, monkeypatch):
    """Let this test, its hosted nodes and its child processes import the types in test/types."""
    from support.ros_types import use

    for prefix in built_types:
        use(prefix, monkeypatch)


@pytest.fixture
def cli(capsys):
    """Run `mrta-interval` in this process; return its exit code, output and error output."""

    def run(*arguments):
        try:
            code = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            code = stop.code
        return (code, *capsys.readouterr())

    return run
