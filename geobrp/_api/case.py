"""A scenario as the stages see it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from geobrp._base.progress import Progress
from geobrp._model.geography import Geography, problem_of
from geobrp._model.inputs import Inputs
from geobrp._model.needs import Needs
from geobrp._model.problem import Problem
from geobrp._needs.wants import find_needs
from geobrp._read.inputs import read_inputs
from geobrp._read.scenario_file import read_scenario_file, scenario_path
from geobrp._travel.survey import Surveyor


@dataclass(frozen=True, eq=False)
class Case:
    inputs: Inputs
    needs: Needs
    surveyor: Surveyor

    @classmethod
    def from_values(cls, values: Mapping[str, object], changes: Mapping[str, object], origin: str) -> "Case":
        inputs = read_inputs(values, changes, origin)
        return cls(inputs, find_needs(inputs), Surveyor())

    @classmethod
    def from_file(cls, path: Path, changes: Mapping[str, object]) -> "Case":
        path = scenario_path(path)
        folder = path.absolute().parent.name
        name = folder if path.stem == "scenario" else f"{folder} {path.stem}"
        return cls.from_values({"name": name, **read_scenario_file(path)}, changes, str(path))

    def with_changes(self, changes: Mapping[str, object]) -> "Case":
        return self.with_inputs(read_inputs(self.inputs.values, changes, self.inputs.origin, self.inputs))

    def with_inputs(self, inputs: Inputs) -> "Case":
        return replace(self, inputs=inputs, needs=find_needs(inputs))

    def with_warnings(self, warnings: list[str]) -> "Case":
        return replace(self, inputs=replace(self.inputs, warnings=[*dict.fromkeys(self.inputs.warnings + warnings)]))

    @property
    def notes(self) -> list[str]:
        return self.inputs.notes + self.needs.notes

    @property
    def warnings(self) -> list[str]:
        return self.inputs.warnings + self.needs.warnings

    def measured(
        self, threads: int, progress: Progress, required_chargers: tuple[int, ...] = ()
    ) -> tuple[Geography, Problem]:
        geography = self.surveyor.survey(self.inputs, threads, progress, required_chargers)
        return geography, problem_of(self.inputs, self.needs, geography)
