import os
import tempfile
from contextlib import closing, contextmanager
from pathlib import Path

import pytest

from mrta_interval.common.errors import InputError
from mrta_interval.files.state.state_file import StateFile
from mrta_interval.model import Task
from mrta_interval.protocol.ledger.runs import Run, RunState, revision_after
from mrta_interval.protocol.ledger.store import Changes
from support.state_files import assert_refused_untouched, database, stored, writing_batches

FORMAT_1 = (Path(__file__).parents[1] / "release/state_format_1.sql").read_text(encoding="utf-8")
NOBODY = 65534


def run(task, serial, state="waiting", robot=None, *, revision=0, **fields):
    return Run(task, serial, revision_after(revision, task), 0, RunState(state), robot, **fields)


def test_a_file_of_format_1_opens(tmp_path):
    path = database(tmp_path / "state", FORMAT_1)
    failures, arm, old = (("a", "it reported failure"),), {"requires": ("arm",)}, {"age_penalty": 5}
    assert stored(path) == {
        "dock": run(Task("dock", 1, 2), 2, "done", "a", **old),
        "door": run(Task("door", 3, 4), 3, revision=1, failures=failures, **old),
        "void": run(Task("void", 0, 0, **arm), 5, "cancelled", **old),
        "Küche": run(Task("Küche", 5, 6, 1.5, 2, ("lift",), 30), 6, "assigned", "b", **old),
        "moved": run(Task("moved", 9, 10, **arm), 7, revision=1, **old),
        "new": run(Task("new", 7, 8, **arm), 9, **old),
    }
    with closing(StateFile(path)) as state:
        memory = state.load()
        assert state.frame == "hall"
    assert [task for task, order in memory.orders.items() if order.is_from_file] == ["dock"]
    assert {task: order.resolve({}) for task, order in memory.orders.items()} == {
        task: each.task for task, each in memory.runs.items()
    }
    assert list(memory.requests) == ["move moved a4e156376656e872"]


@pytest.mark.parametrize("is_old", [True, False])
def test_a_file_in_another_frame_is_left_as_it_is(tmp_path, is_old):
    path = database(tmp_path / "state", FORMAT_1)
    assert is_old or stored(path)
    assert_refused_untouched(path, "in frame 'hall', not 'map'", frame="map")


def test_records_are_replaced_and_forgotten_and_ids_stay_text(tmp_path):
    path = tmp_path / "new folder" / "what?.sqlite"
    ids = ["007", "7", "1e3", "'); DROP TABLE runs; --"]
    runs = {name: Run(Task(name, 0.1, 0.2), serial) for serial, name in enumerate(ids)}
    done = run(runs["007"].task, 9, "done", "a")
    with closing(StateFile(path)) as state:
        state.save(Changes({("runs", name): each for name, each in runs.items()}))
        state.save(Changes({("runs", "007"): done, ("runs", "7"): None}))
    del runs["7"]
    assert stored(path) == runs | {"007": done}


def test_a_killed_writer_leaves_whole_batches_and_all_that_it_confirmed(tmp_path):
    path = tmp_path / "state"
    with writing_batches(path) as process:
        confirmed = [process.stdout.readline() for _ in range(20)]
        process.kill()
        confirmed += process.stdout.readlines()
    (batch,) = {record.serial for record in stored(path).values()}
    assert batch >= int(confirmed[-1])


def test_one_allocator_at_a_time(tmp_path):
    with closing(StateFile(tmp_path / "state")), pytest.raises(InputError, match="second alloc"):
        StateFile(tmp_path / "state")
    assert stored(tmp_path / "state") == {}


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ("CREATE TABLE tasks (name); INSERT INTO tasks VALUES (1)", "other program's database"),
        ("PRAGMA application_id = 7", "other program's database"),
        (FORMAT_1 + "PRAGMA user_version = 4", "it has format 4; this release reads 1 to 3"),
        (FORMAT_1 + "UPDATE tasks SET record = '{' WHERE id = 'new'", "task 'new' is damaged"),
        (FORMAT_1 + "UPDATE tasks SET record = '{}' WHERE id = 'new'", "task is missing"),
        (FORMAT_1 + "UPDATE tasks SET id = 'old' WHERE id = 'new'", "'old' is that of 'new'"),
        (FORMAT_1 + "DROP TABLE tasks", "no such table"),
    ],
    ids=["foreign", "foreign and empty", "newer", "not JSON", "no task", "renamed", "no table"],
)
def test_a_database_that_cannot_be_used_is_left_as_it_is(tmp_path, script, cause):
    assert_refused_untouched(database(tmp_path / "state", script), cause)


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda data: b"tasks: [{id: a, x: 1, y: 2}]\n", "it is not a state file"),
        (lambda data: data[: len(data) // 2], "it is damaged"),
        (lambda data: data[:8192] + bytes(4096) + data[12288:], "it is damaged"),
    ],
    ids=["text", "cut short", "a page of zeros"],
)
def test_a_damaged_file_is_left_as_it_is(tmp_path, damage, cause):
    path = database(tmp_path / "state", FORMAT_1)
    path.write_bytes(damage(path.read_bytes()))
    assert_refused_untouched(path, cause)


@contextmanager
def without_privileges():
    """Permissions do not bind root, which runs the tests in a container."""
    user = os.geteuid()
    os.seteuid(user or NOBODY)
    try:
        yield
    finally:
        os.seteuid(user)


def test_a_file_that_cannot_be_written_is_refused_at_the_start():
    with without_privileges(), tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        path = database(folder / "state", FORMAT_1)
        assert stored(path)
        path.chmod(0o444)
        assert_refused_untouched(path, "must be writable")
        path.chmod(0o644), folder.chmod(0o555)
        assert_refused_untouched(path, "must be writable")
        for unusable, cause in ((folder, "it must be a file"), (path / "state", "File exists")):
            with pytest.raises(InputError, match=cause):
                StateFile(unusable)
