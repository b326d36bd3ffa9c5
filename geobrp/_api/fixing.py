"""Mending a plan whose stops a dispatcher has moved."""

from geobrp._api.case import Case
from geobrp._api.checking import StoredPlan, examine, stored_record
from geobrp._api.plan import Plan
from geobrp._api.scenario import Scenario, case_of
from geobrp._base.errors import NoPlanError, listing
from geobrp._base.progress import Progress
from geobrp._base.terminal import showing_progress
from geobrp._model.checker import derive
from geobrp._model.reach import find_reach
from geobrp._model.record import PlanRecord
from geobrp._model.report import Report, record_of


def fix(scenario: Scenario, plan: StoredPlan, *, progress: bool = True) -> Plan:
    """Keep each van's order of stops, and set the best amounts and charging for it.

    `plan` is a `Plan`, its dict, or the path of its folder or plan.json. A stop that you add needs only `kind`
    and `id`. Stops that are done stay as they are. Raises `NoPlanError`, with the cause, if no amounts can make
    the routes keep the rules.
    """
    case, record = case_of(scenario), stored_record(plan)
    with showing_progress(progress) as listener:
        return Plan(fix_case(case, record, listener))


def fix_case(case: Case, record: PlanRecord, progress: Progress) -> Report:
    from geobrp._search.amounts import best_amounts

    edited = examine(case, record, progress).with_warning_of_changes()
    if edited.unreadable:
        raise NoPlanError("No amounts can mend this plan:\n  " + "\n  ".join(edited.unreadable), proven=True)
    progress.stage("Setting the amounts and the charging")
    route_ids = [route.id for route in edited.audit.derived.routes]
    tours = best_amounts(edited.problem, edited.audit.tours, route_ids)
    mended = record_of(find_reach(edited.problem), derive(edited.problem, tours, route_ids))
    idle = [
        f"{stop.id} ({route.id})"
        for route in mended.routes
        for stop in route.stops[1:-1]
        if stop.kind == "station" and not (stop.bikes or stop.broken or stop.done)
    ]
    warnings = [f"No bike is moved at station {listing(idle)}. Remove the stop, or move it."] if idle else []
    return edited.placed(tours, mended.model_copy(update={"warnings": mended.warnings + warnings}))
