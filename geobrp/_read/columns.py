"""Which of a table's columns is which, and their values."""

import re
from collections import Counter
from typing import SupportsIndex

import pandas as pd

from geobrp._base import limits
from geobrp._base.errors import InputError, listing, suggestion
from geobrp._read import cells
from geobrp._read.table import Reading, Table
from geobrp._read.vocabulary import COUNTS, PLACE, PROPERTIES, SIGNS, is_about, matches, plain, spellings

_OTHER_WORDS = {"x": "lon", "y": "lat", "longitude": "lon", "latitude": "lat", "coordinates": "lat_lon"}
_LIKE_A_PLACE = re.compile(
    r"\{|SRID=|POINT|POLYGON|MULTI|0[01]0[0-9A-F]{30}|(?s:.*)\d[.,]\d+\W+\d+[.,]\d|[(\[\d-]", re.I
)


def find_header(reading: Reading, table: Table, name: str, setting: str) -> int:
    exact = [k for k, header in enumerate(table.headers) if header == name]
    alike = [k for k, header in enumerate(table.headers) if plain(header) == plain(name)]
    nested = [k for k, header in enumerate(table.headers) if plain(name) in spellings(header)]
    if found := exact or alike or (nested if len(nested) == 1 else []):
        return found[0]
    raise reading.error(
        f"{setting} names the column '{name}', but the columns are: {listing(table.headers, 60)}. Use one of them."
    )


def apply_where(reading: Reading, table: Table) -> None:
    for name, wanted in reading.source.where.items():
        values = [cells.as_text(cell) for cell in table.column(find_header(reading, table, name, "`where`"))]
        choices = {cells.as_text(one).casefold() for one in (wanted if isinstance(wanted, list) else [wanted])}
        is_match = [value.casefold() in choices for value in values]
        if not any(is_match):
            present = listing((value for value, _ in Counter(values).most_common()), 20)
            raise reading.error(f"no row has {name} = {wanted!r}. Change `where` to one of: {present}.")
        table.keep(is_match)
        reading.note(f"{name} = {wanted!r} keeps {sum(is_match):,} of {len(values):,} rows")


