"""The ledger's interface: requests from operators, and the word of the robots."""

from collections.abc import Iterable
from dataclasses import replace

from mrta_interval.model import MAX_ROBOTS, Place, Task
from mrta_interval.model.reasons import Cause, Reason
from mrta_interval.protocol.ledger import commands
from mrta_interval.protocol.ledger.events import Milestone
from mrta_interval.protocol.ledger.obstacles import obstacle_on_market, obstacle_to_load
from mrta_interval.protocol.ledger.order_book import OrderBook
from mrta_interval.protocol.ledger.pauses import Pauses
from mrta_interval.protocol.ledger.place_book import PlaceBook
from mrta_interval.protocol.ledger.requests import (
    Change,
)
from mrta_interval.protocol.ledger.run_book import RunBook
from mrta_interval.protocol.ledger.runs import Run, RunState
from mrta_interval.protocol.ledger.slot_book import SlotBook
from mrta_interval.protocol.ledger.store import Changes, Store
from mrta_interval.protocol.ledger.timetable import Timetable
from mrta_interval.protocol.membership.roster import Roster
from mrta_interval.protocol.messages import Heartbeat, Row
from mrta_interval.protocol.sequences import Sequences
from mrta_interval.protocol.settings import AllocatorSettings
from mrta_interval.work.jobs import Load

_NOT_MENDED_BY_RETRIES = (Cause.PLACE_GONE, Cause.PREDECESSOR_CANCELLED)


