"""A GBFS station's bikes and the docks that can take one, apart from those of other vehicles."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass

from geobrp._base import limits
from geobrp._read import cells
from geobrp._read.gbfs.files import objects_in
from geobrp._read.table import Record

_CAPACITIES_BY_TYPE = ("vehicle_type_capacity", "vehicle_docks_capacity", "vehicle_capacity", "vehicle_types_capacity")
# Feeds write 999, 1000 less the bikes, 9999 and the like where there is no limit. Real stations are smaller.
_PLACEHOLDER_DOCKS = 500
_PLACEHOLDER_BEYOND_CAPACITY = 99


class LeftOutError(Exception):
    """A station cannot be used; the message says why."""


@dataclass(frozen=True)
class Fleet:
    """What the whole feed shows."""

    other_forms: dict[str, str]  # by type, the form of each vehicle that is no bike
    omits_racks: bool  # a station with no capacity and no free dock has no rack, and is not merely full


@dataclass(frozen=True)
class Counts:
    bikes: int
    free_docks: int | None = None
    capacity: int | None = None  # None where there is no limit


def _count(entry: Record, *keys: str, most: float = limits.BIKES_PER_STATION) -> int | None:
    """The first of these fields that has a value."""
    for key in keys:
        try:
            number = cells.as_number(entry.get(key), ".")
        except ValueError:
            number = -1
        if number is not None:
            if not (0 <= number <= most and float(number).is_integer()):
                raise LeftOutError(f"with an unusable {key}")
            return int(number)
    return None


def broken_bikes(status: Record) -> int | None:
    with contextlib.suppress(LeftOutError):
        return _count(status, "num_bikes_disabled", "num_vehicles_disabled")
    return None


def _stated_free_docks(status: Record) -> int | None:
    return _count(status, "num_docks_available", "numDocksAvailable", most=float("inf"))


def station_counts(info: Record, status: Record, fleet: Fleet) -> Counts:
    bikes, others = _vehicles(status, fleet)
    racks = next(filter(None, (_by_type(info.get(key)) for key in _CAPACITIES_BY_TYPE)), [])
    free_by_type = _by_type(status.get("vehicle_docks_available"))
    if _is_for_others(racks + free_by_type, status, fleet) and not bikes:
        raise LeftOutError("for other vehicles only")

    stated = _stated_capacity(info)
    for_bikes = _for_bikes(racks, fleet) if racks else None
    has_own_racks = any(not _takes_bikes(types, fleet) for types, _ in racks)
    capacity = min(filter(None, (stated, for_bikes if has_own_racks or not stated else None)), default=None)
    capacity = capacity if capacity and capacity < _PLACEHOLDER_DOCKS else None

    docks = _stated_free_docks(status)
    if free_by_type and (docks is None or any(not _takes_bikes(types, fleet) for types, _ in free_by_type)):
        docks = _for_bikes(free_by_type, fleet)
    elif docks is not None and capacity and has_own_racks:
        docks = min(docks, max(capacity - bikes, 0))
    if docks is not None and _says_nothing(docks, capacity, info, fleet):
        docks = None
    if docks is None and capacity is not None:
        blocked = (broken_bikes(status) or 0) + (_count(status, "num_docks_disabled") or 0)
        docks = max(0, capacity - blocked - bikes - (0 if has_own_racks else others))
    if docks is None:
        return Counts(bikes)
    # More free docks than extra bikes mean that the station has grown, and the stated capacity is out of date.
    if capacity is not None and bikes > capacity and docks <= bikes - capacity:
        return Counts(bikes, 0, capacity)
    return Counts(bikes, docks, bikes + docks)


def _vehicles(status: Record, fleet: Fleet) -> tuple[int, int]:
    """The bikes, and the other vehicles."""
    total = _count(status, "num_bikes_available", "num_vehicles_available", "numBikesAvailable")
    by_type = _by_type(status.get("vehicle_types_available"))
    bikes = _for_bikes(by_type, fleet)
    others = sum(count for _, count in by_type) - bikes
    if (total is None and not by_type) or bikes > limits.BIKES_PER_STATION:
        raise LeftOutError("with no bike count")
    if not total:
        return bikes, others
    # Most feeds count every vehicle in the total, but some leave the scooters out of it.
    return (total - others if total >= bikes + others else min(total, bikes)), others


def _by_type(value: object) -> list[tuple[list[str], int]]:
    """2.x maps each type to a count. Elsewhere there is a list of counts, each for one type or several."""
    entries = objects_in(value)
    if isinstance(value, dict):
        entries = [{"vehicle_type_id": key, "count": count} for key, count in value.items()]
    found = []
    for entry in entries:
        types = entry.get("vehicle_type_ids", entry.get("vehicle_type_id"))
        count = _count(entry, "count", most=float("inf")) or 0
        found.append((list(map(cells.as_id, types if isinstance(types, list) else [types])), count))
    return found


def _takes_bikes(types: list[str], fleet: Fleet) -> bool:
    return not types or any(type_id not in fleet.other_forms for type_id in types)


def _for_bikes(by_type: list[tuple[list[str], int]], fleet: Fleet) -> int:
    return sum(count for types, count in by_type if _takes_bikes(types, fleet))


def _is_for_others(docks_by_type: list[tuple[list[str], int]], status: Record, fleet: Fleet) -> bool:
    if docks_by_type:
        return not any(_takes_bikes(types, fleet) for types, _ in docks_by_type)
    # Scooters share racks with bikes, but cars do not.
    types = [type_id for types, _ in _by_type(status.get("vehicle_types_available")) for type_id in types]
    return bool(types) and all(fleet.other_forms.get(type_id) == "car" for type_id in types)


def _stated_capacity(info: Record) -> int | None:
    with contextlib.suppress(LeftOutError):
        return _count(info, "capacity", most=float("inf"))
    return None


def _says_nothing(docks: int, capacity: int | None, info: Record, fleet: Fleet) -> bool:
    """Whether a count of free docks only stands in for "no limit" or "no rack"."""
    is_virtual = cells.as_flag(info.get("is_virtual_station"))
    is_virtual = bool(info.get("station_area")) if is_virtual is None else is_virtual
    if docks == 0:
        return is_virtual or (capacity is None and (fleet.omits_racks or _stated_capacity(info) == 0))
    is_beyond_belief = docks > 2 * capacity if capacity else is_virtual
    return docks >= _PLACEHOLDER_DOCKS or (docks >= _PLACEHOLDER_BEYOND_CAPACITY and is_beyond_belief)


def looks_rackless(free_docks: Sequence[object]) -> bool:
    """Whether too many stations have no free dock for all of them to be full."""
    share = sum(docks == 0 for docks in free_docks if isinstance(docks, int)) / max(len(free_docks), 1)
    return (share == 1 and len(free_docks) > 2) or (share > 0.5 and len(free_docks) >= 10)
