"""A matrix in JSON: a list of rows, alone or in an object that also lists the names."""

import numpy as np

from mrta_interval.common.errors import InputError
from mrta_interval.files.documents import Entry, as_list, as_text
from mrta_interval.files.matrices.matrix import Hints, Matrix, Names
from mrta_interval.files.numbers import as_plain_number
from mrta_interval.files.text import check_keys, quoted

# The keys of the costs, the robots and the tasks: ours, and those of pandas' orient="split".
_KEYS = (("costs", "robots", "tasks"), ("data", "index", "columns"))


def document_matrix(document: object, hints: Hints, source: str) -> Matrix:
    top = document if isinstance(document, Entry) else Entry(costs=document)
    keys = next((keys for keys in _KEYS if keys[0] in top), None)
    if keys is None:
        raise InputError(
            'an object must hold a list of rows as "costs", and may list "robots" and "tasks"; '
            'from pandas, use to_json(orient="split")'
        )
    check_keys(top, keys)
    rows = [
        as_list(row, f"row {i}") for i, row in enumerate(as_list(top[keys[0]], "the matrix"), 1)
    ]
    robots, tasks = _names(top, keys[1]), _names(top, keys[2])
    width = len(rows[0]) if rows else len(tasks or ())
    values = np.empty((len(rows), width))
    for index, row in enumerate(rows):
        if len(row) != width:
            raise InputError(f"row {index + 1} has {len(row)} costs, but row 1 has {width}")
        values[index] = [_cost(cell, index, column, hints) for column, cell in enumerate(row)]
    for key, names, size in zip(keys[1:], (robots, tasks), values.shape, strict=True):
        if names is not None and len(names) != size:
            raise InputError(f"{key} has {len(names)} names, but the costs need {size}")
    return Matrix(values, robots, tasks, source)


def _cost(cell: object, row: int, column: int, hints: Hints) -> float:
    place = f"row {row + 1}, column {column + 1}"
    if cell is not None:
        return as_plain_number(cell, place)
    if not hints.empty_forbidden:
        raise InputError(
            f'{place} is null; write "inf" for a forbidden pair, or pass --empty forbidden'
        )
    return hints.forbidden


def _names(top: Entry, key: str) -> Names:
    if top.get(key) is None:
        return None
    names: dict[str, None] = {}
    for item in as_list(top[key], key):
        name = as_text(item, f"each of {key}")
        if name in names:
            raise InputError(f"{key} has the name {quoted(name)} twice")
        names[name] = None
    return tuple(names)