class Ledger:
    """It reads the roster, and is the only writer of the store."""

    def __init__(
        self,
        settings: AllocatorSettings,
        store: Store,
        roster: Roster,
        places: Iterable[Place] = (),
        tasks: Iterable[Task] = (),
    ) -> None:
        self.settings = settings
        self.store = store
        self.places = PlaceBook(places, store.places)
        self.book = RunBook(store, self.places.current)
        self.orders = OrderBook(store, self.book)
        self.timetable = Timetable(self.book, self.orders)
        self.pauses = Pauses(store.pauses)
        self.slots = SlotBook(self.book.places, store.slots)
        self.outcomes = Sequences(2 * MAX_ROBOTS)
        self.blocked: dict[str, Reason] = {}
        """The tasks that no robot can do, with the reason."""
        self.roster = roster
        self._concerned: set[str] = set()
        self.decided_at = 0.0
        self.orders.read_file(tasks, self.places.in_file)

    def retune(self, settings: AllocatorSettings) -> None:
        self.settings = settings

    def submit(self, request: Change) -> None:
        """Carry out a request unless it is a repeat, or raise `InputError`."""
        commands.submit(self, request)

    def note_news_for(self, robots: Iterable[str]) -> None:
        self._concerned.update(robots)

    def record(self, report: Heartbeat | Row) -> list[str]:
        """Take in a monitor's work, member or not. Returns the tasks that it has given up."""
        book, robot, given_up = self.book, report.robot, []
        if isinstance(report, Heartbeat) and report.load:
            self._note_stop(robot, report.load)
        aging = self.settings.aging / max(len(self.roster.members), 1)
        for outcome in report.outcomes:
            before = book.open.get(outcome.task)
            if self.outcomes.accept((robot, report.boot), outcome.number) and before:
                self.orders.settle(outcome, robot, aging)
                run = book.require(outcome.task)
                if run.is_open and run.number == before.number and robot not in before.barred:
                    given_up.append(outcome.task)
        return given_up

    def hear(self, beat: Heartbeat, now: float) -> None:
        """Take in the latest heartbeat of the monitor that speaks for a robot."""
        self.pauses.hear(beat)
        self.slots.hear(beat, now)
        self.book.note_work(beat.robot, beat.begun)
        self._concerned.add(beat.robot)

    def note_gone(self, robot: str) -> None:
        """Its load and its slots stay with it."""
        self.book.note_work(robot, None)
        self.book.assign(robot, None, None)
        self.slots.note_gone(robot)

    def decide(self, now: float, *, has_heard_all: bool) -> dict[str, set[str]]:
        """Grant what can be granted. Returns the robots to tell, and their tasks that changed."""
        asking, self._concerned, self.decided_at = self._concerned, set(), now
        for robot in sorted(asking):
            if beat := self.roster.state_of(robot):
                self._grant_load(beat, has_heard_all=has_heard_all)
        if has_heard_all:
            asking |= self.slots.hand_out(now)
        return {robot: set() for robot in sorted(asking)} | self.book.take_concerned()

    def is_undecided(self, robot: str) -> bool:
        """Whether a robot's wish to pick a load up has to wait until all robots are heard."""
        return robot in self._concerned

    def held_load(self, beat: Heartbeat) -> str | None:
        """The task whose leftover load keeps a robot from taking another."""
        tasks = self.store.leftovers.get(beat.robot) if self.settings.hold_loaded else None
        is_busy = beat.begun and self.book.begun_by(beat.robot) == beat.begun
        return tasks[-1] if tasks and not is_busy else None

    def trouble(self, robot: str) -> Reason | None:
        """Why a robot is out of the team, including what its monitor does not know yet."""
        if (beat := self.roster.state_of(robot)) is None:
            return None
        if why := (None if beat.begun else self.pauses.reason(robot)) or beat.trouble:
            return why
        if run := self.book.load_of(robot):
            return None if beat.load else Cause.LOADED(run.id)
        task = self.held_load(beat)
        return Cause.LOADED(task) if task else None

    def robots_on_record(self) -> set[str]:
        """Those that have a task, a place or a load, whether or not they are in the team."""
        return {*self.book.index.by_robot, *self.store.slots, *self.store.leftovers}

    def unconfirmed_stops(self, robots: Iterable[str] | None = None) -> list[str]:
        """Of these robots or all, those that were told to stop and may not have heard it."""
        roster = self.roster
        known = robots or {*roster.members, *roster.departed, *self.store.slots}
        # A monitor that is shut down stops its robot first.
        unsure = (name for name in known if roster.departed.get(name) != Cause.SHUT_DOWN())
        return sorted(n for n in unsure if self.pauses.is_stop_unconfirmed(n, roster.state_of(n)))

    def blockers(self) -> dict[str, list[str]]:
        """For each place that has any, the robots in it that cannot be asked to leave."""
        blockers: dict[str, list[str]] = {}
        for robot, record in self.slots.records.items():
            for place in record.places if not self._can_move(robot) else ():
                blockers.setdefault(place, []).append(robot)
        return blockers

    def obstacle(self, run: Run) -> Reason | None:
        if place := self.book.missing_place(run):
            return Cause.PLACE_GONE("; ".join(filter(None, (place, run.load_warning))))
        if run.state is RunState.FOLLOWING:
            cancelled = [task for task in run.awaited if task not in self.book.open]
            return Cause.PREDECESSOR_CANCELLED(cancelled[0]) if cancelled else None
        if robot := run.carrier:
            is_gone = robot not in self.roster.members
            return obstacle_to_load(run, is_gone=is_gone, trouble=self.trouble(robot))
        return obstacle_on_market(run, self.roster.members)

    def find_blocked(self) -> bool:
        """Report the runs that nobody can do. Says whether any run is without a robot."""
        book, before, self.blocked = self.book, self.blocked, {}
        for run in self._maybe_blocked():
            if (why := self.obstacle(run)) is None:
                continue
            may_retry = run.failures and why.cause not in _NOT_MENDED_BY_RETRIES
            if not (may_retry and self.timetable.plan_retry(run, self.settings.retry_pause)):
                self.blocked[run.id] = why
                if why != before.get(run.id):
                    book.report(run, Milestone.BLOCKED, run.carrier, str(why))
        return bool(book.index.by_needs or book.index.troubled)

    def take_unsaved(self) -> Changes:
        return self.store.take_unsaved(needs_clock=bool(self.book.index.timed))

    def _maybe_blocked(self) -> list[Run]:
        """Of a backlog, only the tasks that no robot is equipped for, or that one cannot reach."""
        book, index, members = self.book, self.book.index, self.roster.members.values()
        tasks = book.orphaned().union(index.troubled, *(member.unreachable for member in members))
        for alike in index.by_needs.values():
            task = book.open[next(iter(alike))].task
            if not any(member.is_equipped_for(task) for member in members):
                tasks.update(alike)
        runs = (book.open[task] for task in tasks if task in book.open)
        return sorted((r for r in runs if not (r.holder or r.is_early)), key=lambda r: r.serial)

    def _can_move(self, robot: str) -> bool:
        trouble = self.trouble(robot)
        is_fit = robot in self.roster.members and (not trouble or trouble.cause is Cause.LOADED)
        return is_fit and not self.pauses.of(robot).is_stopped

    def _note_stop(self, robot: str, load: Load) -> None:
        book, run = self.book, self.book.load_of(robot)
        if run and load.is_of(run.job) and run.stop < load.stop < len(run.task.stops):
            book.put(replace(run, stop=load.stop))

    def _grant_load(self, beat: Heartbeat, *, has_heard_all: bool) -> None:
        """The first robot to ask gets a delivery, but one that may have its load goes before."""
        book, load, robot = self.book, beat.load, beat.robot
        if load is None or not book.is_offered(load.task) or book.load_of(robot):
            return
        run = book.open[load.task]
        if not load.is_of(run.job) or load.stop >= len(run.task.stops) or robot in run.barred:
            return
        if load.may_be_on_board or (has_heard_all and beat.begun == run.id):
            book.pick_up(run, robot, load.stop)
            book.note_work(robot, beat.begun)
        elif not has_heard_all:
            self._concerned.add(robot)
