"""`note`, `after` and `daily_at` in tasks files."""

from datetime import time

import openpyxl
import pytest

from mrta_interval.common.errors import InputError
from mrta_interval.files.tasks import read_tasks, write_tasks
from mrta_interval.model import Task

TASKS = (
    Task("order 1", 1, 2, note="customer 881, gate 3"),
    Task("007", 3, 4, after=("order 1", "round")),
    Task(
        "round", 5, 6, daily_at=("08:00", "20:30"), days=("mon", "fri"), time_zone="Europe/Berlin"
    ),
)
FILES = {
    "tasks.yaml": """tasks:
  - {id: order 1, x: 1, y: 2, note: "customer 881,\\n gate 3"}
  - {id: 007, x: 3, y: 4, after: [order 1, round]}
  - {id: round, x: 5, y: 6, daily_at: [20:30, 8:00], days: [Friday, mon], time_zone: Europe/Berlin}
""",
    "tasks.csv": """id,x,y,Note,after,daily at,days,timezone
order 1,1,2,"customer 881, gate 3",,,,
007,3,4,,order 1; round,,,
round,5,6,,,"8:00, 20:30",mon fri,Europe/Berlin
""",
}


def read(folder, name, text):
    (folder / name).write_text(text, encoding="utf-8")
    return read_tasks(folder / name).tasks


@pytest.mark.parametrize("name", FILES)
def test_they_are_read_as_people_write_them(tmp_path, name):
    assert read(tmp_path, name, FILES[name]) == TASKS


def test_they_are_written_back(tmp_path):
    write_tasks(tmp_path / "out.yaml", TASKS)
    assert read_tasks(tmp_path / "out.yaml").tasks == TASKS


def test_a_spreadsheet_s_time_of_day(tmp_path):
    book = openpyxl.Workbook()
    for row in (["id", "x", "y", "daily_at"], ["t", 1, 2, time(8, 0)]):
        book.active.append(row)
    book.save(tmp_path / "tasks.xlsx")
    assert read_tasks(tmp_path / "tasks.xlsx").tasks[0].daily_at == ("08:00",)


@pytest.mark.parametrize(
    ("note", "kept"), [("[a, 1]", "a, 1"), ("17", "17"), ("x" * 600, "x" * 500)]
)
def test_no_file_is_refused_for_its_note(tmp_path, note, kept):
    assert read(tmp_path, "t.yaml", f"tasks: [{{id: t, x: 0, y: 0, note: {note}}}]")[0].note == kept


@pytest.mark.parametrize(
    ("after", "cause"),
    [
        ("b", "in a circle: '(a' after 'b' after 'a|b' after 'a' after 'b)'"),
        ("c", "'a' comes after 'c', but there is no"),
    ],
)
def test_tasks_that_could_never_begin_are_refused(tmp_path, after, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, "t.csv", f"id,x,y,after\na,0,0,{after}\nb,0,0,a\n")
