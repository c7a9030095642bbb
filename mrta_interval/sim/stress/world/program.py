"""A robot's own program, for `done_on_arrival: false`, written as docs/work.md advises."""

from mrta_interval.sim.stress.checker.work import WorkLog
from mrta_interval.sim.stress.world.hosts import MonitorHost
from mrta_interval.work.steps import StepPhase

ACTION_SECONDS = 0.5


class Program:
    """It remembers the last step that it has done, so as not to repeat an action."""

    def __init__(self, work: WorkLog) -> None:
        self._work = work
        self._last_done: object = None

    def follow(self, host: MonitorHost) -> None:
        step, body = host.step, host.body
        if step.phase is not StepPhase.WORKING or step.task is None or step.stop is None:
            return
        doing = step.task, step.stop, step.run
        if doing != self._last_done and body.clock - host.stepped_at >= ACTION_SECONDS:
            self._last_done = doing
            self._work.note_action(body.name, step.task, step.stop)
        if doing == self._last_done:
            host.monitor.finish_stop(*doing)
