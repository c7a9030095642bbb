"""Users get a reason as text, so that is how the checker reads it."""

import re

from mrta_interval.model.reasons import Cause

LOAD_WARNING = "a load may be on board"
STRANDED = "which may have its load on board"
SECOND_ALLOCATOR = "a second allocator"
DUPLICATE_NAME = "duplicate robot name"
BATTERY_LOW = "battery low"


def says(text: str, cause: Cause) -> bool:
    return str(cause.value).partition("{}")[0] in text


def is_worded_as(text: str, cause: Cause) -> bool:
    return re.fullmatch(".*".join(map(re.escape, cause.value.split("{}"))), text) is not None


def names(problems: list[str], *names: str) -> bool:
    """Whether one of the problems has all these words."""
    return any({*names} <= {word.strip(",:;()") for word in each.split()} for each in problems)
