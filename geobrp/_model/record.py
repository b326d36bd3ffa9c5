"""plan.json as typed objects. docs/outputs.md describes each field.

Only the decisions are required: vehicles, the order of stops, bikes and the start load. A plan edited by
hand may leave out every figure that follows from them.
"""

from typing import Annotated, Any, Literal

from pydantic import ConfigDict, Field

from geobrp._model.problem import Distances
from geobrp._model.settings import MapStyle, Rules, Vehicle
from geobrp._model.validation import Validated

FORMAT = 1
Bikes = Annotated[int, Field(ge=-(10**9), le=10**9)]


class _Record(Validated):
    model_config = ConfigDict(extra="ignore")


class Stop(_Record):
    kind: Literal["depot", "station", "charger"]
    id: str = "depot"
    name: str = ""
    bikes: Bikes = 0
    load: Bikes | None = None
    km: float | None = None
    minute: float | None = None
    charge_kwh: float | None = None
    charged_kwh: float | None = None
    charging_minutes: float | None = None


class Cost(_Record):
    total: float | None = None
    fixed: float | None = None
    energy: float | None = None
    recharging: float | None = None
    carbon: float | None = None


class Route(_Record):
    id: str = ""
    vehicle: str
    energy: Literal["electric", "combustion"] | None = None
    km: float | None = None
    minutes: float | None = None
    cost: float | None = None
    kwh: float | None = None
    co2_kg: float | None = None
    bikes_moved: int | None = None
    stops: list[Stop]


class Unserved(_Record):
    id: str
    name: str = ""
    bikes: int
    reason: str = ""


class Balance(_Record):
    empty_stations: int | None
    full_stations: int | None
    bikes_off_target: int


class Search(_Record):
    algorithm: str
    seed: int
    jobs: int
    seconds: float
    iterations: int
    interrupted: bool = False
    lower_bound: float | None = None
    gap: float | None = None
    history: list[tuple[int, float, int]] = []


class PlanRecord(_Record):
    format: Literal[1]
    version: str = ""
    name: str = ""
    status: Literal["complete", "partial"] | None = None
    distances: Distances | None = None
    snapshot_time: str | None = None
    currency: str = ""
    warnings: list[str] = []
    notes: list[str] = []
    cost: Cost = Cost()
    unserved_cost: float | None = None
    before: Balance | None = None
    after: Balance | None = None
    routes: list[Route]
    unserved: list[Unserved] | None = None
    vehicles: list[Vehicle] = []
    rules: Rules | None = None
    map: MapStyle = MapStyle()
    search: Search | None = None

    def total(self, field: str) -> Any:
        """A route field, summed."""
        return sum(getattr(route, field) or 0 for route in self.routes)

    @property
    def unserved_bikes(self) -> int:
        return sum(abs(station.bikes) for station in self.unserved or [])
