"""GBFS 1.x, 2.x and 3.x, told apart by shape, as a table of stations."""

import contextlib
from collections import defaultdict
from datetime import UTC, datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from geobrp._base import limits
from geobrp._base.addresses import is_url
from geobrp._base.errors import InputError, counted, listing
from geobrp._model.inputs import Snapshot
from geobrp._read import cells
from geobrp._read.gbfs.files import feed_data, feed_files, objects_in
from geobrp._read.table import Reading, Table, table_of_records
from geobrp._read.vocabulary import WISHES

_BIKE_FORMS = ("bicycle", "cargo_bicycle")
_STALE_AFTER = timedelta(hours=1)

Record = dict[str, Any]


class _LeftOutError(Exception):
    """A station cannot be used; the message says why."""


def feed_table(reading: Reading) -> tuple[Table, Snapshot]:
    files = feed_files(reading)
    _, information = _stations_by_id(reading, files, "station_information")
    document, statuses = _stations_by_id(reading, files, "station_status")
    other_types = _types_other_than_bikes(reading, files)
    records, left_out = [], defaultdict(list)
    for station_id in information | statuses:
        try:
            if station_id not in statuses or station_id not in information:
                raise _LeftOutError(f"with no {'status' if station_id in information else 'information'}")
            records.append(_record(reading, station_id, information[station_id], statuses[station_id], other_types))
        except _LeftOutError as reason:
            left_out[str(reason)].append(station_id)
    summary = [f"{counted(len(ids), 'station')} {reason}: {listing(ids)}" for reason, ids in left_out.items()]
    if not records:
        raise reading.error(f"has no usable station. {'; '.join(summary) or 'The list is empty'}. Check the feed.")
    for line in summary:
        reading.warn(f"left out {line}")
    _report_oddities(reading, records)

    time = _time_of(document, statuses)
    if time is None and is_url(reading.source.path):
        time = datetime.now(UTC)
        reading.note("the feed states no usable time, so the snapshot has the time of download")
    elif time is not None and is_url(reading.source.path) and datetime.now(UTC) - time > _STALE_AFTER:
        reading.warn(f"the feed was last updated at {time:%Y-%m-%d %H:%M} UTC, so its counts may be stale")
    table = table_of_records(reading, records, [f"station {number}" for number in range(1, len(records) + 1)])
    return table, Snapshot(files, time.strftime("%Y-%m-%dT%H:%M:%SZ") if time else None, _timezone(reading, files))


def _stations_by_id(reading: Reading, files: dict[str, bytes], name: str) -> tuple[Record, dict[str, Record]]:
    origin = f"{reading.origin} ({name})"
    document, data = feed_data(files[name], origin, reading.source.encoding)
    entries = data.get("stations") if isinstance(data, dict) else data
    if not isinstance(entries, list):
        raise InputError(f"{origin}: has no list at data.stations. Is it the right file?")
    stations: dict[str, Record] = {}
    unnamed, repeated = 0, []
    for entry in entries:
        station_id = cells.as_id(entry.get("station_id", entry.get("id"))) if isinstance(entry, dict) else ""
        if not station_id:
            unnamed += 1
        elif station_id in stations:
            repeated.append(station_id)
        else:
            stations[station_id] = entry
    if unnamed:
        reading.warn(f"left out {unnamed:,} of the entries in {name}, which have no station_id")
    if repeated:
        reading.warn(f"duplicate id in {name}, of which the first entry is used: {listing(repeated)}")
    return document, stations


def _types_other_than_bikes(reading: Reading, files: dict[str, bytes]) -> set[str]:
    if "vehicle_types" not in files:
        return set()
    try:
        data = feed_data(files["vehicle_types"], reading.origin)[1]
    except InputError:
        reading.warn("vehicle_types cannot be read, so every vehicle counts as a bike")
        return set()
    types = objects_in(data.get("vehicle_types") if isinstance(data, dict) else data)
    others = {cells.as_id(one.get("vehicle_type_id")) for one in types if one.get("form_factor") not in _BIKE_FORMS}
    if not others or len(others) == len(types):
        return set()
    reading.note(f"not counted as bikes: {listing(sorted(others))}")
    return others


def _count(entry: Record, *keys: str) -> int | None:
    """The first of these fields that has a value."""
    for key in keys:
        try:
            number = cells.as_number(entry.get(key), ".")
        except ValueError:
            number = -1
        if number is not None:
            if not (0 <= number <= limits.BIKES_PER_STATION and number.is_integer()):
                raise _LeftOutError(f"with an unusable {key}")
            return int(number)
    return None


