"""A matrix with its names, and what a user can say about a file that is ambiguous."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from mrta_interval.common.arrays import FloatArray

Names = tuple[str, ...] | None


@dataclass(frozen=True, eq=False)
class Matrix:
    """Robots x tasks. `source` names the file in messages."""

    values: FloatArray
    robots: Names = None
    tasks: Names = None
    source: str = "matrix"


class Hints(NamedTuple):
    """The options of `read_matrix` that a layout depends on. None is for finding out."""

    format: Literal["table", "orlib"] | None
    header: bool | None
    row_names: bool | None
    decimal: str | None
    delimiter: str | None
    empty_forbidden: bool
    forbidden: float
