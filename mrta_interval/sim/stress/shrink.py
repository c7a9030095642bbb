"""Makes a scenario as short and as plain as it can be while it still breaks the same promise."""

import math
from collections.abc import Callable, Iterator
from typing import Any

from mrta_interval.common import codec
from mrta_interval.common.errors import InputError
from mrta_interval.sim.stress.checker.promises import Promise
from mrta_interval.sim.stress.run import play
from mrta_interval.sim.stress.scenario import Scenario


def shrink(
    scenario: Scenario, promise: Promise, on_try: Callable[[], object] = lambda: None
) -> Scenario:
    """In the result, leaving out any one item or key would mend the promise, or make no sense."""
    tried: dict[str, bool] = {}

    def still_breaks(plain: Any) -> bool:
        if (key := repr(plain)) not in tried:
            on_try()
            try:
                verdict = play(codec.from_plain(Scenario, plain), until=[promise])
                tried[key] = promise in verdict.breaches
            except InputError:
                tried[key] = False
        return tried[key]

    plain, before = codec.to_plain(scenario), None
    while plain != before:
        before = plain
        # Whole events and robots go first, since that makes every later try cheaper.
        for depth in (2, math.inf):
            plain = _simplify(plain, still_breaks, depth)
    return codec.from_plain(Scenario, plain)


def _simplify(value: Any, is_good: Callable[[Any], bool], depth: float) -> Any:
    """`is_good` says whether the whole scenario still fails with something else in this place."""
    if isinstance(value, float):
        return next(filter(is_good, _rounder(value)), value)
    if not isinstance(value, dict | list) or not depth:
        return value
    items = [*(value.items() if isinstance(value, dict) else enumerate(value))]

    def whole(parts: list[tuple[Any, Any]]) -> Any:
        return dict(parts) if isinstance(value, dict) else [item for _, item in parts]

    items = _leave_out(items, lambda fewer: is_good(whole(fewer)))
    for index, (key, item) in reversed([*enumerate(items)]):

        def is_good_here(other: Any, index: int = index, key: Any = key) -> bool:
            return is_good(whole([*items[:index], (key, other), *items[index + 1 :]]))

        items[index] = (key, _simplify(item, is_good_here, depth - 1))
    return whole(items)


def _leave_out(items: list[Any], is_good: Callable[[list[Any]], bool]) -> list[Any]:
    """Halves first, then quarters, and so on down to single items."""
    size = len(items) // 2 or 1
    while size:
        for start in reversed(range(0, len(items), size)):
            if is_good(fewer := items[:start] + items[start + size :]):
                items = fewer
        size //= 2
    return items


def _rounder(number: float) -> Iterator[float]:
    """Whole numbers that are nearer to 0."""
    smaller = (0, math.trunc(number / 2), math.trunc(number * 0.8), math.trunc(number))
    return (float(each) for each in dict.fromkeys(smaller) if each != number)
