"""The rows of every file in a source, by their canonical column names."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from geobrp._base import limits
from geobrp._base.errors import InputError, listing, suggestion
from geobrp._read import cells
from geobrp._read.table import Reading
from geobrp._read.trips.files import ARCHIVE_ERRORS
from geobrp._read.trips.sheets import Sheet, sheets_of
from geobrp._read.trips.vocabulary import KEYS, likeliest
from geobrp._read.vocabulary import plain

Digest = TypeVar("Digest")
Codes = NDArray[np.int32]


@dataclass(frozen=True)
class Rows:
    """A block of one file."""

    file: str
    headers: dict[str, str]  # as the file has them
    columns: dict[str, pa.Array]


def digested(
    reading: Reading, required: Sequence[tuple[str, ...]], digest: Callable[[Rows], Digest]
) -> list[list[Digest]]:
    """For each file, what `digest` keeps of each block. A file needs one column out of each of `required`."""
    files: list[list[Digest]] = []
    others: list[tuple[str, InputError]] = []
    row_count, name = 0, ""
    try:
        for sheet in sheets_of(reading):
            name, index = sheet.name, _recognised(reading, sheet)
            if lacking := [choices[0] for choices in required if not index.keys() & choices]:
                others.append((name, _no_such_columns(reading, sheet, lacking)))
                if len(required) - len(lacking) > 1:  # It is of this kind, so leaving it out would lose rows.
                    raise others[-1][1]
                continue
            _report_choice(reading, sheet, index)
            files.append([])
            for rows in _rows(reading, sheet, index):
                row_count += len(next(iter(rows.columns.values())))
                if row_count > limits.TRIP_ROWS:
                    raise reading.error(
                        f"has more than the limit of {limits.TRIP_ROWS:,} rows. A month or two is enough."
                    )
                files[-1].append(digest(rows))
    except (*ARCHIVE_ERRORS, pa.ArrowException, UnicodeError) as error:
        raise reading.error(f"is damaged, cut off or locked ({error!s:.100}). Fetch it again.", name) from None
    except OSError as error:
        raise reading.error(f"cannot be read ({error.strerror or error}). Check the path and the disk.") from None
    if not files:
        raise others[0][1] if others else reading.error("no CSV, Parquet or JSON file is there. Check the path.")
    if others:
        reading.warn(f"left out {listing(name for name, _ in others)}, without the columns of {reading.kind}")
    if not row_count:
        cause = "no row passes `where`" if reading.source.where else "has no rows"
        raise reading.error("; ".join([cause, *reading.warnings[-1:]]) + ". Check that it is the right file.")
    return [blocks for blocks in files if blocks]


def as_texts(column: pa.Array) -> pa.Array:
    return column.cast(pa.string()).fill_null("")


def distinct(texts: pa.Array) -> tuple[Codes, list[str]]:
    """Millions of cells have few values, so Python need only look at those."""
    encoded = texts.dictionary_encode()
    return encoded.indices.to_numpy(), encoded.dictionary.to_pylist()


def as_numbers(reading: Reading, rows: Rows, name: str) -> NDArray[np.float64]:
    """NaN where blank."""
    codes, texts = distinct(as_texts(rows.columns[name]))
    decimal = reading.source.decimal or ("," if cells.decimal_marks(t for t in texts if "," in t) == {","} else ".")
    values = np.empty(len(texts))
    for position, text in enumerate(texts):
        try:
            values[position] = cells.as_number(text, decimal)
        except ValueError:
            cause = f"{rows.headers[name]} is {text!r:.60}, which is not a number. Correct it."
            raise reading.error(cause, rows.file) from None
    return values[codes]


def _recognised(reading: Reading, sheet: Sheet) -> dict[str, int]:
    known = KEYS[reading.kind]
    index = {}
    for name, header in reading.source.columns.items():
        if name not in known:
            raise reading.error(f"`columns` has the unknown key '{name}'. {suggestion(name, known)}")
        if (found := _find(sheet, header)) is not None:
            index[name] = found
        elif header:  # Of many files, only some may need the mapping.
            reading.warn(f"columns.{name} is '{header}', but a file has no such column; its usual names are tried")
    for name in known:
        if name not in index and reading.source.columns.get(name) != "":
            found = likeliest(reading.kind, name, sheet.headers, index.values())
            if found is not None and not (name == "duration" and "end_time" in index):
                index[name] = found
    return index


def _find(sheet: Sheet, header: str) -> int | None:
    for spelling in (str, plain):
        spelt = list(map(spelling, sheet.headers))
        if header and spelling(header) in spelt:
            return spelt.index(spelling(header))
    return None


def _rows(reading: Reading, sheet: Sheet, index: dict[str, int]) -> Iterator[Rows]:
    filters = {}
    for header, wanted in reading.source.where.items():
        if (found := _find(sheet, header)) is None:
            raise _no_such_header(reading, sheet, header, "`where`")
        filters[found] = [cells.as_text(one).lower() for one in (wanted if isinstance(wanted, list) else [wanted])]
    positions = sorted({*index.values(), *filters})
    headers = {name: sheet.headers[position] for name, position in index.items()}
    for block in sheet.blocks(positions):
        for position, choices in filters.items():
            texts = pc.utf8_lower(pc.utf8_trim_whitespace(as_texts(block[positions.index(position)])))
            is_kept = pc.is_in(texts, pa.array(choices, pa.string()))
            block = [column.filter(is_kept) for column in block]
        block = _without_blank_rows(block)
        if len(block[0]):
            yield Rows(sheet.name, headers, {name: block[positions.index(at)] for name, at in index.items()})


def _without_blank_rows(block: list[pa.Array]) -> list[pa.Array]:
    is_filled = pa.scalar(False)
    for column in block:
        is_filled = pc.or_(
            is_filled, pc.not_equal(column, "").fill_null(False) if column.type == pa.string() else column.is_valid()
        )
        if pc.all(is_filled).as_py():
            return block
    return [column.filter(is_filled) for column in block]


def _report_choice(reading: Reading, sheet: Sheet, index: dict[str, int]) -> None:
    chosen = {name: sheet.headers[index[name]] for name in KEYS[reading.kind] if name in index}
    reading.note(
        "read " + ", ".join(name if name == header else f"{name} from '{header}'" for name, header in chosen.items())
    )


def _no_such_header(reading: Reading, sheet: Sheet, header: str, setting: str) -> InputError:
    cause = (
        f"{setting} names the column '{header}', but the columns are: {listing(sheet.headers, 60)}. Use one of them."
    )
    return reading.error(cause, sheet.name)


def _no_such_columns(reading: Reading, sheet: Sheet, lacking: list[str]) -> InputError:
    line = reading.line_to_add(columns=dict.fromkeys(lacking, "THEIR NAME"))
    return reading.error(
        f"has no column for {listing(lacking)}. Its columns are: {listing(sheet.headers, 60):.1000}. "
        f"If it has the right ones, name them in [riders]:{line}",
        sheet.name,
    )
