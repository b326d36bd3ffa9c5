"""From a source to the files in it: folders, patterns, zip and gzip."""

import glob
import gzip
import io
import lzma
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO, cast

from geobrp._base import limits
from geobrp._base.addresses import Access, is_url
from geobrp._base.errors import InputError
from geobrp._base.http import Deadline, fetch
from geobrp._read.table import Reading

_SUFFIXES = (".csv", ".tsv", ".txt", ".json", ".jsonl", ".ndjson", ".parquet", ".xlsx", ".zip", ".gz")
_MOST_NESTING = 3  # A year's zip may hold a zip for each month.
_DOWNLOAD_SECONDS = 600.0

# What the standard library raises on an archive that is cut off, locked or packed in an unknown way.
ARCHIVE_ERRORS = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError)


@dataclass(frozen=True)
class File:
    name: str  # within its source; "" if it is the source itself
    stream: IO[bytes]


def paths_of(given: str | Path) -> list[Path]:
    """The file itself, the data files in a folder, or the files that a pattern matches."""
    path = Path(given)
    if path.is_dir():
        return sorted(inner for inner in path.rglob("*") if inner.is_file() and _is_data(inner.relative_to(path)))
    if path.exists() or not glob.has_magic(str(path)):
        return [path]
    # The folders that exist are taken as written, since one may have brackets in its name.
    root = next(folder for folder in path.parents if folder.is_dir())
    return sorted(found for found in root.glob(str(path.relative_to(root))) if found.is_file())


def files_of(reading: Reading) -> Iterator[File]:
    """Each is open until the next is asked for."""
    given = reading.source.path
    if is_url(given):
        reply = fetch(Access.of(given, reading.source.headers), limits.TRIP_DOWNLOAD_BYTES, Deadline(_DOWNLOAD_SECONDS))
        yield from _unpacked(reading, File("", io.BytesIO(reply.body)))
        return
    if not isinstance(given, str | Path):
        raise InputError(f"riders.{reading.kind} is {given!r:.60}, but should be a path or a DataFrame.")
    for path in paths_of(given):
        if not path.is_file():
            raise reading.error("is not a file." if path.exists() else "there is no such file. Check the path.")
        with path.open("rb") as stream:
            yield from _unpacked(reading, File("" if path == Path(given) else path.name, stream))


def _unpacked(reading: Reading, file: File, depth: int = 0) -> Iterator[File]:
    """Go by what the file holds, not by its name."""
    opening = file.stream.read(4)
    file.stream.seek(0)
    if not opening.startswith((b"\x1f\x8b", b"PK\x03\x04", b"PK\x05\x06")):
        yield file
    elif depth == _MOST_NESTING:
        raise reading.error("holds archives within archives. Unpack it first.", file.name)
    elif opening.startswith(b"\x1f\x8b"):
        with gzip.open(file.stream) as stream:
            yield from _unpacked(reading, File(file.name, cast(IO[bytes], stream)), depth + 1)
    elif depth:
        with tempfile.TemporaryFile() as copy:  # A zip is read from its end, which is slow within another archive.
            shutil.copyfileobj(Capped(reading, file.stream), copy)
            yield from _members(reading, File(file.name, copy), depth)
    else:
        yield from _members(reading, file, depth)


def _members(reading: Reading, file: File, depth: int) -> Iterator[File]:
    with zipfile.ZipFile(file.stream) as archive:
        if "xl/workbook.xml" in archive.namelist():
            file.stream.seek(0)
            yield file
            return
        for member in sorted(archive.infolist(), key=lambda member: member.filename):
            path = PurePosixPath(member.filename.replace("\\", "/"))
            if not member.is_dir() and _is_data(path):
                with archive.open(member) as stream:
                    yield from _unpacked(reading, File(path.name, stream), depth + 1)


def _is_data(path: Path | PurePosixPath) -> bool:
    return path.suffix.lower() in _SUFFIXES and not any(part.startswith((".", "__MACOSX")) for part in path.parts)


class Capped:
    """A stream that refuses to unpack without end."""

    def __init__(self, reading: Reading, stream: IO[bytes]) -> None:
        self._reading, self._stream, self._bytes_read = reading, stream, 0

    def read(self, size: int = limits.MEGABYTE, /) -> bytes:
        data = self._stream.read(size)
        self._bytes_read += len(data)
        if self._bytes_read > limits.TRIP_FILE_BYTES:
            limit_mb = limits.TRIP_FILE_BYTES // limits.MEGABYTE
            raise self._reading.error(f"holds a file over the limit of {limit_mb:,} MB. A month or two is enough.")
        return data
