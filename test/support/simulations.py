"""Small simulations on an open floor, whose robots arrive exactly at their goals."""

from mrta_interval.model import Pose, Stop, Task
from mrta_interval.protocol.settings import AllocatorSettings, MonitorSettings
from mrta_interval.sim.simulate.scenario import Conditions, Scenario, SimulatedRobot
from mrta_interval.sim.simulate.simulation import Simulation
from mrta_interval.sim.simulate.summary import summarise


def robot(name, x, y=0.0, **settings):
    return SimulatedRobot(name, Pose(x, y), MonitorSettings(**{"arrival_radius": 1e-6} | settings))


def along(task_id, *xs, duration=0.0, **terms):
    """A task whose stops are on the x axis."""
    return Task.through(task_id, [Stop(x, 0.0, duration=duration) for x in xs], **terms)


def simulate(rule, robots, tasks, places=(), allocator=None, **conditions):
    scenario = Scenario(
        tuple(robots), tuple(tasks), tuple(places), allocator or AllocatorSettings()
    )
    return summarise(Simulation(scenario, rule, Conditions(**{"step": 1.0} | conditions)).run())


def outcomes(summary):
    return {task["id"]: (task["robot"], task["done"]) for task in summary["tasks"]}
