"""JSON of any shape as a table: find the list of records that looks most like places, and flatten each record."""

import contextlib
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import shapely

from geobrp._base.errors import InputError, listing
from geobrp._read import cells
from geobrp._read.formats.shapes import (
    geometry_of,
    is_geojson_geometry,
    is_geometry,
    stated_crs,
    type_of,
    with_outlines,
)
from geobrp._read.table import Reading, Record, Table, require_size, table_of_records
from geobrp._read.text import parse_json
from geobrp._read.vocabulary import PLACE, aliases_of, known, matches, plain, recognised

_SAMPLE = 25  # records that a list is judged by


@dataclass
class _List:
    """The members of all the lists at one path, such as every city's places."""

    members: list[object] = field(default_factory=list)
    inherited: list[Record] = field(default_factory=list)  # for each, the names and times of the records above it


class _Rank(NamedTuple):
    """How much a list looks like the one that is meant."""

    is_named_so: bool
    is_placed: bool
    properties: int
    length: int


def read_records(reading: Reading, document: object) -> Table:
    document = _unquoted(reading, document)
    path, found = _choose_list(reading, with_outlines(document) if reading.kind == "zones" else document)
    require_size(reading, len(found.members), 1)
    is_geojson = path[-1:] == ("features",) or any(map(_is_feature, found.members[:1]))
    word = "feature" if is_geojson else "record"
    named = {*reading.source.columns.values(), *reading.source.where}
    records, geometries, own_ids = [], [], []
    for number, (member, inherited) in enumerate(zip(found.members, found.inherited, strict=True), start=1):
        if not isinstance(member, dict):
            raise reading.error("is not a JSON object. Export the file again.", f"{word} {number}")
        try:
            geometries.append(_own_geometry(member))
        except ValueError as error:
            cause = f"has a broken geometry ({error!s:.100}). Mend or remove it."
            raise reading.error(cause, f"{word} {number}") from None
        if _is_feature(member) and not isinstance(member.get("properties") or {}, dict):
            raise reading.error("has properties that are not a JSON object. Export the file again.", f"{word} {number}")
        records.append(flattened(_properties(member), named) | inherited)
        own_ids.append(member.get("id") if _is_feature(member) else None)
    table = table_of_records(reading, records, word)
    table.geometries = geometries if any(geometry is not None for geometry in geometries) else None
    table.own_ids = own_ids if any(value is not None for value in own_ids) else None
    first_geometry = next((member.get("geometry") for member in found.members if isinstance(member, dict)), None)
    table.crs, table.is_served = stated_crs(document) or stated_crs(first_geometry), not is_geojson
    _warn_of_paging(reading, document, len(records))
    return table


def _unquoted(reading: Reading, document: object) -> object:
    """Some servers send their JSON as a text within a wrapper."""
    if not isinstance(document, dict):
        return document
    unquoted = dict(document)
    for key, value in document.items():
        if isinstance(value, str) and re.match(r'\[\s*\{|\{\s*"', value):
            with contextlib.suppress(InputError):
                unquoted[key] = parse_json(value, reading.origin)
    return unquoted


def flattened(record: Record, kept_whole: set[str], prefix: str = "") -> Record:
    """{"a": {"b": 1}} becomes {"a.b": 1}. Wrappers, and lists of names and values, add nothing to the name."""
    flat: Record = {}
    unwrapped: Record = {}
    for key, value in record.items():
        if not isinstance(value, dict | list) or prefix + key in kept_whole:
            flat[prefix + key] = value
        elif pairs := _named_values(value):
            unwrapped |= {prefix + name: member for name, member in pairs.items() if name not in record}
        elif isinstance(value, list) or is_geometry(value):
            is_one_text = isinstance(value, list) and len(value) == 1 and isinstance(value[0], str)
            flat[prefix + key] = next(iter(value)) if is_one_text else value or None
        elif key.lower() in known("nesting", "wrappers"):
            unwrapped |= flattened(value, kept_whole, prefix)
        else:
            flat |= flattened(value, kept_whole, f"{prefix}{key}.")
    return flat | unwrapped


