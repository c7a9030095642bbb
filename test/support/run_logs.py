"""Small logs whose every value is known."""

import numpy as np

from mrta_interval.costs.grid import Grid
from mrta_interval.model import Pose
from mrta_interval.sim.run_log import Frame, LoggedEscalation, RunLog

AWKWARD = '</script><img src=x onerror="document.title=1"><!-- $\\frac{$ ${x} &amp;'
WALL_POINT, FLOOR_POINT = (-5.5, 2.5), (-0.5, 2.5)


def turned_grid():
    """6 m by 4 m, from (-6, 1) to (0, 5), by way of a quarter turn; one cell is a wall."""
    free = np.ones((6, 4), dtype=bool)
    free[5, 1] = False
    return Grid(free, 1.0, Pose(0, 1, np.pi / 2))


def crossing(title="joint", *, robots=("left", "right"), task="shelf", placed=True, rate=2):
    """Two robots over 10 s: they swap tasks at 4 s, and the second finishes its own at 8 s."""
    log = RunLog(title, turned_grid() if placed else None)
    for step in range(11):
        tasks = {task: (-4.0, 4.5), "dock": (-2.0, 4.5)}
        held = [task, "dock"] if step < 4 else ["dock", task]
        if step >= 8:
            held[1] = None
            del tasks[task]
        places = [(-4 + step / 5, 1.5 + step / 5), (-2 - step / 5, 2.0 + step / 5)]
        log.add_frame(
            Frame(
                time=1000.0 + step,
                positions=dict(zip(robots, places, strict=True)) if placed else {},
                tasks=tasks if placed else {},
                assignment=dict(zip(robots, held, strict=True)),
                regret={0: None, 3: 0.15}.get(step, 0.0),
                bound=0.2,
                messages=rate * step,
                streaming=20 * step,
                done=int(step >= 8),
            )
        )
    log.add_escalation(LoggedEscalation(1000.0, "team", robots))
    log.add_escalation(LoggedEscalation(1004.0, "swap", robots))
    return log


def instant(*, regret=None, bound=0.0, positions=()):
    log = RunLog("instant")
    log.add_frame(Frame(0.0, dict(positions), {}, {}, regret, bound, 0, 0, 0))
    return log
