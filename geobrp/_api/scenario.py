"""`Scenario`: settings together with the places that they name."""

from collections.abc import Mapping, Sequence
from html import escape
from pathlib import Path
from typing import Any, Self

import geopandas as gpd
import pandas as pd

from geobrp._api.case import Case
from geobrp._base.errors import InputError, counted
from geobrp._model.settings import (
    Rules,
    Targets,
    Travel,
    Vehicle,
)


class Scenario:
    """Stations, a depot, a fleet and the rules. The arguments are the keys of scenario.toml.

    `stations`, `chargers` and `zones` take a path or a GeoDataFrame in any CRS; `stations` also a GBFS
    address or folder. `depot` is (lon, lat), a point or a one-row GeoDataFrame. `roads` takes a path, an osmnx
    graph, "download", "straight" or "plane". Places are read and validated at once; roads by `solve`.
    """

    def __init__(
        self,
        *,
        stations: Any,
        depot: Any,
        chargers: Any = None,
        zones: Any = None,
        roads: Any = None,
        vehicles: Sequence[Vehicle | Mapping[str, Any]] | None = None,
        rules: Rules | Mapping[str, Any] | None = None,
        targets: Targets | Mapping[str, Any] | None = None,
        travel: Travel | Mapping[str, Any] | None = None,
        currency: str | None = None,
        carbon_cost_per_kg: float | None = None,
        name: str | None = None,
        map: Mapping[str, Any] | None = None,  # noqa: A002
    ) -> None:
        values = {key: value for key, value in locals().items() if key != "self" and value is not None}
        self._case = Case.from_values(values, {}, "Scenario")

    @classmethod
    def from_file(cls, path: str | Path, *, changes: Mapping[str, object] | None = None) -> Self:
        """Read a scenario.toml, with `changes` as in `with_changes`."""
        return cls._of(Case.from_file(Path(path), changes or {}))

    def with_changes(self, changes: Mapping[str, object]) -> Self:
        """A copy with dotted keys set, such as {"vehicles.e-van.count": 3}. None removes a key.

        The copy reuses the places, the feed's snapshot and the matrices wherever they still apply.
        """
        return self._of(self._case.with_changes(changes))

    @classmethod
    def _of(cls, case: Case) -> Self:
        scenario: Self = cls.__new__(cls)
        scenario._case = case
        return scenario

    @property
    def stations(self) -> gpd.GeoDataFrame:
        """id, name, capacity, bikes, docks, target and demand. Positive demand is a surplus to pick up."""
        return self._case.needs.stations.copy()

    @property
    def chargers(self) -> gpd.GeoDataFrame:
        return self._case.inputs.chargers.copy()

    @property
    def zones(self) -> gpd.GeoDataFrame:
        return self._case.inputs.zones.copy()

    @property
    def depot(self) -> tuple[float, float]:
        """(lon, lat), or (x, y) on the plane."""
        return self._case.inputs.settings.all_depots[0].xy

    @property
    def vehicles(self) -> tuple[Vehicle, ...]:
        return self._case.inputs.settings.vehicles

    @property
    def rules(self) -> Rules:
        return self._case.inputs.settings.rules

    @property
    def notes(self) -> list[str]:
        """What was understood of the input, such as the columns chosen."""
        return self._case.notes

    @property
    def warnings(self) -> list[str]:
        """What was left out, repaired or assumed."""
        return self._case.warnings

    def _headline(self) -> str:
        demand = self._case.needs.stations["demand"]
        places = ", ".join(counted(len(one.frame), kind[:-1]) for kind, one in self._case.inputs.places.items())
        return f"{places}; {demand.clip(lower=0).sum():,} bikes to collect, {-demand.clip(upper=0).sum():,} to deliver"

    def __repr__(self) -> str:
        return f"<Scenario: {self._headline()}>"

    def _repr_html_(self) -> str:
        fleet = pd.DataFrame([van.model_dump(exclude_defaults=True) for van in self.vehicles], dtype=object)
        rules = ", ".join(f"{key} = {value}" for key, value in self.rules if value is not None)
        return (
            f"<p><b>{escape(self._case.inputs.settings.name or 'Scenario')}</b>: {self._headline()}</p>"
            f"{fleet.fillna('').to_html(index=False, border=0)}<p>{rules}</p>"
            + "".join(f"<p>⚠ {escape(warning)}</p>" for warning in self.warnings)
        )


def case_of(scenario: object) -> Case:
    """The one door from the public face to its records."""
    if not isinstance(scenario, Scenario):
        raise InputError(f"Expected a Scenario, not {scenario!r:.60}. Read a file with Scenario.from_file(path).")
    return scenario._case  # noqa: SLF001
