"""The demo's view of the claims, against costs worked out by hand on a line."""

import pytest

from mrta_interval.costs.distances import EuclideanCosts
from mrta_interval.demo.claims import Claimant, Claims
from mrta_interval.model import Stop, Task
from mrta_interval.work.steps import Step, StepPhase

DELIVERY = Task.through("d", [Stop(0, 0, duration=2), Stop(10, 0, duration=1)])


@pytest.mark.parametrize(
    ("x", "step", "busy_cost"),
    [
        (0, Step("d", 0, phase=StepPhase.WORKING), 1.5 + 5 + 1 + 1),
        (4, Step("d", 1, phase=StepPhase.DRIVING), 3 + 1 + 1),
        (8, Step("d", 1, phase=StepPhase.WAITING), 0.5 + 1 + 1 + 1),
    ],
)
def test_a_busy_robot_counts_from_the_end_of_its_delivery(x, step, busy_cost):
    robots = {
        "busy": Claimant.busy(None, (x, 0), DELIVERY, step, seconds_in_step=0.5),
        "far": Claimant("t", ((52, 0),)),
    }
    claims = Claims(robots, {"t": Task("t", 12, 0)}, length_weight=0.3, speed=2.0)
    assert claims.regret(EuclideanCosts()) == pytest.approx(20 - busy_cost)


def test_a_share_of_the_length_of_a_delivery_counts_against_it():
    tasks = {"d": DELIVERY, "t": Task("t", 1, 0)}
    claims = Claims({"a": Claimant("d", ((0, 0),))}, tasks, length_weight=0.3, speed=1.0)
    assert claims.regret(EuclideanCosts()) == pytest.approx(3 - 1)
