"""What earlier allocators stored opens whole, wherever the migration is cut short."""

import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from mrta_interval.files.state import FORMAT_VERSION, StateFile
from mrta_interval.model import Stop, Task
from mrta_interval.model.reasons import Cause
from mrta_interval.protocol.allocator.calendar import ClockRecord
from mrta_interval.protocol.allocator.memory import Changes
from mrta_interval.protocol.allocator.pauses import PauseRecord
from mrta_interval.protocol.allocator.slot_book import SlotRecord
from mrta_interval.protocol.messages import Pause

FORMAT_1, FORMAT_2 = (
    (Path(__file__).parents[1] / f"release/state_format_{number}.sql").read_text(encoding="utf-8")
    for number in (1, 2)
)
PAUSES_IN_FORMAT_1 = """
INSERT INTO facts VALUES ('pause a', '{"robot": "a", "boot": "77", "pause": {"decisions": 2}}');
INSERT INTO facts VALUES ('pause b',
    '{"robot": "b", "boot": "3fa9c2", "pause": {"reason": {"cause": "paused"}, "decisions": 1}}');
"""
# Opens copy after copy of a folder, each in a fork that is killed one step later than the last.
# A step is the start of a statement, every so many of SQLite's instructions once writing may
# have begun, and the start of closing.
KILLER = """
import itertools, os, shutil, signal, sqlite3, sys
from mrta_interval.files.state import StateFile

def step():
    if next(steps) == fatal:
        os.kill(os.getpid(), signal.SIGKILL)

def connect(*arguments, real=sqlite3.connect, **options):
    def begin(statement):
        nonlocal is_writing
        step()
        is_writing = is_writing or statement.startswith("PRAGMA journal_mode")
    database, is_writing = real(*arguments, **options), False
    database.set_trace_callback(begin)
    database.set_progress_handler(lambda: step() if is_writing else None, int(sys.argv[2]))
    return database

sqlite3.connect = connect
for fatal in itertools.count():
    folder = shutil.copytree(sys.argv[1], f"{sys.argv[1]}{fatal}")
    if os.fork() == 0:
        steps = itertools.count()
        state = StateFile(f"{folder}/state")
        step()
        state.close()
        os._exit(0)
    if (status := os.wait()[1]) != signal.SIGKILL:
        sys.exit(os.waitstatus_to_exitcode(status))
"""


def write(path, script):
    with closing(sqlite3.connect(path)) as database:
        database.executescript(script)
    return path


def load(path):
    with closing(StateFile(path)) as state:
        return state.load()


def content(path):
    """The format and the rows, as SQLite alone reads them."""
    with closing(sqlite3.connect(path)) as database:
        return database.execute("PRAGMA user_version").fetchone()[0], list(database.iterdump())


def assert_migrated(path, rows):
    version, now = content(path)
    added = [row for row in now if row not in rows]
    assert (version, [row for row in now if row in rows]) == (FORMAT_VERSION, rows)
    assert len(added) == 3, "two empty tables, and the file's identity"


def test_format_1_keeps_its_pauses_and_becomes_the_present_format(tmp_path):
    path = write(tmp_path / "state", FORMAT_1 + PAUSES_IN_FORMAT_1)
    _, rows = content(path)
    assert load(path).pauses == {
        "a": PauseRecord("a", "77", Pause(None, 2)),
        "b": PauseRecord("b", "3fa9c2", Pause(Cause.PAUSED(), 1)),
    }
    assert_migrated(path, rows)


@pytest.mark.parametrize("instructions", [5, pytest.param(1, marks=pytest.mark.thorough)])
@pytest.mark.parametrize("journal", ["DELETE", "WAL"], ids=["restored", "left by a crash"])
def test_a_migration_that_is_killed_at_any_step_loses_nothing(tmp_path, journal, instructions):
    (tmp_path / "live").mkdir()
    with closing(sqlite3.connect(tmp_path / "live" / "state")) as database:
        database.execute("PRAGMA locking_mode = EXCLUSIVE")
        database.execute(f"PRAGMA journal_mode = {journal}")
        database.executescript(FORMAT_1 + PAUSES_IN_FORMAT_1)
        # While it is open, so that the rows are still in the write-ahead log.
        shutil.copytree(tmp_path / "live", tmp_path / "copy")
    _, rows = content(tmp_path / "live" / "state")
    memory = load(tmp_path / "live" / "state")
    assert (len(memory.tasks), len(memory.pauses)) == (6, 2)

    killer = [sys.executable, "-c", KILLER, tmp_path / "copy", str(instructions)]
    subprocess.run(killer, check=True, timeout=600 / instructions)
    formats = []
    for folder in sorted(tmp_path.glob("copy?*"), key=lambda path: int(path.name[4:])):
        # Reading with SQLite alone repairs a file, so that gets a copy of its own.
        formats.append(content(shutil.copytree(folder, folder / "as left") / "state")[0])
        assert load(folder / "state") == memory
        assert_migrated(folder / "state", rows)
    assert formats == sorted(formats)
    assert (formats.count(1) > 10, formats.count(FORMAT_VERSION) > 1) == (True, True)


def test_format_2_opens_with_its_load_slots_and_clock(tmp_path):
    memory = load(write(tmp_path / "state", FORMAT_2))
    stops = [Stop(2, 0, 1.57, 1, "shelf", "pick"), Stop(4, 0, 0, 600, "packing", "drop")]
    terms = {"robot": "ada", "deadline": "2099-03-01T14:00:00+01:00", "retries": 2}
    order, patrol = memory.tasks["order17"], memory.tasks["patrol"]
    assert order.task == Task.through("order17", [*stops, Stop(-2, -1)], **terms)
    assert (order.carrier, order.stop) == ("ada", 1)
    assert (patrol.task.not_before, patrol.task.every) == (3600, 600)
    assert patrol.accepted_at == pytest.approx(4.446, abs=1e-3)
    assert (memory.tasks["look"].is_late, memory.tasks["then"].robot) == (True, "ada")
    assert memory.slots == {"ada": SlotRecord("ada", ("packing",))}
    assert memory.pauses["bo"].pause.reason == Cause.PAUSED()
    assert memory.clock == ClockRecord(19.39617744700081, 1797724792.9132915)

    with closing(StateFile(tmp_path / "again")) as state:
        state.save(Changes(**vars(memory)))
    assert load(tmp_path / "again") == memory
