"""The one way in: any supported file, folder, archive or in-memory table becomes a `Table`."""

import gzip
import re
import shutil
import tempfile
import zipfile
import zlib
from pathlib import Path, PurePosixPath

import geopandas as gpd
import pandas as pd
import shapely

from geobrp._base import limits
from geobrp._base.addresses import is_url
from geobrp._base.errors import InputError, listing
from geobrp._base.files import read_bytes
from geobrp._read.download import Download
from geobrp._read.formats.gis import read_frame, read_with_gdal
from geobrp._read.formats.markup import read_xml
from geobrp._read.formats.parquet import read_parquet
from geobrp._read.formats.records import read_records
from geobrp._read.formats.spreadsheets import read_csv, read_xlsx
from geobrp._read.table import Reading, Table
from geobrp._read.text import decode, parse_json
from geobrp._read.vocabulary import PLACE, plain, recognised

_DATA_SUFFIXES = (".shp", ".gpkg", ".geojson", ".kml", ".csv", ".tsv", ".xlsx", ".json", ".parquet", ".fgb")
_SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg")
_FORMATS = "GeoJSON, JSON, GeoPackage, shapefile, KML, CSV, xlsx or Parquet"
# What else a file may turn out to be, by how it begins.
_NOT_READ = {
    rb"\xd0\xcf\x11\xe0": "is an old or password-protected Excel file. Save it as a plain .xlsx or as CSV.",
    rb"PK.{28}mimetypeapplication/vnd\.oasis": "is an OpenDocument file. Save it as .xlsx or as CSV.",
    rb"version https://git-lfs|(/annex|[./]*\.git/annex)/objects/": (
        "is a Git LFS or git-annex pointer, not the data. Fetch the file itself, as with `git lfs pull`."
    ),
    rb"%PDF": f"is a PDF. Look for the same data as {_FORMATS}.",
    rb"7z\xbc\xaf|Rar!\x1a|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd": "is an archive, but not zip or gzip. Unpack it.",
    rb".{4}\x0a\x09OSMHeader": "is an OpenStreetMap extract, read only as roads. Export the places as GeoJSON.",
    rb"\s*[45]\d\d:? [A-Z][A-Za-z ]{5,30}\s*$": "holds a server's error, not data. Fetch it again.",
}
# Web maps keep their JSON in a variable, or pass it to a function.
_SCRIPT = re.compile(r"\s*(?:(?:var|let|const) [\w$]+ ?=|[\w$.]+\()\s*(?=\{|\[\s*\{)")
_UNPACKED_LIMIT = f"unpacks to more than the limit of {limits.UNPACKED_BYTES // limits.MEGABYTE} MB. Cut it down."


def open_table(reading: Reading) -> Table:
    given = reading.source.path
    if isinstance(given, shapely.Geometry):
        given = gpd.GeoSeries([given])
    if isinstance(given, pd.DataFrame | gpd.GeoSeries):
        return read_frame(reading, given)
    if is_url(given):
        return open_bytes(reading, Download(reading).data())
    if not isinstance(given, str | Path):
        raise InputError(f"{reading.kind} is {given!r:.60}, but should be a path or a GeoDataFrame.")
    path = Path(given)
    try:
        with tempfile.TemporaryDirectory() as scratch:
            if path.is_dir():
                path = _choose_file(reading, sorted(path.iterdir()))
            elif path.suffix.lower() in _SHAPEFILE_PARTS:
                path = path.with_suffix(".shp")
            return _open_file(reading, path, Path(scratch), may_unpack=True)
    except OSError as error:
        raise reading.error(f"cannot be read ({error.strerror or error}). Check the path and the disk.") from None


def open_bytes(reading: Reading, data: bytes) -> Table:
    if not data:
        raise reading.error("the server sent an empty reply. Check the address.")
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "reply.gpkg" if data.startswith(b"SQLite") else "reply.data")
        path.write_bytes(data)
        return _open_file(reading, path, Path(scratch), may_unpack=True)


