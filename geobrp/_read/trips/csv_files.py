"""CSV of any length, a block at a time."""

import codecs
import csv
import itertools
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.csv

from geobrp._base import limits
from geobrp._base.errors import counted
from geobrp._read import cells
from geobrp._read.table import Reading
from geobrp._read.trips.files import Capped, File
from geobrp._read.trips.vocabulary import KEYS, header_key, likeliest

Block = list[pa.Array]
Part = TypeVar("Part")

_BLOCK_BYTES = 16 * limits.MEGABYTE


def open_csv(reading: Reading, file: File, opening: bytes) -> tuple[list[str], Callable[[list[int]], Iterator[Block]]]:
    """The headers, and a function that reads the chosen columns."""
    texts = _utf8_blocks(reading, file, opening)
    first = next(texts, b"").removeprefix(codecs.BOM_UTF8)
    if not first and not file.name:
        raise reading.error("is empty. Fetch it again.")
    if b"\x00" in first[:20]:
        raise reading.error("is not a CSV, Parquet or JSON file, or it is damaged. Fetch it again.", file.name)
    lines = first[:100_000].splitlines(keepends=True)[:20] or [b""]
    delimiter = max(b",;\t|", key=lambda mark: sum(mark in line for line in lines) * 1000 + first[:500].count(mark))
    rows = [_cells(line, chr(delimiter)) for line in lines]
    named = set(map(header_key, reading.source.columns.values())) - {""}

    def likeness(row: list[str]) -> tuple[int, bool]:
        known = {likeliest(reading.kind, key, row) for key in KEYS[reading.kind]} - {None}
        return len(known | {k for k, cell in enumerate(row) if header_key(cell) in named}), len(row) > 2

    top = rows.index(max(rows, key=likeness))  # A title may stand above the header.
    headers = rows[top]
    texts = itertools.chain([first[sum(map(len, lines[: top + 1])) :]], texts)
    return headers, lambda columns: _ahead(_csv_blocks(reading, file, texts, chr(delimiter), len(headers), columns))


def _cells(line: bytes, delimiter: str) -> list[str]:
    text = line.decode(errors="replace").replace("\x00", "").strip("\r\n")
    return [cells.as_text(cell) for cell in next(csv.reader([text], delimiter=delimiter), [])]


def _csv_blocks(
    reading: Reading, file: File, texts: Iterable[bytes], delimiter: str, width: int, columns: list[int]
) -> Iterator[Block]:
    ragged_rows, example = 0, ""

    def skip(row: pyarrow.csv.InvalidRow) -> str:
        nonlocal ragged_rows, example
        if row.text.strip(f" \t\x1a{delimiter}"):
            ragged_rows, example = ragged_rows + len(row.text.splitlines()), example or row.text
        return "skip"

    names = [str(column) for column in columns]
    for text in (text for text in texts if text and not text.isspace()):
        table = pyarrow.csv.read_csv(
            pa.py_buffer(text),
            pyarrow.csv.ReadOptions(
                column_names=list(map(str, range(width))), use_threads=False, block_size=len(text) + 1
            ),
            pyarrow.csv.ParseOptions(delimiter=delimiter, newlines_in_values=True, invalid_row_handler=skip),
            pyarrow.csv.ConvertOptions(include_columns=names, column_types=dict.fromkeys(names, pa.string())),
        )
        yield [column.combine_chunks() for column in table.columns]
    if ragged_rows:
        where = f" of {file.name}" if file.name else ""
        reading.warn(
            f"left out {counted(ragged_rows, 'row')}{where} without the header's {width} columns, "
            f"such as {example!r:.120}"
        )


def _utf8_blocks(reading: Reading, file: File, opening: bytes) -> Iterator[bytes]:
    """Whole rows. Text that is not UTF-8 and has no stated encoding is taken as Windows-1252."""
    is_utf16 = opening.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    encoding = reading.source.encoding or ("utf-16" if is_utf16 else None)
    try:
        decoder = codecs.getincrementaldecoder(encoding)("replace") if encoding else None
    except LookupError:
        raise reading.error(f'\'{encoding}\' is not an encoding. Try "utf-8" or "cp1252".') from None
    stream, rest = Capped(reading, file.stream), b""
    for data in _ahead(iter(lambda: stream.read(_BLOCK_BYTES), b"")):
        data = rest + (decoder.decode(data).encode() if decoder else data)
        end = _end_of_rows(data)
        if len(data) - end > _BLOCK_BYTES:
            raise reading.error("is not a table: it has no line breaks. Fetch it again.", file.name)
        rest = data[end:]
        if end:
            yield _as_utf8(data[:end])
    yield _as_utf8(rest)


def _ahead(parts: Iterator[Part]) -> Iterator[Part]:
    """Makes the next part on another thread. Unpacking, parsing and understanding each take about as long."""
    with ThreadPoolExecutor(1) as thread:
        coming = thread.submit(next, parts, None)
        while (part := coming.result()) is not None:
            coming = thread.submit(next, parts, None)
            yield part


def _end_of_rows(data: bytes) -> int:
    """After the last line break that is not within quotes, if there is one near the end."""
    last = end = max(data.rfind(b"\n"), data.rfind(b"\r")) + 1
    quotes = np.count_nonzero(np.frombuffer(data, np.uint8, end) == ord('"'))
    while quotes % 2 and last - end < 10_000 and end:
        earlier = data.rfind(b"\n", 0, end - 1) + 1
        quotes, end = quotes - data.count(b'"', earlier, end), earlier
    return end if end and quotes % 2 == 0 else last


def _as_utf8(data: bytes) -> bytes:
    try:
        if not data.isascii():
            data.decode()
    except UnicodeDecodeError:
        return data.decode("cp1252", "replace").encode()
    return data
