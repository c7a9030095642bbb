"""What an operator should look into."""

from collections.abc import Iterator

from mrta_interval.model import MAX_ROBOTS, PlaceKind
from mrta_interval.model.capabilities import near_misses
from mrta_interval.model.reasons import AWAITED, STARTING_SECONDS, Cause, listed
from mrta_interval.protocol.allocator import Allocator
from mrta_interval.protocol.reports.hindrances import Hindrances


def problems(allocator: Allocator) -> list[str]:
    """A second allocator comes first."""
    kinds = (_of_nodes, _of_stops, _of_robots, _of_batteries, _of_places, _of_tasks)
    return [problem for kind in kinds for problem in kind(allocator)]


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
        is_starting = allocator.uptime - member.joined_at < STARTING_SECONDS
        if trouble and trouble != pause and not (is_starting and trouble.cause in AWAITED):
            yield f"{name} is out of the team: {trouble}"
        if member.state and member.state.setback:
            yield f"{name} {member.state.setback}"
        if pause and pause.cause not in (Cause.PAUSED, Cause.STOPPED):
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


def _of_stops(allocator: Allocator) -> Iterator[str]:
    ledger = allocator.ledger
    if stopped := sorted(n for n in allocator.roster.members if ledger.pauses.of(n).is_stopped):
        yield f"{listed(stopped)} {'are' if stopped[1:] else 'is'} stopped until resumed"
    for name in ledger.unconfirmed_stops():
        yield f"{name} has not confirmed that it has stopped, and may still be moving"


def _of_batteries(allocator: Allocator) -> Iterator[str]:
    if any(place.kind is PlaceKind.CHARGER for place in allocator.ledger.slots.places.values()):
        return
    for name, member in allocator.roster.members.items():
        if member.state and member.state.battery_low:
            charge = member.state.charge or 0.0
            yield f"{name} is down to {charge:.0%} of its charge, and no place is a charger"


def _of_places(allocator: Allocator) -> Iterator[str]:
    """A robot that is paused in its bay is in nobody's way."""
    slots = allocator.ledger.slots
    wanted = {place for wish in slots.wishes.values() for place in wish.places}
    for place, blockage in Hindrances(allocator).blocked_places.items():
        if place in wanted or place in allocator.book.index.by_place:
            yield f"{blockage}, so the work there has to wait"


def _of_tasks(allocator: Allocator) -> Iterator[str]:
    book, members = allocator.book, allocator.roster.members
    yield from (f"task {task} is late" for task in book.index.late)
    for task in allocator.ledger.orders.dropped_schedules():
        yield f"task {task} still recurs, but is no longer in the tasks file; cancel it to end it"
    waiting = (book.open[next(iter(alike))].task for alike in book.index.by_needs.values())
    yield from map(str, near_misses(waiting, {n: m.capabilities or () for n, m in members.items()}))
    yield from (f"task {task} is blocked: {why}" for task, why in allocator.ledger.blocked.items())
