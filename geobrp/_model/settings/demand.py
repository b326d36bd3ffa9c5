"""Where the stations' needs come from."""

import contextlib
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from geobrp._model.clock import Start
from geobrp._model.settings.amounts import Amount
from geobrp._model.validation import Validated

WEEK = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


class Source(Validated):
    """A file or feed of places, with how to read it. `path` may also be a GeoDataFrame."""

    path: Any
    layer: str | None = None
    crs: str | None = None
    where: dict[str, object] = {}
    columns: dict[str, str] = {}
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    not_renting: Literal["keep", "skip"] = "keep"
    headers: dict[str, str] = Field(default={}, repr=False)
    day_first: bool | None = None

    @field_validator("headers", mode="before")
    @classmethod
    def _checked_without_showing_them(cls, value: object) -> object:
        if not (isinstance(value, Mapping) and all(isinstance(text, str | int) for text in value.values())):
            raise ValueError('should be a table of texts, as in headers = { "X-Api-Key" = "${FEED_KEY}" }')
        return value

    @model_validator(mode="before")
    @classmethod
    def _path_alone(cls, value: object) -> object:
        return value if isinstance(value, Mapping | Source) else {"path": value}


class Targets(Validated):
    """How many bikes a station should hold, where it has no demand or target of its own.

    fill: the share of its docks to fill, or "mean" for the system's own share.
    tolerance: a station within so many bikes of its target is left alone.
    column, table: the stations' column that holds the targets, or a source of them to join by id.
    must, skip: the ids of stations that must reach their target, and of those that no van visits.
    """

    fill: Literal["mean"] | float = "mean"
    tolerance: Annotated[int, Field(ge=0, le=10**9)] = 0
    column: str | None = None
    table: Source | None = None
    must: tuple[str, ...] = ()
    skip: tuple[str, ...] = ()

    @field_validator("must", "skip", mode="before")
    @classmethod
    def _one_id_or_many(cls, value: object) -> object:
        return [value] if isinstance(value, str | int) else value

    @field_validator("fill", mode="before")
    @classmethod
    def _mean_or_fraction(cls, value: object) -> object:
        if value != "mean" and not (isinstance(value, int | float) and 0 <= value <= 1):
            raise ValueError(f'is {value!r}, but should be "mean" or a fraction from 0 to 1')
        return value


class Riders(Validated):
    """Where riders' demand is learnt from, and the time that the bikes must last.

    trips, rates: sources of past trips, or in their place of rentals and returns for each hour.
    log: a source of the stations' past states, to allow for riders who found one empty or full.
    days: the days to learn from: "weekdays", "weekends", "all" or a list such as ["fri"].
    start, hours: the time in which lost trips are counted.
    timezone: the system's, for trips that are stamped with an offset from UTC.
    lost_trip_cost: a price for each lost trip, to weigh against the cost of saving it.
    """

    trips: tuple[Source, ...] = ()
    rates: Source | None = None
    log: Source | None = None
    days: Literal["weekdays", "weekends", "all"] | tuple[str, ...] = "weekdays"
    start: str = "00:00"
    hours: Annotated[float, Field(gt=0, le=168)] = 24.0
    timezone: str | None = None
    lost_trip_cost: Amount | None = None

    @field_validator("trips", mode="before")
    @classmethod
    def _one_or_many(cls, value: object) -> object:
        return value if isinstance(value, list | tuple) else [value]

    @field_validator("days", mode="before")
    @classmethod
    def _known_days(cls, value: object) -> object:
        words = [str(word).strip().lower() for word in (value if isinstance(value, list | tuple) else [value])]
        if words in (["weekdays"], ["weekends"], ["all"]):
            return words[0]
        if not words or not all(len(word) > 2 and any(day.startswith(word) for day in WEEK) for word in words):
            raise ValueError(f'is {value!r:.60}, but should be "weekdays", "weekends", "all" or a list such as ["fri"]')
        return [word[:3] for word in words]

    @field_validator("start", mode="before")
    @classmethod
    def _time_of_day(cls, value: object) -> str:
        with contextlib.suppress(ValueError):
            if (start := Start.parse(value)).date is None:
                return str(start)
        raise ValueError(f'is {value!r:.60}, but should be a time of day such as "06:00"')

    @model_validator(mode="after")
    def _one_kind_of_demand(self) -> Self:
        if bool(self.trips) == (self.rates is not None):
            raise ValueError("has both trips and rates. Remove one" if self.trips else "needs trips or rates. Add one")
        if self.log is not None and not self.trips:
            raise ValueError("has a log, which only corrects rates that are learnt from trips. Remove it")
        return self
