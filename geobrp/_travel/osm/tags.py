"""What OpenStreetMap tags mean for a van: the one filter that every road source passes."""

from collections.abc import Mapping
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from geobrp._travel.osm.conditions import MODES, possible_values
from geobrp._travel.osm.units import metres, speed_kmh, tonnes
from geobrp._travel.vans import Occasion, Size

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
_ACCESS_KEYS = (*MODES, "access")
_ONEWAY_KEYS = (*(f"oneway:{mode}" for mode in MODES), "oneway")
# A node with none of these is no obstacle.
NODE_KEYS = (
    *("barrier", "maxheight:physical", "maxwidth:physical"),
    *(f"{key}{end}" for key in (*_ACCESS_KEYS, "maxheight", "maxwidth", "maxweight") for end in ("", ":conditional")),
)
_KEY_STEMS = {
    *_ACCESS_KEYS,
    *("highway", "area", "service", "junction", "oneway", "maxspeed", "smoothness", "impassable", "status"),
    *("tunnel", "bridge", "layer", "motorroad", "barrier", "locked", "kerb"),
    *("maxheight", "maxwidth", "width", "maxweight", "maxweightrating"),
}

_OPEN = {"", "yes", "permissive", "designated", "official", "unknown", "discouraged"}
_LOCAL = {"destination", "delivery", "customers"}
_CLOSED_SERVICES = {"emergency_access", "parking_aisle", "parking", "private", "drive-through", "bus"}
_TOO_ROUGH = {"horrible", "very_horrible", "impassable"}
# Any other barrier is taken to stop a van, unless its tags admit one.
_DRIVEN_THROUGH = {
    *("gate", "lift_gate", "swing_gate", "sliding_gate", "sliding_beam", "bump_gate", "hampshire_gate"),
    *("cattle_grid", "toll_booth", "border_control", "checkpoint", "sally_port", "arch", "height_restrictor"),
    *("entrance", "coupure", "kerb", "no"),
}
_MAJOR_CLASSES = ("motorway", "trunk", "primary", "secondary")


class Access(IntEnum):
    OPEN = 0
    LOCAL = 1  # only to reach a stop there
    CLOSED = 2


class Stopping(IntEnum):
    AT_THE_KERB = 0
    IF_NO_STREET_IS_NEAR = 1  # on a bridge
    NEVER = 2


class Street(NamedTuple):
    forward_kmh: float  # 0 where a van may not drive that way
    backward_kmh: float
    forward_is_local: bool
    backward_is_local: bool
    stopping: Stopping
    is_major: bool
    limits: Size

    def turned_round(self) -> "Street":
        return Street(self.backward_kmh, self.forward_kmh, self.backward_is_local, self.forward_is_local, *self[4:])


class Obstacle(NamedTuple):
    """What a node does to the vans that pass it."""

    access: Access
    limits: Size


@lru_cache(maxsize=10_000)
def is_road_key(key: str) -> bool:
    return key.partition(":")[0] in _KEY_STEMS


def street_of(tags: Mapping[str, str], occasion: Occasion) -> Street | None:
    """How the vans may use this way, or None if none may."""
    highway, limits = tags.get("highway", ""), _limits(tags, occasion)
    if highway not in CLASS_KMH or tags.get("area") == "yes" or tags.get("service") in _CLOSED_SERVICES:
        return None
    if _is_impassable(tags) or not occasion.smallest.fits(limits):
        return None
    directions = _directions(tags, occasion)
    forward, backward = (
        _access(tags, occasion, side) if side in directions else Access.CLOSED for side in ("forward", "backward")
    )
    if forward == backward == Access.CLOSED:
        return None
    return Street(
        forward_kmh=0.0 if forward == Access.CLOSED else _kmh(tags, "forward"),
        backward_kmh=0.0 if backward == Access.CLOSED else _kmh(tags, "backward"),
        forward_is_local=forward == Access.LOCAL,
        backward_is_local=backward == Access.LOCAL,
        stopping=_stopping(tags),
        is_major=highway.startswith(_MAJOR_CLASSES),
        limits=limits,
    )


def obstacle_of(tags: Mapping[str, str], occasion: Occasion) -> Obstacle:
    barrier, limits = tags.get("barrier", "no"), _limits(tags, occasion)
    is_fixed = barrier not in _DRIVEN_THROUGH or (barrier == "kerb" and tags.get("kerb") == "raised")
    is_locked = barrier != "no" and "yes" in possible_values(tags, ["locked"], occasion)
    values = possible_values(tags, _ACCESS_KEYS, occasion)
    if is_locked or (is_fixed and "" in values) or not occasion.smallest.fits(limits):
        return Obstacle(Access.CLOSED, limits)
    return Obstacle(max(map(_meaning, values)), limits)


def _access(tags: Mapping[str, str], occasion: Occasion, side: str) -> Access:
    keys = (key for mode in _ACCESS_KEYS for key in (f"{mode}:{side}", mode))
    return max(map(_meaning, possible_values(tags, keys, occasion)))


def _meaning(access: str) -> Access:
    admitted = {part.strip() for part in access.split(";")} - ({""} if access else set())
    return Access.OPEN if admitted & _OPEN else Access.LOCAL if admitted & _LOCAL else Access.CLOSED


def _directions(tags: Mapping[str, str], occasion: Occasion) -> set[str]:
    """Those that the one-way tags leave open throughout the shift."""
    is_implied = tags["highway"].startswith("motorway") or tags.get("junction") in ("roundabout", "circular")
    directions = {"forward", "backward"}
    for oneway in possible_values(tags, _ONEWAY_KEYS, occasion):
        # A reversible road changes direction by the clock, so neither direction can be relied on.
        if oneway in ("yes", "true", "1", "reversible") or (is_implied and not oneway):
            directions.discard("backward")
        if oneway in ("-1", "reverse", "reversible"):
            directions.discard("forward")
    return directions


def _kmh(tags: Mapping[str, str], side: str) -> float:
    return speed_kmh(tags.get(f"maxspeed:{side}") or tags.get("maxspeed", "")) or CLASS_KMH[tags["highway"]]


def _is_impassable(tags: Mapping[str, str]) -> bool:
    return tags.get("smoothness") in _TOO_ROUGH or tags.get("impassable") == "yes" or tags.get("status") == "impassable"


def _stopping(tags: Mapping[str, str]) -> Stopping:
    is_motor_road = tags["highway"].startswith("motorway") or tags.get("motorroad") == "yes"
    if is_motor_road or tags.get("tunnel", "no") not in ("no", "building_passage"):
        return Stopping.NEVER
    is_raised = tags.get("bridge", "no") != "no" or tags.get("layer", "").lstrip("+0").isdecimal()
    return Stopping.IF_NO_STREET_IS_NEAR if is_raised else Stopping.AT_THE_KERB


def _limits(tags: Mapping[str, str], occasion: Occasion) -> Size:
    """The lowest limits. One that is signed for a single direction is kept in both."""

    def values(*stems: str) -> str:
        present = [stem for stem in stems if any(key.startswith(stem) for key in tags)]
        found = []
        for stem in present:
            found.append(tags.get(f"{stem}:physical", ""))
            for side in ("forward", "backward"):
                modes = (*(f"{stem}:{mode}" for mode in MODES), stem)
                found += possible_values(tags, (key for mode in modes for key in (f"{mode}:{side}", mode)), occasion)
        return ";".join(found)

    return Size(
        metres(values("maxheight")), metres(values("maxwidth", "width")), tonnes(values("maxweight", "maxweightrating"))
    )
