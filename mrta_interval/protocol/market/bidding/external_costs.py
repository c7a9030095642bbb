"""Rows and bounds that the user computes, matched to the task list they were computed for."""

import math
import re
from collections import OrderedDict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mrta_interval.common.arrays import FloatArray
from mrta_interval.model import Point, Task

Key = tuple[str, Point]

CROSSING_SECONDS = 0.5
"""How long a row and a new task list may take to cross on the network."""
REMEMBERED_LISTS = 8
_VERSION = re.compile("[0-9a-f]{12}")


class _Pending(NamedTuple):
    values: FloatArray
    label: str
    received_at: float


class Columns:
    """`layers` values for each task, received in the column order of the published task list.

    Values are filed by task and place, never by position, so an older list's row can only ever
    speak for the tasks that were in it. A row labelled with its list's version is filed exactly.
    An unlabelled one must have the right length, must not be a mere repeat of the row for other
    tasks, and waits while it could be meant for either of two lists.
    """

    def __init__(self, layers: int = 1) -> None:
        self.has_values = False
        self.mismatch = ""
        """Why the latest row could not be filed."""
        self._layers = layers
        self._lists: OrderedDict[str, list[Key]] = OrderedDict()
        self._replaced_at: dict[int, float] = {}
        self._values: dict[Key, FloatArray] = {}
        self._last_filed = np.zeros(0)
        self._last_filed_for: list[Key] = []
        self._pending: _Pending | None = None

    def set_tasks(self, version: str, tasks: Sequence[Task], now: float) -> None:
        latest = next(reversed(self._lists), None)
        if latest == version:
            return
        self._replaced_at = {
            length: at for length, at in self._replaced_at.items() if now - at < CROSSING_SECONDS
        }
        if latest is not None:
            self._replaced_at[len(self._lists[latest])] = now
            pending = self._pending
            if pending and not _VERSION.fullmatch(pending.label):
                is_early = self.mismatch and now - pending.received_at < CROSSING_SECONDS
                self._pending = pending if is_early else None
        self._lists.pop(version, None)
        self._lists[version] = [(task.id, task.point) for task in tasks]
        if len(self._lists) > REMEMBERED_LISTS:
            self._lists.popitem(last=False)
        self.retry(now)

    def offer(self, values: FloatArray, label: str, now: float) -> None:
        self._pending = _Pending(values, label, now)
        self.retry(now)

    def is_list_new(self, now: float) -> bool:
        """Whether rows for the previous list may still be on their way."""
        return any(now - at < CROSSING_SECONDS for at in self._replaced_at.values())

    def retry(self, now: float) -> None:
        """File the latest row, if it is now clear which list it is for."""
        if self._pending is None or not self._lists:
            return
        values, label, received_at = self._pending
        is_labelled = bool(_VERSION.fullmatch(label))
        keys = self._lists.get(label) if is_labelled else next(reversed(self._lists.values()))
        if keys is None:
            self.mismatch = f"it is labelled for an unknown task list, {label}"
        elif len(values) != self._layers * len(keys):
            self.mismatch = f"it has {len(values)} values for {len(keys)} open tasks"
        elif not is_labelled and self._is_left_over(keys, values):
            self.mismatch = "it repeats the row for an older task list; if it is new, label it"
        else:
            self.mismatch = ""
            clear_at = self._replaced_at.get(len(keys), -math.inf) + CROSSING_SECONDS
            is_new = now >= clear_at and not np.array_equal(values, self._last_filed)
            if is_labelled or received_at >= clear_at or is_new:
                self._file(keys, values)

    def lookup(self, tasks: Sequence[Task]) -> tuple[FloatArray, list[str]]:
        """Layers × tasks, and the ids of the tasks without values, which get `inf`."""
        keys = [(task.id, task.point) for task in tasks]
        unknown = np.full(self._layers, np.inf)
        values = np.array([self._values.get(key, unknown) for key in keys])
        # A monitor's board may still show a task that has been finished.
        is_listed = set(next(reversed(self._lists.values()), ())).__contains__
        was_listed = {key for listed in self._lists.values() for key in listed}.__contains__
        missing = [
            k[0] for k in keys if k not in self._values and (is_listed(k) or not was_listed(k))
        ]
        return values.reshape(len(keys), self._layers).T, missing

    def _is_left_over(self, keys: list[Key], values: FloatArray) -> bool:
        """A row with the same value for every task says nothing of the list it was made for."""
        if not np.array_equal(values, self._last_filed, equal_nan=True):
            return False
        is_uniform = len(np.unique(values.reshape(self._layers, len(keys)), axis=1).T) <= 1
        return not is_uniform and [k[0] for k in keys] != [k[0] for k in self._last_filed_for]

    def _file(self, keys: list[Key], values: FloatArray) -> None:
        current = set(next(reversed(self._lists.values())))
        self._values = {key: each for key, each in self._values.items() if key in current}
        self._values.update(zip(keys, values.reshape(self._layers, len(keys)).T, strict=True))
        self._last_filed, self._last_filed_for = values, keys
        self._pending, self.has_values = None, True
