"""How to install an optional part, from any folder."""

import re
import shlex
import sys
from importlib import metadata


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
