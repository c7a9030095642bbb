"""How to install an optional part, from any folder."""

import re
import shlex
import sys
from importlib import metadata
from importlib.util import find_spec

from mrta_interval.common.errors import InputError


def require_server() -> None:
    if not (find_spec("aiohttp") and find_spec("prometheus_client")):
        raise InputError(
            "the server needs aiohttp and prometheus_client. Beside a system ROS, install "
            f"python3-aiohttp and python3-prometheus-client with apt; else: {pip_command('serve')}"
        )


def pip_command(*extras: str) -> str:
    """Names what these extras of setup.py hold, since the user may have no checkout at hand."""
    pip = [sys.executable, "-m", "pip", "install"]
    try:
        declared = metadata.requires("mrta_interval") or []
    except metadata.PackageNotFoundError:
        return shlex.join([*pip, f".[{','.join(extras)}]", *_held_numpy()]) + " (in the checkout)"
    marker = re.compile(rf"""extra == ["']({"|".join(extras)})["']""")
    wanted = [line.partition(";")[0].replace(" ", "") for line in declared if marker.search(line)]
    return shlex.join([*pip, *wanted, *_held_numpy()])


def _held_numpy() -> list[str]:
    """A newer numpy in front of the system's breaks the packages that came with it, ROS's too."""
    numpy = metadata.distribution("numpy")
    is_from_pypi = (numpy.read_text("INSTALLER") or "").strip() in ("pip", "uv")
    return [] if is_from_pypi else [f"numpy=={numpy.version}"]
