"""The protocol's guarantees, checked from outside on a team in memory."""

from collections import Counter

from mrta_interval.protocol.allocator.records import TaskState
from mrta_interval.sim.network.team import Team


class BrokenPromiseError(AssertionError):
    """The protocol broke one of its guarantees."""


class Referee:
    def __init__(self, team: Team, acknowledged: set[str]) -> None:
        self.acknowledged = acknowledged
        """Add the id of each task that the allocator says it has accepted."""
        self._team = team
        self._finished: dict[str, tuple[TaskState, str | None]] = {}
        self._completions: Counter[str] = Counter()

    @property
    def tasks_done(self) -> int:
        return sum(state is TaskState.DONE for state, _ in self._finished.values())

    def check_tasks(self) -> None:
        """What must hold at every instant, whatever is failing."""
        team = self._team
        lost = self.acknowledged - team.memory.tasks.keys()
        self.require(not lost, f"acknowledged tasks {sorted(lost)} are lost")
        for task, record in team.memory.tasks.items():
            if not record.is_open or task in self._finished:
                first = self._finished.setdefault(task, (record.state, record.robot))
                self.require(first == (record.state, record.robot), f"{task} finished twice")
        while team.has_allocator and team.allocator.book.results:
            result = team.allocator.book.results.popleft()
            self._completions[result.id] += result.state is TaskState.DONE
            runs = max(team.memory.tasks[result.id].runs, 1)
            self.require(
                self._completions[result.id] <= runs, f"{result.id} was reported done twice"
            )

    def check_assignment(self) -> None:
        """What must hold once the faults have stopped and the messages have settled."""
        team = self._team
        assignment = team.assignment()
        claims = {name: each.bidder.claim.task_id for name, each in team.monitors.items()}
        later = {
            name: task for name, task in claims.items() if task not in (None, assignment[name])
        }
        held = [task for task in (*assignment.values(), *later.values()) if task]
        self.require(len(held) == len(set(held)), f"a task has two holders: {assignment}, {later}")
        self.require(set(held) <= team.allocator.book.open.keys(), f"a finished task: {held}")
        roster = team.allocator.roster
        published, true = (roster.assignment(), roster.next_tasks()), (assignment, later)
        self.require(published == true, f"published {published}, but held {true}")
        regret, bound = team.regret(), len(assignment) * team.settings.rules.epsilon
        self.require(regret <= bound + 1e-9, f"regret {regret:.3f} is over its bound {bound:g}")

    def require(self, is_kept: bool, complaint: str) -> None:
        if not is_kept:
            raise BrokenPromiseError(f"at {self._team.now:.1f} s: {complaint}")
