"""Bugs for the fault simulation to find: a function, some of its text, and what replaces that."""

import inspect
import textwrap

from mrta_interval.assignment.prices.coarse import CoarsePrices
from mrta_interval.assignment.prices.market import Market
from mrta_interval.common.clock import RobotTime
from mrta_interval.model.orders import StopOrder
from mrta_interval.protocol.allocator import Allocator
from mrta_interval.protocol.ledger import commands, revisions
from mrta_interval.protocol.ledger.calendar import Calendar
from mrta_interval.protocol.ledger.ledger import Ledger
from mrta_interval.protocol.ledger.order_book import OrderBook
from mrta_interval.protocol.ledger.pauses import Pauses
from mrta_interval.protocol.ledger.place_book import PlaceBook
from mrta_interval.protocol.ledger.run_book import RunBook
from mrta_interval.protocol.ledger.runs import Order
from mrta_interval.protocol.ledger.slot_book import SlotBook
from mrta_interval.protocol.ledger.timetable import Timetable
from mrta_interval.protocol.market.auctioneer import Auctioneer
from mrta_interval.protocol.market.bidders import Bidders
from mrta_interval.protocol.market.bidding.bidder import Bidder
from mrta_interval.protocol.market.bidding.costing import Costing
from mrta_interval.protocol.market.bidding.estimator import Estimator
from mrta_interval.protocol.market.bidding.given_bounds import GivenBounds
from mrta_interval.protocol.market.bidding.timing import Timing
from mrta_interval.protocol.market.boards import Boards
from mrta_interval.protocol.market.clique.escalation import Escalation
from mrta_interval.protocol.market.clique.leader import Leader
from mrta_interval.protocol.market.clique.member import Member
from mrta_interval.protocol.market.coordinator import Coordinator
from mrta_interval.protocol.market.forecasting import queues
from mrta_interval.protocol.market.forecasting.ageing import Ageing
from mrta_interval.protocol.market.repairs import Repairs
from mrta_interval.protocol.market.task_table import TaskTable
from mrta_interval.protocol.membership.election import Election
from mrta_interval.protocol.membership.reporter import Reporter
from mrta_interval.protocol.membership.roster import Roster
from mrta_interval.protocol.reports.hindrances import Hindrances
from mrta_interval.protocol.reports.tolerances import Tolerances
from mrta_interval.protocol.robot.errand_planner import ErrandPlanner
from mrta_interval.protocol.robot.monitor import Monitor
from mrta_interval.work import steps
from mrta_interval.work.battery import Battery
from mrta_interval.work.charging import Charging
from mrta_interval.work.driver import Driver
from mrta_interval.work.errands import Errands
from mrta_interval.work.execution import Execution
from mrta_interval.work.localisation import PoseFilter
from mrta_interval.work.slots import Slots