def _named_values(value: object) -> Record:
    """[{"key": "NbBikes", "value": 3}] as {"NbBikes": 3}, and nothing for any other list."""
    members = value if isinstance(value, list) else [value]
    if not members or not isinstance(members[0], dict):
        return {}
    name, held = (
        next((key for key in members[0] if key.lower() in known("nesting", part)), None) for part in ("names", "values")
    )
    if name is None or held is None or (isinstance(value, dict) and name != "k"):
        return {}
    return {str(member.get(name)): member.get(held) for member in members if isinstance(member, dict)}


def _is_feature(member: object) -> bool:
    if not isinstance(member, dict):
        return False
    is_bare = "properties" in member and set(member) <= {"type", "id", "properties", "geometry", "bbox"}
    return type_of(member) == "feature" or is_bare or is_geojson_geometry(member)


def _properties(member: Record) -> Record:
    if _is_feature(member):
        return properties if isinstance(properties := member.get("properties"), dict) else {}
    return {key: value for key, value in member.items() if key != "geometry" or isinstance(value, str)}


def _own_geometry(member: Record) -> shapely.Geometry | None:
    if is_geojson_geometry(member):
        return geometry_of(member)
    if type_of(member) == "relation" and isinstance(parts := member.get("members"), list):
        ways = [geometry_of(part.get("geometry")) for part in parts if isinstance(part, dict)]
        return shapely.GeometryCollection([way for way in ways if way is not None])
    geometry = member.get("geometry")
    return geometry_of(geometry) if _is_feature(member) or not isinstance(geometry, str) else None


def _choose_list(reading: Reading, document: object) -> tuple[tuple[str, ...], _List]:
    if _is_feature(document):
        return (), _List([document], [{}])
    lists: dict[tuple[str, ...], _List] = defaultdict(_List)
    for path, members, inherited in _lists_in(document, (), {}, list(_column_lists(document))):
        lists[path].members += members
        lists[path].inherited += [inherited] * len(members)
    layer = plain(reading.source.layer or "")
    ranks = {path: _rank(reading, path, found) for path, found in lists.items()}
    of_places = [path for path, rank in ranks.items() if rank.is_placed and path]
    has_no_records = all(_named_values(found.members) for found in lists.values())
    may_be_one = has_no_records or (reading.kind == "chargers" and not (of_places or layer or reading.source.columns))
    if isinstance(document, dict) and may_be_one and _rank(reading, (), _List([document], [{}])).is_placed:
        return (), _List([document], [{}])  # a single place
    best = max(
        [path for path in lists if path and plain(path[-1]) == layer] or lists, key=ranks.__getitem__, default=None
    )
    if best is None or (not ranks[best].properties and error_text(document)):
        if text := error_text(document):
            raise server_error(reading, text)
        raise reading.error(f"holds no list of records. Check that it is the file of {reading.kind}.")
    if len(best) > 1 or len(of_places) > 1:
        others = listing(path[-1] for path in of_places if path != best)
        reading.note(f"the records are those at {'.'.join(best)}" + (others and f"; `layer` can name {others} instead"))
    return best, lists[best]