def _record(reading: Reading, station_id: str, info: Record, status: Record, other_types: set[str]) -> Record:
    if cells.as_flag(status.get("is_installed")) is False:
        raise _LeftOutError("not installed")
    is_closed = cells.as_flag(status.get("is_renting")) is False
    if is_closed and reading.source.not_renting == "skip":
        raise _LeftOutError("not renting")
    lon, lat = _position(info if info.get("lat") is not None else status)
    vehicles = _count(status, "num_bikes_available", "num_vehicles_available", "numBikesAvailable")
    by_type = [
        (cells.as_id(entry.get("vehicle_type_id")), _count(entry, "count") or 0)
        for entry in objects_in(status.get("vehicle_types_available"))
    ]
    if not vehicles and by_type:
        vehicles = sum(count for _, count in by_type)
    if vehicles is None:
        raise _LeftOutError("with no bike count")
    bikes = max(0, vehicles - sum(count for type_id, count in by_type if type_id in other_types))
    docks = _free_docks(info, status, vehicles)
    own = {"id": station_id, "name": _name(info.get("name")), "lon": lon, "lat": lat, "bikes": bikes}
    own |= {"free_docks": docks, "capacity": None if docks is None else bikes + docks, "is_closed": is_closed}
    own |= {"short_name": _name(info.get("short_name")), "broken": _broken(status)}
    # The feed's other fields stay available to `where` and `targets.column`.
    named = {*reading.source.where, *reading.source.columns.values(), "target", "demand", *WISHES}
    return own | {key: value for key, value in (status | info).items() if key in named and key not in own}


def _broken(status: Record) -> int | None:
    with contextlib.suppress(_LeftOutError):
        return _count(status, "num_bikes_disabled", "num_vehicles_disabled")
    return None


def _timezone(reading: Reading, files: dict[str, bytes]) -> str | None:
    with contextlib.suppress(KeyError, ValueError, OSError, TypeError):
        return ZoneInfo(feed_data(files["system_information"], reading.origin)[1]["timezone"]).key
    return None


def _position(entry: Record) -> tuple[float, float]:
    with contextlib.suppress(ValueError):
        lon, lat = cells.as_pair([entry.get("lon"), entry.get("lat")])
        if abs(lon) <= 180 and abs(lat) <= 90 and (lon, lat) != (0, 0):
            return lon, lat
    raise _LeftOutError("with no position, or one at (0, 0) or off the globe")


def _free_docks(info: Record, status: Record, vehicles: int) -> int | None:
    """None where there is no limit."""
    docks = _count(status, "num_docks_available", "numDocksAvailable")
    is_virtual = cells.as_flag(info.get("is_virtual_station"))
    is_virtual = bool(info.get("station_area")) if is_virtual is None else is_virtual
    if docks or (docks == 0 and not is_virtual):
        return docks
    capacity = _count(info, "capacity")
    for key in (
        "vehicle_capacity",
        "vehicle_type_capacity",
        "vehicle_types_capacity",
        "vehicle_docks_capacity",
    ):
        shares = info.get(key)
        entries = [{"count": count} for count in shares.values()] if isinstance(shares, dict) else shares
        capacity = capacity or sum(_count(entry, "count") or 0 for entry in objects_in(entries))
    if not capacity or cells.as_flag(info.get("is_valet_station")):
        return None
    broken = (_count(status, "num_bikes_disabled", "num_vehicles_disabled") or 0) + (
        _count(status, "num_docks_disabled") or 0
    )
    return max(0, capacity - broken - vehicles)


def _name(name: Any) -> str:
    translations = objects_in(name)
    english = [entry for entry in translations if str(entry.get("language")).lower().startswith("en")]
    return cells.as_text((english or translations)[0].get("text") if translations else name or "")


def _report_oddities(reading: Reading, records: list[Record]) -> None:
    if closed := [record["id"] for record in records if record["is_closed"]]:
        line = reading.line_to_add('not_renting = "skip"')
        reading.warn(
            f"{counted(len(closed), 'station')} not renting, as when a system closes at night, and planned "
            f"all the same: {listing(closed)}. To leave such stations out:{line}"
        )
    if unlimited := [record["id"] for record in records if record["capacity"] is None]:
        reading.warn(
            f"{counted(len(unlimited), 'virtual or valet station')} with no capacity, left alone unless "
            f"given a target: {listing(unlimited)}"
        )


def _time_of(document: Record, statuses: dict[str, Record]) -> datetime | None:
    stated = _parse_time(document.get("last_updated", document.get("lastUpdatedOther")))
    reports = (_parse_time(status.get("last_reported")) for status in statuses.values())
    return stated or max(filter(None, reports), default=None)


def _parse_time(value: Any) -> datetime | None:
    text = cells.as_text(value)
    with contextlib.suppress(ValueError, OverflowError, OSError):
        if text.replace(".", "", 1).isdecimal():
            seconds = float(text)
            time = datetime.fromtimestamp(seconds / 1000 if seconds > 1e11 else seconds, UTC)
        else:
            time = datetime.fromisoformat(text)
            time = time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC)
        return time if 2005 < time.year < 2200 else None
    return None
