"""One job under doubtful poses and a navigator's news."""

import random

import pytest

from mrta_interval.model import Place, Pose, Stop, Task
from mrta_interval.model.reasons import Cause
from mrta_interval.work.driver import Observation
from mrta_interval.work.execution import Execution
from mrta_interval.work.jobs import Job
from mrta_interval.work.localisation import Belief
from mrta_interval.work.navigation import NavigationState, NavigationStatus, NoNavigator
from mrta_interval.work.phases import MOVES, Phase
from mrta_interval.work.settings import WorkSettings

READY, ARRIVED, FAILED, CANCELLED, REPLACED, UNAVAILABLE = NavigationState


class Trip(NoNavigator):
    """To x = 40."""

    def __init__(self, *, reports_arrival=False, duration=0, **settings):
        self.reports_arrival, self.orders, self.now = reports_arrival, [], 0.0
        self.execution = Execution(WorkSettings(**settings), self)
        self.job = Job("a", 7, Task("a", 40, 0, duration=duration))
        self.execution.assign(self.job, "map")
        self.see(0)

    def go_to(self, goal, frame):
        self.orders.append("go")

    def stop(self):
        self.orders.append("stop")

    def see(self, x, state=READY, belief=Belief.BELIEVED, *, seconds=0.1, **more):
        for _ in range(round(seconds * 10)):
            self.now += 0.1
            seen = Observation(self.now, NavigationStatus(state), belief, Pose(x, 0), abs(40 - x))
            takeover = self.execution.observe(seen._replace(**more))
        return takeover

    @property
    def results(self):
        return [str(each.failure or "done") for each in self.execution.outcomes]


def test_a_doubted_pose_neither_begins_nor_ends_nor_fails_anything():
    trip = Trip(progress_timeout=4, duration=1)
    trip.see(40, belief=Belief.DOUBTED, seconds=4.5)
    assert trip.execution.phase is Phase.DRIVING
    trip.see(40, belief=Belief.JUMPED)
    trip.see(0, belief=Belief.DOUBTED, seconds=2)
    assert (trip.execution.phase, trip.results) == (Phase.WORKING, [])
    trip.see(40)
    assert (trip.results, trip.orders) == (["done"], ["go"])


def test_a_robot_that_finds_itself_elsewhere_goes_back_and_works_afresh():
    trip = Trip(duration=5)
    trip.see(40, seconds=4)
    trip.see(10, belief=Belief.JUMPED)
    trip.see(10, seconds=3)
    assert (trip.execution.begun, trip.orders) == (trip.job, ["go", "go"])
    trip.see(40, seconds=4.9)
    assert trip.results == []
    trip.see(40, seconds=0.3)
    assert trip.results == ["done"]


def test_a_task_behind_a_wall_is_not_reached():
    trip = Trip()
    trip.see(39.8, way=25.0)
    assert trip.execution.phase is Phase.DRIVING


@pytest.mark.parametrize("change", [{"has_new_map": True}, {"belief": Belief.JUMPED}])
def test_progress_counts_from_the_latest_change(change):
    trip = Trip(progress_timeout=4)
    trip.see(0, seconds=3)
    trip.see(0, way=60.0, **change)
    trip.see(0, way=60.0, seconds=3.8)
    assert trip.results == []
    trip.see(0, way=60.0, seconds=0.4)
    assert (trip.results, trip.orders) == (["no progress for 4 s"], ["go", "stop"])


@pytest.mark.parametrize(
    ("x", "settings", "phase"),
    [
        (2, {}, Phase.COMMITTED),
        (39.2, {}, Phase.WORKING),
        (2, {"done_on_arrival": False}, Phase.WORKING),
    ],
)
def test_the_robots_word_that_it_has_begun_is_no_arrival_from_afar(x, settings, phase):
    trip = Trip(duration=1, **settings)
    trip.see(x)
    trip.execution.start()
    trip.see(x, seconds=0.5)
    assert (trip.execution.phase, trip.execution.begun) == (phase, trip.job)


def test_a_navigator_that_reports_arrival_is_waited_for():
    trip = Trip(reports_arrival=True)
    trip.see(40, seconds=2)
    assert trip.results == []
    trip.see(39.45, ARRIVED)
    assert (trip.results, trip.execution.outcomes[0].distance) == (["done"], 0.55)


def test_an_arrival_far_off_fails_with_the_distance():
    trip = Trip(reports_arrival=True)
    trip.see(20), trip.see(38.5, ARRIVED, seconds=2.5)
    assert trip.results == ["navigation ended 1.50 m from the task"]


def test_a_goal_that_ends_before_the_robot_has_moved_is_sent_once_more():
    trip = Trip(reports_arrival=True)
    trip.see(0, ARRIVED, seconds=2.5)
    assert (trip.results, trip.orders) == ([], ["go", "go"])
    trip.see(0, ARRIVED, seconds=2.5)
    assert trip.results == ["navigation ended 40.00 m from the task"]


@pytest.mark.parametrize(
    ("state", "cause"), [(CANCELLED, Cause.GOAL_CANCELLED), (REPLACED, Cause.GOAL_REPLACED)]
)
def test_a_takeover_is_not_answered_with_a_stop(state, cause):
    trip = Trip()
    assert trip.see(1, state) == cause()
    assert (trip.execution.job, trip.results, trip.orders) == (None, [], ["go"])


def test_a_committed_robot_waits_out_a_takeover_and_then_goes_on():
    trip = Trip(progress_timeout=4)
    trip.execution.start()
    trip.see(1, REPLACED)
    assert trip.see(1, REPLACED, may_drive=False, seconds=9) is None
    assert trip.execution.phase is Phase.WAITING
    trip.see(1, REPLACED)
    assert (trip.execution.phase, trip.orders) == (Phase.COMMITTED, ["go", "go"])


def test_random_events_make_every_legal_move_and_no_other(monkeypatch):
    made, dice = set(), random.Random(0)
    trip = Trip(duration=0.5, progress_timeout=1)
    execution = trip.execution
    execution.slots.know([Place("p", 40, 0, capacity=1)])
    stops = [Stop(40, 0, duration=0.2, place="p"), Stop(0, 0), Stop(40, 0, place="p")]
    delivery = Job("a", 8, Task.through("a", stops))
    move = execution._machine.move
    monkeypatch.setattr(
        execution._machine, "move", lambda event: (made.add((execution.phase, event)), move(event))
    )
    events = [
        execution.start,
        execution.abandon,
        lambda: execution.finish("a"),
        lambda: execution.finish_stop(dice.randrange(3)),
        lambda: execution.halt_delivery(None),
        *[lambda: execution.continue_delivery(delivery, execution.stop_index, "map")] * 2,
        *[lambda: execution.slots.grant("p", ())] * 3,
    ]
    for _ in range(5000):
        trip.reports_arrival = dice.random() < 0.5
        if not (execution.begun or execution.load) and dice.random() < 0.5:
            execution.assign(dice.choice([trip.job, delivery]), "map")
        dice.choice([*events, *[int] * 12])()
        state = dice.choice([*NavigationState, *[READY] * 6])
        belief = dice.choice([*Belief, None])
        trip.see(dice.choice([0, 39.5, 40]), state, belief, may_drive=dice.random() < 0.5)
        assert (execution.job is None) == (execution.phase is Phase.IDLE)
    assert made == {(phase, event) for phase, events in MOVES.items() for event in events}
