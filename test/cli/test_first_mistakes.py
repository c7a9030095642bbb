"""Mistakes that a newcomer makes get a message that says what to write instead."""

import pytest

TASKS = "places: {lab: {x: 1, y: 0}}\ntasks: [{id: a, place: lab}]"


@pytest.fixture
def simulate(cli, tmp_path):
    def run(team):
        (tmp_path / "tasks.yaml").write_text(TASKS)
        (tmp_path / "team.yaml").write_text(team)
        return cli("simulate", tmp_path / "team.yaml")

    return run


def test_a_parameter_directly_on_a_robot(simulate):
    code, _, error = simulate("{tasks: tasks.yaml, robots: [{name: a, battery_range: 30}]}")
    assert (code, "goes under monitor" in error) == (2, True)


def test_the_tasks_file_in_place_of_the_team_file(simulate):
    code, _, error = simulate(TASKS)
    assert (code, "this looks like a tasks file" in error) == (2, True)


def test_a_misspelt_parameter(simulate, caplog):
    simulate("{tasks: tasks.yaml, robots: [a], monitor: {batery_range: 30, navigator: nav2}}")
    assert caplog.messages == ["there is no parameter batery_range; did you mean battery_range?"]


def test_a_place_in_place_of_coordinates(cli):
    code, _, error = cli("task", "add", "a", "lab")
    assert (code, "write --stop PLACE" in error) == (2, True)


def test_a_field_to_clear_may_be_spelt_as_in_a_file(cli):
    code, _, error = cli("task", "edit", "a", "--clear", "not_before", "--not-before", "5")
    assert (code, "cannot be both set and cleared" in error) == (2, True)
