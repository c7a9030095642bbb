"""Shows a simulated battery on its robot's `battery_state`."""

import math
from pathlib import Path

from rclpy.node import Node
from sensor_msgs.msg import BatteryState

from mrta_interval.files.tasks import read_tasks
from mrta_interval.model import PlaceKind, Point
from mrta_interval.ros.support import qos
from mrta_interval.sim.rover import RoverBattery

_UNMEASURED = ("voltage", "temperature", "current", "charge", "capacity", "design_capacity")


class BatteryGauge:
    """Publishes once a second, and with each percent that the charge changes."""

    def __init__(self, node: Node, topic: str, battery: RoverBattery) -> None:
        self._clock = node.get_clock()
        self._battery = battery
        self._publisher = node.create_publisher(BatteryState, topic, qos.RELIABLE)
        self._shown: tuple[int, int] | None = None

    def update(self, now: float) -> None:
        battery = self._battery
        if (shown := (int(now), int(100 * battery.charge))) == self._shown:
            return
        self._shown = shown
        state = BatteryState(**dict.fromkeys(_UNMEASURED, math.nan))
        state.header.stamp = self._clock.now().to_msg()
        state.percentage, state.present = battery.charge, True
        state.power_supply_status = (
            BatteryState.POWER_SUPPLY_STATUS_CHARGING
            if battery.is_charging
            else BatteryState.POWER_SUPPLY_STATUS_DISCHARGING
        )
        self._publisher.publish(state)


def chargers_in(tasks_file: Path | str | None) -> list[Point]:
    places = read_tasks(tasks_file).places if tasks_file else ()
    return [place.point for place in places if place.kind is PlaceKind.CHARGER]
