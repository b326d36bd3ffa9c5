"""Checking a stored plan against a scenario."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from geobrp._api.case import Case
from geobrp._api.plan import Plan, report_of
from geobrp._api.scenario import Scenario, case_of
from geobrp._base.errors import InputError
from geobrp._base.progress import SILENT, Progress
from geobrp._model.audit import Audit, audit
from geobrp._model.budget import cores_at_hand
from geobrp._model.geography import Geography
from geobrp._model.problem import Problem
from geobrp._model.reach import find_reach
from geobrp._model.record import PlanRecord
from geobrp._model.report import Report, placed, record_of
from geobrp._read.plan_files import read_record, record_of_document

StoredPlan = Plan | Mapping[str, object] | str | Path


def check(scenario: Scenario, plan: StoredPlan) -> list[str]:
    """The rules that a plan, its dict or a plan.json breaks and the figures that it misstates; empty if it is sound."""
    result = examine(case_of(scenario), stored_record(plan), SILENT).audit
    return result.broken_rules + result.stale_figures


def stored_record(plan: StoredPlan) -> PlanRecord:
    if isinstance(plan, str | Path):
        return read_record(Path(plan))
    return report_of(plan).record if isinstance(plan, Plan) else record_of_document(plan, "the plan")


class Examined(NamedTuple):
    """An audit, with what the plan was measured against."""

    audit: Audit
    case: Case
    geography: Geography
    problem: Problem

    def redrawn(self) -> Report:
        """The plan with its figures worked out again."""
        record = record_of(find_reach(self.problem), self.audit.derived)
        return placed(self.case.inputs, self.case.needs, self.geography, self.problem, self.audit.tours, record)


def examine(case: Case, record: PlanRecord, progress: Progress) -> Examined:
    may_fall_back = case.inputs.settings.road_mode == "auto"
    if record.distances == "straight" and may_fall_back:
        case = case.with_changes({"roads": "straight"})
    geography, problem = case.measured(cores_at_hand(), progress)
    named = {stop.id for route in record.routes for stop in route.stops if stop.kind == "charger"}
    if left_out := named - set(problem.ids[problem.first_charger :]):
        rows = tuple(row for row, key in enumerate(case.inputs.chargers["id"]) if key in left_out)
        geography, problem = case.measured(cores_at_hand(), progress, rows)
    if record.distances == "roads" and problem.distances == "straight" and may_fall_back:
        raise InputError(f"The plan was made on roads, which checking it needs too. {geography.warnings[0]}")
    return Examined(audit(problem, record), case, geography, problem)
