"""The market's interface in the allocator: it announces tasks, repairs, and solves for the team."""

import itertools
from collections import Counter, deque

from mrta_interval.common.states import StateMachine
from mrta_interval.common.token_bucket import TokenBucket
from mrta_interval.model.reasons import Cause, Reason
from mrta_interval.protocol.ledger.ledger import Ledger
from mrta_interval.protocol.market.activities import MOVES, Activity, Event, Level, Move, Trigger
from mrta_interval.protocol.market.auctioneer import Auctioneer
from mrta_interval.protocol.market.bidders import Bidders
from mrta_interval.protocol.market.boards import Boards
from mrta_interval.protocol.market.clique.leader import Agreement, Conclusion
from mrta_interval.protocol.market.forecasting.forecaster import Forecaster
from mrta_interval.protocol.market.planner import Planner
from mrta_interval.protocol.market.repairs import Repairs
from mrta_interval.protocol.market.task_table import TaskTable
from mrta_interval.protocol.market.team_solve import TeamSolve
from mrta_interval.protocol.membership.roster import Roster
from mrta_interval.protocol.messages import (
    TEAM,
    Appeal,
    CliqueMessage,
    Heartbeat,
    Offer,
    Quote,
    Swapped,
)
from mrta_interval.protocol.outbox import Outbox
from mrta_interval.protocol.settings import AllocatorSettings

GATHERING_SECONDS = 0.3
"""Robots that start together should be solved for together."""
SOLVES_IN_A_BURST = 4
"""After these, robots that call for team solves get one in each `clique_timeout`."""
REMEMBERED_EVENTS = 200


