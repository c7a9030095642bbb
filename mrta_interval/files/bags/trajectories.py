"""Ground-truth trajectories and landmarks in the layout of the UTIAS MRCLAM data sets."""

import codecs
import heapq
import math
from collections.abc import Iterator, Mapping
from functools import partial
from operator import attrgetter
from pathlib import Path

from mrta_interval.common.errors import InputError
from mrta_interval.files.bags.recording import (
    PoseSample,
    Recording,
    by_tick,
    natural_order,
)
from mrta_interval.files.limits import Limit
from mrta_interval.files.text import located
from mrta_interval.model import DEFAULT_FRAME, MAX_ROBOTS, MAX_TASKS, Pose, Task

_SUFFIX = "_Groundtruth.dat"
_LANDMARKS = f"Landmark{_SUFFIX}"
_ROBOT_LIMIT = Limit(items=MAX_ROBOTS, noun="robots")
_LANDMARK_LIMIT = Limit(items=MAX_TASKS, noun="landmarks")
_MAX_LINE_LENGTH = 100_000


def is_trajectory_folder(path: Path) -> bool:
    return bool(_trajectory_files(path))


def read_trajectories(
    folder: Path, *, frame: str | None = None, robots: Mapping[str, str] | None = None
) -> Recording:
    """Check a folder of `NAME_Groundtruth.dat` files; `robots` maps names to files in it."""
    chosen = robots or _trajectory_files(folder)
    if not chosen:
        raise InputError(f"{folder}: holds no trajectory, such as Robot1{_SUFFIX}")
    with located(folder):
        _ROBOT_LIMIT.check_items(len(chosen))
    files = {name: chosen[name] for name in sorted(chosen, key=natural_order)}
    spans = [_span(folder / file) for file in files.values()]
    start = min(first for first, _ in spans)
    duration = max(last for _, last in spans) - start
    frame = frame or DEFAULT_FRAME
    notes = [f"{name}: {file}" for name, file in files.items()]
    notes.append(f"trajectory files name no frame: their positions are taken to be in {frame!r}")
    read = partial(_merged, {name: folder / file for name, file in files.items()}, start)
    return Recording(files, frozenset(), frame, start, duration, notes, read)


def read_landmarks(path: Path) -> list[Task]:
    """Read a landmark file, or the one in a data set's folder, as tasks named by their ids."""
    path = path / _LANDMARKS if path.is_dir() else path
    tasks: dict[str, Task] = {}
    for line, (number, x, y, _, _) in _rows(path, ("id", "x", "y", "x deviation", "y deviation")):
        try:
            if not number.is_integer():
                raise InputError(f"a landmark's id must be a whole number, not {number}")
            _LANDMARK_LIMIT.check_items(len(tasks) + 1)
            task = Task(str(int(number)), x, y)
            if tasks.setdefault(task.id, task) is not task:
                raise InputError(f"landmark {task.id} is listed twice")
        except InputError as error:
            raise InputError(f"{path}, line {line}: {error}") from None
    if not tasks:
        raise InputError(f"{path}: holds no landmark")
    return list(tasks.values())


def _trajectory_files(folder: Path) -> dict[str, str]:
    names = (file.name for file in folder.glob(f"[!.]*{_SUFFIX}"))
    return {name.removesuffix(_SUFFIX): name for name in names if name != _LANDMARKS}


def _span(path: Path) -> tuple[float, float]:
    first = last = None
    for last, _, _ in _trajectory("", path):
        first = last if first is None else first
    if first is None or last is None:
        raise InputError(f"{path}: holds no pose")
    return first, last


def _merged(paths: Mapping[str, Path], start: float, period: float) -> Iterator[PoseSample]:
    def thinned(robot: str) -> Iterator[PoseSample]:
        for group in by_tick(_trajectory(robot, paths[robot]), start, period):
            yield next((sample for sample in reversed(group) if sample.pose.is_usable), group[-1])

    return iter(heapq.merge(*map(thinned, paths), key=attrgetter("time")))


def _trajectory(robot: str, path: Path) -> Iterator[PoseSample]:
    before = -math.inf
    for line, (time, x, y, yaw) in _rows(path, ("time", "x", "y", "heading")):
        if not math.isfinite(time):
            raise InputError(f"{path}, line {line}: the time is {time}")
        if time < before:
            raise InputError(f"{path}, line {line}: the time goes back from {before} to {time}")
        before = time
        yield PoseSample(time, robot, Pose(x, y, yaw))


def _rows(path: Path, columns: tuple[str, ...]) -> Iterator[tuple[int, list[float]]]:
    for line, text in enumerate(_lines(path), start=1):
        if len(text) > _MAX_LINE_LENGTH:
            raise InputError(
                f"{path}, line {line}: is too long; the limit is {_MAX_LINE_LENGTH:,} characters"
            )
        cells = text.partition("#")[0].split()
        if not cells:
            continue
        try:
            numbers = list(map(float, cells))
        except ValueError:
            numbers = []
        if len(numbers) != len(columns):
            raise InputError(
                f"{path}, line {line}: expected {len(columns)} numbers ({', '.join(columns)}) "
                f"with spaces between them and decimal points, not {text.strip()[:80]!r}"
            )
        yield line, numbers


def _lines(path: Path) -> Iterator[str]:
    with located(path):
        with path.open("rb") as raw:
            wide = raw.read(2) in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
        # Only comments can hold letters, so their code page does not matter.
        with path.open(encoding="utf-16" if wide else "utf-8-sig", errors="replace") as file:
            yield from iter(partial(file.readline, _MAX_LINE_LENGTH + 1), "")
