"""The reading stage: from a scenario's keys to `Inputs`."""

from collections.abc import Mapping
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

from geobrp._base.errors import InputError, counted
from geobrp._base.globe import STRAY_KM, great_circle_km, looks_swapped
from geobrp._model.inputs import Inputs, Places
from geobrp._model.settings import DEFAULT_FLEET, DEFAULT_SERVICE, DEFAULT_SHIFT, Settings, Source
from geobrp._read.phrase_file import read_phrases
from geobrp._read.places import read_places
from geobrp._read.places.targets import join_targets
from geobrp._read.scenario_file import with_changes
from geobrp._read.table import Kind
from geobrp._read.trips.history import history_of

_KINDS: tuple[Kind, ...] = ("stations", "chargers", "zones")


def read_inputs(
    values: Mapping[str, object], changes: Mapping[str, object], origin: str, earlier: Inputs | None = None
) -> Inputs:
    """Sources that `earlier` has read in the same way are not read again."""
    has_default_fleet = "vehicles" not in values or bool(earlier and earlier.has_default_fleet)
    values = with_changes(_with_default_fleet(values), changes)
    if "depot" in values:
        is_plane = isinstance(values.get("roads"), str) and values["roads"] == "plane"
        values["depot"] = _depot_table(values["depot"], is_plane)
    settings = Settings.parse(_with_default_service(values) if has_default_fleet else values, origin)
    places: dict[str, Places] = {kind: _places(kind, settings, earlier) for kind in _KINDS}
    notes = [note for one in places.values() for note in one.notes]
    warnings = [warning for one in places.values() for warning in one.warnings]
    stations = _with_joined_targets(places["stations"], settings.targets.table, notes, warnings)
    snapshot = places["stations"].snapshot
    if history := history_of(settings, stations, snapshot.timezone if snapshot else None, earlier):
        notes += history.notes
        warnings += history.warnings
    warnings += _misplaced(places, settings)
    if has_default_fleet:
        warnings.append(_default_fleet_warning(settings))
    _require_charging_power(settings, places["chargers"].frame, origin)
    phrases = read_phrases(settings.output.language)
    return Inputs(settings, values, origin, has_default_fleet, places, stations, notes, warnings, history, phrases)


def _places(kind: Kind, settings: Settings, earlier: Inputs | None) -> Places:
    if earlier is not None and _reads_alike(earlier.settings, settings, kind):
        return earlier.places[kind]
    source = getattr(settings, kind)
    if kind == "stations" and settings.targets.column:
        source = source.model_copy(update={"columns": {**source.columns, "target": settings.targets.column}})
    return read_places(kind, source, settings.on_plane, settings.all_depots[0].xy)


def _with_joined_targets(
    places: Places, table: Source | None, notes: list[str], warnings: list[str]
) -> gpd.GeoDataFrame:
    if places.missing_counts and (table is None or places.frame["bikes"].isna().all()):
        raise InputError(places.missing_counts)
    if table is None:
        return places.frame
    frame, reading = join_targets(places.frame, table)
    notes += reading.notes
    warnings += reading.warnings
    return frame


def _misplaced(all_places: Mapping[str, Places], settings: Settings) -> list[str]:
    warnings, depot = [], np.array(settings.all_depots[0].xy)
    for kind, places in all_places.items():
        if settings.on_plane or places.frame.empty:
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


def _default_fleet_warning(settings: Settings) -> str:
    fleet = " and ".join(
        f"{'unlimited' if van.count is None else van.count} {van.name} ({counted(van.capacity, 'bike')})"
        for van in settings.vehicles
    )
    minutes = settings.rules.shift_minutes
    shift = f"a shift of {minutes:g} minutes" if minutes else "no shift limit"
    return (
        f"No fleet was given, so the made-up default fleet is used: {fleet}, with {shift}. "
        "`geobrp init` writes a scenario to put your own in."
    )


def _require_charging_power(settings: Settings, chargers: gpd.GeoDataFrame, origin: str) -> None:
    for van in settings.vehicles:
        if van.is_electric and van.charge_kw is None and chargers["power_kw"].isna().any():
            raise InputError(
                f"{origin}: vehicles.{van.name} has no charge_kw and some chargers have no power_kw, "
                "so charging times are unknown. Add charge_kw to the vehicle."
            )


def _with_default_fleet(values: Mapping[str, object]) -> Mapping[str, object]:
    if "vehicles" in values:
        return values
    values = with_changes({"vehicles": DEFAULT_FLEET, **values}, {})
    rules = values.get("rules", {})
    return {**values, "rules": {**DEFAULT_SHIFT, **rules} if isinstance(rules, dict) else rules}


def _with_default_service(values: Mapping[str, object]) -> Mapping[str, object]:
    """What the default fleet plans for, unless the rules ask for the paper's model."""
    rules = values.get("rules", {})
    if not isinstance(rules, dict) or rules.get("serve") in ("most", "all") or "unserved_bike_cost" in rules:
        return values
    service = {} if values.get("riders") else DEFAULT_SERVICE
    return {**values, "rules": {"charging": "needed", **service, **rules}}


def _depot_table(depot: object, on_plane: bool) -> object:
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
