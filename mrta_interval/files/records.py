"""Lists of things with named fields, such as tasks and robots, from a document or a table."""

import logging
import math
import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from mrta_interval.common.errors import InputError
from mrta_interval.files.documents import Entry, as_list, as_mapping, as_text, parse_document
from mrta_interval.files.limits import Limit
from mrta_interval.files.numbers import as_number, as_plain_number, decimal_mark, looks_numeric
from mrta_interval.files.tables.delimited import Table, TableRow, split_table, unescape_formula
from mrta_interval.files.tables.workbooks import is_workbook, read_sheet
from mrta_interval.files.text import (
    check_keys,
    decode,
    expand_home,
    located,
    open_bytes,
    quoted,
    source_name,
)
from mrta_interval.model import DEFAULT_FRAME
from mrta_interval.model.names import check_label

_UNITS = {"x": "m", "y": "m", "yaw": "rad", "duration": "s", "every": "s"}
_NUMERIC = (*_UNITS, "priority", "retries", "not_before", "deadline")
REMARKS = ("comment", "comments", "description", "note", "notes", "remark", "remarks")
INDEX_HEADINGS = ("", "#", "index", "unnamed: 0")
_DOCUMENT_START = re.compile(r"^[^\S\n]*([\[{]|---\s*$|- |\w+\s*:(\s|$))", re.MULTILINE)
_SAMPLE_LENGTH = 2**20

Column = Callable[[str], str | None]
"""From a heading to the field that it names, if any."""

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Schema:
    """`key` names the list in a document. The first of `fields` identifies an item."""

    key: str
    fields: tuple[str, ...]
    other_keys: tuple[str, ...]
    most: int
    aliases: Mapping[str, str] = field(default_factory=dict)
    enough: tuple[str, ...] = ()
    """Those of `other_keys` that make a file without the list worth reading."""
    advice: str = ""
    """For the writer of an unknown field."""

    @property
    def limit(self) -> Limit:
        return Limit(items=self.most, noun=self.key)

    def column(self, heading: str) -> str | None:
        name = plain_heading(heading)
        return self.aliases.get(name, name if name in self.fields else None)


@dataclass(frozen=True)
class Item:
    """The fields of one item that are not empty."""

    place: str
    fields: Mapping[str, object]
    decimal_mark: str | None = None
    """Set for a row of a table."""

    def text(self, name: str) -> str:
        return as_text(self._required(name), name)

    def number(self, name: str, default: float | None = None) -> float:
        if name not in self.fields and default is not None:
            return default
        if self.decimal_mark is None:
            return as_plain_number(self._required(name), name)
        return as_number(self._required(name), name, self.decimal_mark)

    def text_if_given(self, name: str) -> str | None:
        return self.text(name) if name in self.fields else None

    def number_if_given(self, name: str) -> float | None:
        return self.number(name) if name in self.fields else None

    def count(self, name: str) -> int:
        if not (number := self.number(name, 0.0)).is_integer():
            raise InputError(f"{name} must be a whole number, not {number}")
        return int(number)

    def words(self, name: str) -> tuple[str, ...]:
        """Read a list, or one text such as `lift;camera` or pandas' `['lift', 'camera']`."""
        value = self.fields.get(name, [])
        if isinstance(value, str):
            value = re.findall(r"""[^\s,;|\[\]'"]+""", value)
        return tuple(as_text(word, f"each of {name}") for word in as_list(value, name))

    def _required(self, name: str) -> object:
        if name not in self.fields:
            raise InputError(f"{name} is missing")
        return self.fields[name]


def load(path: str | Path, limit: Limit, column: Column) -> object:
    """Return a parsed document, or a `Table` that is split so as to have the most known columns."""
    with open_bytes(path, limit) as file:
        if is_workbook(file):
            return read_sheet(file, limit, prefer=limit.noun)
        text = decode(file.read(), path)
    if _is_document(text, Path(path).suffix.lower()):
        return parse_document(text, limit)
    return split_table(
        text, limit, score=lambda rows: max((_known(row, column) for row in rows), default=0)
    )


def top_level(content: object, schema: Schema) -> Entry:
    """Return the top-level keys. The rows of a table are `Item`s under the schema's key."""
    if isinstance(content, Table):
        return Entry({schema.key: _table_records(content, schema)})
    if isinstance(content, list):
        return Entry({schema.key: content})
    top = as_mapping(content, f"a file of {schema.key}")
    check_keys(top, (schema.key, *schema.other_keys))
    if top.keys().isdisjoint((schema.key, *schema.enough)):
        raise InputError(f"the key {schema.key!r} is missing")
    return top


def records(items: object, schema: Schema) -> list[Item]:
    """Check a list of items: their number, their keys, and that none has another's name."""
    items = as_list([] if items is None else items, schema.key)
    schema.limit.check_items(len(items))
    found: dict[str, Item] = {}
    for index, item in enumerate(items, start=1):
        record = item if isinstance(item, Item) else _document_record(item, index, schema)
        with located(record.place):
            name = record.text(schema.fields[0])
            if name in found:
                raise InputError(f"{quoted(name)} is already used at {found[name].place}")
        found[name] = record
    return list(found.values())


