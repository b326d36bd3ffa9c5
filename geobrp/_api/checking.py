"""Checking a stored plan against a scenario."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import NamedTuple

from geobrp._api.case import Case
from geobrp._api.plan import Plan, report_of
from geobrp._api.recounting import recounted
from geobrp._api.scenario import FilePath, Scenario, case_of
from geobrp._base.errors import InputError, listing
from geobrp._base.progress import SILENT, Progress
from geobrp._model.audit import Audit, audit, changed_settings
from geobrp._model.budget import cores_at_hand
from geobrp._model.geography import Geography
from geobrp._model.problem import Problem, Tour
from geobrp._model.reach import find_reach
from geobrp._model.record import PlanRecord
from geobrp._model.report import Report, placed, record_of
from geobrp._read.plan_files import plan_json_path, read_record, record_of_document
from geobrp._write.staging import settle

StoredPlan = Plan | Mapping[str, object] | FilePath


def check(scenario: Scenario, plan: StoredPlan) -> list[str]:
    """The rules that a plan breaks and the figures that it misstates, as sentences; empty if it is sound.

    `plan` is a `Plan`, its dict, or the path of its folder or plan.json. It may have been edited by hand.
    """
    result = examine(case_of(scenario), stored_record(plan), SILENT).audit
    return result.broken_rules + result.stale_figures + result.explanations


def stored_record(plan: StoredPlan) -> PlanRecord:
    if isinstance(plan, str | PathLike):
        settle(plan_json_path(Path(plan)).parent)
        return read_record(Path(plan))
    return report_of(plan).record if isinstance(plan, Plan) else record_of_document(plan, "the plan")


class Examined(NamedTuple):
    """A stored plan's audit, with what the plan was measured against."""

    record: PlanRecord
    audit: Audit
    case: Case
    geography: Geography
    problem: Problem

    @property
    def unreadable(self) -> list[str]:
        """The faults that keep a route from being driven at all, such as an unknown station."""
        return [fault for fault in self.audit.broken_rules if fault not in self.audit.derived.violations]

    def with_warning_of_changes(self) -> "Examined":
        """A `--set` that was not repeated would otherwise change the rules unnoticed."""
        if not (changes := changed_settings(self.problem, self.record)):
            return self
        warning = f"The plan was made with other settings: {listing(changes, 5)}. The new ones apply from now on."
        return self._replace(case=self.case.with_warnings([warning]))

    def redrawn(self) -> Report:
        """The plan with its figures worked out again."""
        return self.placed(self.audit.tours, record_of(find_reach(self.problem), self.audit.derived))

    def placed(self, tours: list[Tour], record: PlanRecord) -> Report:
        """A successor to this plan, which keeps what was learnt in mid-shift."""
        report = placed(self.case.inputs, self.case.needs, self.geography, self.problem, tours, record)
        kept = ["off_duty", "counts", "snapshot_time"] if self.record.counts else ["off_duty"]
        known = {name: getattr(self.record, name) for name in kept}
        return replace(report, record=report.record.model_copy(update=known))


def examine(case: Case, record: PlanRecord, progress: Progress) -> Examined:
    may_fall_back = case.inputs.settings.road_mode == "auto"
    if record.distances == "straight" and may_fall_back:
        case = case.with_changes({"roads": "straight"})
    stated_rules = case.inputs.values.get("rules")
    is_charging_stated = isinstance(stated_rules, Mapping) and "charging" in stated_rules
    if record.made_in_format == 1 and case.inputs.has_default_fleet and not is_charging_stated:
        case = case.with_changes({"rules.charging": "full"})  # as the default fleet of such a plan did
    if record.counts:
        case = recounted(case, record.counts)
    geography, problem = case.measured(cores_at_hand(), progress)
    named = {stop.id for route in record.routes for stop in route.stops if stop.kind == "charger"}
    if left_out := named - set(problem.ids[problem.first_charger :]):
        rows = tuple(row for row, key in enumerate(case.inputs.chargers["id"]) if key in left_out)
        geography, problem = case.measured(cores_at_hand(), progress, rows)
    if record.distances == "roads" and problem.distances == "straight" and may_fall_back:
        raise InputError(f"The plan was made on roads, which checking it needs too. {geography.warnings[0]}")
    problem = replace(problem, counts_include_done=record.counts_include_done, off_duty=record.off_duty)
    return Examined(record, audit(problem, record, case.needs), case, geography, problem)
