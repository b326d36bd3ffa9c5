"""`Scenario`: settings together with the places that they name."""

from collections.abc import Mapping, Sequence
from html import escape
from pathlib import Path
from typing import Any, Self

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geobrp._errors import InputError, counted, listing
from geobrp._model.settings import (
    DEFAULT_FLEET,
    DEFAULT_SHIFT,
    Rules,
    Settings,
    Source,
    Targets,
    Travel,
    Vehicle,
)
from geobrp._model.targets import with_demands
from geobrp._read.places import Places, read_places, read_targets
from geobrp._read.scenario_file import read_scenario_file, scenario_path, with_changes
from geobrp._read.table import Kind
from geobrp._travel.area import STRAY_KM, looks_swapped
from geobrp._travel.network import great_circle_km

_KINDS: tuple[Kind, ...] = ("stations", "chargers", "zones")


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
        self._load(values, {}, "Scenario", None)

    @classmethod
    def from_file(cls, path: str | Path, *, changes: Mapping[str, Any] | None = None) -> Self:
        """Read a scenario.toml, with `changes` as in `with_changes`."""
        path = scenario_path(Path(path))
        values = read_scenario_file(path)
        folder = path.absolute().parent.name
        values.setdefault("name", folder if path.stem == "scenario" else f"{folder} {path.stem}")
        return cls._from_values(values, changes or {}, str(path))

    def with_changes(self, changes: Mapping[str, Any]) -> Self:
        """A copy with dotted keys set, such as {"vehicles.e-van.count": 3}. None removes a key.

        The copy reuses the places, the feed's snapshot and the matrices wherever they still apply.
        """
        return self._from_values(self._values, changes, self._origin, self)

    @classmethod
    def _from_values(
        cls,
        values: Mapping[str, Any],
        changes: Mapping[str, Any],
        origin: str,
        parent: "Scenario | None" = None,
    ) -> Self:
        scenario = cls.__new__(cls)
        scenario._load(values, changes, origin, parent)
        return scenario

    def _load(self, values: Mapping[str, Any], changes: Mapping[str, Any], origin: str, parent: Any) -> None:
        self._origin = origin
        self._has_default_fleet: bool = "vehicles" not in values or bool(parent and parent._has_default_fleet)
        self._values = with_changes(_with_default_fleet(values), changes)
        if "depot" in self._values:
            is_plane = isinstance(self._values.get("roads"), str) and self._values["roads"] == "plane"
            self._values["depot"] = _depot_table(self._values["depot"], is_plane)
        self._settings = settings = Settings.parse(self._values, origin)
        self._places: dict[Kind, Places] = {}
        for kind in _KINDS:
            source = getattr(settings, kind)
            if kind == "stations" and settings.targets.column:
                source = source.model_copy(update={"columns": {**source.columns, "target": settings.targets.column}})
            is_same = parent is not None and _reads_alike(parent._settings, settings, kind)
            self._places[kind] = parent._places[kind] if is_same else read_places(kind, source, settings.on_plane)
        # Matrices, shared between a scenario and its copies.
        self._surveys: list[tuple[Any, Any, Any]] = parent._surveys if parent else []

        self._notes = [note for places in self._places.values() for note in places.notes]
        self._warnings = [warning for places in self._places.values() for warning in places.warnings]
        self._stations, notes, warnings = with_demands(self._with_joined_targets(), settings.targets)
        self._notes += notes
        self._warnings += warnings + self._misplaced() + self._about_the_fleet()

    def _with_joined_targets(self) -> gpd.GeoDataFrame:
        places, table = self._places["stations"], self._settings.targets.table
        if places.missing_counts and (table is None or places.frame["bikes"].isna().all()):
            raise InputError(places.missing_counts)
        if table is None:
            return places.frame
        targets, reading = read_targets(table)
        ids = set(places.frame["id"])
        strangers = [key for key in targets if key not in ids]
        if len(strangers) == len(targets):
            raise reading.error(
                f"none of its ids ({listing(targets, 3)}) is a station's ({listing(places.frame['id'], 3)}). "
                "Check the id column, and that no leading zeros were lost."
            )
        if strangers:
            reading.warn(f"no station has the id {listing(strangers)}")
        if lacking := [key for key in places.frame["id"] if targets.get(key) is None]:
            reading.warn(f"no target for station {listing(lacking)}, where targets.fill applies")
        self._notes += reading.notes
        self._warnings += reading.warnings
        joined = pd.array([targets.get(key) for key in places.frame["id"]], dtype="Int64")
        return places.frame.assign(target=pd.Series(joined).fillna(places.frame["target"]))

    def _misplaced(self) -> list[str]:
        warnings, depot = [], np.array(self.depot)
        for kind, places in self._places.items():
            if self._settings.on_plane or places.frame.empty:
                continue
            points = shapely.get_coordinates(shapely.centroid(np.array(places.frame.geometry)))
            nearest_km = great_circle_km(depot, points).min()
            if looks_swapped(points, depot):
                warnings.append(
                    f"The {kind} lie far from the depot, but close to it the other way round: lon and lat "
                    f"look swapped in one of them. The depot may be meant as lon {depot[1]:g}, lat {depot[0]:g}. "
                    f"Or the fault is in the {kind}. {places.swap_advice}"
                )
            elif nearest_km > STRAY_KM and not places.frame.intersects(shapely.Point(depot)).any():
                warnings.append(f"The nearest of the {kind} is {nearest_km:,.0f} km from the depot. Check both.")
        return warnings

    def _about_the_fleet(self) -> list[str]:
        warnings, rules = [], self.rules
        if self._has_default_fleet:
            fleet = " and ".join(
                f"{'unlimited' if van.count is None else van.count} {van.name} ({van.capacity} bikes)"
                for van in self.vehicles
            )
            shift = f"a shift of {rules.shift_minutes:g} minutes" if rules.shift_minutes else "no shift limit"
            warnings.append(
                f"No fleet was given, so the made-up default fleet is used: {fleet}, with {shift}. "
                "`geobrp init` writes a scenario to put your own in."
            )
        for van in self.vehicles:
            if van.is_electric and van.charge_kw is None and self._places["chargers"].frame["power_kw"].isna().any():
                raise InputError(
                    f"{self._origin}: vehicles.{van.name} has no charge_kw and some chargers have no power_kw, "
                    "so charging times are unknown. Add charge_kw to the vehicle."
                )
        return warnings

    @property
    def _source_files(self) -> list[Path]:
        settings = self._settings
        sources = (settings.stations, settings.chargers, settings.zones, settings.targets.table)
        return [source.path for source in sources if source is not None and isinstance(source.path, Path)]

    @property
    def stations(self) -> gpd.GeoDataFrame:
        """id, name, capacity, bikes, docks, target and demand. Positive demand is a surplus to pick up."""
        return self._stations.copy()

    @property
    def chargers(self) -> gpd.GeoDataFrame:
        return self._places["chargers"].frame.copy()

    @property
    def zones(self) -> gpd.GeoDataFrame:
        return self._places["zones"].frame.copy()

    @property
    def depot(self) -> tuple[float, float]:
        """(lon, lat), or (x, y) on the plane."""
        return self._settings.depot.xy

    @property
    def vehicles(self) -> tuple[Vehicle, ...]:
        return self._settings.vehicles

    @property
    def rules(self) -> Rules:
        return self._settings.rules

    @property
    def notes(self) -> list[str]:
        """What was understood of the input, such as the columns chosen."""
        return list(self._notes)

    @property
    def warnings(self) -> list[str]:
        """What was left out, repaired or assumed."""
        return list(self._warnings)

    def _headline(self) -> str:
        demand = self._stations["demand"]
        places = ", ".join(counted(len(self._places[kind].frame), kind[:-1]) for kind in _KINDS)
        return f"{places}; {demand.clip(lower=0).sum():,} bikes to collect, {-demand.clip(upper=0).sum():,} to deliver"

    def __repr__(self) -> str:
        return f"<Scenario: {self._headline()}>"

    def _repr_html_(self) -> str:
        fleet = pd.DataFrame([van.model_dump(exclude_defaults=True) for van in self.vehicles], dtype=object)
        rules = ", ".join(f"{key} = {value}" for key, value in self.rules if value is not None)
        return (
            f"<p><b>{escape(self._settings.name or 'Scenario')}</b>: {self._headline()}</p>"
            f"{fleet.fillna('').to_html(index=False, border=0)}<p>{rules}</p>"
            + "".join(f"<p>⚠ {escape(warning)}</p>" for warning in self._warnings)
        )


