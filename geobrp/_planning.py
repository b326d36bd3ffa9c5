"""The lines that join the stages: scenario, problem, search, checker, plan."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from geobrp import __version__
from geobrp._errors import GeobrpError, InputError
from geobrp._layers import build_layers
from geobrp._model.audit import Audit, audit
from geobrp._model.checker import Derived, derive
from geobrp._model.outcome import balance_of, imbalance_warnings, unserved_stations
from geobrp._model.problem import Problem, Tour
from geobrp._model.reach import Reach, find_reach
from geobrp._model.record import FORMAT, PlanRecord, Search
from geobrp._plan import Plan
from geobrp._progress import SILENT, Progress
from geobrp._read.plan_files import read_record, record_of_document
from geobrp._scenario import Scenario
from geobrp._search.budget import Algorithm, Budget, Found, cores_at_hand
from geobrp._search.run import find_tours
from geobrp._terminal import showing_progress
from geobrp._travel.geography import Geography, sites_of, survey
from geobrp._write.snapshot import snapshot_files

_SURVEYS_KEPT = 2


def solve(
    scenario: Scenario,
    *,
    seconds: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    jobs: int | None = None,
    algorithm: Algorithm = "savn",
    progress: bool = True,
) -> Plan:
    """Plan a scenario. The plan has passed the checker.

    The default search runs for 10 s unless given `seconds` or `iterations`, on `jobs` threads (default: all
    cores). The same seed, iterations and jobs give the same plan. An interrupt returns the best plan so far.
    Raises `NoPlanError` if the rules ask for every station and that cannot be done, or was not in the time.
    """
    require_scenario(scenario)
    budget = Budget.parse(
        {"algorithm": algorithm, "seconds": seconds, "iterations": iterations, "seed": seed, "jobs": jobs},
        "solve",
    )
    with showing_progress(progress) as listener:
        return plan_scenario(scenario, budget, listener)


def check(scenario: Scenario, plan: Plan | dict[str, Any] | str | Path) -> list[str]:
    """The rules that a plan, its dict or a plan.json breaks and the figures that it misstates; empty if it is sound."""
    require_scenario(scenario)
    if isinstance(plan, str | Path):
        record = read_record(Path(plan))
    else:
        record = plan._record if isinstance(plan, Plan) else record_of_document(plan, "the plan")
    result = audit_plan(scenario, record, SILENT)[0]
    return result.broken_rules + result.stale_figures


def require_scenario(scenario: Any) -> None:
    if not isinstance(scenario, Scenario):
        raise InputError(f"Expected a Scenario, not {scenario!r:.60}. Read a file with Scenario.from_file(path).")


def plan_scenario(scenario: Scenario, budget: Budget, progress: Progress) -> Plan:
    geography = geography_of(scenario, budget.threads, progress)
    reach = find_reach(problem_of(scenario, geography))
    _ = geography.streets  # Now, so that there is less to wait for after Ctrl-C.
    tours, record = plan_problem(reach, budget, progress)
    progress.stage("Drawing the routes")
    return _placed(scenario, geography, reach.problem, tours, record)


def plan_problem(reach: Reach, budget: Budget, progress: Progress) -> tuple[list[Tour], PlanRecord]:
    found = find_tours(reach, budget, progress)
    tours = sorted(found.tours or [], key=lambda tour: (tour.vehicle, -len(tour.calls), tour.calls))
    derived = derive(reach.problem, tours)
    if derived.violations:
        raise GeobrpError(f"The plan failed its own check, a fault in geobrp: {'; '.join(derived.violations[:5])}")
    record = _record_of(reach, derived)
    warnings = (
        record.warnings + ["The search was interrupted: this is the best plan found until then."] * found.interrupted
    )
    return tours, record.model_copy(update={"search": _search_record(budget, found, record), "warnings": warnings})


def audit_plan(scenario: Scenario, record: PlanRecord, progress: Progress) -> tuple[Audit, Scenario, Geography]:
    """Also returns the scenario and the geography that the plan was measured against."""
    if record.distances == "straight" and scenario._settings.road_mode == "auto":
        scenario = scenario.with_changes({"roads": "straight"})
    geography = geography_of(scenario, cores_at_hand(), progress)
    named = {stop.id for route in record.routes for stop in route.stops if stop.kind == "charger"}
    problem = problem_of(scenario, geography)
    if left_out := named - set(problem.ids[problem.first_charger :]):
        rows = tuple(row for row, key in enumerate(scenario.chargers["id"]) if key in left_out)
        geography = geography_of(scenario, cores_at_hand(), progress, rows)
        problem = problem_of(scenario, geography)
    if record.distances == "roads" and problem.distances == "straight" and scenario._settings.road_mode == "auto":
        raise InputError(f"The plan was made on roads, which checking it needs too. {geography.warnings[0]}")
    return audit(problem, record), scenario, geography


def redrawn(result: Audit, scenario: Scenario, geography: Geography) -> Plan:
    """An audited plan with its figures worked out again."""
    problem = problem_of(scenario, geography)
    return _placed(scenario, geography, problem, result.tours, _record_of(find_reach(problem), result.derived))


def geography_of(
    scenario: Scenario, threads: int, progress: Progress, required_chargers: tuple[int, ...] = ()
) -> Geography:
    settings = scenario._settings
    frames = [scenario._places[kind].frame for kind in ("stations", "chargers", "zones")]
    sites = replace(sites_of(settings, *frames), required_chargers=required_chargers)
    is_path = isinstance(settings.roads, str | Path)
    key = (sites.key(), settings.travel, settings.roads if is_path else id(settings.roads))
    for known_key, geography, _ in scenario._surveys:
        if known_key == key:
            return geography
    geography = survey(settings, sites, list(frames[1]["id"]), threads, progress)
    # Holding on to the roads keeps their id from being reused.
    scenario._surveys[:] = [(key, geography, settings.roads), *scenario._surveys][:_SURVEYS_KEPT]
    return geography


def problem_of(scenario: Scenario, geography: Geography) -> Problem:
    return geography.problem(scenario._settings, scenario._stations, scenario._places["chargers"].frame)


def _record_of(reach: Reach, derived: Derived) -> PlanRecord:
    problem = reach.problem
    unserved, price = unserved_stations(reach, derived), problem.rules.unserved_bike_cost
    return PlanRecord(
        format=FORMAT,
        version=__version__,
        status="partial" if unserved else "complete",
        distances=problem.distances,
        warnings=imbalance_warnings(reach),
        cost=derived.cost,
        unserved_cost=None if price is None else price * sum(abs(station.bikes) for station in unserved),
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
        history=[(step, round(best, 6), left) for step, best, left in found.history]
        + [(found.iterations, cost, record.unserved_bikes)],
    )


def _placed(scenario: Scenario, geography: Geography, problem: Problem, tours: list[Tour], record: PlanRecord) -> Plan:
    """The plan with what only the scenario knows: its places, lines, snapshot and warnings."""
    settings, snapshot = scenario._settings, scenario._places["stations"].snapshot
    layers = build_layers(scenario, geography, problem, tours, record)
    stations = scenario._stations
    row_of = {station_id: row for row, station_id in enumerate(stations["id"])}
    record = record.model_copy(
        update={
            "name": settings.name or "",
            "currency": settings.currency,
            "map": settings.map,
            "unserved": sorted(record.unserved or [], key=lambda station: row_of[station.id]),
            "snapshot_time": snapshot.time if snapshot else None,
            "warnings": geography.warnings + scenario._warnings + record.warnings,
            "notes": scenario._notes,
            "before": balance_of(stations, stations["bikes"], stations["demand"]),
            "after": balance_of(stations, layers["stations"]["bikes_after"], layers["stations"]["unserved_bikes"]),
        }
    )
    return Plan._of(
        record, layers, snapshot_files(snapshot, scenario._values) if snapshot else {}, scenario._source_files
    )
