"""What one robot alone may do: carry a load, or be in a place. It is stored before it is said."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from mrta_interval.model.reasons import Cause
from mrta_interval.protocol.allocator.roster import Teammate
from mrta_interval.protocol.allocator.slot_book import SlotBook
from mrta_interval.protocol.allocator.task_book import TaskBook
from mrta_interval.protocol.messages import Delivery, Heartbeat, Permit
from mrta_interval.protocol.outbox import Outbox


class Permits:
    """`withdraw` takes a task off the market, and from another robot that holds it."""

    def __init__(
        self,
        session: str,
        book: TaskBook,
        slots: SlotBook,
        outbox: Outbox,
        withdraw: Callable[[str, str | None], None],
    ) -> None:
        self._session = session
        self._book = book
        self._slots = slots
        self._outbox = outbox
        self._withdraw = withdraw

    def note_progress(self, beat: Heartbeat) -> None:
        """Any heartbeat will do, however old: a revision's stop only goes up."""
        book = self._book
        load, record = beat.load, book.load_of(beat.robot)
        if (
            load
            and record
            and load.is_of(record.job)
            and record.stop < load.stop < len(record.task.stops)
        ):
            book.note(replace(record, stop=load.stop))

    def issue(self, members: Iterable[Teammate], now: float, *, is_open_to_all: bool) -> None:
        """Each goes out once for a heartbeat, so one that is lost is made up for at the next."""
        book = self._book
        if is_open_to_all:
            self._slots.hand_out(now)
        for member in members:
            beat, name = member.state, member.name
            if beat is None or not (
                beat.load or member.load or name in book.loads or self._slots.places
            ):
                continue
            holder = book.holder(beat.load.task) if beat.load else None
            if task := self._entrust(beat, is_open_to_all=is_open_to_all):
                self._withdraw(task, None if holder == name else holder)
            member.load = None if beat.load else book.loads.get(name)
            is_undecided = beat.load and book.is_offered(beat.load.task) and not is_open_to_all
            permit = self._permit_for(member)
            if permit and permit != member.permit and not is_undecided:
                member.permit = permit
                self._outbox.send(name, permit)

    def _entrust(self, beat: Heartbeat, *, is_open_to_all: bool) -> str | None:
        """Make a robot the carrier of the delivery that it has begun, if it is first; return that.

        Until it `is_open_to_all`, only a robot counts that may have the load on board already.
        """
        book, load = self._book, beat.load
        if load is None or beat.robot in book.loads or not book.is_offered(load.task):
            return None
        record = book.open[load.task]
        is_valid = load.is_of(record.job) and load.stop < len(record.task.stops)
        is_asking = is_open_to_all and beat.begun == load.task
        if not is_valid or beat.robot in record.barred or not (load.may_be_on_board or is_asking):
            return None
        # Others' failures on the way to the first stop no longer matter.
        book.edit(replace(record, carrier=beat.robot, stop=load.stop, failures=(), retry_at=None))
        return load.task

    def _permit_for(self, member: Teammate) -> Permit | None:
        """None if the robot's latest heartbeat shows that it knows all this."""
        slots = self._slots
        beat, record, name = member.state, self._book.load_of(member.name), member.name
        if beat is None:
            return None
        delivery, has_news = None, beat.load is not None
        if record:
            is_under_way = beat.begun == record.task.id
            may_go_on = not record.failures and (is_under_way or not member.pause)
            delivery = Delivery(record.task, record.job.revision, record.stop, may_go_on)
            is_ready = beat.trouble is None or beat.trouble.cause is Cause.LOADED
            has_news = beat.load != delivery.load or (may_go_on and is_ready and not is_under_way)
        slot, leave = slots.promised(name), slots.evictions.get(name, ())
        if not (has_news or slot or leave):
            return None
        return Permit(
            session=self._session,
            boot=beat.boot,
            count=beat.count,
            delivery=delivery,
            slot=slot,
            leave=leave,
        )