def _with_default_fleet(values: Mapping[str, Any]) -> Mapping[str, Any]:
    if "vehicles" in values:
        return values
    values = with_changes({"vehicles": DEFAULT_FLEET, **values}, {})
    rules = values.get("rules", {})
    return {**values, "rules": {**DEFAULT_SHIFT, **rules} if isinstance(rules, dict) else rules}


def _depot_table(depot: Any, on_plane: bool) -> Any:
    if isinstance(depot, gpd.GeoDataFrame | gpd.GeoSeries):
        if len(depot) != 1:
            raise InputError(f"depot has {len(depot)} rows. Give exactly one point.")
        depot = (depot if on_plane or depot.crs is None else depot.to_crs("EPSG:4326")).geometry.iloc[0]
    if isinstance(depot, shapely.Point):
        depot = (depot.x, depot.y)
    if isinstance(depot, list | tuple | np.ndarray) and len(depot) == 2:
        return dict(zip(("x", "y") if on_plane else ("lon", "lat"), depot, strict=True))
    return depot


def _reads_alike(one: Settings, other: Settings, kind: Kind) -> bool:
    first: Source | None = getattr(one, kind)
    second: Source | None = getattr(other, kind)
    if first is None or second is None or one.on_plane != other.on_plane:
        return False
    is_same_path = first.path is second.path or (
        isinstance(first.path, str | Path) and str(first.path) == str(second.path)
    )
    same_options = first.model_dump(exclude={"path"}) == second.model_dump(exclude={"path"})
    return is_same_path and same_options and (kind != "stations" or one.targets.column == other.targets.column)
