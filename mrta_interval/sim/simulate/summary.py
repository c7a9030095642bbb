"""A finished simulation's figures, as plain values for JSON. See docs/simulate.md."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from mrta_interval.common.states import StrEnum
from mrta_interval.model.reasons import Cause, Reason, listed
from mrta_interval.sim.run_log import Activity
from mrta_interval.sim.simulate.body import Body
from mrta_interval.sim.simulate.history import TaskRun
from mrta_interval.sim.simulate.rules import BASELINES
from mrta_interval.sim.simulate.simulation import Ending, Simulation

Summary = dict[str, Any]

_ON_A_TASK = (Activity.APPROACHING, Activity.CARRYING, Activity.WAITING, Activity.WORKING)


def summarise(simulation: Simulation) -> Summary:
    now, blocked = simulation.now, simulation.dispatcher.blocked()
    runs = [
        run for run in simulation.history.runs if run.run == 0 or run.released < now or run.robot
    ]
    tasks = [_task(run, simulation, blocked) for run in runs]
    robots = [_robot(body, simulation) for body in simulation.bodies]
    service = [run.done - run.released for run in runs if run.done is not None]
    lateness = [task["lateness"] for task in tasks if task["lateness"] is not None]
    traffic, solves = simulation.traffic, simulation.log.totals
    return {
        "rule": simulation.rule,
        "team_size": len(robots),
        "step": simulation.step,
        "ending": simulation.ending,
        "duration": now,
        "tasks_done": len(service),
        "tasks_left": len(tasks) - len(service),
        "throughput": round(3600 * len(service) / now, 3) if now else None,
        "mean_service_time": _mean(service),
        "p95_service_time": round(float(np.percentile(service, 95)), 3) if service else None,
        "worst_service_time": round(max(service), 3) if service else None,
        "tasks_late": sum(late > 0 for late in lateness),
        "mean_lateness": _mean(lateness),
        "worst_lateness": max(lateness, default=None),
        "distance": round(sum(robot["distance"] for robot in robots), 3),
        "utilisation": _mean([robot["utilisation"] for robot in robots]),
        "messages": traffic["messages"],
        "heartbeats": traffic["heartbeats"],
        "total_share_of_streaming": round(traffic.total() / max(simulation.streaming, 1), 4),
        "clique_solves": solves["prices"] + solves["swap"],
        "repairs": solves["repair"],
        "global_solves": solves["team"],
        "tasks": tasks,
        "robots": robots,
        "notes": _notes(simulation),
    }


class _Fate(StrEnum):
    DONE = "done"
    BLOCKED = "blocked"
    OPEN = "open"


def _task(run: TaskRun, simulation: Simulation, blocked: Mapping[str, Reason]) -> Summary:
    state, reason = _Fate.DONE, ""
    if run.done is None and run.id in blocked:
        state, reason = _Fate.BLOCKED, str(blocked[run.id])
    elif run.done is None and (awaited := simulation.dispatcher.book.require(run.id).awaited):
        state, reason = _Fate.OPEN, str(Cause.PREDECESSOR_OPEN(listed(awaited)))
    elif run.done is None:
        is_still = simulation.ending is Ending.STANDSTILL
        state = _Fate.OPEN
        reason = "the team came to a standstill" if is_still else "the run ended first"
    late = (simulation.now if run.done is None else run.done) - run.deadline
    has_deadline = math.isfinite(run.deadline)
    return {
        "id": run.id,
        "run": run.run,
        "robot": run.robot,
        "released": round(run.released, 6),
        "arrivals": run.arrivals,
        "done": run.done,
        "deadline": round(run.deadline, 6) if has_deadline else None,
        "lateness": round(max(late, 0.0), 3) if has_deadline else None,
        "failures": run.failures,
        "state": state,
        "reason": reason,
    }


def _robot(body: Body, simulation: Simulation) -> Summary:
    spans, now = simulation.history.timelines[body.name], simulation.now
    seconds = dict.fromkeys(Activity, 0.0)
    for span, end in zip(spans, [*(span.start for span in spans[1:]), now], strict=True):
        seconds[span.activity] += end - span.start
    return {
        "name": body.name,
        "distance": round(body.rover.distance_driven, 3),
        "utilisation": round(sum(seconds[each] for each in _ON_A_TASK) / (now or 1), 3),
        "seconds": {str(activity): round(total, 3) for activity, total in seconds.items()},
        "charge": round(body.charge, 4) if body.rover.battery else None,
        "least_charge": round(body.least_charge, 4) if body.rover.battery else None,
    }


def _notes(simulation: Simulation) -> list[str]:
    notes = []
    for body in simulation.bodies:
        if body.is_flat:
            notes.append(f"{body.name} ran flat")
        elif simulation.ending is Ending.STANDSTILL and body.charge < body.settings.min_battery:
            notes.append(f"{body.name} is low on charge, and gets to no charger")
    has_deadlines = any(task.deadline is not None for task in simulation.scenario.tasks)
    if has_deadlines and simulation.rule in BASELINES.keys() - {"edf"}:
        notes.append("this rule puts no urgent task ahead")
    return notes


def _mean(values: Sequence[float]) -> float | None:
    return round(sum(values) / len(values), 3) if values else None
