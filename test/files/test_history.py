import csv
import io
import sqlite3
from contextlib import closing
from datetime import datetime

import pytest

from mrta_interval.common.errors import InputError
from mrta_interval.files.history_csv import HEADER, csv_lines
from mrta_interval.files.state import state_file
from mrta_interval.files.state.state_file import StateFile
from mrta_interval.model.reasons import Cause
from support.workshop import TICK, Workshop, at


class Filed(Workshop):
    """Its allocator starts again from nothing but the file."""

    def __init__(self, path, *arguments, **options):
        self.path, self.state = path, None
        super().__init__(*arguments, **options)

    def start_allocator(self):
        if self.state:
            self.state.close()
        self.state = StateFile(self.path)
        self.memory = self.state.load()
        super().start_allocator()

    def save(self):
        self.state.save(self.allocator.ledger.take_unsaved())

    def history(self):
        return self.state.history.page(0).entries

    def seconds(self, date):
        return datetime.fromisoformat(date).timestamp() - self.opening_date


@pytest.fixture
def team(tmp_path):
    team = Filed(tmp_path / "state", {"a": 0, "b": 30})
    yield team
    team.state.close()


def test_the_times_are_the_robot_s_own_through_restarts(team):
    added, seen = team.now, {}
    team.watch = lambda: seen.setdefault(team.monitors["a"].step.phase, team.now)
    team.add("box", at(6, duration=5), at(12))
    for moment in ("driving", "working"):
        team.run_until(lambda moment=moment: moment in seen)
        team.run(1)
        team.start_allocator()
    team.finish("box")
    (entry,) = team.history()
    times = [team.seconds(entry[key]) for key in ("added", "assigned", "begun", "finished")]
    assert times == pytest.approx([added, seen["driving"], seen["working"], team.now], abs=2 * TICK)
    assert (entry["robot"], entry["waited"]) == ("a", pytest.approx(times[2] - added, abs=0.01))
    events = [each["event"] for each in team.state.events.page(0).entries]
    assert events == ["added", "assigned", "begun", "done"]


def test_events_tell_who_has_each_task_and_nothing_twice(team):
    team.ask("pause", robot="b")
    for number in range(3):
        team.add(f"t{number}", at(2 + number), at(3 + number))
    team.finish("t0", "t1", "t2")
    team.add("far", 90)
    team.run_until(lambda: team.task("far")["robot"])
    team.ask("pause", robot="a")
    team.run_until(lambda: not team.task("far")["robot"])
    team.start_allocator()
    team.run(3)
    told = {}
    for event in team.state.events.page(0).entries:
        told.setdefault(event["id"], []).append(event["event"])
    assert told.pop("far") == ["added", "assigned", "released"]
    assert list(told.values()) == [["added", "assigned", "begun", "done"]] * 3


def test_a_failure_is_remembered_after_the_task_is_retried_and_done_by_another(team):
    team.add("job", 5)
    team.run_until(lambda: team.monitors["a"].task_id)
    team.monitors["a"].finish("job", Cause.NO_PROGRESS(30))
    team.run_until(lambda: team.monitors["b"].task_id)
    team.ask("pause", robot="a")
    team.ask("retry", id="job")
    team.finish("job")
    (entry,) = team.history()
    assert (entry["robot"], entry["failures"]) == (
        "b",
        [{"robot": "a", "reason": "no progress for 30 s"}],
    )


def test_each_run_of_a_task_that_recurs_has_a_row_with_its_own_wait(team):
    team.add("round", 4, every=20)
    team.run_until(lambda: team.task("round")["runs"] == 2)
    team.ask("cancel", id="round")
    first, second, last = team.history()
    assert (first["waited"] > 3, second["waited"] < 1) == (True, True)
    assert second["added"] == first["finished"]
    assert (last["state"], last["robot"], last["begun"]) == ("cancelled", None, None)


def test_the_oldest_expire_and_the_numbers_go_on(team, monkeypatch):
    monkeypatch.setattr(state_file, "HISTORY_KEPT", 3)
    for number in range(5):
        team.start_allocator()
        team.add(f"t{number}", 1)
        team.ask("cancel", id=f"t{number}")
    assert [(each["number"], each["id"]) for each in team.history()] == [
        (3, "t2"),
        (4, "t3"),
        (5, "t4"),
    ]


def test_a_damaged_entry_is_named_and_costs_no_task(team):
    team.add("kept", 1)
    team.state.close()
    with closing(sqlite3.connect(team.path)) as database, database:
        database.execute("UPDATE events SET entry = '[1'")
    team.start_allocator()
    assert team.task("kept")["state"] == "waiting"
    with pytest.raises(InputError, match="table events is damaged"):
        team.state.events.page(0)


def test_no_cell_of_the_csv_is_a_formula(team):
    for task in ("=1+1", "-2", "@x", 'a";=1'):
        team.add(task, 1)
        team.ask("cancel", id=task)
    rows = csv.DictReader(io.StringIO(HEADER + csv_lines(team.history())))
    assert [row["id"] for row in rows] == ["'=1+1", "'-2", "'@x", 'a";=1']
