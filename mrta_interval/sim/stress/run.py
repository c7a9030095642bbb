"""Plays a scenario: the trouble, a look at the settled team, repairs, and the remaining work."""

import itertools
import math
import traceback
from collections.abc import Callable, Collection, Iterator

from mrta_interval.common import codec
from mrta_interval.common.errors import InputError
from mrta_interval.common.strict_json import View
from mrta_interval.protocol.reports.explanation import explanation_view
from mrta_interval.sim.stress import coverage
from mrta_interval.sim.stress.checker.explanations import check_explanation
from mrta_interval.sim.stress.checker.orders import OrderRecord
from mrta_interval.sim.stress.checker.progress import OutstandingWork
from mrta_interval.sim.stress.checker.promises import Promise, RunOverError, Verdict
from mrta_interval.sim.stress.checker.snapshot import Snapshot
from mrta_interval.sim.stress.checker.status import check_tolerances
from mrta_interval.sim.stress.checker.wording import SECOND_ALLOCATOR
from mrta_interval.sim.stress.features import Action
from mrta_interval.sim.stress.scenario import Event, Scenario
from mrta_interval.sim.stress.world.actions import ACTIONS
from mrta_interval.sim.stress.world.world import World

# Less happens once the faults have stopped, so the nodes then check less often.
TROUBLED_TICK, WORKING_TICK = 0.25, 0.5
QUIET_TICK = 1.0
"""While no robot drives, no message is on its way, and nothing is being decided."""
RECOVERY_TIMEOUTS = 2.5
"""Of `robot_timeout`: how long the team may take to settle after a fault."""
SETTLING_TIMEOUTS = 5
"""Of `clique_timeout`: the same after a change of costs."""
TICKS_PER_REVIEW = 6
SURVEY_TICKS = 10
SOLVES_TO_SETTLE = 4


def play(
    scenario: Scenario, log: Callable[[str], None] | None = None, *, until: Collection[Promise] = ()
) -> Verdict:
    """The same scenario always gives the same run.

    `log` hears the whole story. The run ends early once a promise in `until` is broken.
    """
    verdict = Verdict(log, until)
    try:
        _Run(scenario, verdict).play()
    except RunOverError:
        pass
    except InputError:
        raise
    except Exception as crash:
        for line in traceback.format_exc().splitlines():
            verdict.tell(line)
        verdict.note(Promise.NO_CRASH, repr(crash))
    return verdict


