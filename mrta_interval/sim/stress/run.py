"""The real state machines under random faults. A seed fixes the whole run."""

from collections import Counter
from collections.abc import Callable

from mrta_interval.protocol.allocator.requests import (
    CancelTask,
    RetryTask,
)
from mrta_interval.sim.stress.mischief import Mischief, draw_faults
from mrta_interval.sim.stress.world import FASTEST_BELIEVED, ROBOT_TIMEOUT, TICK, World

RECOVERY_SECONDS = 2.5 * ROBOT_TIMEOUT
CHECKED_SHUFFLES = 8
FINISHING_SECONDS = 120.0


def stress(seed: int, log: Callable[[str], None] = lambda _line: None) -> Counter[str]:
    """Run one seed, and return how often each thing happened, or raise `BrokenPromiseError`.

    `log` hears of every fault.
    """
    world = World(seed, log)
    mischief, team = Mischief(world), world.team
    world.heal()
    world.pass_time(2.0, speed=0.0)
    _torment(world, mischief, is_inquisitive=seed % 8 == 4)
    world.heal()
    world.pass_time(RECOVERY_SECONDS, speed=None)
    if not world.site.is_plain:
        team.settle(team.now)  # A task's time may just have come.
    world.referee.check_assignment()
    for _ in range(CHECKED_SHUFFLES):
        mischief.shuffle(0.4)
        _settle_and_check(world)
    if held := next(filter(None, team.assignment().values()), None):
        team.allocator.submit(CancelTask("last", held))
        _settle_and_check(world)
    _finish_everything(world)
    return world.counts + Counter({f"{k} messages": v for k, v in team.network.by_type.items()})


def _torment(world: World, mischief: Mischief, *, is_inquisitive: bool) -> None:
    dice, team = world.dice, world.team
    team.network.faults = draw_faults(dice)
    # Some seeds are short and quiet: a team solve after each upset hides a clique's mistakes.
    seconds, shuffle_chance = dice.choice([(8.0, 0.15), (8.0, 0.15), (2.5, 0.04), (8.0, 0.0)])
    upset_chance = dice.choice([0.0, 0.03, 0.15])
    request_chance = dice.choice([0.0, 0.1, 0.3])
    misleading_chance = dice.choice([0.0, 0.1, 0.3])
    for _ in range(round(seconds / TICK)):
        if dice.random() < upset_chance:
            mischief.upset()
        if dice.random() < request_chance:
            mischief.request()
        if dice.random() < misleading_chance:
            mischief.mislead()
        if is_inquisitive:
            mischief.inquire()
        mischief.shuffle(shuffle_chance)
        world.pass_time(TICK, world.speed or None)


def _settle_and_check(world: World) -> None:
    team = world.team
    world.sense()
    team.settle(team.now + TICK)
    world.pass_time(TICK, speed=None)
    team.settle(team.now)
    world.referee.check_assignment()


def _finish_everything(world: World) -> None:
    team, deadline = world.team, world.team.now + FINISHING_SECONDS
    while undone := [task for task in team.allocator.book.open if _is_doable(world, task)]:
        world.referee.require(team.now < deadline, f"tasks {undone} were never done")
        for task in set(undone).intersection(team.allocator.blocked):
            if team.allocator.book.open[task].carrier:
                team.allocator.submit(RetryTask(f"at {team.now}", task))
        world.pass_time(TICK, speed=100.0 if world.site.is_plain else FASTEST_BELIEVED)
    world.counts["tasks done"] = world.referee.tasks_done


def _is_doable(world: World, task_id: str) -> bool:
    """One run of a task that recurs is enough."""
    record = world.team.allocator.book.open[task_id]
    if record.carrier or record.runs:
        return not record.runs
    return any(
        robot.name not in record.barred
        and set(record.task.requires) <= set(robot.settings.capabilities)
        and record.task.robot in (None, robot.name)
        and robot.can_reach(record.task)
        for robot in world.robots.values()
    )
