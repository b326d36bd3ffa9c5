"""Finding the header among a sheet's first rows, and joining one that spans several."""

from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

from geobrp._base import limits
from geobrp._read.cells import as_text
from geobrp._read.table import Reading
from geobrp._read.vocabulary import plain, recognised

ROWS_ABOVE_HEADER = 40
_MOST_HEADER_ROWS = 3


class Header(NamedTuple):
    names: list[str]
    first: int  # of the rows that it was looked for in
    last: int
    known: int  # properties that it names

    @property
    def fitness(self) -> tuple[int, int]:
        return self.known, sum(map(bool, self.names))


def find_header(reading: Reading, rows: Sequence[Sequence[object]]) -> Header:
    """The row that names the most properties, or else the widest. Rows next to it join it if they name more."""
    texts = [[as_text(cell) for cell in row[: limits.TABLE_COLUMNS + 1]] for row in rows[:ROWS_ABOVE_HEADER]]
    singles = [Header(names, k, k, _known(reading, names)) for k, names in enumerate(texts)]
    if not singles:
        return Header([], 0, 0, 0)
    any_known = any(header.known for header in singles)
    best = max(singles, key=lambda header: header.known if any_known else header.fitness[1])
    at = best.first
    for size in range(2, _MOST_HEADER_ROWS + 1):
        for first in range(max(at - size + 1, 0), min(at, len(texts) - size) + 1):
            block = texts[first : first + size]
            if all(map(_could_be_header, block)):
                names = block[0]
                for lower in block[1:]:
                    names = _joined(reading, names, lower)
                if (known := _known(reading, names)) > best.known:
                    best = Header(names, first, first + size - 1, known)
    return best


def _known(reading: Reading, names: list[str]) -> int:
    names = [name for name in names if name and len(name) < 100]
    by_user = set(map(plain, reading.source.columns.values())).intersection(map(plain, names))
    return len(recognised(names, reading.kind)) + len(by_user)


def _could_be_header(row: list[str]) -> bool:
    has_number = any(any(map(str.isdigit, text)) and not any(map(str.isalpha, text)) for text in row)
    return any(row) and not has_number


def _joined(reading: Reading, upper: list[str], lower: list[str]) -> list[str]:
    names, group = [], ""
    for above, below in zip_longest(upper, lower, fillvalue=""):
        group = above or (group if below else "")  # A merged cell has its text in its first column only.
        if not (group and below):
            names.append(above or below)
        else:
            choices = (f"{group}.{below}", f"{above} ({below})")
            names.append(max(choices, key=lambda name: _known(reading, [name])))
    return names