BUGS = {
    "a new task is not stored": (
        RunBook.put,
        "self._store.runs.put(run.id, run)",
        "self._store.runs.update({run.id: run} if run.is_open else {}); "
        "self._store.runs.put(run.id, run)",
    ),
    "a completion is not stored": (
        RunBook.put,
        "self._store.runs.put(run.id, run)",
        "self._store.runs.update({} if run.is_open else {run.id: run}); "
        "self._store.runs.put(run.id, run)",
    ),
    "a repeated outcome counts again": (
        Ledger.record,
        "before = book.open.get(outcome.task)",
        "book.report(book.require(outcome.task), Milestone.DONE, robot, ''); "
        "before = book.open.get(outcome.task)",
    ),
    "robots allow themselves a metre too much": (Market.slack, "+ epsilon", "+ epsilon + 1"),
    "a member ignores the decision": (Escalation.receive, "self._apply(message)", "pass"),
    "a member forgets a decision that never came": (Escalation.tick, "self.call_team(", "str("),
    "a member waits for ever": (Member.has_given_up, "if self.prepared is None", "if True"),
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
    "a lost plan is not sent again": (
        Coordinator._repeat_what_was_missed,
        "if missed_plan and",
        "if False and",
    ),
    "a cancelled task is not withdrawn": (Bidder.withdraw, "if not tasks or", "if True or"),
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
        OrderBook.settle,
        " or run.revision != outcome.revision",
        "",
    ),
    "under one percent is read as a share": (Battery._as_share, "votes > 0 or", "votes > 99 or"),
    "an impossible charge is believed": (Battery.read, "<= HIGHEST_PERCENT", ""),
    "a restarted monitor's silence resumes its robot": (Pauses.hear, "> known", ">= known"),
    "a robot picks up without the ledger's word": (
        Execution._arrive,
        "if self._is_confirmed",
        "if True",
    ),
    "a robot leaves a stop before that is stored": (
        Execution._end_stop,
        "self.stop_index)",
        "self.stop_index, is_confirmed=True)",
    ),
    "the stop that is next is not stored": (
        Ledger._note_stop,
        "book.put(replace(run, stop=load.stop))",
        "book.open[run.id] = replace(run, stop=load.stop)",
    ),
    "a lost robot's load is offered again": (
        RunBook.release,
        "RunEvent.RELEASE",
        "RunEvent.START_OVER if run.carrier else RunEvent.RELEASE",
    ),
    "a robot overrates its range": (Estimator.costs, "need > charging", "need / 3 > charging"),
    "nothing ages": (OrderBook.settle, "robot, aging, outcome", "robot, 0.0, outcome"),
    "a robot forgets what it may not do": (Costing._surcharge, "if is_able and", "if"),
    "a blocked task is not named": (Ledger.find_blocked, "self.blocked[run.id] = why", "pass"),
    "a place takes one robot more": (SlotBook.hand_out, "count <", "count <="),
    "a slot is free before its robot has left": (Slots.observe, "<= radius", "< 0"),
    "a silent robot loses its slot": (
        SlotBook.note_gone,
        "self._has_changed = True",
        "self._store(robot, SlotRecord())",
    ),
    "nobody makes way": (SlotBook.hand_out, "self._evict_for(robot, wish)", "pass"),
    "a task's time follows the date": (Calendar.advance, "not self._wall and ", ""),
    "a task is offered at once": (RunBook.edit, "elif not run.holder and", "elif False and"),
    "a robot takes its battery for full": (
        ErrandPlanner.note_charge,
        "        charge,",
        "        1.0,",
    ),
    "a low robot does not charge": (ErrandPlanner._need, "return Errand.CHARGE", "return None"),
    "an outdated snapshot counts": (Reporter.accepts, "is_answer and news == self._news", "True"),
    "an unloaded robot stays a problem": (
        commands._unload,
        "ledger.store.leftovers.put(robot, None)",
        "pass",
    ),
    "a loaded robot is not held": (Ledger.held_load, "if self.settings.hold_loaded", "if False"),
    "a patrol takes its robot out": (
        Execution._commit,
        "job.task.is_delivery",
        "job.task.stops[1:]",
    ),
    "the tolerances are not refreshed": (Tolerances.take, "elif is_wanted and", "elif False and"),
    "a worn battery charges for ever": (Charging.update, " and not has_stalled", ""),
    "a blocked place is not announced": (Ledger.blockers, "not self._can_move(robot)", "False"),
    "a queue takes no time": (queues.line_up, "free_in[0] + visit.duration", "free_in[0]"),
    "a robot ignores a queue": (Timing.ready, "(waits > 0)", "(waits == np.inf)"),
    "a robot ignores deadlines": (Estimator.on_arrival, "if forecast.urgency", "if False"),
    "a robot ignores a task's age": (TaskTable.bias, "- self.forecast", "- 0 * self.forecast"),
    "a gauge above 100 is ignored": (Battery.read, "HIGHEST_PERCENT", "101"),
    "a task does not wait for those before it": (RunBook.edit, "elif run.awaited", "elif False"),
    "a cancelled predecessor is not named": (Ledger.obstacle, "if cancelled else", "if False else"),
    "a daily task runs at once": (RunBook.starts_at, "run.date is not None", "False"),
    "an edit is lost at a restart": (Order.rewritten, "if n not in changed", "if False"),
    "an edit leaves an old outcome valid": (revisions.revised, "changed <= _NO_NEW_WORK", "True"),
    "a skipped load is not named": (OrderBook.skip, "self._leave_load(robot, task)", "pass"),
    "a stopped robot drives on": (Execution.set_halted, "if not is_halted", "if True"),
    "a stop is confirmed unheard": (Pauses.is_stop_unconfirmed, "told.is_stopped and", "False and"),
    "a changed place is lost at a restart": (PlaceBook.put, "place == written", "True"),
    "robots are not told of a new place": (
        Boards.publish,
        "if has_new_places else",
        "if False else",
    ),
    "a place in use is removed": (commands._require_unused, "if users", "if False"),
    "a full place is not explained": (Hindrances._fullness, "place is None or", "True or"),
    "a plan revives a task that has ended": (
        Boards.closed_columns,
        "if self.table",
        "if 0 and self.table",
    ),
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
    "a fall is not announced": (Boards.publish, "table.take_news()", "()"),
    "a fall is not on the whole board": (Boards.since, "table.changes()", "()"),
    "a fall makes no new board": (Boards.publish, " or (epoch and self.has_falls)", ""),
    "a coarse price is rounded up": (CoarsePrices.market, "(float) *", "(float) * 1.2 *"),
}

_NO_TASK_IS_FIRM = (Ageing.firm, "> MOST_ROUNDS_PASSED_ON", "< 0")

