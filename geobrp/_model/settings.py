"""Every scenario key as a validated, typed object. docs/scenario.md describes each."""

import contextlib
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from geobrp._base.errors import suggestion
from geobrp._model.clock import Shift, Start
from geobrp._model.validation import Validated

# The upper bounds keep sums exact enough for the search; no real fleet comes near them.
Amount = Annotated[float, Field(ge=0, le=1e9)]
Positive = Annotated[float, Field(gt=0, le=1e9)]
Fraction = Annotated[float, Field(ge=0, le=1)]

WEEK = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")

_BATTERY_KEYS = (
    "battery_kwh",
    "kwh_per_km",
    "reserve",
    "start_charge",
    "charge_kw",
    "cost_per_charging_minute",
)


class Vehicle(Validated):
    """A type of van. With no `count` there are as many as the plan needs."""

    name: Annotated[str, Field(min_length=1, max_length=100)]
    energy: Literal["electric", "combustion"]
    count: Annotated[int, Field(ge=0, le=1_000_000)] | None = None
    capacity: Annotated[int, Field(ge=1, le=100_000_000)]
    fixed_cost: Amount = 0.0
    cost_per_km: Amount = 1.0
    max_km: Positive | None = None
    battery_kwh: Positive | None = None
    kwh_per_km: Positive | None = None
    reserve: Annotated[float, Field(ge=0, lt=1)] = 0.0
    start_charge: Fraction = 1.0
    charge_kw: Positive | None = None
    cost_per_charging_minute: Amount = 0.0
    co2_kg_per_km: Amount = 0.0
    depot: str | None = None
    shift_minutes: Positive | None = None
    cost_per_hour: Amount = 0.0
    zone_permit: bool = False
    height_m: Positive | None = None
    width_m: Positive | None = None
    weight_t: Positive | None = None

    @property
    def is_electric(self) -> bool:
        return self.energy == "electric"

    @property
    def may_enter_zones(self) -> bool:
        return self.is_electric or self.zone_permit

    @property
    def has_size(self) -> bool:
        return any((self.height_m, self.width_m, self.weight_t))

    @property
    def range_km(self) -> float:
        """How far a full battery goes; infinite for a combustion van."""
        if self.battery_kwh is None or self.kwh_per_km is None:
            return float("inf")
        return self.battery_kwh / self.kwh_per_km

    @model_validator(mode="after")
    def _keys_match_energy(self) -> Self:
        foreign = ("co2_kg_per_km",) if self.is_electric else _BATTERY_KEYS
        for key in foreign:
            if getattr(self, key) != type(self).model_fields[key].default:
                raise ValueError(f"has '{key}', which {self.energy} vans do not take. Remove it")
        missing = [key for key in ("battery_kwh", "kwh_per_km") if getattr(self, key) is None]
        if self.is_electric and missing:
            raise ValueError(f"is electric, so it needs {' and '.join(missing)}")
        return self


class Rules(Validated):
    """What a plan must do, and how long the work takes."""

    serve: Literal["most", "all", "neediest", "riders"] = "most"
    unserved_bike_cost: Amount | None = None
    start_load: Literal["empty", "any"] = "empty"
    end_load: Literal["any", "empty"] = "any"
    split_visits: bool = True
    shift_minutes: Positive | None = None
    minutes_per_stop: Amount = 0.0
    minutes_per_bike: Amount = 0.0
    min_gain_per_stop: Amount | None = None
    charging: Literal["full", "needed"] = "full"
    start: str | None = None
    reload: bool = False
    collect_broken: bool = False

    @property
    def start_time(self) -> Start | None:
        return None if self.start is None else Start.parse(self.start)

    @field_validator("start", mode="before")
    @classmethod
    def _local_time(cls, value: object) -> str | None:
        return None if value is None else str(Start.parse(value))

    @model_validator(mode="after")
    def _price_needs_a_choice(self) -> Self:
        if self.serve == "all" and self.unserved_bike_cost is not None:
            raise ValueError('has unserved_bike_cost, but serve = "all" leaves no bike unserved. Remove one')
        return self


class Travel(Validated):
    """How distances and driving times are found."""

    detour_factor: Annotated[float, Field(ge=1, le=10)] = 1.3
    speed_kmh: Annotated[float, Field(ge=0.1, le=1000)] = 20.0
    path: Literal["fastest", "shortest"] = "fastest"
    traffic_factor: Annotated[float, Field(ge=0.01, le=2)] = 0.7
    max_snap_m: Positive = 300.0
    overpass_url: Annotated[str, Field(pattern=r"^https?://")] | None = None
    download_seconds: Annotated[float, Field(gt=0, le=86_400)] = 300.0
    kerb: Literal["any", "right", "left"] = "any"
    u_turn_seconds: Annotated[float, Field(ge=0, le=86_400)] = 45.0
    walk_kmh: Annotated[float, Field(ge=0.1, le=100)] | None = None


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
    headers: dict[str, str] = {}
    day_first: bool | None = None

    @model_validator(mode="before")
    @classmethod
    def _path_alone(cls, value: object) -> object:
        return value if isinstance(value, Mapping | Source) else {"path": value}


class Targets(Validated):
    """How many bikes a station should hold, where it has no demand or target of its own."""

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
    """Where riders' demand is learnt from, and the time that the bikes must last."""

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


class Output(Validated):
    """The language of the drivers' sheets, and the units that people read."""

    language: str = "en"
    units: Literal["km", "miles"] = "km"


