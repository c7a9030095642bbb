"""The small teams that are explored completely, and on which races are scripted."""

import itertools

from mrta_interval.model import Place, Stop, Task
from mrta_interval.protocol.messages import ALLOCATOR
from support.exploration import Case
from support.stage import BrokenInvariantError, Stage

EPSILON = 0.3


def market(**costs):
    """Each robot's costs, for the tasks x, y and z."""
    robots = {name: dict(zip("xyz", row, strict=False)) for name, row in costs.items()}
    tasks = [Task(name, 0, 0) for name in next(iter(robots.values()))]
    return Stage(robots, tasks, epsilon=EPSILON)


def ends_near_the_optimum(stage):
    """By trying every assignment."""
    stage.let_pass(8)
    tasks = [task for task, run in stage.hosts[ALLOCATOR].memory.runs.items() if run.is_open]
    robots = [host for name, host in stage.hosts.items() if name != ALLOCATOR]

    def total(held):
        return sum(r.costs.costs[task] for r, task in zip(robots, held, strict=True) if task)

    choices = tasks + [None] * (len(robots) - len(tasks))
    assignments = set(itertools.permutations(choices, len(robots)))
    held = tuple(robot.node.task_id for robot in robots)
    if held not in assignments or total(held) > min(map(total, assignments)) + len(held) * EPSILON:
        raise BrokenInvariantError(f"the team ends with {held}")


def ends_with_its_work_done(stage):
    allocator = stage.hosts[ALLOCATOR]
    for _ in range(15):
        if not any(run.is_open for run in allocator.memory.runs.values()):
            return
        stage.let_pass(2, is_working=True)
        for robot in [name for name, is_paused in allocator.paused.items() if is_paused]:
            stage.do(ALLOCATOR, "ask", "resume", robot, "at the end")
            stage.deliver_all()
    raise BrokenInvariantError("the work is never done")


def changed(stage, later, impatient=None, **costs):
    """These `costs` have just changed, and the `later` changes may come at any time."""
    for name, row in costs.items():
        stage.do(name, "set_costs", *row)
    return Case(stage, later, impatient or tuple(stage.hosts), judge_end=ends_near_the_optimum)


def swap():
    """Two robots ask for each other's task at once, and one changes its mind again."""
    later = {"b": [("set_costs", 9, 1)]}
    return changed(market(a=(1, 9), b=(9, 1)), later, a=(9, 1), b=(1, 9))


def chain():
    """A third robot asks for a task that two others are swapping."""
    later = {"b": [("set_costs", 9, 1, 30)], "c": [("set_costs", 30, 1, 12)]}
    return changed(market(a=(1, 9, 30), b=(2, 1, 30), c=(30, 30, 12)), later, ("b",), a=(9, 1, 30))


def backlog():
    """A task waits, so the allocator has to lead, and one is cancelled meanwhile."""
    later = {ALLOCATOR: [("ask", "cancel", "y", "q1")]}
    return changed(market(a=(1, 9, 9), b=(9, 1, 2)), later, a=(9, 2, 9))


def spare_robot():
    """With two tasks for three robots, a price has to fall when its holder's cost rises."""
    later = {"c": [("set_costs", 7, 0.5)]}
    return changed(market(a=(1, 9), b=(9, 1), c=(7, 7)), later, a=(6, 9))


LEDGER = {"outage": 6.0, "judge_end": ends_with_its_work_done}


def workshop(*tasks, **robots):
    return Stage(robots, tasks, [Place("bench", 10, 0, capacity=1)])


def at_bench(name, robot):
    return Task.through(name, [Stop(10, 0, place="bench")], robot=robot)


DELIVERY = Task.through("box", [Stop(0, 0), Stop(5, 0)])


def one_load():
    """Two robots stand near one delivery."""
    return Case(workshop(DELIVERY, a=-1, b=1.2), **LEDGER)


def one_place():
    """Two robots each have work at a place for one."""
    stage = workshop(at_bench("s", "a"), at_bench("t", "b"), a=6, b=14)
    return Case(stage, **LEDGER)


def operator():
    """A robot is resumed and paused, and its delivery is cancelled, at any point of its way."""
    asked = [("resume", "a", "q1"), ("pause", "a", "q2"), ("cancel", "box", "q3")]
    changes = {ALLOCATOR: [("ask", *each) for each in asked]}
    return Case(workshop(DELIVERY, a=-1, b=4), changes, **LEDGER)
