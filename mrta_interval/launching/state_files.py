"""Where a launched allocator keeps its tasks."""

import hashlib
import os
from pathlib import Path

from mrta_interval.common.errors import InputError
from mrta_interval.files.text import expand_home, located

OFF, NEW, AUTO = "none", "new", "auto"


def state_file(
    choice: str, *, prefix: str, tasks_file: Path | None, simulated: bool, folder: Path
) -> Path | None:
    """`choice` is a path, one of the three words, or empty. A NEW file lies in this run's `folder`.

    Simulated robots start afresh with every launch, and so by default do their tasks.
    """
    choice = choice or (NEW if simulated else AUTO)
    if choice.lower() in (OFF, "false"):
        return None
    if choice.lower() == NEW:
        return folder / "state.sqlite"
    if choice.lower() in (AUTO, "true"):
        home = expand_home(os.environ.get("ROS_HOME") or "~/.ros")
        path = home / "mrta_interval" / _name(prefix, tasks_file, simulated)
    else:
        path = expand_home(choice)
    with located(f"state_file {path}"):
        if path.is_dir():
            raise InputError("is a folder; name a file in it")
        path.parent.mkdir(parents=True, exist_ok=True)
    return path.absolute()


def _name(prefix: str, tasks_file: Path | None, simulated: bool) -> str:
    """Unrelated runs get different names: a rehearsal must not tick off the real team's tasks."""
    domain = os.environ.get("ROS_DOMAIN_ID") or "0"
    identity = repr((prefix, domain, str(tasks_file and tasks_file.resolve()), simulated))
    readable = [prefix.replace("/", "_")[:40], f"domain{domain}"]
    readable += [tasks_file.stem[:40]] if tasks_file else []
    readable += ["simulated"] if simulated else []
    return f"{'-'.join(readable)}-{hashlib.sha256(identity.encode()).hexdigest()[:8]}.sqlite"
