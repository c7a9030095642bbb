"""What an operator should look into."""

from collections.abc import Iterator

from mrta_interval.model import MAX_ROBOTS
from mrta_interval.model.capabilities import near_misses
from mrta_interval.model.reasons import Cause
from mrta_interval.protocol.allocator import Allocator


def problems(allocator: Allocator) -> list[str]:
    """A second allocator comes first."""
    return [*_of_nodes(allocator), *_of_robots(allocator), *_of_tasks(allocator)]


def _of_nodes(allocator: Allocator) -> Iterator[str]:
    roster = allocator.roster
    if allocator.election.has_rival(allocator.uptime):
        role = "stands by" if allocator.is_standing_by else "carries on"
        yield f"a second allocator is running under this prefix; this one {role}"
    for name, member in roster.members.items():
        if roster.has_twin(member, allocator.uptime):
            yield f"duplicate robot name: two monitors call themselves {name}"
    yield from (f"{name} runs another release, and gets no task" for name in roster.other_releases)
    if roster.refused:
        yield f"robots beyond the limit of {MAX_ROBOTS} were refused"


def _of_robots(allocator: Allocator) -> Iterator[str]:
    roster, ledger = allocator.roster, allocator.ledger
    for name, member in roster.members.items():
        trouble, pause = ledger.trouble(name), ledger.pauses.reason(name)
        if trouble and trouble != pause:
            yield f"{name} is out of the team: {trouble}"
        if member.state and member.state.setback:
            yield f"{name} {member.state.setback}"
        if pause and pause.cause is not Cause.PAUSED:
            yield f"{name} is paused until it is resumed: {pause}"
    for name, why in roster.departed.items():
        if why.cause is not Cause.SHUT_DOWN:
            yield f"{name} is gone: {why}"
    for name in sorted(ledger.slots.records.keys() - roster.members.keys()):
        places = ", ".join(sorted(ledger.slots.records[name].places))
        yield f"{name} is gone, and keeps {places} until it returns or is forgotten"
    for name, tasks in ledger.store.leftovers.items():
        yield (
            f"{name} may still have the load of task {', '.join(tasks)} on board; "
            f"take it off, and run: mrta-interval robot unload {name}"
        )


def _of_tasks(allocator: Allocator) -> Iterator[str]:
    book, members = allocator.book, allocator.roster.members
    yield from (f"task {task} is late" for task in book.timed if book.open[task].is_late)
    for task in allocator.ledger.orders.dropped_schedules():
        yield f"task {task} still recurs, but is no longer in the tasks file; cancel it to end it"
    waiting = (run.task for run in book.open.values() if not run.holder)
    yield from map(str, near_misses(waiting, {n: m.capabilities or () for n, m in members.items()}))
    yield from (f"task {task} is blocked: {why}" for task, why in allocator.ledger.blocked.items())
