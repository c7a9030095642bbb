"""Copying a state file while it is in use, and putting a copy back."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from mrta_interval.common.errors import InputError
from mrta_interval.files.state import state_file
from mrta_interval.files.state.state_file import StateFile
from mrta_interval.model import Task
from mrta_interval.protocol.ledger.runs import Run
from mrta_interval.protocol.ledger.store import Changes
from support.state_files import (
    assert_refused_untouched,
    database,
    files_in,
    load,
    stored,
    writing_batches,
)

FORMAT_2 = (Path(__file__).parents[1] / "release/state_format_2.sql").read_text(encoding="utf-8")


def save(state, tasks, serial):
    state.save(Changes({("runs", f"t{n}"): Run(Task(f"t{n}", n, 0), serial) for n in tasks}))


def test_each_backup_of_a_busy_allocator_is_one_whole_file(tmp_path, cli):
    path, copies = tmp_path / "state", tmp_path / "copies"
    copies.mkdir()
    with writing_batches(path) as process:
        for number in range(5):
            confirmed = int(process.stdout.readline())
            code, out, _ = cli("backup", path, copies / str(number), "--json")
            assert (code, json.loads(out)["open_tasks"]) == (0, 200)
            assert [each.name for each in copies.iterdir() if each.name[0] == str(number)] == [
                str(number)
            ]
            (batch,) = {run.serial for run in stored(copies / str(number)).values()}
            assert batch >= confirmed
        assert process.poll() is None


@pytest.mark.parametrize("is_old", [True, False])
def test_a_backup_of_a_file_at_rest_changes_nothing(tmp_path, cli, is_old):
    (tmp_path / "live").mkdir()
    path = database(tmp_path / "live" / "what? #1", FORMAT_2)
    assert is_old or stored(path)
    before = files_in(path.parent)
    assert "with 4 open and 0 finished tasks" in cli("backup", path, tmp_path / "copy")[1]
    assert files_in(path.parent) == before
    assert load(tmp_path / "copy") == load(path)


@pytest.mark.parametrize(
    ("source", "target", "cause"),
    [
        ("absent", "copy", "absent: there is no such file"),
        ("text", "copy", "it is not a state file"),
        ("empty", "copy", "it is empty"),
        ("state", "text", "text exists already"),
        ("state", "state", "state exists already"),
        ("state", "crashed", "crashed-wal exists already"),
        ("state", "nowhere/copy", "there is no folder"),
    ],
)
def test_a_backup_that_is_refused_writes_nothing(tmp_path, cli, source, target, cause):
    database(tmp_path / "state", FORMAT_2)
    for name, text in (("text", "tasks: []\n" * 20), ("empty", ""), ("crashed-wal", "x")):
        (tmp_path / name).write_text(text)
    before = files_in(tmp_path), sorted(tmp_path.iterdir())
    code, _, err = cli("backup", tmp_path / source, tmp_path / target)
    assert (code, cause in err) == (2, True), err
    assert (files_in(tmp_path), sorted(tmp_path.iterdir())) == before


def test_a_file_that_an_earlier_release_holds_is_refused(tmp_path, cli):
    path = database(tmp_path / "state", FORMAT_2)
    with closing(sqlite3.connect(path)) as earlier:
        earlier.executescript(
            "PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = WAL; DELETE FROM facts;"
        )
        assert "earlier release has locked it" in cli("backup", path, tmp_path / "copy")[2]
        with pytest.raises(InputError, match="a second allocator is using it"):
            StateFile(path)


def test_a_plain_copy_is_whole_once_the_allocator_has_had_a_quiet_moment(tmp_path, monkeypatch):
    monkeypatch.setattr(state_file, "CHECKPOINT_SECONDS", 0)
    with closing(StateFile(tmp_path / "state")) as state:
        save(state, range(50), 1)
        state.save(Changes({}))
        assert len(stored(shutil.copy(tmp_path / "state", tmp_path / "copy"))) == 50


def test_a_reader_that_lingers_does_not_hold_the_allocator_up(tmp_path, monkeypatch):
    monkeypatch.setattr(state_file, "CHECKPOINT_SECONDS", 0)
    path = tmp_path / "state"
    with closing(StateFile(path)) as state, closing(sqlite3.connect(path)) as reader:
        reader.execute("BEGIN"), reader.execute("SELECT * FROM runs")
        for serial in range(3):
            save(state, range(5), serial), state.save(Changes({}))
        assert {run.serial for run in state.load().runs.values()} == {2}


@pytest.mark.parametrize(
    "between", [range(0), range(1), range(150, 151), range(300), range(400)], ids=str
)
@pytest.mark.parametrize("last", [range(1), range(300), range(300, 320)], ids=str)
def test_an_older_copy_beside_the_log_of_a_crash_is_whole_or_refused(tmp_path, between, last):
    path, crashed = tmp_path / "state", tmp_path / "crashed" / "state"
    crashed.parent.mkdir()
    for serial, tasks in enumerate((range(300), between)):
        with closing(StateFile(path)) as state:
            save(state, tasks, serial)
        if not serial:
            shutil.copy(path, crashed)
    older = stored(shutil.copy(crashed, tmp_path / "older"))
    with closing(StateFile(path)) as state:
        save(state, last, 2)
        shutil.copy(f"{path}-wal", f"{crashed}-wal")
    before = files_in(crashed.parent)
    try:
        assert stored(crashed) == stored(path)
    except InputError:
        assert between
        assert files_in(crashed.parent) == before
        assert_refused_untouched(crashed, "does not belong with state-wal")
        Path(f"{crashed}-wal").unlink()
        assert stored(crashed) == older


def test_a_record_from_another_moment_is_noticed(tmp_path):
    with closing(StateFile(path := tmp_path / "state")) as state:
        save(state, range(3), 1)
    database(path, "UPDATE runs SET record = replace(record, ': 1}', ': 2}') WHERE id = 't1'")
    assert_refused_untouched(path, "it is damaged")
