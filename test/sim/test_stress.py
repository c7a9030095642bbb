import inspect
import json
import textwrap

import pytest

from mrta_interval.assignment.prices.coarse import CoarsePrices
from mrta_interval.assignment.prices.market import Market
from mrta_interval.protocol.allocator import task_book
from mrta_interval.protocol.allocator.allocator import Allocator
from mrta_interval.protocol.allocator.announcer import Announcer
from mrta_interval.protocol.allocator.auctioneer import Auctioneer
from mrta_interval.protocol.allocator.calendar import Calendar
from mrta_interval.protocol.allocator.pauses import Pauses
from mrta_interval.protocol.allocator.permits import Permits
from mrta_interval.protocol.allocator.slot_book import SlotBook
from mrta_interval.protocol.allocator.task_book import TaskBook
from mrta_interval.protocol.clique.escalation import Escalation
from mrta_interval.protocol.clique.leader import Leader
from mrta_interval.protocol.clique.member import Member
from mrta_interval.protocol.robot.bidder import Bidder
from mrta_interval.protocol.robot.upkeep import Upkeep
from mrta_interval.protocol.task_table import TaskTable
from mrta_interval.sim.stress.market import stress_prices
from mrta_interval.sim.stress.referee import BrokenPromiseError
from mrta_interval.sim.stress.run import stress
from mrta_interval.sim.stress.soak import soak
from mrta_interval.work.battery import Battery
from mrta_interval.work.driver import Driver
from mrta_interval.work.execution import Execution
from mrta_interval.work.localisation import PoseFilter
from mrta_interval.work.slots import Slots

FIRST_SEEDS = 5
PRICE_SEEDS = 100

PLANTED_BUGS = {
    "a new task is not stored": (
        TaskBook.note,
        " = self._unsaved[record.task.id]",
        "",
    ),
    "a completion is not stored": (
        TaskBook._finish,
        " = self._unsaved[task_id] = record",
        " = record",
    ),
    "a repeated outcome counts again": (
        TaskBook.settle,
        "record = self.open.get(outcome.task)",
        "self.results.append(Result(outcome.task, TaskState.DONE)); "
        "record = self.open.get(outcome.task)",
    ),
    "robots allow themselves a metre too much": (Market.slack, "+ epsilon", "+ epsilon + 1"),
    "a member ignores the verdict": (Escalation.receive, "self._apply(message)", "pass"),
    "a member forgets a verdict that never came": (Escalation.tick, "self.call_team(", "str("),
    "a member waits for ever": (Member.has_given_up, "if self.pledge is None", "if True"),
    "a holder forgets the price it conceded": (
        Escalation._concede_or_join,
        "self._member.quote(ask)",
        "self._member.quote(ask); table.market.prices[column] -= 3",
    ),
    "an old holding overrides a new one": (
        TaskTable.learn,
        "holding.stamp > self._stamps[column]",
        "True",
    ),
    "a lost plan is not sent again": (Allocator._correct, "if missed_plan and", "if False and"),
    "a cancelled task is not withdrawn": (
        Bidder.receive,
        "message.epoch >= self._link.epoch",
        "False",
    ),
    "a pose is believed at once": (PoseFilter.update, "HOLD_SECONDS * 0.999", "0"),
    "a navigator's success is not checked": (
        Driver._has_arrived,
        "seen.belief is None or",
        "True or",
    ),
    "a doubted pose counts as progress": (
        Driver._watch_progress,
        " or seen.belief is Belief.DOUBTED",
        "",
    ),
    "a detour counts as a setback": (Driver._watch_progress, "|= seen.has_new_map", "= False"),
    "an outcome counts for a moved task": (
        TaskBook.settle,
        " or record.job.revision != outcome.revision",
        "",
    ),
    "under one percent is read as a share": (Battery._as_share, "votes > 0 or", "votes > 99 or"),
    "an impossible charge is believed": (Battery.read, "<= 100 * FULL", ""),
    "a restarted monitor's silence resumes its robot": (Pauses.hear, "> known", ">= known"),
    "a robot picks up without a permit": (Execution._arrive, "if self._is_confirmed", "if True"),
    "a robot leaves a stop before that is stored": (
        Execution._end_stop,
        "self.load.stop + 1)",
        "self.load.stop + 1, is_confirmed=True)",
    ),
    "the stop that is next is not stored": (
        Permits.note_progress,
        "book.note(replace(record, stop=load.stop))",
        "book.open[load.task] = replace(record, stop=load.stop)",
    ),
    "a place takes one robot more": (SlotBook.hand_out, "count <", "count <="),
    "a slot is free before its robot has left": (Slots.observe, "<= radius", "< 0"),
    "a silent robot loses its slot": (
        SlotBook.note_gone,
        "self.wishes.pop(robot, None)",
        "self.wishes.pop(robot, None); self.forget(robot)",
    ),
    "nobody makes way": (SlotBook.hand_out, "self._evict_for(robot, wish)", "pass"),
    "a task's time follows the date": (Calendar.advance, "not self._wall and ", ""),
    "a task is offered at once": (TaskBook.is_offered, " and task_id not in self.early", ""),
    "a robot takes its battery for full": (Upkeep.note_charge, "charge, settings", "1.0, settings"),
    "a low robot does not charge": (Upkeep._need, "return Errand.CHARGE", "return None"),
}

