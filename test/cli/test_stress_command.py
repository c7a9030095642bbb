import json

import pytest

from mrta_interval.sim.stress.draw import draw
from mrta_interval.sim.stress.run import play
from mrta_interval.sim.stress.scenario_file import as_yaml, read_scenario
from support.planted_bugs import BUGS, plant
from support.stress import CASES

ROBOT = "robots: [{name: a}]\n"


@pytest.fixture
def failing_seed(monkeypatch):
    plant(monkeypatch, *BUGS["a place takes one robot more"])
    broken = ({each.name for each in play(draw(seed)).breaches} for seed in range(100))
    return next(seed for seed, names in enumerate(broken) if "NOT_OVERFILLED" in names)


def test_worker_processes_give_the_same_runs(cli):
    code, output, _ = cli("stress", "--seeds", 2, "--jobs", 1, "--json")
    counts = play(draw(0)).counts + play(draw(1)).counts
    assert (code, json.loads(output)) == (0, {"seeds": 2, "failures": [], "counts": counts})


def test_pairs_are_counted_once_for_each_seed_in_which_both_occur(cli):
    pairs = json.loads(cli("stress", "--seeds", 6, "--jobs", 1, "--pairs", "--json")[1])["pairs"]
    runs = [{each.name.lower() for each in play(draw(seed)).features} for seed in range(6)]
    assert [seeds for *_, seeds in pairs] == [sum({a, b} <= r for r in runs) for a, b, _ in pairs]
    assert pairs[0][2] == 0 < pairs[-1][2]


def test_a_failing_seed_replays_exactly(cli, failing_seed):
    first = cli("stress", "--seed", failing_seed, "--json")
    assert first[0] == 1
    assert "not_overfilled" in json.loads(first[1])["failures"][0]["promises"]
    assert "BROKEN" in first[2]
    assert cli("stress", "--seed", failing_seed, "--json") == first


def test_the_printed_command_shrinks_a_failure_to_a_few_lines(
    cli, failing_seed, monkeypatch, tmp_path
):
    monkeypatch.chdir(tmp_path)
    output = cli("stress", "--seeds", failing_seed + 1, "--promise", "not_overfilled")[1]
    command = output.partition("shrink it: mrta-interval ")[2].splitlines()[0]
    assert cli(*command.split())[0] == 1
    case = read_scenario("case.yaml")
    assert len(case.robots) == 2
    assert len(case.events) + len(case.tasks) + len(case.places) <= 4
    assert "overfill" in cli("stress", "--replay", "case.yaml")[1]


def test_a_run_that_breaks_nothing_is_not_shrunk(cli, tmp_path):
    case = CASES / "mended" / "nudged_off_a_charger.yaml"
    assert cli("stress", "--replay", case)[:2] == (0, "1 of 1 runs kept every promise\n")
    code, _, error = cli("stress", "--replay", case, "--shrink", tmp_path / "case.yaml")
    assert code == 2
    assert "nothing to shrink" in error
    assert not (tmp_path / "case.yaml").exists()


def test_a_drawn_scenario_is_the_same_after_writing_and_reading(tmp_path):
    for seed in range(40):
        (tmp_path / "case.yaml").write_text(as_yaml(draw(seed)))
        assert read_scenario(tmp_path / "case.yaml") == draw(seed)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("robots: []", "at least one"),
        ("robots: [{name: a, sped: 1}]", "sped"),
        (ROBOT + "events: [{at: 0, do: explode}]", "explode"),
        (ROBOT + "events: [{at: 0, do: pause}]", "needs the key robot"),
        (ROBOT + "events: [{at: 0, do: lose, when: arrived}]", "needs the key robot"),
        (ROBOT + "events: [{at: 0, do: pause, robot: b}]", "no robot 'b'"),
        (ROBOT + "events: [{at: 9, do: lose}]", "outside the scenario's 0 seconds"),
        (ROBOT + "events: [{at: 0, do: lose_all, message: Gossip}]", "Gossip"),
        (ROBOT + "tasks: [{id: t, place: nowhere}]", "nowhere"),
    ],
)
def test_a_bad_scenario_is_refused_with_its_cause(cli, tmp_path, text, cause):
    (tmp_path / "case.yaml").write_text(text)
    code, _, error = cli("stress", "--replay", tmp_path / "case.yaml")
    assert code == 2
    assert cause in error
