"""What earlier allocators stored opens whole, wherever the migration is cut short."""

import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from mrta_interval.files.state.schema import FORMAT_VERSION
from mrta_interval.files.tasks import TaskFile
from mrta_interval.model import Place, Stop, Task
from mrta_interval.model.reasons import Cause
from mrta_interval.protocol.allocator import Allocator
from mrta_interval.protocol.ledger.calendar import ClockRecord
from mrta_interval.protocol.ledger.requests import MoveTask
from mrta_interval.protocol.ledger.store import PauseRecord, SlotRecord, Store
from mrta_interval.protocol.messages import Pause
from support.state_files import database, load

FORMAT_1, FORMAT_2, WITH_HISTORY = (
    (Path(__file__).parents[1] / f"release/state_format_{number}.sql").read_text(encoding="utf-8")
    for number in (1, 2, "2_history")
)
JOURNAL_ROWS = ('INSERT INTO "events"', 'INSERT INTO "history"')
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
from mrta_interval.files.state.state_file import StateFile

def step():
    if next(steps) == fatal:
        os.kill(os.getpid(), signal.SIGKILL)

def connect(*arguments, real=sqlite3.connect, **options):
    def begin(statement):
        nonlocal is_writing
        step()
        is_writing = is_writing or statement.startswith("PRAGMA journal_mode = WAL")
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


def content(path):
    """The format and the rows, as SQLite alone reads them."""
    with closing(sqlite3.connect(path)) as file:
        return file.execute("PRAGMA user_version").fetchone()[0], list(file.iterdump())


def journals(path):
    return [row for row in content(path)[1] if row.startswith(JOURNAL_ROWS)]


def test_format_1_keeps_its_pauses_and_becomes_the_present_format(tmp_path):
    path = database(tmp_path / "state", FORMAT_1 + PAUSES_IN_FORMAT_1)
    assert load(path).pauses == {
        "a": PauseRecord("77", Pause(None, 2)),
        "b": PauseRecord("3fa9c2", Pause(Cause.PAUSED(), 1)),
    }
    assert content(path)[0] == FORMAT_VERSION


def test_a_move_stored_by_the_first_release_stands(tmp_path):
    path = database(tmp_path / "state", FORMAT_1)
    in_file = Task("moved", 40, 0, priority=2)
    store = Store(load(path, given=TaskFile((in_file,))))
    allocator = Allocator("s", store=store, tasks=[in_file])
    allocator.ledger.submit(MoveTask("a4e156376656e872", "moved", 5, 0))
    assert allocator.book.open["moved"].task == Task("moved", 9, 10, priority=2)


@pytest.mark.parametrize("instructions", [50, pytest.param(7, marks=pytest.mark.thorough)])
@pytest.mark.parametrize("journal", ["DELETE", "WAL"], ids=["restored", "left by a crash"])
@pytest.mark.parametrize("old", [1, 2])
def test_a_migration_that_is_killed_at_any_step_loses_nothing(tmp_path, old, journal, instructions):
    (tmp_path / "live").mkdir()
    with closing(sqlite3.connect(tmp_path / "live" / "state")) as connection:
        connection.execute("PRAGMA locking_mode = EXCLUSIVE")
        connection.execute(f"PRAGMA journal_mode = {journal}")
        connection.executescript((FORMAT_1 if old == 1 else WITH_HISTORY) + PAUSES_IN_FORMAT_1)
        # While it is open, so that the rows are still in the write-ahead log.
        shutil.copytree(tmp_path / "live", tmp_path / "copy")
    entries = journals(tmp_path / "live" / "state")
    memory = load(tmp_path / "live" / "state")
    sizes = len(memory.runs), len(memory.pauses), len(entries)
    assert sizes == ((6, 2, 0) if old == 1 else (3, 2, 13))

    killer = [sys.executable, "-c", KILLER, tmp_path / "copy", str(instructions)]
    subprocess.run(killer, check=True, timeout=170)
    formats = []
    for folder in sorted(tmp_path.glob("copy?*"), key=lambda path: int(path.name[4:])):
        # Reading with SQLite alone repairs a file, so that gets a copy of its own.
        formats.append(content(shutil.copytree(folder, folder / "as left") / "state")[0])
        assert load(folder / "state") == memory
        assert (content(folder / "state")[0], journals(folder / "state")) == (
            FORMAT_VERSION,
            entries,
        )
    assert formats == sorted(formats)
    assert (formats.count(old) > 10, formats.count(FORMAT_VERSION) > 1) == (True, True)


def test_format_2_opens_with_its_load_slots_and_clock(tmp_path):
    memory = load(database(tmp_path / "state", FORMAT_2))
    stops = [Stop(2, 0, 1.57, 1, "shelf", "pick"), Stop(4, 0, 0, 600, "packing", "drop")]
    terms = {"robot": "ada", "deadline": "2099-03-01T14:00:00+01:00", "retries": 2}
    order, patrol = memory.runs["order17"], memory.runs["patrol"]
    assert order.task == Task.through("order17", [*stops, Stop(-2, -1)], **terms)
    assert (order.carrier, order.stop) == ("ada", 1)
    assert (patrol.task.not_before, patrol.task.every) == (3600, 600)
    assert memory.orders["patrol"].accepted_at == pytest.approx(4.446, abs=1e-3)
    assert (memory.runs["look"].is_late, memory.runs["then"].holder) == (True, "ada")
    assert memory.slots == {"ada": SlotRecord(("packing",))}
    assert memory.pauses["bo"].pause.reason == Cause.PAUSED()
    assert memory.clock == ClockRecord(19.39617744700081, 1797724792.9132915)
    assert load(tmp_path / "state") == memory


@pytest.mark.parametrize(("yaw_then", "yaw_after"), [(1.57, 3.0), (0.5, 1.57)])
def test_an_old_order_follows_its_place_unless_it_had_its_own_heading(
    tmp_path, yaw_then, yaw_after
):
    given = TaskFile((), places=(Place("shelf", 2, 0, yaw_then),))
    store = Store(load(database(tmp_path / "state", FORMAT_2), given=given))
    allocator = Allocator("s", store=store, places=[Place("shelf", 7, 0, 3.0)])
    assert allocator.book.open["patrol"].task.pose == (7, 0, yaw_after)