# Faults that the product has had. Each has a scenario of its name in `sim/cases/mended`.
MENDED = {
    "unmeasured_route": (Monitor._follow_claim, " and self._can_finish(claimed)", ""),
    "busy_robot_never_charges": (
        ErrandPlanner._finds_itself_short,
        "return now - self._short_since",
        "return not execution.job and min(execution.seconds_in_phase, now - self._short_since)",
    ),
    "failure_ends_a_patrol": (
        Timetable.plan_retry,
        "and run.task.recurs",
        "and run.task.recurs and not run.carrier",
    ),
    "hogged_station": (SlotBook.hand_out, "record.places - awaited", "record.places"),
    "heartbeat_from_before_leaving": (
        Allocator._handle,
        "message.count):",
        "message.count) or message.robot not in self.roster.members:",
    ),
    "standby_gives_a_slot_too_soon": (
        Election.has_heard_all,
        "max(self._standby_until, 0.0) + ",
        "",
    ),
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
    "late_retry_undoes_a_failure": (
        commands.submit,
        "done.keys().isdisjoint(keys := request_keys(request))",
        "(keys := request_keys(request))",
    ),
    "capabilities_unknown_while_out": (Roster.admit, "beat.capabilities is not None", "0"),
    "loaded_twin_stays_refused": (
        Monitor._obey,
        "_is_name_taken = snapshot",
        "_is_name_taken |= snapshot",
    ),
    "quiet_twins_take_turns": (
        Roster._gives_way,
        "now - member.challenged_at",
        "now - member.twin_first_heard_at",
    ),
    "chargers_ranked_from_afar": (Errands._ranking, "> RANKING_METRES", "< 0"),
    "flat_on_the_way_to_another_charger": (Errands._ask, "if self._avoided", "if False"),
    "impossible_task_within_its_interval": (Bidder._has_left_intervals, "bool(is_impossible)", "0"),
    "busy_robots_pass_a_task_on": _NO_TASK_IS_FIRM,
    "moved_task_loses_its_turn": _NO_TASK_IS_FIRM,
    "full_robot_far_from_a_charger": (
        ErrandPlanner._finds_itself_short,
        "or way > self",
        "or 0 > self",
    ),
    "unfit_successor_keeps_a_task": (
        Allocator._admit,
        "self._free_tasks(robot, ",
        "self.coordinator.bidders.remove(robot); self.ledger.note_gone(robot); (",
    ),
    "successor_of_a_robot_outside_the_plan": (
        Bidders.has_part,
        " or bool(holds)",
        "",
    ),
    "capabilities_unknown_on_return": (Monitor._heartbeat, " and not self.trouble", ""),
    "askew_robot_blocks_a_neighbour": (Slots.observe, " and not is_placed", ""),
    "cancelled_with_a_load": (OrderBook.cancel, "self._leave_load(robot, task)", "pass"),
    "late_resume": (commands.submit, "done.put(keys[0], ledger.book.calendar.date)", "pass"),
    "moved_place_during_a_recurring_delivery": (
        Execution.continue_delivery,
        " and self.stop == job.task.route[stop]",
        "",
    ),
    "renamed_place": (RunBook.missing_place, "if name not in self.places", "if False"),
    "renamed_schedule": (OrderBook.dropped_schedules, "t not in self._in_file", "False"),
    "turned_away_for_ever": _NO_TASK_IS_FIRM,
    "silent_without_bounds": (GivenBounds.are_left_by, "bool(np.isfinite(row).any())", "False"),
    "task_kept_for_a_silent_robot": (Bidders.has_part, " or robot in self._table.holders", ""),
    "full_robot_carried_off": (ErrandPlanner._finds_itself_short, "has_jumped or ", ""),
    "runs_look_alike": (steps.current_step, "job.run", "None"),
    "turned_place": (
        StopOrder.normalised,
        "self.yaw if self.place else self.yaw or None",
        "self.yaw or 0.0",
    ),
}


# Races that the product has had. Each has a script in `protocol/test_races.py`.
RACES = {
    "a member in doubt sets a price": (
        Escalation.tick,
        "self._attempts = True, 0",
        "self._attempts = False, 0",
    ),
    "an older snapshot undoes a newer": (
        Reporter.accepts,
        "is_current and self",
        "is_current or self",
    ),
    "boards outdate every appeal": (Repairs.gather, "_overtaken.add(", "_overtaken.discard("),
}


def plant(monkeypatch, method, old, new):
    source = textwrap.dedent(inspect.getsource(method))
    assert source.count(old) == 1
    defined = {}
    exec(source.replace(old, new), method.__globals__, defined)
    monkeypatch.setattr(method, "__code__", defined[method.__name__].__code__)