class Coordinator:
    def __init__(
        self,
        session: str,
        frame: str,
        settings: AllocatorSettings,
        ledger: Ledger,
        roster: Roster,
        outbox: Outbox,
    ) -> None:
        self.table = table = TaskTable()
        self._forecaster = Forecaster(ledger, roster)
        self.boards = Boards(session, frame, ledger, self._forecaster, table)
        self.bidders = Bidders(ledger, roster, table)
        self.planner = Planner(session, settings, ledger.book, self.boards, self.bidders, outbox)
        self.events: deque[Event] = deque(maxlen=REMEMBERED_EVENTS)
        self.counts: Counter[Level] = Counter()
        self._ledger = ledger
        self._outbox = outbox
        self._auctioneer = Auctioneer(self.boards, table, self.bidders, settings.clique_timeout)
        self._repairs = Repairs(session, table, outbox)
        self._activity = StateMachine(MOVES, Activity.IDLE)
        self._wanted: tuple[float, Trigger] | None = None
        self._bursts = TokenBucket(1 / settings.clique_timeout, SOLVES_IN_A_BURST)

    @property
    def epoch(self) -> int:
        return self.planner.plan.epoch if self.planner.plan else 0

    @property
    def is_collecting(self) -> bool:
        return self._activity.state is Activity.COLLECTING

    @property
    def is_busy(self) -> bool:
        is_idle = self._activity.state is Activity.IDLE
        has_work = self._wanted or self.planner.has_new_rows or self._ledger.book.has_edits
        is_due = self._repairs.is_due(is_board_due=False) or self._auctioneer.is_busy
        return bool(has_work) or is_due or not is_idle

    def want_round(self, reason: Reason, not_before: float, robot: str | None = None) -> None:
        if self._wanted is None or not_before < self._wanted[0]:
            self._wanted = (not_before, Trigger(reason, robot))

    def retune(self, settings: AllocatorSettings, now: float) -> None:
        """The robots learn the rules from a plan."""
        self.planner.rules = settings.rules
        self.boards.retune(settings)
        self._auctioneer.patience = settings.clique_timeout
        self.want_round(Cause.RETUNED(), now)

    def hear(self, beat: Heartbeat, before: Heartbeat | None, now: float) -> None:
        """Keep up with a robot's state, and call a team solve if it needs one."""
        robot, bidders = beat.robot, self.bidders
        if before and beat.repriced > before.repriced:
            self._note(Event(now, "prices", (robot,)), beat.repriced - before.repriced)
        self._repeat_what_was_missed(beat, now)
        is_current = bidders.in_plan(robot) and beat.epoch == self.epoch
        if is_current:
            if beat.begun:
                self.table.close(beat.begun)
            bidders.note_claim(robot, beat.task, beat.stamp, beat.begun)
        if self.is_collecting:
            return
        if trouble := self._ledger.trouble(robot):
            if bidders.has_part(robot):
                self.want_round(Cause.ROBOT_OUT(trouble), now, robot)
        elif not bidders.in_plan(robot) or (is_current and beat.outside):
            if not beat.computing:
                self.want_round(Cause.ROBOT_JOINED(), now + GATHERING_SECONDS, robot)
        elif is_current and beat.escalated:
            self.want_round(beat.escalated, self._gathered(now), robot)

    def note_gone(self, robot: str, reason: Reason, solve_at: float) -> None:
        if self.bidders.has_part(robot):
            self.want_round(reason, solve_at, robot)
        self.bidders.remove(robot)

    def receive(self, message: CliqueMessage | Swapped, now: float) -> None:
        self._follow_ledger(now)
        match message:
            case Swapped():
                self._note_swap(message, "swap", now)
            case _ if self.is_collecting:
                pass
            case Appeal():
                is_current = self.bidders.is_current(message.robot, message.stamp)
                self._repairs.queue(message, is_current=is_current)
            case Offer():
                self._conclude(self._repairs.leader.on_offer(message, now), now)
            case Quote():
                self._conclude(self._repairs.leader.on_quote(message, now), now)

    def tick(self, now: float) -> None:
        self._conclude(self._repairs.leader.tick(now), now)
        if self.planner.has_new_rows and not (self.is_collecting or self._wanted):
            self._note_solve(self.planner.solve_streamed(now), Trigger(Cause.PERIODIC()), now)
        self.advance(now)

    def advance(self, now: float) -> None:
        """Do whatever is next, for as long as nobody has to be waited for."""
        self._follow_ledger(now)
        # After a restart, first hear the robots that had tasks, or let them time out.
        if self.planner.plan or all(member.state for member in self.bidders.members.values()):
            while self._step(now):
                pass

    def _step(self, now: float) -> bool:
        self._forecaster.review(now)
        activity = self._activity.state
        if activity is Activity.COLLECTING:
            return self._continue_round(now)
        if self._wanted and now >= self._round_time(self._wanted[0], now):
            self._start_round(self._wanted[1], now)
            return True
        is_free = activity is Activity.IDLE and not self._auctioneer.is_taking_bids(now)
        return is_free and self._repair_or_announce(now)

    def _repair_or_announce(self, now: float) -> bool:
        auctioneer, plan, is_local = self._auctioneer, self.planner.plan, self.planner.uses_prices
        is_board_due = not self._wanted and auctioneer.is_due(now, may_gather=is_local)
        if plan and self._repairs.is_due(is_board_due=is_board_due):
            if self._repairs.gather():
                self._activity.move(Move.REPAIR)
                self._conclude(self._repairs.start(plan, now), now)
            return True
        if not self._wanted and auctioneer.has_no_bid(now):
            board = auctioneer.reopen(self.epoch, now)
        elif is_board_due:
            board = auctioneer.announce(self.epoch, now) if is_local else Cause.TASKS_CHANGED
        else:
            return False
        if isinstance(board, Cause):
            self.want_round(board(), self._gathered(now))
        else:
            self._outbox.send(TEAM, board, recipients=len(self.bidders.members))
        return True

    def _conclude(self, result: Conclusion, now: float) -> None:
        if isinstance(result, Agreement):
            self._activity.move(Move.AGREE)
            self._note_swap(result.summary, "repair", now)
            self.boards.has_falls |= result.has_fall
            for offer in self._repairs.founders:
                self._auctioneer.note_winner(offer, result.summary.assignment[offer.robot])
        elif result is not None:
            self._activity.move(Move.FAIL)
            # In a stream a task is about to come, which the same broadcast can list.
            wait = self._auctioneer.patience if self._auctioneer.expects_arrival(now) else 0.0
            self.want_round(result(), self._gathered(now + wait))

    def _start_round(self, trigger: Trigger, now: float) -> None:
        self._activity.move(Move.COLLECT)
        self._repairs.forget()
        self._wanted = None
        self._bursts.spend(1, now)
        board = self.boards.publish()
        self._auctioneer.note_team_solve(board, now)
        self.planner.collect(board, trigger, now)

    def _continue_round(self, now: float) -> bool:
        if ended := self.planner.continue_round(now):
            self._activity.move(Move.SOLVE)
            self._note_solve(*ended, now)
            for robot in itertools.filterfalse(self.bidders.in_plan, ended[0].rows):
                self.want_round(Cause.ROBOT_OUT("during a team solve"), now, robot)
        return ended is not None

    def _round_time(self, wanted_at: float, now: float) -> float:
        is_joined = self._activity.state is Activity.STUCK and self.boards.arrivals()
        return min(wanted_at, self._gathered(now)) if is_joined else wanted_at

    def _gathered(self, now: float) -> float:
        """When to hold a team solve that can wait for others of its kind."""
        rules = self.planner.rules
        if rules.policy != "joint":
            return now
        # Solves that could not wait may have overdrawn the bucket by far.
        return min(max(now, self._bursts.empty_until), now + rules.clique_timeout)

    def _follow_ledger(self, now: float) -> None:
        if self.boards.follow_ledger() and not self.planner.uses_prices:
            self.want_round(Cause.TASKS_CHANGED(), now)

    def _repeat_what_was_missed(self, beat: Heartbeat, now: float) -> None:
        grace = self.planner.rules.clique_timeout / 2
        is_overdue = beat.missed_board or now - self._auctioneer.listed_at > grace
        if beat.board < self.table.version and is_overdue:
            self._outbox.send(beat.robot, self.boards.since(beat.board, self.epoch))
        missed_plan = self.bidders.in_plan(beat.robot) and beat.epoch < self.epoch
        is_late = not self.is_collecting and now - self.planner.planned_at > grace
        if missed_plan and is_late and not self.planner.resend(beat.robot):
            self.want_round(Cause.MISSED_PLAN(), now, beat.robot)

    def _note_swap(self, swapped: Swapped, level: Level, now: float) -> None:
        self.table.learn(swapped.holdings)
        if any(self.bidders.is_current(robot, swapped.stamp - 1) for robot in swapped.assignment):
            for robot, task in swapped.assignment.items():
                begun = self._ledger.book.begun_by(robot)
                self.bidders.note_claim(robot, task, swapped.stamp, begun)
            self._note(Event(now, level, tuple(swapped.assignment)))

    def _note_solve(self, solved: TeamSolve, trigger: Trigger, now: float) -> None:
        for robot, row in solved.rows.items() if solved is self.planner.last_solve else ():
            self._auctioneer.note_winner(row, solved.claims.get(robot))
        self._forecaster.deadlines.note_speeds([row.speed for row in solved.rows.values()])
        if solved.rows:
            self._note(Event(now, "team", tuple(solved.rows), trigger))

    def _note(self, event: Event, times: int = 1) -> None:
        self.events.append(event)
        self.counts[event.level] += times
