import pytest

from mrta_interval.costs.distances import EuclideanCosts
from mrta_interval.model import Pose
from mrta_interval.sim.rover import Rover, RoverBattery


def rover_with(battery):
    return Rover(Pose(0, 0), EuclideanCosts(), speed=2.0, battery=battery)


def run(rover, goal, seconds):
    rover.head_for(goal)
    for _ in range(round(seconds * 10)):
        rover.step(0.1)


def test_driving_drains_the_battery_and_standing_does_not():
    rover = rover_with(RoverBattery(20.0))
    run(rover, (3.0, 4.0), 60)
    assert rover.battery.charge == pytest.approx(0.75)


def test_a_flat_robot_stays_where_its_range_ended():
    rover = rover_with(RoverBattery(7.3, chargers=[(10.0, 0.0)]))
    run(rover, (10.0, 0.0), 60)
    assert rover.pose.x == pytest.approx(7.3)
    assert rover.battery.charge == pytest.approx(0)


def test_it_charges_only_while_it_stands_on_a_charger():
    battery = RoverBattery(10.0, chargers=[(2.0, 0.0), (8.0, 0.0)], charge_seconds=20.0)
    rover = rover_with(battery)
    run(rover, (8.0, 0.0), 3.9)
    assert (battery.charge, battery.is_charging) == (pytest.approx(0.22), False)
    run(rover, (8.0, 0.0), 10.1)
    assert (battery.charge, battery.is_charging) == (pytest.approx(0.7, abs=0.006), True)
    run(rover, (8.0, 0.0), 60)
    assert battery.charge == 1
