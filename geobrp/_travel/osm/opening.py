"""Opening an OSM file with osmium, and finding what an editor has marked as deleted in it."""

import bz2
import contextlib
import gzip
import io
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple
from xml.parsers import expat

import osmium

from geobrp._base.errors import InputError
from geobrp._base.limits import MEGABYTE

_INDEX_ON_DISK_FROM_BYTES = 50 * MEGABYTE
_MARKS = {b"BZh": "osm.bz2", b"\x1f\x8b": "osm.gz", b"\x00\x00": "pbf"}


class OsmFile(NamedTuple):
    file: osmium.io.File
    scratch: Path
    node_index: str  # where osmium keeps the nodes' places
    deleted: dict[str, set[int]]  # ids, by "node", "way" and "relation"


@contextlib.contextmanager
def opened(path: Path) -> Iterator[OsmFile]:
    """Whatever osmium finds wrong with the file, within the block too, becomes an `InputError`."""
    try:
        with path.open("rb") as file:
            opening = file.read(32)
        kind = next((name for mark, name in _MARKS.items() if opening.startswith(mark)), "osm")
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
            is_large = path.stat().st_size > _INDEX_ON_DISK_FROM_BYTES
            index = f"sparse_file_array,{Path(scratch) / 'nodes'}" if is_large else "flex_mem"
            yield OsmFile(osmium.io.File(str(path), kind), Path(scratch), index, _deleted(path, kind))
    except InputError:
        raise
    except (RuntimeError, ValueError, LookupError, OSError, EOFError, osmium.InvalidLocationError) as error:
        raise InputError(f"{path}: is not a readable OSM file ({error!s:.150}). Download it again.") from None


def _deleted(path: Path, kind: str) -> dict[str, set[int]]:
    """JOSM keeps deleted objects in its files, with a mark that osmium does not read."""
    deleted: dict[str, set[int]] = {"node": set(), "way": set(), "relation": set()}

    def note(element: str, attributes: dict[str, str]) -> None:
        if element in deleted and (attributes.get("action") == "delete" or attributes.get("visible") == "false"):
            deleted[element].add(int(attributes["id"]))

    # Parsing in Python is slow, so the words are looked for first. osmium reports any damage.
    with contextlib.suppress(Exception):
        if kind != "pbf" and _mentions_deletion(path, kind):
            parser = expat.ParserCreate()
            parser.StartElementHandler = note
            with _unpacked(path, kind) as stream:
                parser.ParseFile(stream)
    return deleted


def _mentions_deletion(path: Path, kind: str) -> bool:
    with _unpacked(path, kind) as stream:
        text = b""
        while chunk := stream.read(MEGABYTE):
            text = text[-16:] + chunk.replace(b"'", b'"')
            if b'"delete"' in text or b'visible="false"' in text:
                return True
    return False


def _unpacked(path: Path, kind: str) -> io.BufferedIOBase:
    return bz2.BZ2File(path) if kind == "osm.bz2" else gzip.GzipFile(path) if kind == "osm.gz" else path.open("rb")
