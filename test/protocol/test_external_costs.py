import math
import random

import numpy as np
import pytest

from mrta_interval.model import Task
from mrta_interval.protocol.market.bidding.external_costs import CROSSING_SECONDS, Columns

P, Q, R = (Task(name, x, 0) for x, name in enumerate("pqr"))
FIRST, SECOND = "a" * 12, "b" * 12
LATER = 10 + 2 * CROSSING_SECONDS


def costs(columns, *tasks):
    return columns.lookup(tasks)[0][0].tolist()


def replaced(row, tasks):
    """The row is for p and q. At 10 s the list changes."""
    columns = Columns()
    columns.offer(np.array(row), "", 0)
    columns.set_tasks(FIRST, [P, Q], 1)
    assert costs(columns, P, Q) == row
    columns.set_tasks(SECOND, tasks, 10)
    return columns


@pytest.mark.parametrize("now", [10, LATER])
@pytest.mark.parametrize(("row", "label"), [([1, 9], ""), ([1, 9], FIRST), ([1, 9, 5], "")])
def test_an_old_row_speaks_only_for_its_own_tasks(row, label, now):
    columns = replaced([1, 9], [Q, R])
    columns.offer(np.array(row), label, now)
    columns.retry(LATER)
    assert costs(columns, Q, R) == [9, math.inf]
    assert columns.lookup([Q, R])[1] == ["r"]


@pytest.mark.parametrize(
    ("old", "new", "label", "tasks"),
    [
        ([1, 9], [8, 2], "", [Q, R]),
        ([1, 9], [1, 9], SECOND, [Q, R]),
        ([3, 3], [3, 3], "", [Q, R]),
        ([1, 9], [1, 9], "", [P, Task("q", 5, 5)]),
    ],
    ids=["new values", "labelled", "the same for any task", "a task has only moved"],
)
def test_a_new_row_is_applied(old, new, label, tasks):
    columns = replaced(old, tasks)
    columns.offer(np.array(new), label, LATER)
    assert costs(columns, *tasks) == new


def test_a_row_that_may_have_crossed_the_list_waits_for_its_correction():
    columns = replaced([1, 9], [Q, R])
    columns.offer(np.array([2, 8]), "", 10.01)
    assert costs(columns, Q, R) == [9, math.inf]
    columns.offer(np.array([8, 4]), "", 10.05)
    columns.retry(LATER)
    assert costs(columns, Q, R) == [8, 4]


@pytest.mark.parametrize("seed", range(20))
def test_labelled_rows_in_any_order_never_give_a_task_anothers_cost(seed):
    generator, columns = random.Random(seed), Columns()
    pool = [Task(f"t{x}", x, 0) for x in range(6)]
    lists = {f"{number:012x}": generator.sample(pool, 3) for number in range(12)}
    for now, (version, tasks) in enumerate(lists.items()):
        columns.set_tasks(version, tasks, now)
        for label in (*generator.sample(list(lists), 4), version):
            columns.offer(np.array([task.x for task in lists[label]]), label, now)
            assert all(
                c in (t.x, math.inf) for c, t in zip(costs(columns, *pool), pool, strict=True)
            )
        assert costs(columns, *tasks) == [task.x for task in tasks]