class _Run:
    def __init__(self, scenario: Scenario, verdict: Verdict) -> None:
        self._scenario = scenario
        self._verdict = verdict
        self._world = World(scenario, verdict)
        self._lasting: list[tuple[Event, Iterator[None]]] = []
        self._recovery = RECOVERY_TIMEOUTS * scenario.allocator.robot_timeout
        if any(event.do is Action.FAIL_OVER for event in scenario.events):
            # A late pulse of the dead allocator keeps its successor standing by.
            self._recovery += scenario.allocator.robot_timeout
        self._settling = SETTLING_TIMEOUTS * scenario.allocator.clique_timeout
        self._recovery += SOLVES_TO_SETTLE * scenario.solve_seconds
        self._settling += SOLVES_TO_SETTLE * scenario.solve_seconds
        if any(event.do is Action.WATCH_TOLERANCES for event in scenario.events):
            self._settling += scenario.allocator.tolerances_period

    def play(self) -> None:
        world, verdict = self._world, self._verdict
        self._make_trouble()
        verdict.tell("the faults stop, but robots that are out of order stay so")
        world.checker.is_calm = True
        self._undo(lambda event: event.robot is None)
        self._judge_at_a_standstill(self._recovery)
        for push in self._scenario.pushes:
            verdict.tell("pushed:", push.robots)
            for name, point in push.robots.items():
                world.bodies[name].carry_to(point)
            self._judge_at_a_standstill(self._settling)
        self._repair()
        self._finish_the_work()
        verdict.features |= coverage.traits_at_work(self._scenario, world)
        verdict.counts.update({f"{k} messages": n for k, n in world.nodes.network.by_type.items()})

    def _make_trouble(self) -> None:
        world, events = self._world, sorted(self._scenario.events, key=lambda event: event.at)
        waiting: list[Event] = []
        while world.nodes.now <= self._scenario.seconds or events:
            self._undo(lambda event: event.at + event.seconds <= world.nodes.now)
            while events and events[0].at <= world.nodes.now:
                waiting.append(events.pop(0))
            due = [event for event in waiting if self._is_due(event)]
            for event in due:
                waiting.remove(event)
                self._begin(event._replace(at=world.nodes.now))
            until_event = events[0].at - world.nodes.now if events else math.inf
            world.tick(TROUBLED_TICK if due or not world.is_quiet else min(QUIET_TICK, until_event))

    def _is_due(self, event: Event) -> bool:
        host = self._world.nodes.monitors.get(str(event.robot))
        return event.when is None or (host is not None and event.when.is_shown_by(host.step))

    def _begin(self, event: Event) -> None:
        action = ACTIONS[event.do](self._world, event)
        for _ in action:
            self._verdict.tell("event:", codec.to_plain(event))
            self._verdict.features.add(event.do)
            self._lasting.append((event, action))
            return

    def _undo(self, is_over: Callable[[Event], bool]) -> None:
        for event, action in [each for each in self._lasting if is_over(each[0])]:
            self._lasting.remove((event, action))
            next(action, None)

    def _judge_at_a_standstill(self, seconds: float) -> None:
        """Stop the robots and the tasks' clock, let the messages settle, and look once."""
        world = self._world
        world.clock.pauses += 1
        done_before = self._verdict.counts["tasks done"]
        for body in world.bodies.values():
            body.end_glitch()
        for _ in range(math.ceil(seconds / QUIET_TICK)):
            world.tick(QUIET_TICK)
        explanations = self._ask_about_all_tasks()
        world.clock.pauses -= 1
        seen = self._look()
        world.checker.check_settled(seen, world.nodes.active[0].assignment())
        # A robot that stands at a stop with no work to it goes on finishing tasks.
        if self._verdict.counts["tasks done"] == done_before:
            lag = self._scenario.allocator.tolerances_period + QUIET_TICK
            if world.checker.seconds_since_work_began > lag:
                check_tolerances(seen, self._verdict)
            for explanation in explanations:
                check_explanation(seen, explanation, self._verdict)
        running = sum(host.allocator is not None for host in world.nodes.allocators.values())
        is_named = any(SECOND_ALLOCATOR in problem for problem in seen.status["problems"])
        self._verdict.require(is_named or running < 2, Promise.NAMED, "two allocators are running")

    def _ask_about_all_tasks(self) -> list[View]:
        world = self._world
        if Action.EXPLAIN not in self._verdict.features or len(world.nodes.active) != 1:
            return []
        allocator = world.nodes.active[0].running
        asked = [
            allocator.surveyor.inquire(task, allocator.uptime) for task in world.checker.record.open
        ]
        for _ in range(SURVEY_TICKS):
            if all(inquiry.is_answered for inquiry in asked):
                return [explanation_view(allocator, inquiry) for inquiry in asked]
            world.tick(QUIET_TICK)
        self._verdict.breach(Promise.TRUE_EXPLANATION, "a question about a task got no answer")
        return []

    def _look(self) -> Snapshot:
        active = self._world.nodes.active
        complaint = f"{len(active)} allocators are active"
        self._verdict.require(len(active) == 1, Promise.ONE_ALLOCATOR, complaint)
        look = self._world.checker.look
        seen = look(active[0].status(), active[0].forecast()) if len(active) == 1 else None
        if seen is None:
            raise RunOverError
        return seen

    def _repair(self) -> None:
        self._verdict.tell("every robot is repaired and resumed")
        self._resume_all()
        self._undo(lambda _event: True)

    def _resume_all(self) -> None:
        for name in filter(self._look().is_paused, self._world.bodies):
            self._world.operator.ask("resume", robot=name)

    def _finish_the_work(self) -> None:
        world, stream, seen = self._world, self._scenario.stream, self._look()
        copies = OrderRecord()
        copies.places = {place.name: place for place in self._scenario.places}
        depth = len(world.bodies) + 1
        outstanding = OutstandingWork(
            seen, [copies.add(stream, 0.0)] * depth if stream else [], self._verdict
        )
        streamed: list[str] = []
        numbers = itertools.count(1)
        for tick in itertools.count(1):
            if outstanding.are_paid:
                break
            if world.clock.elapsed > outstanding.began_at + outstanding.seconds:
                outstanding.call_in(self._look())
                break
            streamed = [task for task in streamed if task in seen.record.open]
            while stream and len(streamed) < depth:
                streamed.append(f"{stream.id}{next(numbers)}")
                world.operator.order(stream._replace(id=streamed[-1]))
            world.tick(QUIET_TICK if world.is_quiet else WORKING_TICK)
            if tick == math.ceil(self._recovery / WORKING_TICK):
                self._judge_at_a_standstill(self._settling)
                self._resume_all()  # A robot that was away shows its pause only now.
            if tick % TICKS_PER_REVIEW == 0:
                self._clear_obstacles(outstanding)

    def _clear_obstacles(self, outstanding: OutstandingWork) -> None:
        """What `problems` asks of an operator."""
        seen, ask = self._look(), self._world.operator.ask
        for task in outstanding.review(seen):
            ask("retry", id=task)
        for order in filter(seen.has_lost_place, seen.record.open.values()):
            ask("cancel", id=order.id)
        for order in filter(seen.record.cancelled_predecessors, seen.record.open.values()):
            ask("edit", id=order.id, after=None)
        for robot in seen.record.leftovers:
            ask("unload", robot=robot)
