import argparse
import json
import math

import pytest

from mrta_interval.cli.matrix_options import add_matrix_options, load_matrix
from mrta_interval.files.maps import DEMO_MAP
from mrta_interval.files.matrices import read_matrix
from support.saved_files import save

FILES = {
    "team.yaml": "tasks: tasks.csv\nrobots: [{name: a, x: 3, y: 5}, "
    "{name: b, x: 6, y: 1, capabilities: lift}]",
    "tasks.csv": "id,x,y,requires\n007,6,5\n=up,3,1,lift\n",
    "lost.csv": "id,x,y\nfar,99,99\n",
    "work.csv": 'id,stops,robot\nhis,"6,5 > 3,5",b\nlost,"3,5 > 99,99"\nnobodys,"3,5",c\n',
    "odom.yaml": "frame: odom\ntasks: []",
    "docks.yaml": "docks: {home: {pose: [0, 0, 0]}}",
    "places.yaml": "places: {hall: [1, 1]}",
    "idle.yaml": "tasks: []",
    "header.csv": "id,x,y\n",
    "unplaced.yaml": "robots: 2",
    "a.map": "type octile\nheight 2\nwidth 3\nmap\n.@.\n...\n",
    "a.scen": "version 1\n0 a.map 3 2 0 0 2 0 4\n0 a.map 3 2 0 1 1 1 1\n",
}


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    for name, text in FILES.items():
        save(tmp_path, text, name)
    monkeypatch.chdir(tmp_path)


def test_straight_lines_with_capabilities(cli):
    code, out, _ = cli("costs", "--robots", "team.yaml", "--json", "--output", "costs.csv")
    expected = {"robots": ["a", "b"], "tasks": ["007", "=up"], "costs": [[3, "inf"], [4, 3]]}
    assert (code, json.loads(out)) == (0, expected)
    saved = read_matrix("costs.csv")
    assert (saved.tasks, saved.values.tolist()) == (("007", "=up"), [[3, math.inf], [4, 3]])


def test_a_delivery_costs_the_way_to_its_first_stop_if_the_robot_can_do_it_all(cli, caplog):
    command = ("costs", "--robots", "team.yaml", "--tasks", "work.csv", "--json")
    assert json.loads(cli(*command)[1])["costs"] == [["inf", 0, "inf"], [4, 5, "inf"]]
    assert "task 'nobodys' is for the robot 'c', which is not in the team" in caplog.text
    assert [row[1] for row in json.loads(cli(*command, "--map", DEMO_MAP)[1])["costs"]] == [
        "inf"
    ] * 2


def test_a_wider_robot_goes_further_round_a_wall(cli):
    command = ("costs", "--robots", "team.yaml", "--map", DEMO_MAP, "--json", "--robot-radius")
    slim, wide = (json.loads(cli(*command, radius)[1])["costs"][0][0] for radius in (0, 0.4))
    assert 4.4 < slim < wide < 6.5


def test_a_scenario_as_a_table(cli):
    _, out, _ = cli("costs", "--map", "a.map", "--scenario", "a.scen", "--count", 2)
    assert out == "robot   goal0  goal1\nstart0  4.000  2.000\nstart1  3.000  1.000\n"


def test_fewer_robots_than_tasks(cli, tmp_path):
    save(tmp_path, "robots: [{name: a, x: 0.5, y: 1.5}]", "one.yaml")
    save(tmp_path, "id,x,y\nround,2.5,1.5\nbelow,0.5,0.5\n", "two.csv")
    _, out, _ = cli("costs", "--robots", "one.yaml", "--tasks", "two.csv", "--map", "a.map")
    assert out.split()[-2:] == ["4.000", "1.000"]


def test_unknown_cells_are_crossed_on_request(cli, tmp_path):
    save(tmp_path, "P2 9 6 255\n" + "255 255 255 255 128 255 255 255 255\n" * 6, "fog.pgm")
    settings = "resolution: 1, origin: [-0.5, -0.5, 0], negate: 0, occupied_thresh: 0.65"
    save(tmp_path, f"{{image: fog.pgm, {settings}, free_thresh: 0.2}}", "fog.yaml")
    command = ("costs", "--robots", "team.yaml", "--json")
    for flags, cost in ((), "inf"), (("--allow-unknown",), 3):
        assert json.loads(cli(*command, "--map", "fog.yaml", *flags)[1])["costs"][0][0] == cost
    assert "--allow-unknown needs --map" in cli(*command, "--allow-unknown")[2]


def test_a_task_off_the_map_is_named(cli, caplog):
    cli("costs", "--robots", "team.yaml", "--tasks", "lost.csv", "--map", DEMO_MAP)
    assert "no robot can reach far" in caplog.text


def test_a_capability_that_nearly_matches_is_named(cli, caplog, tmp_path):
    save(tmp_path, "id,x,y,requires\nup,3,1,Lift\n", "tasks.csv")
    assert json.loads(cli("costs", "--robots", "team.yaml", "--json")[1])["costs"] == [["inf"]] * 2
    assert "task 'up' requires 'Lift', but robot 'b' has 'lift'" in caplog.text


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--scenario", "a.scen"], "needs --map"),
        (["--scenario", "a.scen", "--map", DEMO_MAP], "made for a map of 3 x 2"),
        (["--robots", "unplaced.yaml"], "pass --tasks"),
        (["--robots", "unplaced.yaml", "--tasks", "tasks.csv"], "'robot1' has no x and y"),
        (["--robots", "team.yaml", "--tasks", "odom.yaml"], "frame 'odom'"),
        (["--robots", "team.yaml", "--tasks", "docks.yaml"], "has no tasks, only places"),
        (["--robots", "team.yaml", "--tasks", "places.yaml"], "has no tasks, only places"),
        (["--robots", "team.yaml", "--tasks", "idle.yaml", "--json"], "idle.yaml has no tasks"),
        (["--robots", "team.yaml", "--tasks", "header.csv"], "header.csv has no tasks"),
        (["--robots", "team.yaml", "--robot-radius", "1"], "needs --map"),
        (["--robots", "team.yaml", "--output", "gone/a.csv"], "No such file"),
        (["--robots", "team.yaml", "--output", "a.png"], "must end in"),
    ],
)
def test_bad_requests(cli, arguments, cause):
    code, out, err = cli("costs", *arguments)
    assert (code, out) == (2, "")
    assert cause in err


def test_matrix_options_reach_the_reader(tmp_path):
    parser = argparse.ArgumentParser()
    parser.set_defaults(maximize=True)
    add_matrix_options(parser)
    options = "--skip-rows 1 --header yes --row-names yes --decimal comma --empty forbidden"
    args = parser.parse_args(options.split())
    matrix = load_matrix(save(tmp_path, "9;9;9\n5;6;7\n8;;1,234\n"), args)
    assert (matrix.robots, matrix.tasks) == (("8",), ("6", "7"))
    assert matrix.values.tolist() == [[-math.inf, 1.234]]
