"""The product under random seeds, and the breadth of the worlds that they draw."""

import ast
import itertools
import json
import random
from pathlib import Path

import pytest

from mrta_interval.protocol import messages
from mrta_interval.protocol.ledger import run_book
from mrta_interval.sim.stress import checker
from mrta_interval.sim.stress.draw import draw, draw_prices, toss
from mrta_interval.sim.stress.features import FEATURES, Action, label
from mrta_interval.sim.stress.run import play
from mrta_interval.sim.stress.scenario_file import read_scenario
from mrta_interval.sim.stress.soak import soak
from support.stress import breaches

QUICK_SEEDS, THOROUGH_SEEDS, PRICE_SEEDS = 60, 2000, 100


@pytest.fixture(scope="module")
def verdicts():
    return [play(draw(seed)) for seed in range(QUICK_SEEDS)]


def test_the_promises_survive_the_faults(verdicts):
    assert [(seed, new) for seed, each in enumerate(verdicts) if (new := breaches(each))] == []
    for happening in ("tasks done", "Commit messages", "waits at a place", "assignments judged"):
        assert sum(each.counts[happening] for each in verdicts) > QUICK_SEEDS / 3


def _is_sent(kind):
    is_message = isinstance(kind, type) and issubclass(kind, messages.Message)
    return is_message and kind not in (messages.Message, messages.CliqueMessage)


@pytest.mark.thorough
@pytest.mark.timeout(1800)
def test_the_promises_survive_every_pair_of_features_and_faults(cli):
    result = json.loads(cli("stress", "--seeds", THOROUGH_SEEDS, "--pairs", "--json")[1])
    assert result["failures"] == []
    assert len(result["pairs"]) == len(FEATURES) * (len(FEATURES) - 1) // 2
    assert [pair for pair in result["pairs"] if not pair[2]] == []
    sent = {name.removesuffix(" messages") for name in result["counts"]}
    kinds = {kind.__name__ for kind in vars(messages).values() if _is_sent(kind)}
    assert len(kinds) == 19
    assert kinds <= sent


@pytest.mark.parametrize("feature", FEATURES, ids=label)
def test_each_feature_and_fault_takes_effect_when_it_is_switched_on(feature):
    assert any(feature in play(draw(seed, [feature])).features for seed in range(30))


def test_any_two_features_are_switched_apart_as_well_as_together():
    tosses = [toss(random.Random(seed)) for seed in range(THOROUGH_SEEDS)]
    seeds = {f: {s for s, on in enumerate(tosses) if f in on} for f in FEATURES}
    del seeds[Action.ORDER]
    for one, other in itertools.combinations(seeds.values(), 2):
        assert one & other
        assert min(len(one - other), len(other - one)) > len(one & other) / 4


def test_a_feature_that_is_off_is_not_counted():
    for seed in range(10):
        happened = {each for each in play(draw(seed)).features if isinstance(each, Action)}
        assert happened <= toss(random.Random(seed))


@pytest.mark.parametrize("seeds", [PRICE_SEEDS, pytest.param(1000, marks=pytest.mark.thorough)])
def test_prices_fall_safely_on_a_bad_network(seeds):
    runs = [play(draw_prices(seed)) for seed in range(seeds)]
    assert [(seed, new) for seed, each in enumerate(runs) if (new := breaches(each))] == []
    assert sum(bool(run.counts["fallen prices seen"]) for run in runs) > seeds / 3


def test_the_checker_imports_none_of_the_state_machines():
    words_and_settings = ("common", "model", "protocol.settings", "sim.stress")
    for path in Path(checker.__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("mrta_interval."):
                module = node.module.removeprefix("mrta_interval.")
                assert module.startswith(words_and_settings)


@pytest.mark.parametrize("tasks", [1000, pytest.param(2000, marks=pytest.mark.thorough)])
def test_memory_levels_off_in_a_soak(monkeypatch, tasks):
    monkeypatch.setattr(run_book, "REMEMBERED_FINISHED", 100)
    samples = soak(tasks)
    assert samples[-1].tasks_done == tasks
    # Keeping the tasks would take several blocks for each.
    assert samples[-1].memory_blocks - samples[4].memory_blocks < 1000


def test_an_allocator_that_stands_by_is_not_judged_by_its_own_start_times(tmp_path):
    (tmp_path / "case.yaml").write_text(
        "{seconds: 10, robots: [{name: r0}], events: [{at: 9, do: fail_over}],"
        " tasks: [{id: t0, stops: [{x: 0, y: 0}], not_before: 9}]}"
    )
    verdict = play(read_scenario(tmp_path / "case.yaml"))
    assert (breaches(verdict), verdict.counts["tasks done"] > 0) == ([], True)
