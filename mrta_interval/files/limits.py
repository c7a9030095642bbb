"""How much each kind of file may hold. Readers check as they go, and stop at the first excess."""

import sys
from dataclasses import dataclass

from mrta_interval.common.errors import InputError

_MEGABYTE = 2**20


@dataclass(frozen=True)
class Limit:
    """`values` are a table's cells, or a document's keys and values.

    A file that lists things also has a limit on its `items`, and a plural `noun` for them.
    """

    megabytes: int = 64
    values: int = 1_000_000
    items: int = sys.maxsize
    noun: str = ""
    remedy: str = ""

    @property
    def size(self) -> int:
        return self.megabytes * _MEGABYTE

    def check_size(self, size: int) -> None:
        if size > self.size:
            raise InputError(f"is too large; {self._stated(f'{self.megabytes} MB')}")

    def check_values(self, count: int) -> None:
        if count > self.values:
            raise InputError(f"has too many values; {self._stated(f'{self.values:,} values')}")

    def check_items(self, count: int) -> None:
        if count > self.items:
            raise InputError(f"has too many {self.noun}; the limit is {self.items}")

    def check_records(self, count: int) -> None:
        """Rows or JSON objects: an item may bring a second, such as a header of its own."""
        self.check_items(count // 2 - 100)

    def _stated(self, amount: str) -> str:
        items = f"{self.items} {self.noun} and " if self.noun else ""
        remedy = f", so {self.remedy}" if self.remedy else ""
        return f"the limit is {items}{amount}{remedy}"


DOCUMENT = Limit()
MATRIX = Limit(megabytes=512, values=100_000_000)
MATRIX_DOCUMENT = Limit(megabytes=512, values=25_000_000, remedy="save it as .npy")
