"""Robots named on a command line."""

from collections import Counter

from mrta_interval.common.errors import InputError
from mrta_interval.files.text import quoted
from mrta_interval.model import MAX_ROBOTS, Robot


def roster(text: str) -> tuple[Robot, ...]:
    """Read a count, which stands for robot1, robot2 and so on, or names such as `a,b`."""
    if text.isdecimal() and len(text) < 6:
        names = [f"robot{number}" for number in range(1, int(text) + 1)]
    else:
        names = [name.strip(" /'\"") for name in text.strip("[] ").split(",") if name.strip()]
    if not 1 <= len(names) <= MAX_ROBOTS:
        raise InputError(f"robots must be 1 to {MAX_ROBOTS} names or a count, not {quoted(text)}")
    name, count = Counter(names).most_common(1)[0]
    if count > 1:
        raise InputError(f"the robot {quoted(name)} is named twice")
    return tuple(map(Robot, names))