def _open_file(reading: Reading, path: Path, scratch: Path, may_unpack: bool) -> Table:
    """Go by what the file holds: portals often send one format under another's name."""
    data = read_bytes(path, limits.TABLE_BYTES)
    for opening, cause in _NOT_READ.items():
        if re.match(opening, data[:200], re.DOTALL):
            raise reading.error(cause)
    if data.startswith((b"PK", b"\x1f\x8b")) and not data[2:4].isalnum() and data[2:3] not in b",;_\t":
        try:
            inner = _unpack(reading, path, scratch, may_unpack)
        except (
            zipfile.BadZipFile,
            gzip.BadGzipFile,
            zlib.error,
            EOFError,
            RuntimeError,
            ValueError,
        ) as error:
            if isinstance(error, InputError):
                raise
            raise reading.error(f"is a damaged or locked archive ({error!s:.100}). Fetch it again.") from None
        return read_xlsx(reading, path) if inner is None else _open_file(reading, inner, scratch, False)
    if data.startswith(b"SQLite format 3") or (data.startswith(b"\x00\x00\x27\x0a") and path.suffix.lower() == ".shp"):
        return read_with_gdal(reading, path)
    if data.startswith(b"fgb\x03"):
        return read_with_gdal(reading, Path(shutil.copyfile(path, scratch / "copy.fgb")))
    if data.startswith(b"PAR1"):
        return read_parquet(reading, path)
    if (
        path.suffix.lower() in (".shp", ".gpkg", ".xlsx", ".zip", ".kmz", ".parquet")
        and b"<html" not in data[:500].lower()
    ):
        raise reading.error(f"is not a valid {path.suffix} file. Export or download it again.")

    declared = re.match(rb"<\?xml[^>]*encoding=[\"']((?!utf)[\w-]+)", data, re.IGNORECASE)
    encoding = reading.source.encoding or (declared[1].decode() if declared else None)
    fix = ", or name its encoding, such as cp1251, gbk, cp932 or cp949:" + reading.line_to_add(encoding="cp1251")
    text, is_guess = decode(data, reading.origin, encoding, fix)
    del data
    if is_guess:
        sample = re.search(r"[\w ]{0,15}[^\x00-\x7f][\w ]{0,15}", text)
        line = reading.line_to_add(encoding="cp1250")
        reading.warn(
            f"not all UTF-8, so read as Windows-1252 ('{sample[0] if sample else ''}'). "
            f"If names look wrong, give the encoding:{line}"
        )
    if text.startswith("```"):  # Copied from a chat or a wiki. The rows keep their numbers.
        text = text[text.find("\n") :].rstrip().removesuffix("```")
    if script := _SCRIPT.match(text):
        text = text[script.end() :].rstrip("); \t\r\n")
    start = text[:2000].lstrip("\x1e \t\r\n")
    if re.match(r"\{|\[\s*[\[{\]]", start) or (
        path.suffix.lower().endswith("json") and not re.match(r"<|[^\n{[]*[,;\t]", start)
    ):
        return _read_json(reading, text, scratch)
    if not start.startswith("<"):
        return read_csv(reading, text)
    if re.search(r"<(!doctype html|html)\b|^<(head|body)\b", start, re.IGNORECASE) and not re.search(
        r"<(\w+:)?kml", start
    ):
        raise reading.error(f"is a web page, not data that geobrp reads. Download it as {_FORMATS}.")
    return read_xml(reading, text)


def _read_json(reading: Reading, text: str, scratch: Path) -> Table:
    lines = [line for line in text.replace("\x1e", "").split("\n") if line.strip()]
    if len(lines) > 1 and all(line.startswith("{") and line.rstrip().endswith("}") for line in lines):
        text = "[" + ",\n".join(lines) + "]"  # a record on each line
    del lines
    document = parse_json(text, reading.origin)
    if isinstance(document, dict) and document.get("type") == "Topology":
        (scratch / "copy.topojson").write_text(text, encoding="utf-8")
        return read_with_gdal(reading, scratch / "copy.topojson")
    table = read_records(reading, document)
    is_gbfs = isinstance(document, dict) and "data" in document and "station_id" in table.headers
    if (
        is_gbfs
        and reading.kind == "stations"
        and not (table.geometries or recognised(table.headers, "stations") & {*PLACE})
    ):
        raise reading.error(
            "is one file of a GBFS feed, and has no positions. Put station_information.json and station_status.json "
            "in a folder under those names and give the folder, or give the feed's address."
        )
    return table


def _unpack(reading: Reading, path: Path, scratch: Path, may_unpack: bool) -> Path | None:
    """The data file inside an archive, or None if the archive is a workbook."""
    nested = reading.error("holds an archive within an archive. Unpack it first.")
    if not zipfile.is_zipfile(path):
        if not may_unpack:
            raise nested
        target = scratch / path.stem
        with gzip.open(path) as packed, target.open("wb") as unpacked:
            while chunk := packed.read(limits.MEGABYTE):
                if unpacked.write(chunk) and unpacked.tell() > limits.TABLE_BYTES:
                    limit_mb = limits.TABLE_BYTES // limits.MEGABYTE
                    raise reading.error(f"unpacks to more than the limit of {limit_mb} MB. Cut it down.")
        return target
    with zipfile.ZipFile(path) as archive:
        # zipfile never yields more than the stated size, so the stated sizes can be trusted.
        if sum(member.file_size for member in archive.infolist()) > limits.UNPACKED_BYTES:
            raise reading.error(_UNPACKED_LIMIT)
        if "xl/workbook.xml" in archive.namelist():
            return None
        if not may_unpack:
            raise nested
        members = {Path(name.replace("\\", "/")): name for name in archive.namelist() if "__MACOSX" not in name}
        chosen = _choose_file(reading, list(members))
        for member, name in members.items():
            if member.parent == chosen.parent and member.stem == chosen.stem and not name.endswith("/"):
                (scratch / f"data{PurePosixPath(name).suffix.lower()}").write_bytes(archive.read(name))
    return scratch / f"data{chosen.suffix.lower()}"


def _choose_file(reading: Reading, paths: list[Path]) -> Path:
    files = [path for path in paths if path.suffix.lower() in _DATA_SUFFIXES and not path.name.startswith(".")]
    if not files:
        raise reading.error(f"holds no {_FORMATS} file. Name such a file, unpacking inner archives first.")
    named = [path for path in files if plain(path.stem) == plain(reading.source.layer or reading.kind)]
    named = named or [path for path in files if path.name == f"{reading.kind}.json"]  # where `layer` names a list
    shapefiles = [path for path in files if path.suffix.lower() == ".shp"]
    candidates = named or shapefiles or files
    names_no_file = reading.source.layer and not named and candidates[0].suffix.lower() == ".shp"
    if len(candidates) > 1 or names_no_file:
        line = reading.line_to_add(layer=candidates[0].stem)
        raise reading.error(f"holds {listing((path.name for path in files), 30)}. Name the one to read:{line}")
    if len(files) > 1:
        reading.note(f"file {candidates[0].name}")
    return candidates[0]
