"""Which of a table's columns is which, and their values."""

import json
from collections import Counter
from typing import Any, SupportsIndex

import pandas as pd

from geobrp._base import limits
from geobrp._base.errors import listing, suggestion
from geobrp._read import cells
from geobrp._read.table import Reading, Table
from geobrp._read.vocabulary import PROPERTIES, aliases_of, plain

_OTHER_WORDS = {"x": "lon", "y": "lat", "longitude": "lon", "latitude": "lat", "coordinates": "lat_lon"}


def find_header(reading: Reading, table: Table, name: str, setting: str) -> int:
    for spelling in (str, plain):
        matches = [k for k, header in enumerate(table.headers) if spelling(header) == spelling(name)]
        if matches:
            return matches[0]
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
        properties = PROPERTIES[reading.kind]
        for word, header in reading.source.columns.items():
            canonical = _OTHER_WORDS.get(word, word)
            if canonical not in properties:
                raise reading.error(f"`columns` has the unknown key '{word}'. {suggestion(word, properties)}")
            if header:
                self.index[canonical] = find_header(reading, table, header, f"columns.{word}")
        self.chosen_by_user = {_OTHER_WORDS.get(word, word) for word in reading.source.columns}
        for canonical in properties:
            if canonical not in self.chosen_by_user:
                self._recognise(canonical)

    def _recognise(self, canonical: str) -> None:
        table = self.table
        free = [(plain(header), k) for k, header in enumerate(table.headers) if k not in self.index.values()]
        for alias, is_weak in aliases_of(canonical).items():
            matches = [k for header, k in free if header == alias and any(map(cells.as_text, table.column(k)))]
            matches = [k for k in matches if not is_weak or self._bears_out(canonical, table.column(k))]
            if not matches:
                continue
            texts = [list(map(cells.as_text, table.column(k))) for k in matches]
            exact = [k for k in matches if table.headers[k] == canonical]
            if any(text != texts[0] for text in texts) and len(exact) != 1 and canonical != "name":
                raise self.reading.error(
                    f"{len(matches)} columns are called '{table.headers[matches[0]]}' and they differ. "
                    "Rename or delete all but one."
                )
            self.index[canonical] = (exact or matches)[0]
            self.weak |= {canonical} if is_weak else set()
            return

    @staticmethod
    def _bears_out(canonical: str, column: list[Any]) -> bool:
        texts = list(map(cells.as_id, column))
        if canonical == "id":
            return all(texts) and len(set(texts)) == len(texts)
        if canonical in ("lat_lon", "geometry"):
            first = next(filter(None, texts))
            return first[0] in "([-0123456789" or first.upper().startswith(("POINT", "POLYGON", "MULTI", "{"))
        return True

    def __contains__(self, canonical: str) -> bool:
        return canonical in self.index

    def header(self, canonical: str) -> str:
        return self.table.headers[self.index[canonical]]

    def raw(self, canonical: str) -> list[Any]:
        return self.table.column(self.index[canonical]) if canonical in self else [None] * len(self.table.rows)

    def texts(self, canonical: str) -> pd.Series:
        return pd.Series(list(map(cells.as_text, self.raw(canonical))), dtype="str")

    def report_choice(self) -> None:
        chosen = {name: self.header(name) for name in PROPERTIES[self.reading.kind] if name in self}
        choices = [name if header == name else f"{name} from '{header}'" for name, header in chosen.items()]
        unused = {k: header for k, header in enumerate(self.table.headers) if header and k not in self.index.values()}
        if choices:
            rest = f"; not used: {listing(unused.values(), 6)}" if unused else ""
            self.reading.note(f"read {', '.join(choices)}{rest}")
        for name in ("capacity", "bikes", "docks", "target", "demand", "power_kw"):
            if name in PROPERTIES[self.reading.kind] and name not in chosen:
                for k, header in unused.items():
                    if plain(header) in aliases_of(name) and not any(map(cells.as_text, self.table.column(k))):
                        advice = "If it holds formulas, open the file in a spreadsheet and save it again"
                        self.reading.warn(f"the column '{header}' has no values. {advice}")

    def row_label(self, row: SupportsIndex) -> str:
        place_id = cells.as_id(self.table.rows[row][self.index["id"]]) if "id" in self else ""
        return self.table.labels[row] + (f" (id {place_id:.40})" if place_id else "")

    def how_to_map(self, *canonicals: str) -> str:
        """The end of a message: the columns that there are, and the line that names the right ones."""
        mapping = ", ".join(f'{name} = "THEIR NAME"' for name in canonicals)
        line = self.reading.line_to_add(f"columns = {{ {mapping} }}")
        return (
            f"Its columns are: {listing(self.table.headers, 60) or 'none'}. If it has the right ones, name them:{line}"
        )

    def numbers(self, canonical: str, unit: str = "") -> list[float | None]:
        decimal, values = self._decimal_mark(canonical), []
        for row, cell in enumerate(self.raw(canonical)):
            if unit and isinstance(cell, str):
                cell = cell.strip().lower().removesuffix(unit)
            try:
                values.append(cells.as_number(cell, decimal))
            except cells.AmbiguousNumberError:
                mark = json.dumps("," if "," in cell else ".")
                cause = "which may have a decimal mark or a thousands mark. Say which mark is the decimal one:"
                raise self.bad_cell(canonical, row, cause + self.reading.line_to_add(f"decimal = {mark}")) from None
            except ValueError:
                raise self.bad_cell(canonical, row, "which is not a number. Correct it or leave it empty.") from None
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

    def bad_cell(self, canonical: str, row: int, cause: str) -> Exception:
        shown = cells.as_text(self.raw(canonical)[row])
        return self.reading.error(f"{self.header(canonical)} is '{shown:.60}', {cause}", self.row_label(row))

    def _decimal_mark(self, canonical: str) -> str | None:
        if self.reading.source.decimal or canonical not in self:
            return self.reading.source.decimal
        marks = cells.decimal_marks(self.raw(canonical))
        marks = marks or cells.decimal_marks(self.raw("lon") + self.raw("lat"), never_thousands=True)
        return marks.pop() if len(marks) == 1 else self.table.decimal