class Depot(Validated):
    """Where vans start and end: `lon` and `lat`, or `x` and `y` on the plane. `bikes` is its stock."""

    name: Annotated[str, Field(min_length=1, max_length=100)] = "depot"
    bikes: Annotated[int, Field(ge=0, le=10**9)] | None = None
    lon: Annotated[float, Field(ge=-180, le=180)] | None = None
    lat: Annotated[float, Field(ge=-90, le=90)] | None = None
    x: Annotated[float, Field(ge=-1e9, le=1e9)] | None = None
    y: Annotated[float, Field(ge=-1e9, le=1e9)] | None = None

    @property
    def xy(self) -> tuple[float, float]:
        first, second = (value for value in (self.lon, self.lat, self.x, self.y) if value is not None)
        return first, second

    @model_validator(mode="after")
    def _one_pair(self) -> Self:
        if {key for key, value in self if value is not None} - {"name", "bikes"} not in ({"lon", "lat"}, {"x", "y"}):
            raise ValueError("needs { lon = ..., lat = ... }, or { x = ..., y = ... } on the plane")
        return self


class MapStyle(Validated):
    tiles: str = "none"
    attribution: str | None = None


# Made-up but typical figures, used and announced when a scenario has no fleet.
DEFAULT_FLEET = (
    Vehicle(
        name="e-van",
        energy="electric",
        count=2,
        capacity=20,
        fixed_cost=120,
        cost_per_km=0.25,
        battery_kwh=50,
        kwh_per_km=0.35,
        reserve=0.2,
        charge_kw=22,
        cost_per_charging_minute=0.4,
    ),
    Vehicle(
        name="diesel",
        energy="combustion",
        count=2,
        capacity=30,
        fixed_cost=110,
        cost_per_km=0.45,
        co2_kg_per_km=0.3,
    ),
)
DEFAULT_SHIFT = {"shift_minutes": 360.0, "minutes_per_stop": 2.0, "minutes_per_bike": 0.5}
# Without riders' trips. A stop for one bike that is off target gains 1, which is not worth making.
DEFAULT_SERVICE = {"serve": "neediest", "min_gain_per_stop": 2.0}


class Settings(Validated):
    """A whole scenario file, before any of the files it names is opened."""

    format: Literal[1] = 1
    name: str | None = None
    stations: Source
    chargers: Source | None = None
    zones: Source | None = None
    depot: Depot | None = None
    depots: Annotated[tuple[Depot, ...], Field(max_length=100)] = ()
    roads: Any = None
    currency: str = ""
    carbon_cost_per_kg: Amount = 0.0
    travel: Travel = Travel()
    targets: Targets = Targets()
    rules: Rules = Rules()
    vehicles: Annotated[tuple[Vehicle, ...], Field(min_length=1, max_length=100)]
    map: MapStyle = MapStyle()
    riders: Riders | None = None
    output: Output = Output()

    @property
    def all_depots(self) -> tuple[Depot, ...]:
        return self.depots if self.depot is None else (self.depot,)

    def shift(self, vans: Sequence[Vehicle] = ()) -> Shift:
        """From the start until the longest shift of these vans ends; by default, of the whole fleet."""
        working = [van for van in vans if van.count != 0] or [van for van in self.vehicles if van.count != 0]
        minutes = (van.shift_minutes or self.rules.shift_minutes or math.inf for van in working or self.vehicles)
        return Shift(self.rules.start_time, max(minutes))

    @property
    def road_mode(self) -> str:
        """The keyword in `roads`; "auto" if it is left out; "given" for a file or a graph."""
        if self.roads is None:
            return "auto"
        is_keyword = isinstance(self.roads, str) and self.roads in ROAD_KEYWORDS
        return self.roads if is_keyword else "given"

    @property
    def on_plane(self) -> bool:
        return self.road_mode == "plane"

    @model_validator(mode="before")
    @classmethod
    def _riders_are_served(cls, values: object) -> object:
        if isinstance(values, dict) and values.get("riders") is not None:
            rules = values.get("rules", {})
            return {**values, "rules": {"serve": "riders", **rules} if isinstance(rules, dict) else rules}
        return values

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        if self.rules.serve == "riders" and self.riders is None:
            raise ValueError('serve = "riders" needs past trips. Add --trips, or trips = "..." in a [riders] table')
        if not self.all_depots:
            raise ValueError("'depot' is missing. Add it")
        if self.depot is not None and self.depots:
            raise ValueError("has both 'depot' and [[depots]]. Remove 'depot', or move it among the others")
        depot_names = [depot.name for depot in self.all_depots]
        for kind, names in (("vehicles", [van.name for van in self.vehicles]), ("depots", depot_names)):
            name, uses = Counter(names).most_common(1)[0]
            if uses > 1:
                raise ValueError(f"two {kind} are called '{name}'. Give each its own name")
        for van in self.vehicles:
            if van.depot not in (None, *depot_names):
                advice = suggestion(str(van.depot), depot_names)
                raise ValueError(f"vehicles.{van.name}.depot is '{van.depot}', but no depot has that name. {advice}")
        if self.on_plane and any(depot.x is None for depot in self.all_depots):
            raise ValueError('roads = "plane" needs depot = { x = ..., y = ... }')
        if not self.on_plane and any(depot.lon is None for depot in self.all_depots):
            raise ValueError('depot has x and y. Give { lon = ..., lat = ... }, or set roads = "plane"')
        return self


ROAD_KEYWORDS = ("download", "straight", "plane")