class Columns:
    """A table whose columns are known by their canonical names."""

    def __init__(self, reading: Reading, table: Table) -> None:
        self.reading, self.table = reading, table
        self.index: dict[str, int] = {}
        self.weak: set[str] = set()
        self.also_read: dict[int, str] = {}  # by column, what it helps to tell. These stay the user's own columns too
        properties = PROPERTIES[reading.kind]
        keys = [key for key in properties + SIGNS.get(reading.kind, ()) if key != "pair"]
        for word, header in reading.source.columns.items():
            canonical = _OTHER_WORDS.get(word, word)
            if canonical not in keys:
                raise reading.error(f"`columns` has the unknown key '{word}'. {suggestion(word, keys)}")
            if header:
                self.index[canonical] = find_header(reading, table, header, f"columns.{word}")
        self.chosen_by_user = {_OTHER_WORDS.get(word, word) for word in reading.source.columns}
        for canonical in properties:
            if canonical != "pair" or "lat_lon" not in self.chosen_by_user:
                self.recognise(canonical)

    def candidates(self, canonical: str) -> list[tuple[int, bool]]:
        """The columns that are still free and may be `canonical`, each with whether it is a weak match."""
        found = [(k, is_weak) for k, is_weak in matches(self.table.headers, canonical) if k not in self.index.values()]
        return [(k, is_weak) for k, is_weak in found if self._holds_values(k, canonical in PLACE)]

    def _holds_values(self, index: int, may_be_nested: bool) -> bool:
        first = next((row[index] for row in self.table.rows if cells.as_text(row[index])), None)
        return first is not None and (may_be_nested or not isinstance(first, dict | list))

    def recognise(self, canonical: str) -> None:
        """Find its column, unless that is settled."""
        if canonical in self or canonical in self.chosen_by_user:
            return
        headers, column = self.table.headers, self.table.column
        found = [(k, is_weak) for k, is_weak in self.candidates(canonical) if not is_weak or self._fits(canonical, k)]
        if not found:
            return
        best, is_weak = found[0]
        twins = [k for k, _ in found if plain(headers[k]) == plain(headers[best])]
        exact = [k for k in twins if headers[k] == canonical]
        is_in_doubt = len(twins) > 1 and len(exact) != 1 and canonical != "name"
        if is_in_doubt and len({tuple(map(cells.as_text, column(k))) for k in twins}) > 1:
            raise self.reading.error(
                f"{len(twins)} columns are called '{headers[best]}' and they differ. Rename or delete all but one."
            )
        self.index[canonical] = (exact or twins)[0]
        self.weak |= {canonical} if is_weak else set()

    def _fits(self, canonical: str, index: int) -> bool:
        texts = list(map(cells.as_id, self.table.column(index)))
        if canonical == "id":
            is_wording = bool(matches([self.table.headers[index]], "name")) and not all(map(str.isdecimal, texts))
            return all(texts) and len(set(texts)) == len(texts) and not is_wording
        if canonical == "name":
            return len(set(texts)) > len(texts) / 2 and not is_about(self.table.headers[index], "status")
        first = next(filter(None, texts), "")
        if canonical in ("pair", "geometry"):
            return bool(_LIKE_A_PLACE.match(first[:200]))
        return canonical not in COUNTS or bool(re.fullmatch(r"-?\d{1,6}([.,]0+)?", first))

    def __contains__(self, canonical: str) -> bool:
        return canonical in self.index

    def header(self, canonical: str) -> str:
        return self.table.headers[self.index[canonical]]

    def is_by_our_name(self, canonical: str) -> bool:
        """Such a column was made for geobrp, so a fault in it is worth stopping for."""
        return canonical in self and (canonical in self.chosen_by_user or self.header(canonical) == canonical)

    def raw(self, canonical: str) -> list[object]:
        return self.table.column(self.index[canonical]) if canonical in self else [None] * len(self.table.rows)

    def texts(self, canonical: str) -> pd.Series:
        return pd.Series(list(map(cells.as_text, self.raw(canonical))), dtype="str")

    def report_choice(self) -> None:
        headers = self.table.headers
        chosen = {"position" if name == "pair" else name: [headers[k]] for name, k in self.index.items()}
        if self.reading.on_plane:
            chosen = {{"lon": "x", "lat": "y"}.get(name, name): used for name, used in chosen.items()}
        for index, name in self.also_read.items():
            chosen[name] = list(dict.fromkeys([*chosen.get(name, []), headers[index]]))
        choices = [
            name if used == [name] else f"{name} from " + " and ".join(f"'{header}'" for header in used[:3])
            for name, used in chosen.items()
        ]
        taken = {*self.index.values(), *self.also_read}
        unused = {k: header for k, header in enumerate(headers) if header and k not in taken}
        if choices:
            rest = f"; not used: {listing(unused.values(), 6)}" if unused else ""
            self.reading.note(f"read {', '.join(choices)}{rest}")
        for name in (*COUNTS, "power_kw"):
            if name in PROPERTIES[self.reading.kind] and name not in chosen and self.table.rows:
                for k, _ in matches(headers, name):
                    if k in unused and not any(map(cells.as_text, self.table.column(k))):
                        advice = ". If it holds formulas, open the file in a spreadsheet and save it again"
                        self.reading.warn(
                            f"the column '{headers[k]}' has no values" + advice * (not self.table.is_served)
                        )

    def row_label(self, row: SupportsIndex) -> str:
        place_id = cells.as_id(self.table.rows[row][self.index["id"]]) if "id" in self else ""
        return self.table.labels[row] + (f" (id {place_id:.40})" if place_id else "")

    def how_to_map(self, *canonicals: str) -> str:
        """The end of a message: the columns that there are, and the line that names the right ones."""
        line = self.reading.line_to_add(columns=dict.fromkeys(canonicals, "THEIR NAME"))
        return (
            f"Its columns are: {listing(self.table.headers, 60) or 'none'}. If it has the right ones, name them:{line}"
        )

    def numbers(self, canonical: str) -> list[float | None]:
        if canonical not in self:
            return [None] * len(self.table.rows)
        index = self.index[canonical]
        decimal, values = self.decimal_mark(index), []
        for row, cell in enumerate(self.table.column(index)):
            try:
                values.append(cells.as_number(cell, decimal))
            except cells.AmbiguousNumberError:
                raise self.ambiguous_number(index, row) from None
            except ValueError:
                raise self.bad_cell(index, row, "which is not a number. Correct it or leave it empty.") from None
        return values

    def counts(self, canonical: str, signed: bool = False) -> list[int | None]:
        values = self.numbers(canonical)
        for row, value in enumerate(values):
            if value is None:
                continue
            if abs(value - round(value)) > 1e-6:
                raise self.bad_cell(canonical, row, "but bikes come in whole numbers, not fractions. Round it.")
            if value < 0 and not signed:
                raise self.bad_cell(canonical, row, "but it cannot be negative. Correct it or leave it empty.")
            if abs(value) > limits.BIKES_PER_STATION:
                cause = f"over the limit of {limits.BIKES_PER_STATION:,} bikes. Is it the right column?"
                raise self.bad_cell(canonical, row, cause)
        return [None if value is None else round(value) for value in values]

    def bad_cell(self, column: str | int, row: int, cause: str) -> InputError:
        index = self.index[column] if isinstance(column, str) else column
        shown = cells.as_text(self.table.rows[row][index])
        return self.reading.error(f"{self.table.headers[index]} is '{shown:.60}', {cause}", self.row_label(row))

    def ambiguous_number(self, index: int, row: int) -> InputError:
        mark = "," if "," in str(self.table.rows[row][index]) else "."
        cause = "which may have a decimal mark or a thousands mark. Say which mark is the decimal one:"
        return self.bad_cell(index, row, cause + self.reading.line_to_add(decimal=mark))

    def decimal_mark(self, index: int) -> str | None:
        if self.reading.source.decimal:
            return self.reading.source.decimal
        marks = cells.decimal_marks(self.table.column(index))
        marks = marks or cells.decimal_marks(self.raw("lon")[:500] + self.raw("lat")[:500], never_thousands=True)
        return marks.pop() if len(marks) == 1 else self.table.decimal
