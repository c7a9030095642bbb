"""Numbers as people and spreadsheets write them."""

import math
import re
from collections.abc import Iterable, Sequence

import numpy as np

from mrta_interval.common.arrays import FloatArray
from mrta_interval.common.errors import InputError
from mrta_interval.files.documents import Scalar
from mrta_interval.files.text import quoted

DECIMAL_MARKS = {"point": ".", "comma": ","}
_SPELLINGS = str.maketrans(
    {"−": "-", "∞": "inf", "’": "'", "\xa0": " ", "\u202f": " ", "\u2009": " "}
    | {"．": ".", "－": "-"}  # full-width, like the digits that Python reads anyway
)
_NOT_FINITE = re.compile(r"[-+]?\.?(inf|infinity|nan)", re.IGNORECASE)
_AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_NUMBER = {
    mark: re.compile(
        rf"[-+]?((\d+|[1-9]\d{{0,2}}([{group} ']\d{{3}})+)([{mark}]\d*)?|[{mark}]\d+)"
        r"([eE][-+]?\d+)?"
    )
    for mark, group in (".,", ",.")
}


def parse_number(text: str, mark: str = ".") -> float | None:
    """Read `text` with this decimal mark; None if it is no number. Thousands may be grouped."""
    if isinstance(text, Scalar):
        mark = "."  # a number by its own format, whatever the text around it uses
    text = text.strip() if text.isascii() else text.translate(_SPELLINGS).strip()
    if _NUMBER[mark].fullmatch(text):
        digits = text.replace("," if mark == "." else ".", "").replace(" ", "").replace("'", "")
        value = float(digits.replace(",", "."))
        return value if math.isfinite(value) else None
    return float(text.replace(".", "")) if _NOT_FINITE.fullmatch(text) else None


def parse_plain_row(cells: Sequence[str]) -> FloatArray | None:
    """The quick way for a row as programs write it; None where `parse_number` is needed."""
    try:
        values = np.array([float(cell) for cell in cells])
    except ValueError:
        return None
    # Python also takes 1_000 and NaN, and makes inf of 1e999.
    text = "".join(cells)
    is_plain = "_" not in text and np.isfinite(values).sum() + text.count("inf") == len(cells)
    return values if is_plain else None


def looks_numeric(text: str) -> bool:
    return any(parse_number(text, mark) is not None for mark in ".,")


def as_number(value: object, what: str, mark: str = ".") -> float:
    number = parse_number(value, mark) if isinstance(value, str) else None
    if number is None:
        raise InputError(f"{what} must be a number, not {quoted(value)}")
    return number


def as_plain_number(value: object, what: str) -> float:
    """Read a number from YAML or JSON, where a comma has no place in one."""
    if isinstance(value, str) and "," in value:
        raise InputError(f"{what} must be a number with a decimal point, not {quoted(value)}")
    return as_number(value, what)


def decimal_mark(cells: Iterable[tuple[str, str]], *, usual: str | None, remedy: str) -> str:
    """Find the decimal mark of a table from its (place, text) cells.

    `1,234` and `1.234` prove nothing. If no other cell does, they are read with the `usual` mark
    of this kind of table, provided that they use it; otherwise they are refused.
    """
    proofs: dict[str, str] = {}
    doubt = None
    for place, text in cells:
        if isinstance(text, Scalar):
            continue
        if _AMBIGUOUS.fullmatch(text.translate(_SPELLINGS)):
            if doubt is None and (usual is None or usual not in text):
                doubt = f"{place}: {quoted(text)}"
        elif "." in text or "," in text:
            marks = [mark for mark in ".," if parse_number(text, mark) is not None]
            if len(marks) == 1:
                proofs.setdefault(marks[0], f"{quoted(text)} ({place})")
    if len(proofs) > 1:
        raise InputError(
            f"{proofs['.']} has a decimal point but {proofs[',']} has a decimal comma; "
            "use one of them throughout"
        )
    if doubt and not proofs:
        raise InputError(f"{doubt} may have decimals or a thousands separator; {remedy}")
    return next(iter(proofs), usual or ".")
