"""The allocator's two ways to settle: a local repair, and a solve for the whole team."""

import math
from collections import Counter, deque
from typing import Literal, NamedTuple, get_args

from mrta_interval.common.token_bucket import TokenBucket
from mrta_interval.model.reasons import Cause, Reason
from mrta_interval.protocol.allocator.abridged_solve import AbridgedSolve
from mrta_interval.protocol.allocator.announcer import Announcer
from mrta_interval.protocol.allocator.auctioneer import Auctioneer
from mrta_interval.protocol.allocator.roster import Roster, Teammate
from mrta_interval.protocol.allocator.row_round import Round, Trigger
from mrta_interval.protocol.allocator.task_book import TaskBook
from mrta_interval.protocol.allocator.team_solve import TeamSolve
from mrta_interval.protocol.allocator.timetable import Timetable
from mrta_interval.protocol.clique.leader import Agreement, Conclusion, Leader
from mrta_interval.protocol.clique.roles import RoleMachine
from mrta_interval.protocol.messages import (
    ALLOCATOR,
    TEAM,
    Appeal,
    Ask,
    Board,
    CliqueMessage,
    Collect,
    Holding,
    Message,
    Offer,
    Plan,
    Quote,
    Row,
    Swapped,
    Withdrawn,
)
from mrta_interval.protocol.outbox import Outbox
from mrta_interval.protocol.settings import AllocatorSettings
from mrta_interval.protocol.task_table import TaskTable

SOLVES_IN_A_BURST = 4
"""After these, robots that call for team solves get one in each `clique_timeout`."""
REMEMBERED_REPAIRS = 4096
REMEMBERED_EVENTS = 200

Level = Literal["prices", "swap", "repair", "team"]
LEVELS: tuple[Level, ...] = get_args(Level)


class Event(NamedTuple):
    """An escalation that was settled; `time` is the allocator's uptime."""

    time: float
    level: Level
    robots: tuple[str, ...]
    trigger: Trigger | None = None


