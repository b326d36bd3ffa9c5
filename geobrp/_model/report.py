"""A checked plan, with all that the outputs are made from."""

import datetime as dt
from dataclasses import dataclass, field

from geobrp._base.errors import GeobrpError
from geobrp._base.version import VERSION
from geobrp._model import advice
from geobrp._model.budget import Budget, Found
from geobrp._model.causes import unserved_stations
from geobrp._model.checker import Derived, depot_flows, derive, totals_of
from geobrp._model.geography import Geography
from geobrp._model.inputs import Inputs
from geobrp._model.layering import build_layers
from geobrp._model.layers import Layers
from geobrp._model.needs import Needs
from geobrp._model.outcome import outcome_of, with_levels
from geobrp._model.problem import Problem, Tour
from geobrp._model.reach import Reach
from geobrp._model.record import FORMAT, PlanRecord, RidersSpan, Search
from geobrp._model.zones import zone_notes, zone_rulings


@dataclass(frozen=True, eq=False)
class Report:
    record: PlanRecord
    layers: Layers
    inputs: Inputs | None = None  # None for a benchmark, and for a plan that was loaded
    loaded_snapshot: dict[str, bytes] = field(default_factory=dict)  # the files that lay beside a loaded plan

    @property
    def has_places(self) -> bool:
        return not self.layers["depot"].empty


def checked(
    reach: Reach, budget: Budget, found: Found, route_ids: list[str] | None = None
) -> tuple[list[Tour], PlanRecord]:
    tours = found.tours or []
    if route_ids is None:
        tours = sorted(tours, key=lambda tour: (tour.vehicle, -len(tour.calls), [call[:3] for call in tour.calls]))
    derived = derive(reach.problem, tours, route_ids)
    if derived.violations:
        raise GeobrpError(f"The plan failed its own check, a fault in geobrp: {'; '.join(derived.violations[:5])}")
    record = record_of(reach, derived)
    warnings = record.warnings + found.warnings
    warnings += ["The search was interrupted: this is the best plan found until then."] * found.interrupted
    return tours, record.model_copy(update={"search": _search_record(budget, found, record), "warnings": warnings})


def record_of(reach: Reach, derived: Derived) -> PlanRecord:
    problem = reach.problem
    unserved, price = unserved_stations(reach, derived), problem.rules.unserved_bike_cost
    spare_minutes = advice.spare_charging_minutes(problem, derived)
    return PlanRecord(
        format=FORMAT,
        version=VERSION,
        status="partial" if unserved else "complete",
        distances=problem.distances,
        warnings=advice.setting_warnings(problem) + advice.imbalance_warnings(reach),
        advice=advice.charging_advice(spare_minutes) + advice.best_remedy(reach, derived, unserved),
        spare_charging_minutes=spare_minutes,
        cost=derived.cost,
        unserved_cost=None if price is None else price * sum(abs(station.bikes) for station in unserved),
        counts_include_done=problem.counts_include_done,
        totals=totals_of(problem, derived),
        depots=depot_flows(problem, derived),
        routes=derived.routes,
        unserved=unserved,
        vehicles=list(problem.vehicles),
        rules=problem.rules,
    )


def _search_record(budget: Budget, found: Found, record: PlanRecord) -> Search:
    cost = record.cost.total or 0.0
    bound = None if found.lower_bound is None else round(min(found.lower_bound, cost), 6)
    return Search(
        algorithm=budget.algorithm,
        seed=budget.seed,
        jobs=found.threads or budget.threads,
        seconds=round(found.seconds, 3),
        iterations=found.iterations,
        interrupted=found.interrupted,
        lower_bound=bound,
        gap=None if bound is None else round((cost - bound) / max(cost, 1e-9), 6),
        bound_covers_all=None if bound is None else found.bound_covers_all,
        history=[(step, round(best, 6), left) for step, best, left in found.history]
        + [(found.iterations, cost, record.unserved_bikes)],
    )


def placed(
    inputs: Inputs, needs: Needs, geography: Geography, problem: Problem, tours: list[Tour], record: PlanRecord
) -> Report:
    """The plan with what only the scenario knows: its places, lines, snapshot and warnings."""
    settings, stations = inputs.settings, needs.stations
    zones, riders = zone_rulings(inputs.zones, settings), settings.riders
    record = record.model_copy(update={"zones": zones, "routes": with_levels(record, stations)})
    layers = build_layers(inputs, needs, geography, problem, tours, record)
    row_of = {station_id: row for row, station_id in enumerate(stations["id"])}
    outcome = outcome_of(needs, record)
    known = {
        "name": settings.name or "",
        "currency": settings.currency,
        "map": settings.map,
        "unserved": sorted(record.unserved or [], key=lambda station: row_of[station.id]),
        "snapshot_time": inputs.snapshot.time if inputs.snapshot else None,
        "made_at": f"{dt.datetime.now(dt.UTC):%Y-%m-%dT%H:%M:%SZ}" if inputs.snapshot else None,
        "timezone": inputs.timezone or (riders.timezone if riders else None),
        "output": settings.output,
        "phrases": inputs.phrases,
        "riders": RidersSpan(start=riders.start, hours=riders.hours, learnt_from=needs.forecast.rates.learnt_from)
        if riders and needs.forecast
        else None,
        "warnings": geography.warnings + inputs.warnings + needs.warnings + record.warnings,
        "notes": inputs.notes + needs.notes + geography.notes + zone_notes(zones),
        "before": outcome.before,
        "after": outcome.after,
        "lost_trips_at_best": outcome.lost_trips_at_best,
        "advice": advice.worst_station_advice(problem, outcome) + record.advice,
    }
    return Report(record.model_copy(update=known), layers, inputs)
