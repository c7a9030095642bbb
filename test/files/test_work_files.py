"""Stops, places and times in tasks files."""

import json
import random
import re
from datetime import datetime

import pytest

from mrta_interval.common.errors import InputError
from mrta_interval.files.tasks import TaskFile, read_tasks, write_tasks
from mrta_interval.model import Place, PlaceKind, Stop, Task
from support.saved_files import save, workbook

PLACES = """places:
  shelf: {x: 3.5, y: -2, yaw: 1.5}
  "A:1": {x: 9, y: 1, capacity: 2}
  dock: {x: 0, y: 0, kind: charger}
"""
DELIVERY = Task.through(
    "a", [Stop(3.5, -2, 1.5, 4, "shelf", "pick"), Stop(-9, 4.5), Stop(9, 1, place="A:1")]
)


@pytest.mark.parametrize(
    "stops",
    [
        "[{place: shelf, action: pick, duration: 4}, {x: -9, y: 4.5}, {place: 'A:1'}]",
        "['shelf:pick:4', [-9, 4.5], 'A:1']",
        "shelf:pick:4 > -9,4.5 > A:1",
        "shelf:pick:4 -> (-9, 4.5), A:1",
    ],
)
def test_ways_to_write_stops(tmp_path, stops):
    file = read_tasks(save(tmp_path, f"{PLACES}tasks:\n- id: a\n  stops: {stops}\n", "a.yaml"))
    assert file.tasks == (DELIVERY,)


def test_a_file_of_places_alone(tmp_path):
    dock = Place("dock", 0, 0, kind=PlaceKind.CHARGER, capacity=1)
    places = (Place("shelf", 3.5, -2, 1.5), Place("A:1", 9, 1, capacity=2), dock)
    assert read_tasks(save(tmp_path, PLACES, "a.yaml")) == TaskFile((), "map", places)


HEADER = ["id", "Stops", "Robot", "Not before", "Deadline", "Every (s)", "Retries"]
STOPS = "1,2:pick:4 > -3,4.5"
TIMED = {
    "a.yaml": f"- id: a\n  stops: {STOPS}\n  robot: ada\n  not_before: 0.5\n"
    "  deadline: 2027-3-1 9:00:00\n  every: 600\n  retries: 2\n",
    "a.csv": f"{';'.join(HEADER)}\na;{STOPS};ada;0,5;2027-03-01 09:00;600;2\n",
    "a.xlsx": workbook(
        {}, tasks=[HEADER, ["a", STOPS, "ada", 0.5, datetime(2027, 3, 1, 9), 600, 2]]
    ),
}


@pytest.mark.parametrize("name", TIMED)
def test_a_task_with_every_term(tmp_path, name):
    local = datetime(2027, 3, 1, 9).astimezone().isoformat()
    terms = {"robot": "ada", "not_before": 0.5, "deadline": local, "every": 600, "retries": 2}
    expected = Task.through("a", [Stop(1, 2, 0, 4, action="pick"), Stop(-3, 4.5)], **terms)
    assert read_tasks(save(tmp_path, TIMED[name], name)).tasks == (expected,)


@pytest.mark.parametrize("zone", ["+01:00", " +01:00", " +01"])
def test_yaml_dates_keep_their_zone(tmp_path, zone):
    text = f"- id: a\n  x: 0\n  y: 0\n  deadline: 2027-03-01 14:00:00{zone}\n"
    (task,) = read_tasks(save(tmp_path, text, "a.yaml")).tasks
    assert task.deadline == "2027-03-01T14:00:00+01:00"


def test_doubtful_cells_are_not_read_in_silence(tmp_path, caplog):
    (task,) = read_tasks(
        save(tmp_path, "id,x,y,not_before,deadline\na,0,0,2027/3/1,46459.58")
    ).tasks
    assert task.not_before == datetime(2027, 3, 1).astimezone().isoformat()
    assert "is it a spreadsheet's date?" in caplog.text
    with pytest.raises(InputError, match="line 2: the stop 1,5,2 may have a decimal comma"):
        read_tasks(save(tmp_path, "id;stops;priority\na;1,5,2 > 3,4;0,5"))


def test_written_work_comes_back(tmp_path):
    rng = random.Random(0)
    names = ["007", "no", "a:b", "1,2", "x", "name", "pose", "file.yaml", "frame", "lanes", "é #"]
    places = tuple(
        Place(name, rng.random(), -1, rng.choice([0, 1]), rng.choice(list(PlaceKind)), i % 3)
        for i, name in enumerate(names)
    )

    def stop():
        place, work = rng.choice(places), rng.choice(["", "pick", "1"])
        name = rng.choice(["", place.name])
        return Stop(*place.point, rng.choice([0, 1]), rng.choice([0, 2.5]), name, work)

    tasks = tuple(
        Task.through(
            f"t{number}",
            [stop() for _ in range(rng.randint(1, 3))],
            robot=rng.choice([None, "on"]),
            not_before=rng.choice([None, 0, 30]),
            deadline=rng.choice([None, 1e3, "2027-03-01T14:00:00+01:00"]),
            every=rng.choice([0, 60]),
            retries=rng.randrange(3),
        )
        for number in range(60)
    )
    write_tasks(tmp_path / "a.yaml", tasks, "world", places=places)
    assert read_tasks(tmp_path / "a.yaml") == TaskFile(tasks, "world", places)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ("place: shelv", "there is no place 'shelv'; did you mean 'shelf'"),
        ("stops: [shelf, dok]", "stop 2 of task 'a': there is no place 'dok'"),
        ("stops: []", "task 'a' has no stops"),
        ("stops: [{place: shelf, acton: pick}]", "stop 1 of task 'a': unknown key 'acton'"),
        ("stops: [{x: 1}]", "stop 1 of task 'a': y is missing"),
        ("stops: [[1, 2, 3, 4]]", "not 4 numbers"),
        ("stops: ['shelf:4']", "write 'shelf::4'"),
        ("stops: {place: shelf}", "stops must be a list"),
        ("stops: [shelf], duration: 3", "duration belongs in one of them"),
        ("place: shelf, x: 1, y: 2", "either a place, or x and y"),
        ("place: shelf, not_before: 60, deadline: 30", "is before its start"),
        ("place: shelf, deadline: 14:00", "deadline must be a date such as"),
        ("place: shelf, deadline: 01/03/2027", "deadline must be a date such as"),
        ("place: shelf, retries: 1.5", "retries must be a whole number"),
        ("place: shelf, retries: .inf", "retries must be a whole number"),
        ("place: shelf, robot: amr-1", "'amr_1' would do"),
    ],
)
def test_bad_work_is_refused_with_its_line(tmp_path, fields, cause):
    with pytest.raises(InputError, match=f"a.yaml: line 6: .*{re.escape(cause)}"):
        read_tasks(save(tmp_path, f"{PLACES}tasks:\n- {{id: a, {fields}}}\n", "a.yaml"))


def test_stops_do_not_count_as_tasks(tmp_path):
    tasks = [{"id": f"t{n}", "stops": [{"x": 0, "y": 0}] * 64} for n in range(320)]
    assert len(read_tasks(save(tmp_path, json.dumps(tasks), "a.json")).tasks) == 320
