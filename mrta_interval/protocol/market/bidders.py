"""The robots as the allocator's market sees them: who is in the plan, and as of which commit."""

import math
from collections.abc import Mapping, Sequence

from mrta_interval.model import Task
from mrta_interval.protocol.ledger.ledger import Ledger
from mrta_interval.protocol.market.task_table import TaskTable
from mrta_interval.protocol.market.team_solve import TeamSolve
from mrta_interval.protocol.membership.roster import Roster
from mrta_interval.protocol.messages import Holding, Row


class Bidders:
    def __init__(self, ledger: Ledger, roster: Roster, table: TaskTable) -> None:
        self.members = roster.members
        self._ledger = ledger
        self._book = ledger.book
        self._roster = roster
        self._table = table
        self._stamps: dict[str, int] = {}

    def in_plan(self, robot: str) -> bool:
        return robot in self._stamps

    def has_part(self, robot: str) -> bool:
        """A task stays off the market for a robot that missed the plan, also once it lets go."""
        holds = self._book.held_by(robot) or robot in self._table.holders
        return self.in_plan(robot) or bool(holds)

    def is_idle(self, robot: str) -> bool:
        return not self._book.held_by(robot)

    def is_fit(self, robot: str) -> bool:
        return self._roster.state_of(robot) is not None and not self._ledger.trouble(robot)

    def is_current(self, robot: str, stamp: int) -> bool:
        """Whether a robot is in the plan, and no later commit of it is known."""
        return stamp >= self._stamps.get(robot, math.inf)

    def would_bid(self, tasks: Sequence[Task]) -> list[str]:
        return [robot for robot in self._stamps if self._would_bid(robot, tasks)]

    def usable(self, rows: Mapping[str, Row]) -> dict[str, Row]:
        speaker = self._roster.speaker
        return {n: row for n, row in rows.items() if speaker(n, row.boot) and self.is_fit(n)}

    def held_by_silent(self, rows: Mapping[str, Row]) -> dict[str, str]:
        """The tasks of the robots that have sent no row, but may yet answer."""
        silent = (n for n in self.members if n not in rows and not self._ledger.trouble(n))
        return {task: robot for robot in silent for task in self._book.held_by(robot)}

    def note_claim(self, robot: str, task: str | None, stamp: int, begun: str | None) -> None:
        """Learn what a robot held as of a stamp, unless something later is known."""
        table = self._table
        if self.is_current(robot, stamp):
            self._stamps[robot] = stamp
            if task and table.listing(task):
                table.learn([Holding(task, robot, -math.inf, stamp)])
                task = task if table.holders[table.column(task)] == robot else None
        else:
            task = self._book.claim_of(robot)
        self._book.assign(robot, task, begun)

    def start_epoch(self, solved: TeamSolve) -> None:
        book, self._stamps = self._book, dict.fromkeys(self.usable(solved.rows), 0)
        for robot in self.members:
            row, claim = (
                solved.rows.get(robot) if self.in_plan(robot) else None,
                book.claim_of(robot),
            )
            begun = row.begun if row else book.begun_by(robot)
            kept = [task if solved.is_kept(task, robot) else None for task in (claim, begun)]
            book.assign(robot, solved.claims.get(robot) if row else kept[0], kept[1])

    def remove(self, robot: str) -> None:
        self._stamps.pop(robot, None)

    def _would_bid(self, robot: str, tasks: Sequence[Task]) -> bool:
        member, state = self.members[robot], self.members[robot].state
        if state is None or state.battery_low or self._book.claim_of(robot):
            return False
        # One that cannot be content while idle is about to get a task from the backlog.
        if state.slack == -math.inf or (state.begun and state.slack is None):
            return False
        return any(map(member.is_equipped_for, tasks))
