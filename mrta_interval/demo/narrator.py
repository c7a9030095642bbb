"""Tells what the demo's robots do, a line at a time."""

from collections import Counter
from collections.abc import Callable, Iterator
from enum import Enum

from mrta_interval.demo.observer import Observer
from mrta_interval.work.errands import Errand
from mrta_interval.work.steps import Step, StepPhase


class Deed(Enum):
    PICK = "{robot} picked up {task}"
    WAIT = "{robot} waits for {place}, which is full"
    RUN_LOW = "{robot} is down to {charge:.0%}, and heads for the {place}"
    CHARGE = "{robot} charges"


class Narrator:
    def __init__(self, observer: Observer, total: int | None, say: Callable[[str], None]) -> None:
        self.counts: Counter[Deed] = Counter()
        self._tasks_done = 0
        self._observer = observer
        self._total = total
        self._say = say
        self._told: set[tuple[Deed, str, str | None]] = set()

    def tell(self, text: str, tally: str = "") -> None:
        self._say(f"{self._observer.uptime:5.1f} s  {tally:>7}  {text}")

    def catch_up(self) -> None:
        observer = self._observer
        for task, robot in list(observer.done.items())[self._tasks_done :]:
            self._tasks_done += 1
            out_of = f"/{self._total}" if self._total else ""
            self.tell(f"{robot} did {task}", f"{self._tasks_done}{out_of}")
        for robot, step in observer.steps.items():
            for deed in self._deeds(robot, step):
                if (deed, robot, step.task) not in self._told:
                    self._told.add((deed, robot, step.task))
                    self.counts[deed] += 1
                    charge = observer.charges.get(robot, 0.0)
                    self.tell(deed.value.format(robot=robot, charge=charge, **step._asdict()))

    def _deeds(self, robot: str, step: Step) -> Iterator[Deed]:
        if step.stop:
            yield Deed.PICK
        # A robot also waits an instant for the ledger at each stop, which is nothing to tell.
        places = (p for p in self._observer.status.get("places", ()) if p["name"] == step.place)
        is_queueing = any(robot in place["waiting"] and place["robots"] for place in places)
        if step.phase is StepPhase.WAITING and is_queueing:
            yield Deed.WAIT
        if step.errand is Errand.CHARGE:
            yield Deed.CHARGE if step.arrived else Deed.RUN_LOW
