"""plan.json as typed objects. docs/outputs.md describes each field.

Only the decisions are required: vehicles, the order of stops, bikes and the start load. A plan edited by
hand may leave out every figure that follows from them.
"""

from typing import Annotated, Literal

from pydantic import ConfigDict, Field, SerializerFunctionWrapHandler, model_serializer

from geobrp._model.problem import Distances
from geobrp._model.settings import MapStyle, Output, Rules, Vehicle
from geobrp._model.validation import Validated

DID_NOT_FIT = "did not fit"
NO_BIKES = "no bikes to bring"
NO_ROOM = "no room"
FORMAT = 2
Bikes = Annotated[int, Field(ge=-(10**9), le=10**9)]
Tally = Annotated[int, Field(ge=0, le=10**9)]


class _Record(Validated):
    model_config = ConfigDict(extra="ignore")


class Stop(_Record):
    kind: Literal["depot", "station", "charger"]
    id: str = "depot"
    name: str = ""
    bikes: Bikes = 0
    broken: Bikes = 0  # collected at a station
    load: Bikes | None = None  # working bikes, on leaving
    broken_load: Bikes | None = None
    bikes_after: int | None = None  # at the station as the van leaves, if its count is known
    km: float | None = None
    minute: float | None = None
    clock: str | None = None  # on arrival, if `rules.start` is set
    charge_kwh: float | None = None
    charged_kwh: float | None = None
    charging_minutes: float | None = None
    heading: Annotated[float, Field(ge=0, le=360)] | None = None
    done: bool = False


class Cost(_Record):
    total: float | None = None
    fixed: float | None = None
    energy: float | None = None
    recharging: float | None = None
    carbon: float | None = None
    crew: float | None = None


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
    broken: int | None = None
    stops: list[Stop]


class Unserved(_Record):
    id: str
    name: str = ""
    bikes: int
    reason: str = ""

    @property
    def cause(self) -> str:
        """The reason in a few words, to group stations by."""
        kind, _, detail = self.reason.partition(": ")
        return detail if kind == DID_NOT_FIT and detail else kind

    @property
    def is_within_reach(self) -> bool:
        return self.reason.partition(":")[0] in (DID_NOT_FIT, NO_BIKES, NO_ROOM)


class Balance(_Record):
    empty_stations: int | None
    full_stations: int | None
    bikes_off_target: int
    lost_trips: float | None = None  # with [riders]
    broken_bikes: int | None = None  # at the stations, if vans are to collect any

    @model_serializer(mode="wrap")
    def _extras_only_where_they_apply(self, dump: SerializerFunctionWrapHandler) -> dict[str, object]:
        extras = ("lost_trips", "broken_bikes")
        return {key: value for key, value in dump(self).items() if key not in extras or value is not None}


class Totals(_Record):
    """Picked up plus from the depot is delivered plus to the depot. Broken bikes are counted apart."""

    picked_up: int
    delivered: int
    from_depot: int
    to_depot: int
    broken: int


class DepotFlow(_Record):
    name: str
    stock: int | None
    gives: int
    gets: int
    broken: int


class ZoneRuling(_Record):
    name: str
    hours: str
    binds: bool
    why: str


class RidersSpan(_Record):
    """The time in which lost trips are counted."""

    start: str
    hours: float
    learnt_from: tuple[str, str] | None = None  # the first and the last day of the trips


class Count(_Record):
    """A station as it was counted in mid-shift."""

    id: str
    capacity: Tally | None = None
    bikes: Tally | None = None
    docks: Tally | None = None
    target: Tally | None = None
    demand: Bikes | None = None
    broken: Tally | None = None
    closed: bool = False


class Search(_Record):
    algorithm: str
    seed: int
    jobs: int
    seconds: float
    iterations: int
    interrupted: bool = False
    lower_bound: float | None = None
    gap: float | None = None
    bound_covers_all: bool | None = None  # False if the model behind the bound leaves some plans out
    history: list[tuple[int, float, int]] = []


class PlanRecord(_Record):
    format: Literal[1, 2]
    made_in_format: int | None = None  # if that was an earlier one
    version: str = ""
    name: str = ""
    status: Literal["complete", "partial"] | None = None
    distances: Distances | None = None
    snapshot_time: str | None = None
    made_at: str | None = None  # in UTC; only with a snapshot, to tell its age
    timezone: str | None = None
    counts_include_done: bool = False  # the stations' counts already hold what the done stops did
    currency: str = ""
    warnings: list[str] = []
    notes: list[str] = []
    advice: list[str] = []  # what would serve more or cost less, the most helpful last
    cost: Cost = Cost()
    unserved_cost: float | None = None
    before: Balance | None = None
    after: Balance | None = None
    lost_trips_at_best: float | None = None
    riders: RidersSpan | None = None
    spare_charging_minutes: float | None = None  # what `charging = "needed"` would save on the same routes
    totals: Totals | None = None
    depots: list[DepotFlow] = []
    zones: list[ZoneRuling] = []
    routes: list[Route]
    unserved: list[Unserved] | None = None
    vehicles: list[Vehicle] = []
    rules: Rules | None = None
    map: MapStyle = MapStyle()
    output: Output = Output()
    phrases: dict[str, str] = {}  # of the file that `output.language` names
    search: Search | None = None
    changes: list[str] = []  # from the plan that this one replaces
    off_duty: dict[str, str] = {}  # the vehicle of each route id that was dropped, or is home
    counts: list[Count] = []  # taken in mid-shift; they stand in for the scenario's
    unknown_keys: list[str] = Field(default=[], exclude=True)  # of the file that was read, as sentences

    def total(self, field: str) -> float:
        """A route field, summed."""
        return sum(getattr(route, field) or 0 for route in self.routes)

    @property
    def unserved_bikes(self) -> int:
        return sum(abs(station.bikes) for station in self.unserved or [])
