"""Planning the rest of a shift that has begun."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from numbers import Integral

from geobrp._api.case import Case
from geobrp._api.checking import Examined, StoredPlan, examine, stored_record
from geobrp._api.plan import Plan
from geobrp._api.recounting import Recount, expected_counts, fresh_counts, recounted
from geobrp._api.remainder import Van, is_same_work, joined, remainder
from geobrp._api.scenario import PlacesSource, Scenario, case_of
from geobrp._base.errors import InputError, counted, listing, suggestion
from geobrp._base.progress import Progress
from geobrp._base.terminal import showing_progress
from geobrp._model.budget import Budget
from geobrp._model.checker import derive
from geobrp._model.geography import problem_of
from geobrp._model.problem import Problem, Tour
from geobrp._model.reach import find_reach
from geobrp._model.record import PlanRecord, Route
from geobrp._model.report import Report, checked
from geobrp._search.run import find_tours
from geobrp._search.sides import facing_as_before, polished

# Drivers are waiting, and the search starts from a good plan.
DEFAULT_SECONDS = 0.5


def replan(
    scenario: Scenario,
    plan: StoredPlan,
    done: Mapping[str, int] | None = None,
    *,
    drop: str | Iterable[str] = (),
    stations: PlacesSource | None = None,
    seconds: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    jobs: int | None = None,
    progress: bool = True,
) -> Plan:
    """Plan the rest of a shift. The earlier plan is kept except where a change pays.

    Parameters
    ----------
    scenario
        The scenario that `plan` was made for.
    plan
        A `Plan`, its dict, or the path of its folder or plan.json.
    done
        How many stops after the depot each van has finished, by route id: {"e-van-1": 4}. It goes on from there
        with its load, charge and minutes. A van with no stop done starts from its depot with a whole shift.
    drop
        The route ids of vans that do no more work, and drive home.
    stations
        Fresh counts, given like a scenario's `stations`. They replace the expected ones.
    seconds, iterations, seed, jobs, progress
        As in `solve`, but the search runs for 0.5 s by default.

    Returns
    -------
    Plan
        The whole shift, in which the kept stops have `done` set. It passes `check` against `scenario`.
    """
    budget = Budget.parse({"seconds": seconds, "iterations": iterations, "seed": seed, "jobs": jobs}, "replan")
    if not isinstance(done, Mapping | None):
        raise InputError(f'done is {done!r:.60}. Give the stops that each van has finished, as in {{"e-van-1": 4}}.')
    dropped = [drop] if isinstance(drop, str) else list(drop or ())
    case, record = case_of(scenario), stored_record(plan)
    with showing_progress(progress) as listener:
        return Plan(replan_case(case, record, done or {}, dropped, stations, budget, listener))


def replan_case(
    case: Case,
    record: PlanRecord,
    done: Mapping[str, int],
    dropped: list[str],
    stations: object,
    budget: Budget,
    progress: Progress,
) -> Report:
    if budget.seconds is None and budget.iterations is None:
        budget = budget.model_copy(update={"seconds": DEFAULT_SECONDS})
    earlier = examine(case, record, progress).with_warning_of_changes()
    vans = _vans_of(earlier, done, dropped)
    now = _with_counts(earlier, vans, stations)
    rest = facing_as_before(remainder(now.problem, vans))
    found = polished(rest, find_tours(find_reach(rest), budget, progress))
    tours = joined(vans, found.tours or [], now.problem)
    if earlier.audit.broken_rules and (faults := derive(now.problem, [*tours.values()], [*tours]).violations):
        raise InputError(
            f"What is done breaks the scenario's rules: {listing(faults, 3)}. Is it the plan's own scenario?"
        )
    progress.stage("Drawing the routes")
    off_duty = {van.id: now.problem.vehicles[van.tour.vehicle].name for van in vans if not van.may_work}
    reach = find_reach(replace(now.problem, off_duty=off_duty))
    whole, result = checked(reach, budget, replace(found, tours=[*tours.values()]), [*tours])
    report = now._replace(record=now.record.model_copy(update={"off_duty": off_duty})).placed(whole, result)
    changes = [line for van in vans if (line := _what_changed(now.problem, van, tours.get(van.id)))]
    changes += [f"{name} is sent out as well" for name in tours if name not in {van.id for van in vans}]
    return replace(report, record=report.record.model_copy(update={"changes": changes or ["No route changes"]}))


def _vans_of(earlier: Examined, done: Mapping[str, int], dropped: list[str]) -> list[Van]:
    if unreadable := earlier.unreadable:
        raise InputError(f"The plan does not fit the scenario: {listing(unreadable, 3)}.")
    routes, off_duty = earlier.audit.derived.routes, earlier.record.off_duty
    types = [kind.name for kind in earlier.problem.vehicles]
    known = list(dict.fromkeys([*(route.id for route in routes), *off_duty]))
    for name in [*done, *dropped]:
        if name not in known:
            advice = suggestion(str(name), known) if known else "It sends no van out."
            raise InputError(f"The plan has no van called '{name}'. {advice}")
    vans = []
    for route, tour in zip(routes, earlier.audit.tours, strict=True):
        finished = _stops_finished(route, done.get(route.id))
        calls = [
            call._replace(is_done=True, charged_kwh=stop.charged_kwh) if k < finished else call
            for k, (call, stop) in enumerate(zip(tour.calls, route.stops[1:], strict=False))
        ]
        is_off = route.id in dropped or route.id in off_duty or finished > len(calls)
        vans.append(Van(route.id, tour._replace(calls=calls), may_work=not is_off))
    at_home = {name: kind for name, kind in off_duty.items() if kind in types and name not in {van.id for van in vans}}
    for name in at_home.keys() & {name for name, stops in done.items() if stops}:
        raise InputError(f"{name} was dropped before it set out, so it has no stops to finish.")
    return vans + [Van(name, Tour(types.index(kind), 0, []), may_work=False) for name, kind in at_home.items()]


def _stops_finished(route: Route, stated: object) -> int:
    """Counting the return to the depot says that the van is home."""
    already, calls = sum(stop.done for stop in route.stops[1:-1]), len(route.stops) - 2
    if stated is None:
        return already
    if isinstance(stated, bool) or not isinstance(stated, Integral) or int(stated) < 0:
        raise InputError(f"{route.id} cannot have done {stated!r} stops. Give a whole number, 0 or more.")
    if int(stated) > calls + 1:
        raise InputError(
            f"{route.id} cannot have done {stated} stops: its route has {counted(calls, 'stop')} before it ends at the "
            f"depot. Give 0 to {calls}, or {calls + 1} if it is home."
        )
    if int(stated) < already:
        raise InputError(
            f"{route.id} has {counted(already, 'stop')} done in this plan, so it cannot have done {stated}. "
            "Count from the start of its route, or start again from the plan before this one."
        )
    return int(stated)


def _with_counts(earlier: Examined, vans: list[Van], source: object) -> Examined:
    """With fresh counts, or with the plan's own brought up to date. Otherwise the scenario's stand."""
    record, case = earlier.record, earlier.case
    if source is None and not record.counts_include_done:
        return earlier
    since = [
        stop
        for van, route in zip(vans, earlier.audit.derived.routes, strict=False)
        for stop in route.stops[1 : len(van.done) + 1]
        if not (stop.done and record.counts_include_done)
    ]
    if source is None:
        recount = Recount(expected_counts(case, since), record.snapshot_time, [])
    else:
        recount = fresh_counts(case, since, source)
    case = recounted(case, recount.counts).with_warnings(recount.warnings)
    known = {"counts": recount.counts, "counts_include_done": True, "snapshot_time": recount.time}
    problem = replace(problem_of(case.inputs, case.needs, earlier.geography), counts_include_done=True)
    return earlier._replace(case=case, problem=problem, record=record.model_copy(update=known))


def _what_changed(problem: Problem, van: Van, tour: Tour | None) -> str:
    """Whom the dispatcher has to call; empty if the van goes on as it was told."""
    old = [call for call in van.tour.calls if not call.is_done]
    new = [call for call in tour.calls if not call.is_done] if tour else []
    is_loaded_alike = tour is None or tour.start_load == van.tour.start_load
    if [call[:3] for call in old] == [call[:3] for call in new] and is_loaded_alike:
        return ""
    if tour is None or not new or not van.may_work:
        return f"{van.id} {'drives home' if van.done else 'stays at the depot'}"
    before, after = ([call.place for call in calls if problem.kind(call.place) != "charger"] for calls in (old, new))
    parts = [
        f"{verb} {listing(ids, 5)}"
        for verb, here, there in (("now calls at", after, before), ("no longer calls at", before, after))
        if (ids := [problem.names[place] or problem.ids[place] for place in dict.fromkeys(here) if place not in there])
    ]
    if not parts and before != after:
        parts.append("has a new order of stops")
    elif not parts and not is_same_work(problem, van.tour, tour):
        parts.append("has new amounts")
    chargers = [[call.place for call in calls if problem.kind(call.place) == "charger"] for calls in (old, new)]
    return f"{van.id} " + "; it ".join(
        parts + ["has new charging stops"] * (chargers[0] != chargers[1]) or ["charges at another point of its route"]
    )
