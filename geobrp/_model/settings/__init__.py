"""Every scenario key as a validated, typed object. docs/scenario.md describes each."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from geobrp._base.errors import suggestion
from geobrp._model.clock import Shift
from geobrp._model.settings.amounts import Amount
from geobrp._model.settings.demand import WEEK, Riders, Source, Targets
from geobrp._model.settings.display import MapStyle, Output
from geobrp._model.settings.fleet import DEFAULT_FLEET, DEFAULT_SERVICE, DEFAULT_SHIFT, Depot, Vehicle
from geobrp._model.settings.rules import Rules, Travel
from geobrp._model.validation import Validated

__all__ = [
    "DEFAULT_FLEET",
    "DEFAULT_SERVICE",
    "DEFAULT_SHIFT",
    "ROAD_KEYWORDS",
    "WEEK",
    "Depot",
    "MapStyle",
    "Output",
    "Riders",
    "Rules",
    "Settings",
    "Source",
    "Targets",
    "Travel",
    "Vehicle",
]

ROAD_KEYWORDS = ("download", "straight", "plane")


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
