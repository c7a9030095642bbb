"""Capabilities match exactly. This finds those that were probably meant to."""

import difflib
import logging
import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import islice
from typing import NamedTuple

from mrta_interval.model import Task

_MOST_MISSES = 10
_MOST_SPELLING_SEARCHES = 20
_LEAST_LIKENESS = 0.75  # one slip in four letters

logger = logging.getLogger(__name__)


class NearMiss(NamedTuple):
    """Two spellings, each with the first task or robot that uses it. `str` gives the warning."""

    task: str
    required: str
    robot: str
    offered: str

    def __str__(self) -> str:
        return (
            f"task {self.task!r} requires {self.required!r}, but robot {self.robot!r} has "
            f"{self.offered!r}; capabilities must match exactly"
        )


def near_misses(tasks: Iterable[Task], robots: Mapping[str, Collection[str]]) -> list[NearMiss]:
    """Compare what tasks require with each robot's capabilities, and return the first few misses.

    Case and spacing always count. A close spelling counts only if no robot has the required one
    and their digits agree, since `zone_a` and `zone_b`, or `arm1` and `arm2`, may both be meant.
    """
    return list(islice(_misses(tasks, robots), _MOST_MISSES))


def warn_of_near_misses(tasks: Collection[Task], robots: Mapping[str, Collection[str]]) -> None:
    for miss in near_misses(tasks, robots):
        logger.warning("%s", miss)
    strangers = {task.robot: task.id for task in tasks if task.robot and task.robot not in robots}
    for robot, task_id in islice(strangers.items(), _MOST_MISSES if robots else 0):
        logger.warning("task %r is for the robot %r, which is not in the team", task_id, robot)


def _misses(tasks: Iterable[Task], robots: Mapping[str, Collection[str]]) -> Iterator[NearMiss]:
    first_task: dict[str, str] = {}
    for task in tasks:
        for required in task.requires:
            first_task.setdefault(required, task.id)
    owners: dict[str, dict[str, list[str]]] = {}
    for robot, capabilities in robots.items():
        for offered in sorted(capabilities):
            owners.setdefault(_folded(offered), {}).setdefault(offered, []).append(robot)
    searches = 0
    for required, task_id in first_task.items():
        key = _folded(required)
        if key not in owners and searches < _MOST_SPELLING_SEARCHES:
            searches += 1
            key = _closest(key, owners)
        for offered, names in owners.get(key, {}).items():
            lacking = (name for name in names if required not in robots[name])
            if offered != required and (name := next(lacking, None)):
                yield NearMiss(task_id, required, name, offered)


def _folded(capability: str) -> str:
    return re.sub(r"[\s_.-]", "", unicodedata.normalize("NFKC", capability).casefold())


def _closest(word: str, known: Iterable[str]) -> str:
    digits = re.findall(r"\d+", word)
    candidates = [other for other in known if re.findall(r"\d+", other) == digits]
    return next(iter(difflib.get_close_matches(word, candidates, 1, _LEAST_LIKENESS)), word)