def _rank(reading: Reading, path: tuple[str, ...], found: _List) -> _Rank:
    sample = [member for member in found.members[:: len(found.members) // _SAMPLE + 1] if isinstance(member, dict)]
    headers = list({header for member in sample for header in flattened(_properties(member), set())})
    properties = recognised(headers, reading.kind) | set(reading.source.columns.values()).intersection(headers)
    has_shapes = any(_is_feature(member) or member.get("geometry") for member in sample)
    is_placed = has_shapes or bool(properties.intersection(PLACE))
    is_named_so = path in (("features",), (reading.kind,))
    return _Rank(is_named_so, is_placed, len(properties - set(PLACE)) + is_placed, len(found.members))


def _lists_in(
    value: object, path: tuple[str, ...], inherited: Record, column_lists: list[list[str]]
) -> Iterator[tuple[tuple[str, ...], list[object], Record]]:
    members = _as_records(value, column_lists)
    if members is not None:
        yield path, members, inherited
        for member in members:
            if isinstance(member, dict) and not _is_feature(member):
                nested = {key: part for key, part in member.items() if _may_hold_records(key, part)}
                handed_down = inherited | _for_children(member, path) if nested else inherited
                for key, part in nested.items():
                    yield from _lists_in(part, (*path, key), handed_down, [])
    elif isinstance(value, dict):
        for key, part in value.items():
            if isinstance(part, dict | list):
                yield from _lists_in(part, (*path, key), inherited, column_lists)


def _may_hold_records(key: str, value: object) -> bool:
    if key in ("geometry", "members") or not value:
        return False
    if isinstance(value, dict):
        return any(_may_hold_records(*item) for item in value.items())
    return isinstance(value, list) and isinstance(value[0], dict)


def _for_children(record: Record, path: tuple[str, ...]) -> Record:
    prefix = path[-1] if path else "parent"
    wanted = (key for key in record if key.lower() == "name" or plain(key) in aliases_of("time"))
    return {f"{prefix}.{key}": record[key] for key in wanted if not isinstance(record[key], dict | list)}


def _as_records(value: object, column_lists: list[list[str]]) -> list[object] | None:
    """A list of objects; rows whose columns are named elsewhere; an object of records by id, or of columns."""
    if isinstance(value, list):
        if not value or any(isinstance(member, dict) for member in value[:_SAMPLE]):
            return value
        if all(isinstance(row, list) for row in value):
            for names in column_lists:
                if len(names) == len(value[0]):
                    return [dict(zip(names, row, strict=False)) for row in value]
        return None
    if not isinstance(value, dict) or len(value) < 2:
        return None
    parts = list(value.values())
    are_columns = len(recognised(list(value)[:100], "stations")) > 2
    if all(isinstance(part, dict) and part.keys() & parts[0].keys() for part in parts):
        if are_columns:
            return [{name: column.get(row) for name, column in value.items()} for row in parts[0]]
        return parts if _have_ids(parts) else [{"id": key} | part for key, part in value.items()]
    if are_columns and all(isinstance(part, list) and len(part) == len(parts[0]) for part in parts):
        return [dict(zip(value, row, strict=True)) for row in zip(*parts, strict=True)]
    return None


def _have_ids(records: list[Record]) -> bool:
    headers = list(records[0])
    ids = ({str(record.get(headers[index])) for record in records} for index, _ in matches(headers, "id")[:1])
    return any(len(distinct) == len(records) for distinct in ids)


def _column_lists(value: object) -> Iterator[list[str]]:
    for key, member in value.items() if isinstance(value, dict) else ():
        if isinstance(member, list) and key.lower() in known("nesting", "column_lists"):
            yield list(map(_column_name, member))
        yield from _column_lists(member)


def _column_name(column: object) -> str:
    if not isinstance(column, dict):
        return str(column)
    name = str(column.get("fieldName") or column.get("name") or column.get("id"))
    return f"row_{name[1:]}" if name.startswith(":") else name  # Socrata's own :id and :position are not the data's.


def error_text(value: object, is_within_error: bool = False) -> str:
    if isinstance(value, list):
        return "; ".join(filter(None, (error_text(member, is_within_error) for member in value[:3])))
    if isinstance(value, dict):
        members = (
            member for key, member in value.items() if is_within_error or plain(key) in known("nesting", "errors")
        )
        return "; ".join(filter(None, (error_text(member, True) for member in members)))
    return value if is_within_error and isinstance(value, str) else ""


def server_error(reading: Reading, text: str) -> InputError:
    return reading.error(f'holds a server\'s error, not data: "{text:.200}". Put that right, and fetch it again.')


def _warn_of_paging(reading: Reading, document: object, held: int) -> None:
    if not isinstance(document, dict):
        return
    flat = flattened({key: value for key, value in document.items() if not isinstance(value, list)}, set())
    totals = [value for key, value in flat.items() if plain(key.rpartition(".")[2]) in known("nesting", "totals")]
    total = max((value for value in totals if isinstance(value, int)), default=0)
    if total > held or cells.as_flag(flat.get("exceededTransferLimit")):
        share = f"{held:,} of {total:,} records" if total > held else f"the first {held:,} records"
        reading.warn(f"holds only {share}, as the server sends one page at a time. Use its export of the whole set")
