"""Reads a robot's pose source, cost model and navigator into one observation."""

import math

from mrta_interval.common.clock import ElapsedTime
from mrta_interval.model import UNKNOWN_POSE, PlaceKind, Pose
from mrta_interval.model.reasons import Reason
from mrta_interval.protocol.market.bidding.costing import Costing
from mrta_interval.work.driver import Observation
from mrta_interval.work.localisation import Belief, PoseFilter, PoseReading, PoseSource
from mrta_interval.work.navigation import NavigationState, NavigationStatus, Navigator, Situation


class Perception:
    """Costs follow the latest pose at once, since a swap can be undone. The work waits."""

    def __init__(self, poses: PoseSource | None, navigator: Navigator, costing: Costing) -> None:
        self.reading: PoseReading | None = None
        """The latest, if it is usable."""
        self.fault: Reason | None = None
        """Why it is not."""
        self.navigation = NavigationStatus()
        self.filter = PoseFilter()
        self._poses = poses
        self._navigator = navigator
        self._costing = costing
        self._time = ElapsedTime()
        self._map_version = 0

    def observe(
        self, goal: Pose | None, task: str | None, robot_time: float, *, is_paused: bool
    ) -> Observation:
        """The robot is expected to get nearer to `goal`, which may be where `task` begins."""
        now = self._time.advance(robot_time)
        pose = self._read_pose(robot_time, now)
        self._read_costs(pose)
        way = self._way(goal, task) if pose and goal else None
        belief = self.filter.belief if self._poses else None
        is_doubted = belief is Belief.DOUBTED
        situation = Situation(
            now,
            pose=pose if belief is Belief.ERRATIC else self.filter.pose,
            is_pose_settling=is_doubted and pose is not None,
            remaining=None if is_doubted else way,
            is_paused=is_paused,
            charger=self._charger_at(pose) if pose else "",
        )
        self.navigation = self._navigator.poll(situation)
        may_drive = not is_paused and self.navigation.state is not NavigationState.UNAVAILABLE
        return Observation(now, self.navigation, belief, pose, way, self._is_map_new(), may_drive)

    def _read_pose(self, robot_time: float, now: float) -> Pose | None:
        answer = self._poses.read(self._costing.table.frame, robot_time) if self._poses else None
        self.fault = answer if isinstance(answer, Reason) else None
        self.reading = answer if isinstance(answer, PoseReading) else None
        if self.reading is None:
            self.filter.miss()
            return None
        stamp = robot_time if self.reading.stamp is None else self.reading.stamp
        self.filter.update(self.reading.pose, stamp, now, self._costing.settings.pose_jump)
        return self.reading.pose

    def _read_costs(self, pose: Pose | None) -> None:
        costing, believed = self._costing, self.filter.pose
        costing.read(pose if self._poses else UNKNOWN_POSE)
        # A pose that has jumped into a wall must not make every task look unreachable.
        if pose and believed and self.filter.belief is Belief.DOUBTED and costing.reaches_nothing:
            costing.read(believed)

    def _way(self, goal: Pose, task: str | None) -> float | None:
        row, table = self._costing.row, self._costing.table
        if row is None:
            return None
        column = table.column(task)
        if row.distances is not None and column >= 0 and table.tasks[column].point == goal.point:
            return float(row.distances[column])
        return self._costing.way_to(goal.point)

    def _charger_at(self, pose: Pose) -> str:
        chargers = (each for each in self._costing.table.places if each.kind is PlaceKind.CHARGER)
        gaps = ((math.dist(pose.point, each.point), each.name) for each in chargers)
        gap, name = min(gaps, default=(math.inf, ""))
        return name if gap <= self._costing.settings.arrival_tolerance else ""

    def _is_map_new(self) -> bool:
        row, before = self._costing.row, self._map_version
        self._map_version = row.map_version if row else before
        return self._map_version != before
