"""Finished tasks as CSV, in which no text can pass for a formula."""

import csv
import io
from collections.abc import Iterable, Mapping
from typing import Any

from mrta_interval.files.tables.delimited import escape_formula

COLUMNS = (
    *("id", "state", "robot", "added", "assigned", "begun", "finished"),
    *("waited", "reason", "failures", "note"),
)
HEADER = ",".join(COLUMNS) + "\r\n"


def csv_lines(entries: Iterable[Mapping[str, Any]]) -> str:
    text = io.StringIO()
    # Some spreadsheets split at semicolons as well, unless those are in quotes.
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    for entry in entries:
        cells = {"note": "", **entry, "failures": failures_text(entry)}
        values = (cells[name] for name in COLUMNS)
        writer.writerow(escape_formula(v) if isinstance(v, str) else v for v in values)
    return text.getvalue()


def failures_text(entry: Mapping[str, Any]) -> str:
    return " | ".join(f"{each['robot']}: {each['reason']}" for each in entry["failures"])
