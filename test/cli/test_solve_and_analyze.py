import itertools
import json
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from scipy import stats

NAMED = ",dock,shelf\nada,1,2\nbob,2,1\n"


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("costs.csv").write_text(NAMED)
    Path("low.csv").write_text("0,1\n1,0\n")
    Path("high.csv").write_text(",shelf,dock\nbob,2,3\nada,3,2\n")


@pytest.fixture
def result(cli):
    def run(*arguments):
        code, out, err = cli(*arguments, "--json")
        assert code == 0, err
        return json.loads(out, parse_constant=pytest.fail)

    return run


def bounds(lower, upper):
    np.save("lower.npy", np.array(lower, dtype=float))
    np.save("upper.npy", np.array(upper, dtype=float))
    return "analyze", "--lower", "lower.npy", "--upper", "upper.npy"


def test_solve_gives_intervals_and_names(result):
    assert result("solve", "costs.csv") == {
        "assignment": [0, 1],
        "cost": 2,
        "lower": [["-inf", 0], [0, "-inf"]],
        "upper": [[3, "inf"], ["inf", 3]],
        "robots": ["ada", "bob"],
        "tasks": ["dock", "shelf"],
    }
    assert result("solve", "costs.csv", "--maximize")["assignment"] == [1, 0]


def test_solve_table_shows_idle_robots_and_waiting_tasks(cli):
    Path("costs.csv").write_text(",dock,shelf\nada,1,inf\nbob,4,inf\n")
    lines = [" ".join(line.split()) for line in cli("solve", "costs.csv")[1].splitlines()]
    assert {"ada dock 1 (-inf, 4] 3", "bob (idle) dock", "Waiting tasks: shelf"} <= set(lines)


def test_solve_table_stays_narrow_for_a_published_problem(cli, shared_data):
    _, out, _ = cli("solve", shared_data / "assignment" / "assign100.txt")
    assert "Total cost: 305," in out
    assert max(map(len, out.splitlines())) <= 100


def test_sigma_is_a_number_or_a_file_aligned_by_name(result):
    found = result("solve", "costs.csv", "--sigma", 1)
    assert abs(found["reliability"] - stats.norm.cdf(1)) <= found["reliability_error"] <= 0.01

    Path("sigma.csv").write_text(",shelf,dock\nbob,0,0\nada,0,2\n")
    found = result("solve", "costs.csv", "--sigma", "sigma.csv", "--gain", 1, "--by", "task")
    assert found["reliability"] == pytest.approx(stats.norm.cdf(1), abs=0.01)
    lines = found["interrelated"]
    assert np.allclose(lines["probabilities"], [[stats.norm.cdf(1), 1], [1, 1]])
    assert lines["reliable"] == [True, True]


def test_another_distribution(result):
    options = ("--sigma", 1, "--distribution", "gamma:1", "--error", 0.1, "--threshold", 0.9)
    lines = result("solve", "costs.csv", *options)["interrelated"]
    assert lines["probabilities"][0] == pytest.approx([1 - np.exp(-2), 1])
    assert lines["reliable"] == [False, False]


def test_samples(cli):
    np.save("draws.npy", [[[1, 2], [2, 1]]] * 3 + [[[9, 2], [2, 1]]])
    _, out, _ = cli("solve", "costs.csv", "--samples", "draws.npy")
    assert "optimal: 0.7500 +/-" in out
    assert "1 of 2 reliable" in out


def test_analyze(result, cli):
    command = ("analyze", "--lower", "low.csv", "--upper", "high.csv")
    found = result(*command, "--costs", "costs.csv")
    assert sorted(found["assignments"]) == [[0, 1], [1, 0]]
    assert found["assignments"][0] == found["assignment"] == [0, 1]
    assert (found["complete"], found["cliques"], found["cliques_exact"]) == (True, [[0, 1]], True)
    assert (found["max_loss"], found["max_regret"]) == (4, 2)
    assert found["robots"] == ["bob", "ada"]
    assert result(*command, "--maximize")["assignment"] == [1, 0]
    assert "2 (all of them)" in cli(*command)[1]


def test_a_capped_list_is_never_called_complete(result, caplog):
    lower = 100 - 100 * np.kron(np.eye(6), np.ones((5, 5)))
    found = result(*bounds(lower, lower + 1))
    assert (found["complete"], found["search_complete"]) == (False, True)
    assert (found["count"], found["assignments_capped"]) == (120**6, True)
    assert len(set(map(tuple, found["assignments"]))) == 1000
    assert sorted(map(tuple, found["groups"][1]["assignments"])) == list(
        itertools.permutations(range(5, 10))
    )
    assert "lists 1,000 of the" in caplog.text


@pytest.mark.parametrize(("budget", "value"), [("--max-count", 3), ("--time-budget", 0)])
def test_a_search_cut_short_says_why(result, cli, budget, value):
    command = (*bounds(np.zeros((6, 6)), np.ones((6, 6))), budget, value)
    found = result(*command)
    assert (found["complete"], found["cliques"]) == (False, [list(range(6))])
    assert found["stopped_by"] in budget
    assert len(found["assignments"]) == max(value, 1)
    assert f"{budget} stopped the search" in cli(*command)[1]


@pytest.mark.parametrize("costs", [np.zeros((0, 2)), np.zeros((2, 0)), np.full((2, 2), np.inf)])
def test_nothing_to_assign(cli, costs):
    assert cli(*bounds(costs, costs), "--plot")[0] == 0
    assert "Total cost: 0," in cli("solve", "lower.npy", "--sigma", 1)[1]


def test_plots_keep_names_as_text(cli):
    Path("costs.csv").write_text(",$\\frac$,<b>\nada,1,2\nbob,2,1\n")
    assert cli("solve", "costs.csv", "--plot")[0] == 0
    with Image.open("margins.png") as picture:
        assert len(picture.getcolors(10**6)) > 100
    assert cli("analyze", "--lower", "low.csv", "--upper", "costs.csv", "--plot", "c.svg")[0] == 0
    assert "Cliques: 1 (exact)" in Path("c.svg").read_text()


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("solve costs.csv --sigma -1", "--sigma: sigma must be finite and 0 or more"),
        ("solve costs.csv --sigma missing.csv", "missing.csv"),
        ("solve costs.csv --sigma bad.csv", "bad.csv: robot bob, task dock: sigma must be"),
        ("solve costs.csv --gain 0.3", "--gain needs --sigma or --samples"),
        ("solve costs.csv --sigma 1 --gain 3", "gain must be from 0 to 1"),
        ("solve costs.csv --sigma 1 --distribution gamma", "write gamma:A"),
        ("solve costs.csv --sigma 1 --distribution mode", "not a continuous distribution"),
        ("solve costs.csv --plot out.xyz", "out.xyz: cannot write"),
        ("solve - --sigma -", "only one matrix"),
        (
            "analyze --lower costs.csv --upper low.csv",
            "costs.csv: robot ada, task dock: 1.0 is above the upper bound 0.0 in low.csv",
        ),
        (
            "analyze --lower low.csv --upper costs.csv --costs bad.csv",
            "bad.csv: robot bob, task dock: -1.0 is below the lower bound 1.0 in low.csv",
        ),
        (
            "analyze --lower low.csv --upper costs.csv --costs high.csv",
            "high.csv: robot ada, task dock: 2.0 is above the upper bound 1.0 in costs.csv",
        ),
    ],
)
def test_bad_input_gives_one_message(cli, command, message):
    Path("bad.csv").write_text("1,1\n-1,1\n")
    code, out, err = cli(*command.split())
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert message in err
