"""What OpenStreetMap tags mean for a van: the one filter that every road source passes."""

import re
from collections.abc import Mapping
from typing import NamedTuple

# Every class that a van may use, with its km/h where no limit is tagged.
CLASS_KMH = {
    "motorway": 100,
    "motorway_link": 60,
    "trunk": 70,
    "trunk_link": 50,
    "primary": 50,
    "primary_link": 40,
    "secondary": 50,
    "secondary_link": 40,
    "tertiary": 40,
    "tertiary_link": 30,
    "unclassified": 30,
    "residential": 30,
    "road": 30,
    "living_street": 10,
    "service": 15,
}
WAY_KEYS = (
    *(
        "highway",
        "area",
        "service",
        "tunnel",
        "junction",
        "oneway",
        "oneway:motor_vehicle",
        "oneway:motorcar",
    ),
    *("motorcar", "motor_vehicle", "vehicle", "access", "maxspeed", "maxspeed:forward", "maxspeed:backward"),
)
BARRIERS = (
    "bollard",
    "block",
    "jersey_barrier",
    "bus_trap",
    "sump_buster",
    "cycle_barrier",
    "planter",
    "log",
)

_ACCESS_KEYS = ("motorcar", "motor_vehicle", "vehicle", "access")  # the most specific first
_OPEN = {"yes", "permissive", "designated", "destination", "delivery", "customers", "unknown", "discouraged"}
_CLOSED_SERVICES = {"emergency_access", "parking_aisle", "parking", "private", "drive-through", "bus"}
_MAJOR_CLASSES = ("motorway", "trunk", "primary", "secondary")
_NAMED_KMH = {"walk": 7, "living_street": 10, "bicycle_road": 30, "urban": 50, "rural": 80}
_VAN_TOP_KMH = 120


class Street(NamedTuple):
    forward_kmh: float  # 0 where a van may not drive that way
    backward_kmh: float
    can_stop: bool
    is_major: bool


def _access(tags: Mapping[str, str]) -> bool | None:
    value = next((tags[key] for key in _ACCESS_KEYS if tags.get(key)), None)
    return None if value is None else not _OPEN.isdisjoint(map(str.strip, value.split(";")))


def blocks_vans(node_tags: Mapping[str, str]) -> bool:
    """A fixed barrier with no exception for motor vehicles, or any barrier that is closed to them."""
    if not node_tags.get("barrier"):
        return False
    access = _access(node_tags)
    return node_tags["barrier"] in BARRIERS if access is None else not access


def street_of(tags: Mapping[str, str]) -> Street | None:
    """How a van may use this way, or None if it may not."""
    highway = tags.get("highway", "")
    oneway = tags.get("oneway:motorcar") or tags.get("oneway:motor_vehicle") or tags.get("oneway", "")
    if highway not in CLASS_KMH or _access(tags) is False or tags.get("area") == "yes":
        return None
    # A reversible road changes direction by the clock, so neither direction can be relied on.
    if tags.get("service") in _CLOSED_SERVICES or oneway == "reversible":
        return None
    is_implied = highway in ("motorway", "motorway_link") or tags.get("junction") in (
        "roundabout",
        "circular",
    )
    is_forward_only = oneway in ("yes", "true", "1") or (is_implied and oneway == "")
    forward, backward = (
        speed_kmh(tags.get(f"maxspeed:{direction}") or tags.get("maxspeed", "")) or CLASS_KMH[highway]
        for direction in ("forward", "backward")
    )
    return Street(
        forward_kmh=0.0 if oneway in ("-1", "reverse") else forward,
        backward_kmh=0.0 if is_forward_only else backward,
        can_stop=not highway.startswith("motorway") and tags.get("tunnel", "no") in ("no", "building_passage"),
        is_major=highway.startswith(_MAJOR_CLASSES),
    )


def speed_kmh(maxspeed: str) -> float | None:
    """The lowest usable limit in a `maxspeed` value, or None if it holds none."""
    speeds = []
    for part in re.split(r"[;|]", maxspeed.lower()):
        if number := re.search(r"(?<![\d-])\d{1,3}(\.\d+)?(?!\d)", part):
            speeds.append(float(number[0]) * (1.609344 if "mph" in part else 1))
        else:
            speeds.append(_NAMED_KMH.get(part.rpartition(":")[2].strip(), 0))
    return min((min(speed, _VAN_TOP_KMH) for speed in speeds if speed >= 3), default=None)
