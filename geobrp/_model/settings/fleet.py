"""The vans and their depots."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from geobrp._model.settings.amounts import Amount, Fraction, Positive
from geobrp._model.validation import Validated

_BATTERY_KEYS = (
    "battery_kwh",
    "kwh_per_km",
    "reserve",
    "start_charge",
    "charge_kw",
    "cost_per_charging_minute",
)


class Vehicle(Validated):
    """A type of van.

    name, energy: what its routes are called, and "electric" or "combustion".
    count, capacity: how many there are (default: as many as the plan needs), and the bikes that each holds.
    fixed_cost, cost_per_km, cost_per_hour: for each van that drives, for each km, and the crew's wage.
    max_km, shift_minutes: the limits of one route. The shift overrides that of the rules.
    depot: the name of the depot where it starts and ends; by default the first.
    battery_kwh, kwh_per_km: required for an electric van.
    reserve, start_charge: the shares of the battery that it keeps at stations, and that it starts with.
    charge_kw, cost_per_charging_minute: the most power that it draws, and the price of being plugged in.
    co2_kg_per_km, zone_permit: what a combustion van emits, and whether it may enter the zones.
    height_m, width_m, weight_t: keep it off roads with a lower limit.
    """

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


class Depot(Validated):
    """Where vans start and end.

    lon, lat: its position; or x and y on the plane.
    name: what vehicles and stops call it.
    bikes: its stock, which vans may take at their start or when they reload.
    """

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
