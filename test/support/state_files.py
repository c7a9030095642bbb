"""State files as SQLite, a crash or a running allocator leaves them."""

import re
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager

import pytest

from mrta_interval.common.errors import InputError
from mrta_interval.files.state.state_file import StateFile

WRITER = """
import itertools, sys
from mrta_interval.files.state.state_file import StateFile
from mrta_interval.model import Task
from mrta_interval.protocol.ledger.runs import Run
from mrta_interval.protocol.ledger.store import Changes
state = StateFile(sys.argv[1])
for batch in itertools.count(1):
    state.save(Changes({("runs", f"t{i}"): Run(Task(f"t{i}", 0, 0), batch) for i in range(200)}))
    print(batch, flush=True)
"""


def database(path, script):
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(script)
    return path


def load(path, **options):
    with closing(StateFile(path, **options)) as state:
        return state.load()


def stored(path):
    return load(path).runs


def files_in(folder):
    return {each.name: each.read_bytes() for each in folder.iterdir() if each.is_file()}


def assert_refused_untouched(path, cause, **options):
    before = files_in(path.parent)
    with pytest.raises(InputError, match=f"state file {re.escape(str(path))}: .*{cause}"):
        load(path, **options)
    assert files_in(path.parent) == before


@contextmanager
def writing_batches(path):
    """A process that rewrites 200 runs without end, and prints the number of each batch."""
    with subprocess.Popen([sys.executable, "-c", WRITER, path], stdout=subprocess.PIPE) as process:
        try:
            yield process
        finally:
            process.kill()
