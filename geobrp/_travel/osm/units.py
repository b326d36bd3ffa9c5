"""The numbers in OpenStreetMap's values, whatever their unit."""

import math
import re

_NUMBER = r"(\d+(?:[.,]\d+)?)"
_FEET_AND_INCHES = re.compile(
    rf"""{_NUMBER}\s*(?:'|\u2032|\u2019|ft|feet)\s*(?:{_NUMBER}\s*(?:"|''|\u2033|\u201d|in)?)?"""
)
_MEASURE = re.compile(rf"{_NUMBER}\s*([a-z]*)")
_METRES = {"": 1.0, "m": 1.0, "metres": 1.0, "meters": 1.0, "cm": 0.01}
_TONNES = {"": 1.0, "t": 1.0, "tonnes": 1.0, "kg": 0.001, "lbs": 0.00045359237, "lb": 0.00045359237}
_TONNES |= {"st": 0.90718474, "tons": 0.90718474, "lt": 1.0160469, "cwt": 0.05080235}
_NAMED_KMH = {"walk": 7, "living_street": 10, "bicycle_road": 30, "urban": 50, "rural": 80}
_VAN_TOP_KMH = 120


def metres(value: str) -> float:
    """The lowest length in a value; infinite if it holds none, as in `default`."""
    in_metres = _FEET_AND_INCHES.sub(
        lambda found: f"{0.3048 * _number(found[1]) + 0.0254 * _number(found[2] or '0'):.6f}", value
    )
    return _lowest(in_metres, _METRES)


def tonnes(value: str) -> float:
    """The lowest weight in a value; infinite if it holds none."""
    return _lowest(re.sub(r",(?=\d{3}\s*(?:kg|lb))", "", value), _TONNES)


def _lowest(value: str, units: dict[str, float]) -> float:
    parts = (_MEASURE.fullmatch(part.strip()) for part in re.split(r"[;|]", value.lower()))
    # Rounded, so that a van of 3.3 t is not over 3300 kg by the last bit.
    amounts = [round(_number(part[1]) * units[part[2]], 6) for part in parts if part and part[2] in units]
    return min((amount for amount in amounts if amount > 0), default=math.inf)


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def speed_kmh(maxspeed: str) -> float | None:
    """The lowest usable limit in a `maxspeed` value, or None if it holds none."""
    speeds = []
    for part in re.split(r"[;|]", maxspeed.lower()):
        if number := re.search(r"(?<![\d-])\d{1,3}(\.\d+)?(?!\d)", part):
            speeds.append(float(number[0]) * (1.609344 if "mph" in part else 1))
        else:
            speeds.append(_NAMED_KMH.get(part.rpartition(":")[2].strip(), 0))
    return min((min(speed, _VAN_TOP_KMH) for speed in speeds if speed >= 3), default=None)