class Coordinator:
    """Does one thing at a time. The board never changes under a round or a repair."""

    def __init__(
        self,
        session: str,
        frame: str,
        settings: AllocatorSettings,
        book: TaskBook,
        roster: Roster,
        outbox: Outbox,
    ) -> None:
        self.table = TaskTable()
        self.timetable = Timetable(book, settings)
        self.announcer = Announcer(session, frame, book, self.table, self.timetable)
        self.auctioneer = Auctioneer(self.announcer, self.table, roster, settings.clique_timeout)
        self.plan: Plan | None = None
        self.last_solve: TeamSolve | None = None
        self.planned_at = -math.inf
        self.events: deque[Event] = deque(maxlen=REMEMBERED_EVENTS)
        self.counts: Counter[Level] = Counter()
        self._session = session
        self._rules = settings.rules
        self._book = book
        self._roster = roster
        self._outbox = outbox
        self._leader = Leader(
            ALLOCATOR, self.table, outbox, RoleMachine(), memory=REMEMBERED_REPAIRS
        )
        self._epochs = 0
        self._round: Round | None = None
        self._wanted: tuple[float, Trigger] | None = None
        self._appeals: dict[str, Appeal] = {}
        self._repair: list[Offer] = []
        self._repairs = 0
        self._repaired_last = False
        self._outdated: set[str] = set()
        """The robots whose latest appeal a board has overtaken. Their next goes first."""
        self._streamed: dict[str, Row] = {}
        self._has_new_rows = False
        self._has_failed = False
        """A repair has, and its members stay pledged until the team solve."""
        self._allowance = TokenBucket(1 / settings.clique_timeout, SOLVES_IN_A_BURST)
        self._whole_cells = settings.whole_cells

    @property
    def epoch(self) -> int:
        return self.plan.epoch if self.plan else 0

    @property
    def is_collecting(self) -> bool:
        return self._round is not None

    @property
    def settles_locally(self) -> bool:
        """Whether robots watch prices, so that a change of tasks may need no team solve."""
        return self._rules.policy == "joint" and self.plan is not None and not self.plan.persist

    @property
    def is_busy(self) -> bool:
        waits = (self._round, self._wanted, self._leader.ask, self._appeals, self._has_new_rows)
        return any(waits) or self.auctioneer.is_busy

    def want_round(self, reason: Reason, not_before: float, robot: str | None = None) -> None:
        if self._wanted is None or not_before < self._wanted[0]:
            self._wanted = (not_before, Trigger(reason, robot))

    def gathered(self, now: float) -> float:
        """When to hold a team solve that can wait for others of its kind."""
        if self._rules.policy != "joint":
            return now
        # Solves that could not wait may have overdrawn the allowance by far.
        return min(max(now, self._allowance.empty_until), now + self._rules.clique_timeout)

    def retune(self, settings: AllocatorSettings, now: float) -> None:
        """The robots learn the rules from a plan."""
        self._rules = settings.rules
        self.announcer.reweigh(settings)
        self.auctioneer.patience = settings.clique_timeout
        self.want_round(Cause.RETUNED(), now)

    def note(self, event: Event, times: int = 1) -> None:
        self.events.append(event)
        self.counts[event.level] += times

    def note_holding(self, member: Teammate, task: str | None, stamp: int) -> None:
        """Learn what a robot held as of a stamp, unless something later is known."""
        if stamp < member.stamp:
            return
        member.stamp = stamp
        if task and self.table.listing(task):
            self.table.learn([Holding(task, member.name, -math.inf, stamp)])
            if self.table.holders[self.table.column(task)] != member.name:
                task = None
        self._roster.set_tasks(member, task, member.begun)

    def note_begun(self, member: Teammate, task: str | None) -> None:
        if task != member.begun:
            self._roster.set_tasks(member, member.claim, task)
        if task:
            self.table.close(task)

    def withdrawal(self, task: str) -> Withdrawn:
        return Withdrawn(session=self._session, task=task, epoch=self._epochs)

    def on_swapped(self, swapped: Swapped, level: Level, now: float) -> None:
        self.table.learn(swapped.holdings)
        members = [self._roster.members.get(robot) for robot in swapped.assignment]
        if all(member and member.stamp >= swapped.stamp for member in members):
            return
        for member in filter(None, members):
            self.note_holding(member, swapped.assignment[member.name], swapped.stamp)
        self.note(Event(now, level, tuple(swapped.assignment)))

    def on_row(self, row: Row, now: float) -> None:
        if row.board != self.table.version or len(row.costs) != len(self.table.tasks):
            return
        if self._round and row.epoch == self._round.collect.epoch:
            self._round.add(row, now)
        elif self._rules.policy == "periodic" and row.robot in self._streamed:
            self._streamed[row.robot], self._has_new_rows = row, True

    def on_clique_message(self, message: CliqueMessage, now: float) -> None:
        if self._round:
            return
        match message:
            case Appeal():
                self._on_appeal(message)
            case Offer():
                self._conclude(self._leader.on_offer(message, now), now)
            case Quote():
                self._conclude(self._leader.on_quote(message, now), now)

    def resend_plan(self, robot: str, now: float) -> None:
        if self.plan and self.last_solve and self.plan.board == self.table.version:
            self._outbox.send(robot, self.last_solve.personal(self.plan, robot))
        else:
            self.want_round(Cause.MISSED_PLAN(), now, robot)

    def solve(
        self, rows: dict[str, Row], table: TaskTable, *, is_abridged: bool = False
    ) -> TeamSolve:
        """Changes nothing. The rows are in the order of the `table`."""
        roster = self._roster
        speakers = {name: roster.speaker(name, row.boot) for name, row in rows.items()}
        rows = {name: rows[name] for name, member in speakers.items() if member and member.is_fit}
        silent = {
            task: name
            for name, member in roster.members.items()
            if name not in rows and (member.is_fit or member.state is None)
            for task in member.tasks
        }
        kind = AbridgedSolve if is_abridged else TeamSolve
        return kind(rows, silent, table, self._book, self._rules)

    def tick(self, now: float) -> None:
        self._conclude(self._leader.tick(now), now)
        if self._has_new_rows and not self._round and not self._wanted:
            self._adopt(
                self.solve(self._streamed, self.table), None, Trigger(Cause.PERIODIC()), now
            )
        self._has_new_rows = False
        self.advance(now)

    def advance(self, now: float) -> None:
        """Do whatever is next, for as long as nobody has to be waited for."""
        while self._step(now):
            pass

    def _step(self, now: float) -> bool:
        if self._round:
            return self._continue_round(self._round, now)
        if self._wanted and now >= self._round_time(self._wanted[0], now):
            self._start_round(self._wanted[1], now)
            return True
        auctioneer = self.auctioneer
        if self._leader.ask or self._has_failed or auctioneer.is_taking_bids(now):
            return False
        is_board_due = not self._wanted and self._is_board_due(now)
        # Repairs and boards take turns, so that neither can starve the other.
        is_boards_turn = self._repaired_last and self._outdated.isdisjoint(self._appeals)
        if self._appeals and not (is_board_due and is_boards_turn):
            self._start_repair(now)
        elif not self._wanted and auctioneer.has_no_bid(now):
            self._announce(auctioneer.reopen(self.epoch, now), now)
        elif is_board_due and self.settles_locally:
            self._announce(auctioneer.announce(self.epoch, now), now)
        elif is_board_due:
            self._announce(Cause.TASKS_CHANGED, now)
        else:
            return False
        return True

    def _round_time(self, wanted_at: float, now: float) -> float:
        is_joined = self._has_failed and self.announcer.arrivals()
        return min(wanted_at, self.gathered(now)) if is_joined else wanted_at

    def _is_board_due(self, now: float) -> bool:
        if self.settles_locally:
            return self.auctioneer.is_due(now)
        return self.announcer.is_due(len(self._roster.members))

    def _announce(self, board: Board | Cause, now: float) -> None:
        if isinstance(board, Cause):
            self.want_round(board(), self.gathered(now))
        else:
            self._broadcast(board)
            self._repaired_last = False

    def _on_appeal(self, appeal: Appeal) -> None:
        member = self._roster.members.get(appeal.robot)
        if self._leader.has_seen(appeal):
            self._leader.repeat_verdict(appeal)
        elif member and member.in_plan and appeal.stamp >= member.stamp:
            self._appeals[appeal.robot] = appeal

    def _start_repair(self, now: float) -> None:
        appeals, self._appeals = self._appeals.values(), {}
        self._repair = []
        for appeal in appeals:
            if appeal.board == self.table.version and len(appeal.costs) == len(self.table.tasks):
                self._repair.append(appeal)
                self._outdated.discard(appeal.robot)
            else:
                self._outdated.add(appeal.robot)
                self._leader.release(appeal)
        if not self._repair:
            return
        self._repairs += 1
        self._repaired_last = True
        ask = Ask(
            session=self._session,
            epoch=self.epoch,
            ticket=f"{ALLOCATOR}#{self._repairs}",
            board=self.table.version,
            leader=ALLOCATOR,
            attempt=0,
            task="",
        )
        rules = self.plan.rules if self.plan else self._rules
        self._conclude(self._leader.start(ask, self._repair, rules, now), now)

    def _conclude(self, result: Conclusion, now: float) -> None:
        if isinstance(result, Agreement):
            self.on_swapped(result.summary, "repair", now)
            self.announcer.has_falls |= result.has_fall
            for offer in self._repair:
                task = result.summary.assignment[offer.robot]
                if task and offer.task is None:
                    self.auctioneer.note_winning_cost(task, offer.costs[self.table.column(task)])
        elif result is not None:
            # In a stream a task is about to come, which the same broadcast can list.
            wait = self.auctioneer.patience if self.auctioneer.expects_arrival(now) else 0.0
            self.want_round(result(), self.gathered(now + wait))
            self._has_failed = True

    def _start_round(self, trigger: Trigger, now: float) -> None:
        self._leader.forget()
        self._appeals.clear()
        self._outdated.clear()
        self._wanted, self._has_failed = None, False
        self._epochs += 1
        self._allowance.spend(1, now)
        board = self.announcer.publish()
        is_large = len(self._roster.members) * len(self.table.tasks) > self._whole_cells
        # Without prices, nothing tells which of a robot's costs matter.
        enough = self._rules.row_length if self.plan else len(self.table.tasks)
        length = enough if is_large and self._rules.policy == "joint" else None
        collect = Collect(session=self._session, epoch=self._epochs, board=board, length=length)
        self._round = Round(collect, trigger, self._roster, self._rules.clique_timeout, now)
        self.auctioneer.note_team_solve(board, now)
        self._broadcast(collect)

    def _continue_round(self, round_: Round, now: float) -> bool:
        if not round_.is_over(now):
            round_.remind(self._outbox, now)
            return False
        is_abridged = round_.collect.length is not None
        solved = self.solve(round_.rows, self.table, is_abridged=is_abridged)
        if isinstance(solved, AbridgedSolve) and solved.wanting:
            round_.ask_for_more(solved.wanting, self._outbox, now)
        else:
            self._round = None
            self._adopt(solved, round_.collect.epoch, round_.trigger, now)
        return True

    def _adopt(self, solved: TeamSolve, epoch: int | None, trigger: Trigger, now: float) -> None:
        """Without an epoch, as under `periodic`, one starts only if the assignment changes."""
        rows = solved.rows
        self._streamed = rows if self._rules.policy == "periodic" else {}
        if rows:
            self.note(Event(now, "team", tuple(rows), trigger))
        if epoch is None:
            if self.last_solve and solved.holders == self.last_solve.holders:
                return
            epoch = self._epochs = self._epochs + 1
        self._start_epoch(solved, rows, epoch, now)

    def _start_epoch(self, solved: TeamSolve, rows: dict[str, Row], epoch: int, now: float) -> None:
        roster = self._roster
        self.last_solve, self.planned_at = solved, now
        self.plan = plan = solved.plan(self._session, epoch)
        self.table.start_epoch(plan)
        tasks = solved.claims
        for name, member in roster.members.items():
            member.in_plan, member.stamp = name in rows, 0
            if name in rows:
                roster.set_tasks(member, tasks.get(name), solved.begun(name))
            else:
                kept = [
                    t if solved.is_kept(t, name) else None for t in (member.claim, member.begun)
                ]
                roster.set_tasks(member, *kept)
        for name, row in rows.items():
            roster.members[name].capabilities = frozenset(row.capabilities)
            if name in tasks and row.task is None:
                cost = row.costs[self.table.column(tasks[name])]
                self.auctioneer.note_winning_cost(tasks[name], cost)
        if solved.is_personal:
            for name in roster.members:
                self._outbox.send(name, solved.personal(plan, name))
        else:
            self._broadcast(plan)

    def _broadcast(self, message: Message) -> None:
        self._outbox.send(TEAM, message, recipients=len(self._roster.members))
