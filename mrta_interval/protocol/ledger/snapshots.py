"""Tells each robot what the ledger has on it, whenever its heartbeat shows something else."""

from collections.abc import Iterable
from dataclasses import replace

from mrta_interval.model.reasons import Cause
from mrta_interval.protocol.ledger.ledger import Ledger
from mrta_interval.protocol.messages import Heartbeat, Snapshot
from mrta_interval.protocol.outbox import Outbox
from mrta_interval.work.jobs import Job, Load


class Snapshots:
    """One that is lost is made up for at the robot's next heartbeat."""

    def __init__(self, session: str, ledger: Ledger, outbox: Outbox) -> None:
        self._session = session
        self._ledger = ledger
        self._outbox = outbox
        self._version = 0
        self._sent: dict[str, Snapshot] = {}

    def update(self, beat: Heartbeat, changed: Iterable[str], epoch: int) -> None:
        """`changed` has tasks that the robot has had, although its heartbeat may not name them."""
        ledger, robot = self._ledger, beat.robot
        load, delivery = self._load(beat)
        known = {load and load.task, *(outcome.task for outcome in beat.outcomes)}
        tasks = {*changed, beat.task, None if beat.load else beat.begun} - known
        withdrawn = tuple(sorted(t for t in tasks if t and not ledger.book.is_offered(t)))
        pause = ledger.pauses.of(robot)._replace(decisions=beat.pause.decisions)
        slot, leave = ledger.slots.promised(robot), ledger.slots.evictions.get(robot, ())
        differs = (load, pause) != (beat.load, beat.pause) or beat.outcomes
        if differs or _must_start_or_halt(beat, delivery) or withdrawn or slot or leave:
            snapshot = replace(
                self._answer(beat),
                pause=pause,
                load=load,
                delivery=delivery,
                slot=slot,
                leave=leave,
                withdrawn=withdrawn,
                epoch=epoch if withdrawn else 0,
            )
            if snapshot != self._sent.get(robot):
                self._sent[robot] = snapshot
                self._send(robot, snapshot)

    def refuse(self, beat: Heartbeat) -> None:
        """To a second monitor under a robot's name."""
        self._send(beat.robot, replace(self._answer(beat), is_name_taken=True))

    def note_gone(self, robot: str) -> None:
        self._sent.pop(robot, None)

    def _answer(self, beat: Heartbeat) -> Snapshot:
        stored = self._ledger.outcomes.latest((beat.robot, beat.boot)) if beat.outcomes else 0
        return Snapshot(session=self._session, boot=beat.boot, answers=beat.count, stored=stored)

    def _send(self, robot: str, snapshot: Snapshot) -> None:
        self._version += 1
        self._outbox.send(robot, replace(snapshot, version=self._version))

    def _load(self, beat: Heartbeat) -> tuple[Load | None, Job | None]:
        """What the robot has on board, and the delivery if it may go on with that."""
        ledger, book = self._ledger, self._ledger.book
        if run := book.load_of(beat.robot):
            job, is_halted = run.job, beat.begun != run.id and ledger.pauses.reason(beat.robot)
            may_go_on = not (is_halted or run.failures or book.missing_place(run))
            return Load.of(job, run.stop, is_confirmed=True), job if may_go_on else None
        if task := ledger.held_load(beat):
            return Load(task, revision=0, is_confirmed=True), None
        return beat.load if ledger.is_undecided(beat.robot) else None, None


def _must_start_or_halt(beat: Heartbeat, delivery: Job | None) -> bool:
    if delivery is None:
        return bool(beat.begun and beat.load and beat.load.is_confirmed)
    is_ready = beat.trouble is None or beat.trouble.cause is Cause.LOADED
    return is_ready and beat.begun != delivery.id
