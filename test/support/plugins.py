"""A user's own parts. The test moves the robot through `LIFT`, as the monitor is in-process."""

from types import SimpleNamespace

from mrta_interval.parts import (
    CostModel,
    CostRow,
    NavigationState,
    NavigationStatus,
    Navigator,
    PoseReading,
    PoseSource,
)

LIFT = SimpleNamespace(pose=None, goal=None, state=NavigationState.READY, broken=None)


def _break_if(part):
    if LIFT.broken == part:
        raise RuntimeError(f"the {part} is on fire")


class Beacons(PoseSource):
    def __init__(self, node):
        pass

    def read(self, frame, now):
        _break_if("pose source")
        return LIFT.pose and PoseReading(LIFT.pose)


class Rails(Navigator):
    def __init__(self, node):
        pass

    def go_to(self, goal, frame):
        LIFT.goal, LIFT.state = goal, NavigationState.READY

    def stop(self):
        LIFT.goal = None

    def poll(self, situation):
        _break_if("navigator")
        return NavigationStatus(LIFT.state, "derailed")


class Tolls(CostModel):
    def __init__(self, node):
        pass

    def row(self, pose, tasks):
        return CostRow([1000] * (len(tasks) + (LIFT.broken == "cost model")))
