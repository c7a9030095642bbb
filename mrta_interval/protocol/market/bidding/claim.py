"""The job that a robot will begin next, which is what the protocol prices and swaps."""

from mrta_interval.protocol.market.task_table import TaskTable
from mrta_interval.protocol.messages import Listing
from mrta_interval.work.execution import Execution
from mrta_interval.work.jobs import Job


class Claim:
    """Beginning or finishing a job ends the claim to it, and takes it off the market."""

    def __init__(self, table: TaskTable, execution: Execution) -> None:
        self.job: Job | None = None
        self._table = table
        self._execution = execution
        self._outcomes_seen = 0
        self._spent: dict[str, Listing] = {}
        """Tasks with an outcome. They stay closed for as long as they are listed as they were."""

    @property
    def task_id(self) -> str | None:
        return self.job.id if self.job else None

    @property
    def begun_id(self) -> str | None:
        begun = self._execution.begun
        return begun.id if begun else None

    @property
    def is_firm(self) -> bool:
        return self.task_id in self._table.forecast.firm

    def has_ended(self, task_id: str) -> bool:
        return task_id in self._spent

    def take(self, task_id: str | None) -> None:
        """Claim a task's listed revision; nothing, if it is None or not listed."""
        listing = self._table.listing(task_id)
        self.job = listing.job if listing else None

    def follow_execution(self) -> None:
        execution = self._execution
        for outcome in execution.outcomes:
            listing = self._table.listing(outcome.task)
            is_news = outcome.number > self._outcomes_seen
            if is_news and listing and listing.revision == outcome.revision:
                self._spent[outcome.task] = listing
                self._close(outcome.task)
        self._outcomes_seen = execution.outcome_count
        if execution.begun:
            self._close(execution.begun.id)

    def reconcile(self) -> None:
        """Square the claim and the table, after either has been changed from outside."""
        table = self._table
        unchanged = {
            task for task, listing in self._spent.items() if listing == table.listing(task)
        }
        self._keep_spent(unchanged)
        for task in unchanged:
            table.close(task)
        self.follow_execution()
        self.take(self.task_id if table.is_open(self.task_id) else None)

    def forget_confirmed(self) -> None:
        """A new allocator is the authority on every outcome that its predecessor confirmed."""
        self._keep_spent(set())

    def _keep_spent(self, tasks: set[str]) -> None:
        kept = tasks | {outcome.task for outcome in self._execution.outcomes}
        self._spent = {task: listing for task, listing in self._spent.items() if task in kept}

    def _close(self, task_id: str) -> None:
        self._table.close(task_id)
        if task_id == self.task_id:
            self.job = None
