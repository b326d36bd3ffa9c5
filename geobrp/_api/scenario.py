"""`Scenario`: settings together with the places that they name."""

from collections.abc import Mapping, Sequence
from html import escape
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Self, TypeAlias

import geopandas as gpd
import pandas as pd
import shapely

from geobrp._api.case import Case
from geobrp._api.editing import Editor
from geobrp._base.errors import InputError, counted
from geobrp._model.settings import Depot, Output, Riders, Rules, Targets, Travel, Vehicle

if TYPE_CHECKING:
    import networkx as nx

FilePath = str | PathLike[str]
Keys = Mapping[str, object]
PlacesSource: TypeAlias = FilePath | pd.DataFrame | Keys


class Scenario:
    """Stations, a depot, a fleet and the rules: all that `solve` needs. The arguments are the keys of scenario.toml.

    Places are read and validated at once, and roads when they are first needed.

    Parameters
    ----------
    stations
        A file, a GBFS address or folder, or a (Geo)DataFrame in any CRS. Stations need `demand`, or `bikes` with
        `capacity`, `docks` or `target`. A dict says how to read a source: {"path": ..., "columns": {...}}.
    depot
        Where the vans start and end: (lon, lat), a point or a GeoDataFrame of one row.
    depots
        In place of `depot`: several, each with a name and perhaps a stock of bikes.
    chargers, zones
        Where electric vans can charge, and the areas closed to combustion vans. They are given like `stations`.
    roads
        An OSM or GraphML file, an osmnx graph, "download", "straight" or "plane". If left out, roads are
        downloaded, and straight lines stand in should that fail.
    vehicles
        The types of van. If left out, a made-up fleet is used, with a warning.
    rules, targets, travel, riders, output
        The tables of those names, as objects or as dicts.
    currency, name
        Shown in the outputs.
    carbon_cost_per_kg
        The price of the CO2 that combustion vans emit.
    map
        The map's background: {"tiles": a provider's name or a URL template, "attribution": ...}.

    Raises
    ------
    InputError
        If a file or a setting cannot be used.
    """

    def __init__(
        self,
        *,
        stations: PlacesSource,
        depot: Sequence[float] | shapely.Point | gpd.GeoDataFrame | Depot | Keys | None = None,
        depots: Sequence[Depot | Keys] | None = None,
        chargers: PlacesSource | None = None,
        zones: PlacesSource | shapely.Geometry | None = None,
        roads: "FilePath | nx.MultiDiGraph | None" = None,
        vehicles: Sequence[Vehicle | Keys] | None = None,
        rules: Rules | Keys | None = None,
        targets: Targets | Keys | None = None,
        travel: Travel | Keys | None = None,
        riders: Riders | Keys | None = None,
        output: Output | Keys | None = None,
        currency: str | None = None,
        carbon_cost_per_kg: float | None = None,
        name: str | None = None,
        map: Mapping[str, str] | None = None,  # noqa: A002
    ) -> None:
        values = {key: value for key, value in locals().items() if key != "self" and value is not None}
        Editor.give_up(values.values())
        self._editor = Editor(Case.from_values(values, {}, "Scenario"))

    @classmethod
    def from_file(cls, path: FilePath, changes: Keys | None = None) -> Self:
        """Read a scenario.toml, or the folder that holds it. `changes` are applied first, as in `with_changes`."""
        Editor.give_up((changes or {}).values())
        return cls._of(Case.from_file(Path(path), changes or {}))

    def with_changes(self, changes: Keys) -> Self:
        """A copy with dotted keys set, such as {"vehicles.e-van.count": 3}. None removes a key.

        The copy reuses the places, the feed's snapshot and the matrices wherever they still apply.
        """
        Editor.give_up(changes.values())
        return self._of(self._editor.case().with_changes(changes))

    def save(self, folder: FilePath, *, overwrite: bool = False) -> Path:
        """Write scenario.toml and all that it names into `folder`, and return the folder.

        `Scenario.from_file(folder)` opens it again, on any machine. Files that geobrp did not write are replaced
        only with `overwrite`.
        """
        from geobrp._api.saving import save_scenario

        save_scenario(self._editor.case().inputs, Path(folder), overwrite)
        return Path(folder)

    @classmethod
    def _of(cls, case: Case) -> Self:
        scenario: Self = cls.__new__(cls)
        scenario._editor = Editor(case)
        return scenario

    @property
    def stations(self) -> gpd.GeoDataFrame:
        """id, name, capacity, bikes, docks, target, demand and more. Positive demand is a surplus to pick up.

        Editing or assigning this table changes the scenario, and targets and demands follow the new counts.
        """
        return self._editor.lend("stations")

    @stations.setter
    def stations(self, table: pd.DataFrame) -> None:
        self._editor.put("stations", table)

    @property
    def chargers(self) -> gpd.GeoDataFrame:
        """id, name and power_kw. Editing or assigning this table changes the scenario."""
        return self._editor.lend("chargers")

    @chargers.setter
    def chargers(self, table: pd.DataFrame) -> None:
        self._editor.put("chargers", table)

    @property
    def zones(self) -> gpd.GeoDataFrame:
        """name and hours. Editing or assigning this table changes the scenario."""
        return self._editor.lend("zones")

    @zones.setter
    def zones(self, table: pd.DataFrame) -> None:
        self._editor.put("zones", table)

    @property
    def depot(self) -> tuple[float, float]:
        """(lon, lat) of the first depot, or (x, y) on the plane."""
        return self.depots[0].xy

    @property
    def depots(self) -> tuple[Depot, ...]:
        """Every depot, with its name and its stock."""
        return self._editor.settings.all_depots

    @property
    def vehicles(self) -> tuple[Vehicle, ...]:
        """The types of van. Change one with `with_changes({"vehicles.NAME.KEY": value})`."""
        return self._editor.settings.vehicles

    @property
    def rules(self) -> Rules:
        """The rules in force. Change one with `with_changes({"rules.KEY": value})`."""
        return self._editor.settings.rules

    @property
    def notes(self) -> list[str]:
        """What was understood of the input, such as the columns chosen."""
        return self._editor.case().notes

    @property
    def warnings(self) -> list[str]:
        """What was left out, repaired or assumed."""
        return self._editor.case().warnings

    def _headline(self) -> str:
        case = self._editor.case()
        demand = case.needs.stations["demand"]
        places = ", ".join(counted(len(one.frame), kind[:-1]) for kind, one in case.inputs.places.items())
        surplus, shortfall = demand.clip(lower=0).sum(), -demand.clip(upper=0).sum()
        return f"{places}; {counted(surplus, 'bike')} to collect, {shortfall:,} to deliver"

    def __repr__(self) -> str:
        return f"<Scenario: {self._headline()}>"

    def _repr_html_(self) -> str:
        fleet = pd.DataFrame([van.model_dump(exclude_defaults=True) for van in self.vehicles], dtype=object)
        rules = ", ".join(f"{key} = {value}" for key, value in self.rules if value is not None)
        return (
            f"<p><b>{escape(self._editor.settings.name or 'Scenario')}</b>: {self._headline()}</p>"
            f"{fleet.fillna('').to_html(index=False, border=0)}<p>{escape(rules)}</p>"
            + "".join(f"<p>⚠ {escape(warning)}</p>" for warning in self.warnings)
        )


def scenario_of(case: Case) -> Scenario:
    return Scenario._of(case)  # noqa: SLF001


def case_of(scenario: object) -> Case:
    """The one door from the public face to its records."""
    if not isinstance(scenario, Scenario):
        raise InputError(f"Expected a Scenario, not {scenario!r:.60}. Read a file with Scenario.from_file(path).")
    return scenario._editor.case()  # noqa: SLF001
