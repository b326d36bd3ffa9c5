"""One file as a header and blocks of rows, whatever its format."""

import itertools
import json
import re
import shutil
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet

from geobrp._base import limits
from geobrp._read import cells
from geobrp._read.formats import open_table
from geobrp._read.table import Reading
from geobrp._read.trips.csv_files import Block, open_csv
from geobrp._read.trips.files import Capped, File, files_of

_BLOCK_ROWS = 250_000
_BETWEEN_RECORDS = re.compile(r"[\s,\[\]]*")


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
            yield Sheet(file.name, *open_csv(reading, file, opening))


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
        rows = ([_text(record.get(key)) for key in keys] for record in itertools.chain(opening, records))
        while block := list(itertools.islice(rows, _BLOCK_ROWS)):
            yield [pa.array(column, pa.string()) for column in zip(*block, strict=True)]

    return Sheet(file.name, headers, blocks)


def _text(value: object) -> str:
    """Databases wrap a value to give its type, as in {"$date": "2025-03-10T12:41:00"}."""
    return cells.as_text(next(iter(value.values())) if isinstance(value, dict) and len(value) == 1 else value)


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
