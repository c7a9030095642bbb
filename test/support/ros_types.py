"""Builds the types in test/types, of packages that have no wheel. Tests ask for `ros_types`.

Run as a program, it builds them ahead of the tests, and fails if it cannot.
"""

import ctypes
import fcntl
import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
from importlib.metadata import distributions
from importlib.util import find_spec
from pathlib import Path

SOURCE = Path(__file__).resolve().parents[1] / "types"
PACKAGES = ["map_msgs", "nav2_msgs", "tf2_msgs"]
WHEELS = ("ros-", "numpy")
# Inside the virtual environment, but on none of its paths, so that only tests see them.
CACHE = Path(sys.prefix) / "test_types"


class CannotBuildError(Exception):
    pass


def build_missing():
    """The install prefix of each package that this Python does not have already."""
    return [_built(package) for package in PACKAGES if not find_spec(package)]


def use(prefix, monkeypatch):
    """Make a built package importable here and in child processes."""
    for variable, folder in [("PYTHONPATH", "python"), ("LD_LIBRARY_PATH", "lib")]:
        monkeypatch.setenv(variable, str(prefix / folder), prepend=os.pathsep)
    monkeypatch.syspath_prepend(prefix / "python")
    # This process has read its LD_LIBRARY_PATH already, but finds loaded libraries by name.
    for library in (prefix / "lib").glob("*typesupport*.so"):
        ctypes.CDLL(str(library))


def _built(package):
    if not (find_spec("ros_wheels_bootstrapper") and find_spec("ament_package")):
        raise CannotBuildError(f"install {package}, or the extra kilted-build or jazzy-build")
    prefix = CACHE / f"{package}-{_fingerprint(package)}"
    prefix.mkdir(parents=True, exist_ok=True)
    with (prefix / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (prefix / "complete").exists():
            _build(package, prefix)
            (prefix / "complete").touch()
    return prefix


def _fingerprint(package):
    wheels = {f"{d.name} {d.version}" for d in distributions() if d.name.startswith(WHEELS)}
    files = [Path(__file__), SOURCE / "CMakeLists.txt", *sorted((SOURCE / package).glob("*/*"))]
    inputs = [sys.version, sorted(wheels), [(path.name, path.read_bytes()) for path in files]]
    return hashlib.sha256(repr(inputs).encode()).hexdigest()[:12]


def _build(package, prefix):
    if missing := [tool for tool in ("cmake", "ninja", "g++") if not shutil.which(tool)]:
        raise CannotBuildError(f"building {package} needs {' and '.join(missing)}")
    options = {
        "PACKAGE": package,
        "BUILD_TESTING": "OFF",
        "CMAKE_PREFIX_PATH": sys.prefix,
        "CMAKE_INSTALL_PREFIX": prefix,
        "CMAKE_INSTALL_RPATH": prefix / "lib",
        "PYTHON_INSTALL_DIR": "python",
        "Python3_EXECUTABLE": sys.executable,
    }
    configure = ["cmake", "-GNinja", "-Bbuild", *(f"-D{k}={v}" for k, v in options.items())]
    environment = os.environ | {"AMENT_PREFIX_PATH": sys.prefix}
    log = prefix / "build.log"
    with tempfile.TemporaryDirectory() as copy, log.open("w") as output:
        shutil.copytree(SOURCE, copy, dirs_exist_ok=True)
        for command in (configure, ["ninja", "-Cbuild", "install"]):
            if subprocess.call(command, cwd=copy, env=environment, stdout=output, stderr=output):
                raise CannotBuildError(f"building {package} failed: see {log}")


if __name__ == "__main__":
    build_missing()
