"""GBFS 1.x, 2.x and 3.x, told apart by shape, as a table of stations."""

import contextlib
import re
from collections import defaultdict
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from geobrp._base.addresses import is_url
from geobrp._base.errors import InputError, counted, listing
from geobrp._model.inputs import Snapshot
from geobrp._read import cells
from geobrp._read.gbfs.counts import Fleet, LeftOutError, broken_bikes, looks_rackless, station_counts
from geobrp._read.gbfs.files import Files, feed_data, objects_in
from geobrp._read.table import Reading, Record, Table, table_of_records
from geobrp._read.vocabulary import WISHES

_STALE_AFTER = timedelta(hours=1)
_PASSED_ON = ("is_renting", "is_returning", "status", "station_status", "target", "demand", *WISHES)


def feed_table(reading: Reading, files: Files) -> tuple[Table, Snapshot]:
    _, information = _stations_by_id(reading, files, "station_information")
    document, statuses = _stations_by_id(reading, files, "station_status")
    fleet = Fleet(_other_forms(reading, files, statuses), _omits_racks(information, statuses))
    records, left_out = [], defaultdict(list)
    for station_id in information | statuses:
        try:
            if station_id not in statuses or station_id not in information:
                raise LeftOutError(f"with no {'status' if station_id in information else 'information'}")
            records.append(_record(reading, station_id, information[station_id], statuses[station_id], fleet))
        except LeftOutError as reason:
            left_out[str(reason)].append(station_id)
    summary = [f"{counted(len(ids), 'station')} {reason}: {listing(ids)}" for reason, ids in left_out.items()]
    if not records:
        raise reading.error(f"has no usable station. {'; '.join(summary) or 'The list is empty'}. Check the feed.")
    for line in summary:
        reading.warn(f"left out {line}")
    in_use = (record for record in records if cells.as_flag(record.get("is_returning")) is not False)
    if unlimited := [record["id"] for record in in_use if record["capacity"] is None]:
        reading.warn(
            f"{counted(len(unlimited), 'station')} with no limit (virtual, valet or with no rack), left alone unless "
            f"given a target: {listing(unlimited)}"
        )

    time = _time_of(document, statuses)
    if time is None and is_url(reading.source.path):
        time = datetime.now(UTC)
        reading.note("the feed states no usable time, so the snapshot has the time of download")
    elif time is not None and is_url(reading.source.path) and datetime.now(UTC) - time > _STALE_AFTER:
        reading.warn(f"the feed was last updated at {time:%Y-%m-%d %H:%M} UTC, so its counts may be stale")
    return table_of_records(reading, records, "station"), Snapshot.at(time, files, _timezone(reading, files))


def _stations_by_id(reading: Reading, files: dict[str, bytes], name: str) -> tuple[Record, dict[str, Record]]:
    origin = f"{reading.origin} ({name})"
    document, data = feed_data(files[name], origin, reading.source.encoding)
    if isinstance(data, dict) and "stations" not in data:  # Some put them under a language, as the discovery file does.
        data = data.get("en") or next(iter(data.values()), None)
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


def _other_forms(reading: Reading, files: Files, statuses: dict[str, Record]) -> dict[str, str]:
    """By type, the form of each vehicle that is no bike."""
    if "vehicle_types" not in files:
        entries = (entry for status in statuses.values() for entry in objects_in(status.get("vehicle_types_available")))
        names = {cells.as_id(entry.get("vehicle_type_id")) for entry in entries if entry.get("count")}
        if suspects := sorted(name for name in names if re.search(r"scooter|moped|(\b|_)car(\b|_)", name.lower())):
            reading.warn(f"there is no vehicle_types.json, so these count as bikes too: {listing(suspects)}")
        return {}
    try:
        data = feed_data(files["vehicle_types"], reading.origin)[1]
    except InputError:
        reading.warn("vehicle_types cannot be read, so every vehicle counts as a bike")
        return {}
    types = objects_in(data.get("vehicle_types") if isinstance(data, dict) else data)
    forms = {cells.as_id(one.get("vehicle_type_id")): cells.as_text(one.get("form_factor")).lower() for one in types}
    others = {type_id: form for type_id, form in forms.items() if form and not re.search("bicycle|bike", form)}
    if others and len(others) == len(forms):
        others = {type_id: form for type_id, form in others.items() if form != "other"}
        if len(others) == len(forms):
            kinds = " and ".join(sorted({f"{form.partition('_')[0]:.20}s" for form in others.values()}))
            raise reading.error(f"has no bikes, only {kinds}, by its vehicle_types. Use the feed of the bike system.")
    if others:
        reading.note(f"not counted as bikes: {listing(sorted(others))}")
    return others


def _omits_racks(information: dict[str, Record], statuses: dict[str, Record]) -> bool:
    docks = [status.get("num_docks_available") for status in statuses.values()]
    return any(info.get("capacity") for info in information.values()) or looks_rackless(docks)


def _record(reading: Reading, station_id: str, info: Record, status: Record, fleet: Fleet) -> Record:
    if cells.as_flag(status.get("is_installed")) is False:
        raise LeftOutError("not installed")
    if cells.as_flag(status.get("is_renting")) is False and reading.source.not_renting == "skip":
        raise LeftOutError("not renting")
    lon, lat = _position(info if info.get("lat") is not None else status)
    own: Record = {"id": station_id, "name": _name(info.get("name")), "lon": lon, "lat": lat}
    own |= vars(station_counts(info, status, fleet))
    own |= {"short_name": _name(info.get("short_name") or info.get("stationCode")), "broken": broken_bikes(status)}
    # The feed's other fields stay available to `where` and `columns`.
    named = {*reading.source.where, *reading.source.columns.values(), *_PASSED_ON}
    return own | {key: value for key, value in (info | status).items() if key in named and key not in own}


def _position(entry: Record) -> tuple[float, float]:
    with contextlib.suppress(ValueError):
        lon, lat = cells.as_pair([entry.get("lon"), entry.get("lat")])
        if abs(lon) <= 180 and abs(lat) <= 90 and (lon, lat) != (0, 0):
            return lon, lat
    raise LeftOutError("with no position, or one at (0, 0) or off the globe")


def _name(name: object) -> str:
    translations = objects_in(name)
    english = [entry for entry in translations if str(entry.get("language")).lower().startswith("en")]
    return cells.as_text((english or translations)[0].get("text") if translations else name or "")


def _timezone(reading: Reading, files: Files) -> str | None:
    with contextlib.suppress(KeyError, ValueError, OSError):
        data = feed_data(files["system_information"], reading.origin)[1]
        return ZoneInfo(str(data["timezone"])).key if isinstance(data, dict) else None
    return None


def _time_of(document: Record, statuses: dict[str, Record]) -> datetime | None:
    stated = cells.as_instant(document.get("last_updated", document.get("lastUpdatedOther")))
    reports = (cells.as_instant(status.get("last_reported")) for status in statuses.values())
    return stated or max(filter(None, reports), default=None)
