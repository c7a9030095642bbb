"""Bugs for the fault simulation to find: a function, some of its text, and what replaces that."""

import inspect
import textwrap

from mrta_interval.assignment.prices.coarse import CoarsePrices
from mrta_interval.assignment.prices.market import Market
from mrta_interval.common.clock import RobotTime
from mrta_interval.protocol.allocator.allocator import Allocator
from mrta_interval.protocol.allocator.announcer import Announcer
from mrta_interval.protocol.allocator.auctioneer import Auctioneer
from mrta_interval.protocol.allocator.calendar import Calendar
from mrta_interval.protocol.allocator.coordinator import Coordinator
from mrta_interval.protocol.allocator.election import Election
from mrta_interval.protocol.allocator.pauses import Pauses
from mrta_interval.protocol.allocator.permits import Permits
from mrta_interval.protocol.allocator.roster import Roster
from mrta_interval.protocol.allocator.slot_book import SlotBook
from mrta_interval.protocol.allocator.task_book import TaskBook
from mrta_interval.protocol.allocator.timetable import Timetable
from mrta_interval.protocol.clique.escalation import Escalation
from mrta_interval.protocol.clique.leader import Leader
from mrta_interval.protocol.clique.member import Member
from mrta_interval.protocol.robot import costing
from mrta_interval.protocol.robot.bidder import Bidder
from mrta_interval.protocol.robot.costing import Costing
from mrta_interval.protocol.robot.monitor import Monitor
from mrta_interval.protocol.robot.prospects import Prospects
from mrta_interval.protocol.robot.reporter import Reporter
from mrta_interval.protocol.robot.upkeep import Upkeep
from mrta_interval.protocol.task_table import TaskTable
from mrta_interval.work.battery import Battery
from mrta_interval.work.driver import Driver
from mrta_interval.work.errands import Errands
from mrta_interval.work.execution import Execution
from mrta_interval.work.localisation import PoseFilter
from mrta_interval.work.slots import Slots

BUGS = {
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
    "a lost robot's load is offered again": (
        TaskBook.set_holder,
        "replace(record, robot=robot)",
        "replace(record, robot=robot, carrier=robot and record.carrier)",
    ),
    "an outdated permit counts": (Reporter.is_current, "return is_mine and", "return is_mine or"),
    "a robot overrates its range": (Prospects.costs, "need > charging", "need / 3 > charging"),
    "nothing ages": (TaskBook.settle, "robot, aging, outcome", "robot, 0.0, outcome"),
    "a robot forgets what it may not do": (Costing._surcharge, "if is_able and", "if"),
    "a blocked task is not named": (Allocator._find_blocked, "self.blocked[task] = why", "pass"),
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

PRICE_BUGS = {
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

# Faults that the product has had. Each has a scenario of its name in `sim/cases/mended`.
MENDED = {
    "unmeasured_route": (Monitor._follow_claim, " and self._can_finish(claimed)", ""),
    "busy_robot_never_charges": (
        Upkeep._finds_itself_short,
        "return now - self._short_since",
        "return not execution.job and min(execution.seconds_in_phase, now - self._short_since)",
    ),
    "failure_ends_a_patrol": (
        Timetable.plan_retry,
        "and record.task.every",
        "and record.task.every and not record.carrier",
    ),
    "hogged_station": (SlotBook.hand_out, "record.places - awaited", "record.places"),
    "heartbeat_from_before_leaving": (Roster.is_from_before_leaving, "return", "return False and"),
    "standby_gives_a_slot_too_soon": (Allocator.tick, "self._listening_since = now", "pass"),
    "two_active_allocators": (
        Election.hear,
        "if self.must_stand_by(uptime) or self",
        "self._contested_at = uptime\n        if self",
    ),
    "clock_stands_at_0": (
        RobotTime.advance,
        "ros_time if self.has_clock else machine_time",
        "ros_time or machine_time",
    ),
    "nudged_off_a_charger": (Errands._is_displaced, "return is_nudged or", "return"),
    "late_retry_undoes_a_failure": (TaskBook.retry, "self.note(record.noting(request))", "pass"),
    "capabilities_unknown_while_out": (Allocator._on_news, "beat.capabilities is not None", "0"),
    "loaded_twin_stays_refused": (Monitor._obey, "self._is_name_taken = False", "pass"),
    "quiet_twins_take_turns": (
        Roster.admit,
        "now - member.challenged_at",
        "now - member.twin_first_heard_at",
    ),
    "chargers_ranked_from_afar": (Errands._ranking, "> RANKING_METRES", "< 0"),
    "flat_on_the_way_to_another_charger": (Errands._ask, "if self._shunned", "if False"),
    "impossible_task_within_its_interval": (Bidder._has_left_intervals, "bool(is_impossible)", "0"),
    "busy_robots_pass_a_task_on": (costing._ranks, "inf), leads)", "inf), 0)"),
    "moved_task_loses_its_turn": (SlotBook._note_asking, "if task:", "if False:"),
    "boards_outdate_every_appeal": (
        Coordinator._start_repair,
        "_outdated.add(",
        "_outdated.discard(",
    ),
    "full_robot_far_from_a_charger": (Upkeep._finds_itself_short, "is_away = way", "is_away = 0"),
    "unfit_successor_keeps_a_task": (Allocator._admit, "and had_part", "and False"),
    "successor_of_a_robot_outside_the_plan": (Allocator._admit, " or namesake.tasks", ""),
    "capabilities_unknown_on_return": (Monitor._heartbeat, " and not self.trouble", ""),
    "askew_robot_blocks_a_neighbour": (Slots.observe, " and not is_placed", ""),
}


def plant(monkeypatch, method, old, new):
    source = textwrap.dedent(inspect.getsource(method))
    assert source.count(old) == 1
    defined = {}
    exec(source.replace(old, new), method.__globals__, defined)
    monkeypatch.setattr(method, "__code__", defined[method.__name__].__code__)
