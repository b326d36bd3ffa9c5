"""One file as a header and blocks of rows, whatever its format."""

import codecs
import csv
import itertools
import json
import re
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

from geobrp._base import limits
from geobrp._base.errors import counted
from geobrp._read import cells
from geobrp._read.formats import open_table
from geobrp._read.table import Reading
from geobrp._read.trips.files import Capped, File, files_of

_BLOCK_BYTES = 32 * limits.MEGABYTE
_BLOCK_ROWS = 250_000
_BETWEEN_RECORDS = re.compile(r"[\s,\[\]]*")

Block = list[pa.Array]


@dataclass(frozen=True)
class Sheet:
    name: str  # as `File.name`
    headers: list[str]
    blocks: Callable[[list[int]], Iterator[Block]]  # of these columns; can be run through once


def sheets_of(reading: Reading) -> Iterator[Sheet]:
    if isinstance(frame := reading.source.path, pd.DataFrame):
        yield _frame_sheet("", frame)
        return
    for file in files_of(reading):
        opening = file.stream.read(200)
        file.stream.seek(0)
        if opening.startswith(b"PAR1"):
            yield _parquet_sheet(file)
        elif opening.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"SQLite format 3")):
            yield _small_sheet(reading, file)
        elif re.match(rb"(\xef\xbb\xbf)?\s*(\{|\[\s*[{\]])", opening):
            yield _json_sheet(reading, file)
        elif re.match(rb"(\xef\xbb\xbf)?\s*<", opening):
            raise reading.error("is a web page or XML. Download the data itself, as CSV or Parquet.", file.name)
        else:
            yield _csv_sheet(reading, file, _utf8_blocks(reading, file, opening))


def _frame_sheet(name: str, frame: pd.DataFrame) -> Sheet:
    def array(column: pd.Series) -> pa.Array:
        found = pa.array(column.map(cells.as_text) if column.dtype == object else column, from_pandas=True)
        return found.combine_chunks() if isinstance(found, pa.ChunkedArray) else found

    def blocks(columns: list[int]) -> Iterator[Block]:
        for first in range(0, len(frame), _BLOCK_ROWS):
            yield [array(frame.iloc[first : first + _BLOCK_ROWS, column]) for column in columns]

    return Sheet(name, list(map(str, frame.columns)), blocks)


def _parquet_sheet(file: File) -> Sheet:
    parquet = pyarrow.parquet.ParquetFile(file.stream, pre_buffer=False)
    headers = parquet.schema_arrow.names

    def blocks(columns: list[int]) -> Iterator[Block]:
        names = [headers[column] for column in columns]
        for batch in parquet.iter_batches(_BLOCK_ROWS, columns=names, use_threads=False):
            yield [batch.column(name) for name in names]

    return Sheet(file.name, headers, blocks)


def _small_sheet(reading: Reading, file: File) -> Sheet:
    """A workbook or a GeoPackage, within the limits of other tables."""
    with tempfile.TemporaryDirectory() as scratch:
        if file.name or not Path(str(reading.source.path)).is_file():
            path = Path(scratch, file.name or "download")
            with path.open("wb") as copy:
                shutil.copyfileobj(Capped(reading, file.stream), copy)
            reading = replace(reading, source=reading.source.model_copy(update={"path": path}))
        table = open_table(reading)
    return _frame_sheet(file.name, pd.DataFrame(table.rows, columns=table.headers, dtype=object))


def _json_sheet(reading: Reading, file: File) -> Sheet:
    records = _json_records(reading, file)
    opening = list(itertools.islice(records, 1000))
    if len(opening) == 1:  # It may be a wrapper, such as {"trips": [...]}.
        lists = [value for value in opening[0].values() if isinstance(value, list)]
        opening = [record for record in max(lists, key=len, default=[]) if isinstance(record, dict)] or opening
    headers = list(dict.fromkeys(key for record in opening[:1000] for key in record))

    def blocks(columns: list[int]) -> Iterator[Block]:
        keys = [headers[column] for column in columns]
        rows = ([cells.as_text(record.get(key)) for key in keys] for record in itertools.chain(opening, records))
        while block := list(itertools.islice(rows, _BLOCK_ROWS)):
            yield [pa.array(column, pa.string()) for column in zip(*block, strict=True)]

    return Sheet(file.name, headers, blocks)


def _json_records(reading: Reading, file: File) -> Iterator[dict[str, object]]:
    """Of a list, or of a file with a record on each line. One at a time, as all at once would take gigabytes."""
    data = file.stream.read(limits.TRIP_JSON_BYTES + 1)
    if len(data) > limits.TRIP_JSON_BYTES:
        limit_mb = limits.TRIP_JSON_BYTES // limits.MEGABYTE
        raise reading.error(f"is over the limit of {limit_mb} MB for JSON. Use CSV or Parquet.", file.name)
    text, position, decoder = data.decode("utf-8-sig", "replace"), 0, json.JSONDecoder(parse_float=str)
    del data
    try:
        if text.lstrip().startswith("[") and not text.rstrip().endswith("]"):
            raise ValueError("the list has no end")
        while (gap := _BETWEEN_RECORDS.match(text, position)) and gap.end() < len(text):
            record, position = decoder.raw_decode(text, gap.end())
            if not isinstance(record, dict):
                raise ValueError("not a list of records")
            yield record
    except (ValueError, RecursionError) as error:
        raise reading.error(f"is not valid JSON ({error!s:.80}). Fetch it again.", file.name) from None


def _csv_sheet(reading: Reading, file: File, texts: Iterator[bytes]) -> Sheet:
    first = next(texts, b"").removeprefix(codecs.BOM_UTF8)
    if b"\x00" in first[:1000]:
        raise reading.error("is not a CSV, Parquet or JSON file, or it is damaged. Fetch it again.", file.name)
    lines = first[:100_000].splitlines(keepends=True)[:20]
    delimiter = max(b",;\t|", key=lambda mark: sum(mark in line for line in lines) * 1000 + first[:500].count(mark))
    widths = [line.count(delimiter) for line in lines]
    # A title may stand above the header.
    top = next((k for k, width in enumerate(widths) if 2 * width > sorted(widths)[len(widths) // 2]), 0)
    header_line = b"".join(lines[top : top + 1]).decode(errors="replace").strip("\r\n")
    headers = [cells.as_text(header) for header in next(csv.reader([header_line], delimiter=chr(delimiter)))]
    texts = itertools.chain([first[sum(map(len, lines[: top + 1])) :]], texts)
    return Sheet(
        file.name, headers, lambda columns: _csv_blocks(reading, file, texts, chr(delimiter), len(headers), columns)
    )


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
    for text in filter(bytes.strip, texts):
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
    while data := stream.read(_BLOCK_BYTES):
        data = rest + (decoder.decode(data).encode() if decoder else data)
        end = _end_of_rows(data)
        if len(data) - end > _BLOCK_BYTES:
            raise reading.error("is not a table: it has no line breaks. Fetch it again.", file.name)
        rest = data[end:]
        if end:
            yield _as_utf8(data[:end])
    yield _as_utf8(rest)


def _end_of_rows(data: bytes) -> int:
    """After the last line break that is not within quotes, if there is one near the end."""
    last = end = max(data.rfind(b"\n"), data.rfind(b"\r")) + 1
    quotes = data.count(b'"', 0, end)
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