PLANTED_PRICE_BUGS = {
    "a price falls within its era": (Leader._commit, "(price < old.price)", "0"),
    "a task reopens within its era": (
        Auctioneer.reopen,
        "table.learn(",
        "table.market.prices[column] -= reach; (",
    ),
    "an old era's price counts": (
        TaskTable.learn,
        "is_later or",
        "is_later or holding.price > prices[column] or",
    ),
    "a fall is not announced": (Announcer.publish, "table.take_news()", "()"),
    "a fall is not on the whole board": (Announcer.whole, "self._table.changes()", "()"),
    "a fall makes no new board": (Announcer.publish, " or (epoch and self.has_falls)", ""),
    "a coarse price is rounded up": (CoarsePrices.market, "(float) *", "(float) * 1.2 *"),
}

# The seeds that have caught these bugs. A search starts with them, and they always run.
CATCHING_SEEDS = {
    "a member forgets a verdict that never came": 136,
    "a member waits for ever": 18,
    "a holder forgets the price it conceded": 7,
    "an old holding overrides a new one": 1,
    "a lost plan is not sent again": 15,
    "a pose is believed at once": 9,
    "a navigator's success is not checked": 9,
    "a doubted pose counts as progress": 13,
    "a detour counts as a setback": 91,
    "an outcome counts for a moved task": 94,
    "under one percent is read as a share": 79,
    "an impossible charge is believed": 66,
    "a restarted monitor's silence resumes its robot": 70,
    "a robot picks up without a permit": 101,
    "a robot leaves a stop before that is stored": 65,
    "the stop that is next is not stored": 71,
    "a place takes one robot more": 11,
    "a slot is free before its robot has left": 17,
    "a silent robot loses its slot": 17,
    "nobody makes way": 50,
    "a task's time follows the date": 2,
    "a task is offered at once": 2,
    "a robot takes its battery for full": 113,
    "a low robot does not charge": 11,
    "a price falls within its era": 4,
    "an old era's price counts": 12,
    "a fall is not on the whole board": 6,
    "a coarse price is rounded up": 7,
}
REAL_BUG_SEEDS = (455, 1234, 5011, 5287)
SEEDS = sorted(
    {*range(FIRST_SEEDS), *REAL_BUG_SEEDS, *(CATCHING_SEEDS.get(bug, 0) for bug in PLANTED_BUGS)}
)


def test_every_guarantee_survives_the_faults():
    runs = [stress(seed) for seed in SEEDS]
    faults = ("allocator killed", "odd battery reading")
    for happening in ("tasks done", "Commit messages", "SurveyRow messages", *faults):
        assert any(run[happening] for run in runs)


def test_prices_fall_safely_on_a_bad_network():
    runs = [stress_prices(seed) for seed in range(PRICE_SEEDS)]
    assert sum(bool(run["ticks with a fallen price"]) for run in runs) > PRICE_SEEDS / 3


@pytest.mark.parametrize("bug", PLANTED_PRICE_BUGS)
def test_a_planted_price_bug_is_caught(bug, monkeypatch):
    plant(monkeypatch, *PLANTED_PRICE_BUGS[bug])
    with pytest.raises(BrokenPromiseError):
        list(map(stress_prices, [CATCHING_SEEDS.get(bug, 0), *range(PRICE_SEEDS)]))


def plant(monkeypatch, method, old, new):
    source = textwrap.dedent(inspect.getsource(method))
    assert source.count(old) == 1
    defined = {}
    exec(source.replace(old, new), method.__globals__, defined)
    monkeypatch.setattr(method, "__code__", defined[method.__name__].__code__)


@pytest.mark.parametrize("bug", PLANTED_BUGS)
def test_a_planted_bug_is_caught(bug, monkeypatch):
    plant(monkeypatch, *PLANTED_BUGS[bug])
    with pytest.raises(BrokenPromiseError):
        list(map(stress, [CATCHING_SEEDS.get(bug, 0), *SEEDS]))


def test_a_failing_seed_replays_exactly(cli, monkeypatch):
    plant(monkeypatch, *PLANTED_BUGS["a member ignores the verdict"])
    replays = (cli("stress", "--seed", seed, "--json") for seed in SEEDS)
    failed = next(replay for replay in replays if replay[0] == 1)
    assert cli("stress", "--seed", json.loads(failed[1])["failures"][0]["seed"], "--json") == failed


def test_worker_processes_give_the_same_runs(cli):
    code, output, _ = cli("stress", "--seeds", 2, "--jobs", 1, "--json")
    assert code == 0
    assert json.loads(output) == {"seeds": 2, "failures": [], "counts": stress(0) + stress(1)}


def test_memory_levels_off_in_a_soak(monkeypatch):
    monkeypatch.setattr(task_book, "REMEMBERED_FINISHED", 100)
    samples = soak(1000)
    assert samples[-1].tasks_done == 1000
    # Keeping the tasks would take several blocks for each.
    assert samples[-1].memory_blocks - samples[4].memory_blocks < 1000
