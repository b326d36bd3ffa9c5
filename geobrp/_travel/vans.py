"""What decides the roads that a van may use: its size, its permit and the hours of its shift."""

import math
from typing import NamedTuple

from geobrp._model.clock import Shift
from geobrp._model.settings import Settings, Vehicle


class Size(NamedTuple):
    """Of a van, with 0 for what is not stated; or of a limit, with infinity for none."""

    height_m: float = 0.0
    width_m: float = 0.0
    weight_t: float = 0.0

    @classmethod
    def of(cls, van: Vehicle) -> "Size":
        return cls(van.height_m or 0.0, van.width_m or 0.0, van.weight_t or 0.0)

    def fits(self, limits: "Size") -> bool:
        return all(own <= limit for own, limit in zip(self, limits, strict=True))


NO_LIMITS = Size(math.inf, math.inf, math.inf)


class Profile(NamedTuple):
    """Vans with the same profile use the same roads."""

    size: Size
    avoids_zones: bool

    @classmethod
    def of(cls, van: Vehicle, has_zones: bool) -> "Profile":
        return cls(Size.of(van), has_zones and not van.may_enter_zones)


class Occasion(NamedTuple):
    """For whom, and for when, the map's tags are read."""

    shift: Shift = Shift(None, math.inf)
    smallest: Size = Size()
    largest: Size = Size()


class Fleet(NamedTuple):
    """All that the roads need to know of a scenario's vans."""

    occasion: Occasion
    profiles: tuple[Profile, ...]
    working: tuple[Profile, ...]  # without those whose count is 0

    @classmethod
    def of(cls, settings: Settings, has_zones: bool) -> "Fleet":
        vans, shift = settings.vehicles, settings.shift()
        measures = list(zip(*map(Size.of, vans), strict=True))
        # Without a start, a shift of any length may meet any hours.
        shift = shift if shift.start else Occasion().shift
        return cls(
            Occasion(shift, Size(*map(min, measures)), Size(*map(max, measures))),
            tuple(sorted({Profile.of(van, has_zones) for van in vans})),
            tuple(sorted({Profile.of(van, has_zones) for van in vans if van.count != 0})),
        )
