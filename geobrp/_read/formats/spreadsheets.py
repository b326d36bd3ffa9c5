"""CSV and xlsx: finding the delimiter, the sheet and the header row."""

import csv
import io
import re
import warnings
from collections.abc import Iterable, Iterator
from itertools import islice, zip_longest
from pathlib import Path
from typing import TYPE_CHECKING

from geobrp._base import limits
from geobrp._base.errors import InputError, listing
from geobrp._read.cells import as_text
from geobrp._read.formats.headers import ROWS_ABOVE_HEADER, Header, find_header
from geobrp._read.table import Reading, Table, require_size
from geobrp._read.vocabulary import plain

if TYPE_CHECKING:
    from openpyxl.cell import Cell
    from openpyxl.worksheet._read_only import ReadOnlyWorksheet as Sheet

_DELIMITERS = ",;\t|"
_SUM_WORDS = {"total", "totals", "totale", "totaal", "sum", "summe", "gesamt", "grandtotal"}

Row = tuple[int, list[object]]  # its number as the user sees it, and its cells


def read_csv(reading: Reading, text: str) -> Table:
    declared = re.match(r'"?sep=(.)"?[,;\t]*[\r\n]', text, re.IGNORECASE)
    opening = text[:200_000]

    def fitness(delimiter: str) -> tuple[int, int]:
        try:
            return _header_of(reading, _rows(opening, delimiter, False)).fitness
        except csv.Error:
            return (-1, 0)

    # A zone's outline in one cell is far longer than the csv module allows by default.
    usual_limit = csv.field_size_limit(limits.TABLE_BYTES)
    try:
        delimiter = declared[1] if declared else max(_DELIMITERS, key=fitness)
        # Any sentence splits at its spaces, so they need more to speak for them.
        if not declared and fitness(delimiter)[0] < 2 < fitness(" ")[0] and _is_regular(opening):
            delimiter = " "
        _require_narrow(reading, text, delimiter)
        table = _table_of_rows(reading, _rows(text, delimiter, True), "row", delimiter == " ")
    except (csv.Error, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise reading.error(f"is not valid CSV ({error}). Save it again from a spreadsheet.") from None
    finally:
        csv.field_size_limit(usual_limit)
    table.decimal = "." if delimiter in ", " else None
    return table


def _header_of(reading: Reading, rows: Iterable[Row]) -> Header:
    return find_header(reading, [cells for _, cells in islice(rows, ROWS_ABOVE_HEADER)])


def _is_regular(text: str) -> bool:
    """Whether spaces split the first rows into equally many cells, give or take a row's name."""
    widths = [len(cells) for _, cells in islice(_rows(text, " ", False), 10) if cells]
    return max(widths) - min(widths) <= 1


def _require_narrow(reading: Reading, text: str, delimiter: str) -> None:
    if text.count(delimiter) > 2 * limits.TABLE_CELLS:
        require_size(reading, 1, text.count(delimiter))


def _rows(text: str, delimiter: str, check_quotes: bool) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    first_line = 1
    for row in reader:
        # A quote that is never closed swallows the rows after it without any complaint from csv.
        if check_quotes and reader.line_num > first_line:
            for cell in row:
                lines = cell.splitlines()[1:]
                if lines and all(line.count(delimiter) >= max(len(row) - 1, 2) for line in lines):
                    raise csv.Error(f"a quote opened in row {first_line} is not closed")
        yield first_line, list(row)
        first_line = reader.line_num + 1


def read_xlsx(reading: Reading, path: Path) -> Table:
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"), path.open("rb") as file:
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            sheet = _choose_sheet(reading, book.worksheets)
            return _table_of_rows(reading, _sheet_rows(sheet), f"sheet '{sheet.title}', row")
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever zip and XML parsing raise.
        raise reading.error(f"is not a readable workbook ({error!s:.100}). Save it again as .xlsx.") from None


def _choose_sheet(reading: Reading, sheets: list["Sheet"]) -> "Sheet":
    titles = [sheet.title for sheet in sheets]
    named = [sheet for sheet in sheets if plain(sheet.title) == plain(reading.source.layer or reading.kind)]
    if reading.source.layer and not named:
        raise reading.error(f"has no sheet '{reading.source.layer}'. Set `layer` to one of: {listing(titles, 30)}.")
    if not named:
        known = [_header_of(reading, _sheet_rows(sheet)).known for sheet in sheets]
        named = [sheet for sheet, count in zip(sheets, known, strict=True) if count >= min(3, max(known))]
        named = [sheet for sheet in named if sheet.sheet_state == "visible"] or named
    if len(named) > 1:
        line = reading.line_to_add(layer=named[0].title)
        raise reading.error(f"has several sheets that could be meant: {listing(titles, 30)}. Name one:{line}")
    if len(sheets) > 1:
        reading.note(f"sheet '{named[0].title}'")
    return named[0]


def _sheet_rows(sheet: "Sheet") -> Iterator[Row]:
    sheet.reset_dimensions()  # Some programs state a wrong size, which would cut rows off.
    for number, row in enumerate(sheet.iter_rows(), start=1):
        yield number, [_shown_value(cell) for cell in row]


def _shown_value(cell: "Cell") -> object:
    """An id typed as 7 and shown as 007 is 007, and 100% is not one bike."""
    if isinstance(cell.value, int | float) and "%" in (cell.number_format or ""):
        return f"{100 * cell.value:g}%"
    if isinstance(cell.value, int) and re.fullmatch("00+", cell.number_format or ""):
        return str(cell.value).zfill(len(cell.number_format))
    return cell.value


def _table_of_rows(reading: Reading, all_rows: Iterable[Row], row_word: str, may_name_rows: bool = False) -> Table:
    rows, widest = [], 0
    for number, cells in all_rows:
        while cells and not as_text(cells[-1]):
            cells.pop()
        if cells:
            rows.append((number, cells))
            widest = max(widest, len(cells))
            require_size(reading, len(rows), widest)
    if not rows:
        raise reading.error("has no rows. Export it again.")
    headers, first, last, _ = _header_of(reading, rows)
    if first or last:
        where = f"row {rows[first][0]}" if first == last else f"rows {rows[first][0]} to {rows[last][0]}"
        reading.note(f"the header is in {where}" + "; what is above it was skipped" * bool(first))
    body = [row for row in rows[last + 1 :] if not all(as_text(a) == b for a, b in zip_longest(row[1], headers))]
    if may_name_rows and all(len(cells) == len(headers) + 1 for _, cells in body):
        headers = ["", *headers]  # R writes each row's name in a column that has no header.
    table, remarks = Table(headers, [], []), []
    for number, cells in body:
        if len(cells) > len(headers) and row_word == "row":
            raise reading.error(
                f"has {len(cells)} values but the header has {len(headers)}. Put quotes round text that holds "
                "the delimiter and round numbers with a decimal comma, or give every column a name.",
                f"row {number}",
            )
        if _is_remark(cells, len(headers)) or (number == body[0][0] and _is_units(cells, body[1:2])):
            remarks.append(number)
            continue
        table.rows.append((cells + [None] * len(headers))[: len(headers)])
        table.labels.append(f"{row_word} {number}")
    if remarks:
        reading.warn(f"skipped a remark, units or a sum in {row_word} {listing(remarks)}")
    return table


def _is_units(cells: list[object], following: list[Row]) -> bool:
    """A second header row, such as "degrees, degrees, bikes": it has no digit, unlike the row after it."""

    def numbers_in(row: list[object]) -> int:
        return sum(any(map(str.isdigit, as_text(cell))) for cell in row)

    return numbers_in(cells) == 0 and any(numbers_in(row) > 1 for _, row in following)


def _is_remark(cells: list[object], width: int) -> bool:
    first = next(filter(None, map(as_text, cells)))
    if len(cells) > 1 and as_text(cells[0]) and plain(first) not in _SUM_WORDS:
        return False
    filled = [text for text in map(as_text, cells) if text]
    is_prose = len(filled) == 1 and width > 2 and (" " in filled[0] or filled[0].startswith("#"))
    return is_prose or (plain(filled[0]) in _SUM_WORDS and len(filled) < width)
