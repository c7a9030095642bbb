"""The published tolerances follow the tasks, and cost nothing while nothing changes."""

import itertools

import pytest
from scipy.optimize import linear_sum_assignment

from mrta_interval.protocol.messages import SurveyRow
from mrta_interval.protocol.reports.tolerances import Tolerances
from mrta_interval.sim.network.links import Faults
from support.fleet import TICK, Fleet


class Watched(Fleet):
    def __init__(self, *, is_wanted=True, **settings):
        self.published, self.tolerances, self.is_wanted = [], None, is_wanted
        super().__init__({"a": 0, "b": 20}, {"x": 1, "y": 19, "z": 40}, **settings)

    def tick(self, now):
        super().tick(now)
        self.tolerances = self.tolerances or Tolerances(self.allocator)
        if view := self.tolerances.take(is_wanted=self.is_wanted):
            self.published.append((self.now, view))

    @property
    def latest(self):
        return self.published[-1][1]


def test_a_new_task_is_in_them_within_the_period_with_true_intervals():
    fleet = Watched()
    fleet.add("new", 30)
    fleet.run_until(lambda: "new" in fleet.latest["tasks"], limit=5)
    view = fleet.latest
    assert (view["robots"], fleet.solves()["team"]) == (["a", "b"], 1)
    assert view["costs"].tolist() == [[1, 19, 40, 30], [19, 1, 20, 10]]
    for shift, is_taken in ((0.01, False), (-0.01, True)):
        costs = view["costs"].copy()
        costs[1, 3] = view["lower"][1, 3] + shift
        assert (linear_sum_assignment(costs)[1][1] == 3) == is_taken


def test_a_swap_is_in_them_within_the_period():
    fleet = Watched()
    fleet.places = {"a": 20, "b": 0}
    fleet.run_until(lambda: fleet.latest["assignment"].tolist() == [1, 0], limit=5)
    assert fleet.solves()["team"] == 1


def test_a_busy_team_refreshes_them_once_in_a_period():
    fleet = Watched(tolerances_period=3)
    for number in range(200):
        fleet.add(f"t{number}", 100 + number)
        fleet.run(TICK)
    times = [time for time, _ in fleet.published]
    assert len(times) >= 6
    assert all(later - earlier >= 3 for earlier, later in itertools.pairwise(times))


def test_a_calm_team_stays_silent():
    fleet = Watched()
    messages = fleet.network.messages
    fleet.run(30)
    assert (fleet.network.messages, len(fleet.published)) == (messages, 1)


@pytest.mark.parametrize("options", [{"is_wanted": False}, {"tolerances_period": 0}], ids=str)
def test_without_a_subscriber_or_a_period_only_team_solves_publish_them(options):
    fleet = Watched(**options)
    fleet.add("new", 30)
    fleet.run(12)
    assert (fleet.network.by_type["Survey"], fleet.latest["tasks"]) == (0, ["x", "y", "z"])
    fleet.is_wanted = True
    fleet.run(0.5)
    assert ("new" in fleet.latest["tasks"]) == ("is_wanted" in options)


def test_a_robot_that_did_not_answer_is_asked_again():
    fleet = Watched(tolerances_period=1)
    fleet.add("new", 30)
    fleet.network.faults = Faults(always_lost=SurveyRow)
    fleet.run_until(lambda: fleet.latest["robots"] == [])
    fleet.network.faults = Faults()
    fleet.run_until(lambda: fleet.latest["robots"] == ["a", "b"], limit=3)
