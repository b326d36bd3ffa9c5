"""What a plan must do, and how the vans travel."""

from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from geobrp._model.clock import Start
from geobrp._model.settings.amounts import Amount, Positive
from geobrp._model.validation import Validated


class Rules(Validated):
    """What a plan must do, and how long the work takes.

    serve: "most" bikes, the "neediest" stations first, the fewest lost trips for "riders", or "all" stations.
    unserved_bike_cost: a price for what stays unserved, to weigh against the cost of serving it.
    min_gain_per_stop: the harm that a stop must save to be worth making.
    start_load, end_load: "empty" or "any"; whether vans may bring bikes from the depot, and take them there.
    split_visits: whether a station may be visited more than once.
    shift_minutes, start: the longest that a route may take, and the local time at which it begins.
    minutes_per_stop, minutes_per_bike: the time for each visit, and for each bike loaded or unloaded.
    charging: "full" fills the battery at each charger; "needed" takes only what the route needs.
    reload: whether a van may call at a depot in mid-route.
    collect_broken: whether vans collect broken bikes.
    """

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
    """How distances and driving times are found.

    path, traffic_factor: the "fastest" or the "shortest" way, and the share of the speed limit that vans average.
    max_snap_m: the furthest that a place may lie from a road.
    kerb: "right" or "left" has vans stop with the station on that side; "any" allows both.
    u_turn_seconds, walk_kmh: the time to turn round at a junction, and the pace from the kerb to a station.
    overpass_url, download_seconds: the server and the deadline for downloading roads.
    detour_factor, speed_kmh: stand in for roads on straight lines.
    """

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