def document_fields(entry: Entry, schema: Schema) -> dict[str, object]:
    pairs = zip(_field_names(list(entry), schema, what="key"), entry.values(), strict=True)
    return {name: value for name, value in pairs if value not in (None, "")}


def frame_of(top: Entry) -> str:
    frame = DEFAULT_FRAME if top.get("frame") is None else as_text(top["frame"], "frame")
    check_label("frame", frame)
    return frame


def path_in(top: Entry, key: str, folder: Path) -> Path | None:
    if top.get(key) in (None, ""):
        return None
    return folder / expand_home(as_text(top[key], f"{key}, the path of a file,"))


def warn_of_degrees(path: str | Path, yaws: Iterable[float]) -> None:
    largest = max(yaws, key=abs, default=0.0)
    if abs(largest) > math.ceil(math.tau):
        logger.warning(
            "%s: yaw %g is read as radians; is it in degrees?", source_name(path), largest
        )


def _is_document(text: str, suffix: str) -> bool:
    if suffix in (".csv", ".tsv"):
        return False
    return suffix in (".yaml", ".yml", ".json") or bool(
        _DOCUMENT_START.search(text, 0, _SAMPLE_LENGTH)
    )


def _document_record(item: object, index: int, schema: Schema) -> Item:
    line = getattr(item, "line", None)
    place = f"line {line}" if line else f"item {index} of {schema.key}"
    with located(place):
        entry = Entry({schema.fields[0]: item}) if isinstance(item, str) else item
        return Item(place, document_fields(as_mapping(entry, "an item"), schema))


def _field_names(keys: Sequence[str], schema: Schema, *, what: str) -> list[str]:
    names = [schema.aliases.get(key, key) for key in keys]
    check_keys(
        [name for name in names if name not in REMARKS],
        schema.fields,
        what=what,
        advice=schema.advice,
    )
    for name in names:
        if names.count(name) > 1 and name not in REMARKS:
            raise InputError(f"{name} is given twice")
    return names


def plain_heading(cell: str) -> str:
    """Lower-case a column's name, and drop its unit if that is the expected one."""
    heading = cell.lower()
    name, *unit = re.findall(r"[^\s()\[\]_]+", heading) or [""]
    return name if unit == [_UNITS.get(name)] else heading


def _known(row: TableRow, column: Column) -> int:
    return len(set(map(column, row.cells)) - {None})


def _table_records(table: Table, schema: Schema) -> list[Item]:
    if (header := find_header(table.rows, schema.column)) is None:
        raise InputError(f"no header row names the columns, such as {','.join(schema.fields[:3])}")
    headings = [plain_heading(cell) for cell in header.cells]
    if headings[0] in INDEX_HEADINGS:
        has_id = schema.fields[0] in map(schema.column, headings)
        headings[0] = REMARKS[0] if has_id else schema.fields[0]
    rows = rows_below(header, table)
    with located(f"line {header.line}"):
        named = iter(_field_names([name for name in headings if name], schema, what="column"))
    return table_items(table, rows, [heading and next(named) for heading in headings])


def table_items(
    table: Table, rows: Iterable[TableRow], names: Sequence[str], numeric: Collection[str] = ()
) -> list[Item]:
    """`names` has each column's field, and `numeric` any more fields that hold numbers."""
    numeric = (*_NUMERIC, *numeric)
    found = [(f"line {row.line}", _fields(row, names, numeric)) for row in rows]
    mark = decimal_mark(
        ((place, fields[name]) for place, fields in found for name in numeric if name in fields),
        usual=table.usual_decimal_mark,
        remedy="add a zero to its decimals, or leave out the separator",
    )
    return [Item(place, fields, mark) for place, fields in found]


def find_header(rows: Sequence[TableRow], column: Column) -> TableRow | None:
    header = max(rows, key=lambda row: _known(row, column), default=None)
    return header if header and _known(header, column) else None


def rows_below(header: TableRow, table: Table) -> list[TableRow]:
    index = table.rows.index(header)
    for title in table.rows[:index]:
        if not title.prose and sum(map(looks_numeric, title.cells)) > 1:
            raise InputError(
                f"line {title.line}: data comes before the header on line {header.line}"
            )
    return [row for row in table.rows[index + 1 :] if row.cells != header.cells]


def _fields(row: TableRow, names: Sequence[str], numeric: Collection[str]) -> dict[str, str]:
    fields = {}
    for column, cell in enumerate(row.cells):
        if cell and column < len(names) and names[column]:
            fields[names[column]] = cell if names[column] in numeric else unescape_formula(cell)
        elif cell:
            raise InputError(
                f"line {row.line}: {quoted(cell)} is in column {column + 1}, which has no name; "
                "a cell that holds the delimiter needs double quotes around it"
            )
    return fields
