"""The travel stage: from a scenario's places to the ways between them."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from geobrp._base.errors import DownloadError, InputError, counted, listing
from geobrp._base.globe import STRAY_KM, great_circle_km, looks_swapped
from geobrp._base.progress import Progress
from geobrp._model.geography import Geography
from geobrp._model.inputs import Inputs
from geobrp._model.settings import Settings
from geobrp._model.zones import zone_rulings
from geobrp._travel.direct import direct_matrices
from geobrp._travel.roads.matrices import road_matrices
from geobrp._travel.sites import Matrices, Sites
from geobrp._travel.vans import Fleet, Profile

_MANY_OFF_ROAD = 0.1
_SURVEYS_KEPT = 2


class Surveyor:
    """Remembers its latest surveys, so that a scenario and its copies measure the same ways only once."""

    def __init__(self) -> None:
        self._kept: list[tuple[object, Matrices, object]] = []

    def survey(
        self, inputs: Inputs, threads: int, progress: Progress, required_chargers: tuple[int, ...] = ()
    ) -> Geography:
        settings = inputs.settings
        binds = [zone.binds for zone in zone_rulings(inputs.zones, settings)]
        sites = Sites(
            depots=np.array([depot.xy for depot in settings.all_depots]),
            stations=shapely.get_coordinates(inputs.stations.geometry),
            chargers=shapely.get_coordinates(inputs.chargers.geometry),
            charger_kw=inputs.chargers["power_kw"].to_numpy(dtype=float),
            zones=np.array(inputs.zones.geometry, dtype=object)[binds],
            on_plane=settings.on_plane,
            required_chargers=required_chargers,
        )
        matrices = self._matrices(settings, sites, threads, progress)
        profiles = {van.name: Profile.of(van, any(binds)) for van in settings.vehicles}
        return Geography(
            distances=matrices.distances,
            depots=len(sites.depots),
            site_xy=sites.all_xy,
            road_m=matrices.road_m,
            is_cut_off=matrices.is_cut_off,
            street_names=matrices.street_names,
            in_zone=sites.in_zone,
            places=matrices.places,
            km=matrices.km,
            minutes=matrices.minutes,
            matrix_by_vehicle={name: matrices.matrix_of.get(profile, 0) for name, profile in profiles.items()},
            kerbs=matrices.kerbs,
            drawing=matrices.drawing,
            notes=_notes(settings, matrices),
            warnings=[
                *matrices.warnings,
                *_warnings_of_ways(settings, sites, matrices),
                *_warnings_of_places(settings, sites, matrices, list(inputs.chargers["id"])),
            ],
        )

    def _matrices(self, settings: Settings, sites: Sites, threads: int, progress: Progress) -> Matrices:
        is_direct, is_path = settings.road_mode in ("plane", "straight"), isinstance(settings.roads, str | Path)
        fleet = None if is_direct else Fleet.of(settings, has_zones=len(sites.zones) > 0)
        key = (sites.key(), settings.travel, fleet, settings.roads if is_path else id(settings.roads))
        for known_key, matrices, _ in self._kept:
            if known_key == key:
                return matrices
        if fleet is None:
            matrices = direct_matrices(sites, settings.travel)
        else:
            matrices = _on_roads(settings, sites, fleet, threads, progress)
        # Holding on to the roads keeps their id from being reused.
        self._kept = [(key, matrices, settings.roads), *self._kept][:_SURVEYS_KEPT]
        return matrices


def _on_roads(settings: Settings, sites: Sites, fleet: Fleet, threads: int, progress: Progress) -> Matrices:
    travel = settings.travel
    if settings.road_mode == "given":
        return road_matrices(settings.roads, sites, fleet, travel, threads, progress)
    for depot in sites.depots:
        if (away_km := np.median(great_circle_km(depot, sites.stations))) > STRAY_KM:
            is_swapped = looks_swapped(sites.stations, depot)
            raise InputError(
                f"The stations lie about {away_km:,.0f} km from the depot (lon {depot[0]:g}, lat {depot[1]:g}), "
                "too large an area to download roads for. "
                + ("Lon and lat look swapped in one of them: lon comes first." if is_swapped else "Check both.")
            )
    try:
        return road_matrices(None, sites, fleet, travel, threads, progress)
    except DownloadError as error:
        advice = "Try again later, set travel.overpass_url to another server, or set roads to an OSM file"
        if settings.road_mode == "download":
            raise DownloadError(f'{error} {advice} or to "straight".') from None
        return replace(direct_matrices(sites, travel), warnings=[f"{error} {advice}."])


def _notes(settings: Settings, matrices: Matrices) -> list[str]:
    travel = settings.travel
    is_set = {
        "travel.kerb": travel.kerb != "any",
        "travel.walk_kmh": travel.walk_kmh is not None,
        "the vans' sizes": any(van.has_size for van in settings.vehicles),
    }
    idle = [name for name, used in is_set.items() if used and matrices.distances != "roads"]
    return [f"Without roads, these change nothing: {', '.join(idle)}."] if idle else []


def _warnings_of_ways(settings: Settings, sites: Sites, matrices: Matrices) -> list[str]:
    warnings = []
    is_any_kept_out = any(van.count != 0 and not van.may_enter_zones for van in settings.vehicles)
    if matrices.distances == "straight":
        warnings.append(
            f"STRAIGHT LINES, NOT ROADS: distances are {settings.travel.detour_factor:g} times the straight line, "
            "so km, times and charge are estimates, and the lines cannot be driven."
        )
    if matrices.distances != "roads" and len(sites.zones) and is_any_kept_out:
        warnings.append(
            "Without roads, combustion vans are only kept from the stations in a zone; their lines may cross it."
        )
    depots = [depot.name for depot in settings.all_depots]
    for van in settings.vehicles:
        profile, home = Profile.of(van, len(sites.zones) > 0), depots.index(van.depot or depots[0])
        matrix = matrices.matrix_of.get(profile, 0)
        if matrix and van.count != 0 and np.isinf(matrices.km[matrix, home, len(depots) :]).all():
            causes = ["The depot lies in a zone, or zones cut it off"] * profile.avoids_zones
            causes += ["The roads from the depot are too low, narrow or weak"] * van.has_size
            cause = ", or ".join([causes[0], *map(str.lower, causes[1:])])
            warnings.append(f"{cause}, so no van of the type '{van.name}' can be used.")
    return warnings


def _warnings_of_places(settings: Settings, sites: Sites, matrices: Matrices, charger_ids: list[str]) -> list[str]:
    warnings, first_charger, limit_m = [], sites.first_charger, settings.travel.max_snap_m
    stations = slice(len(sites.depots), first_charger)
    off_road = matrices.road_m > limit_m
    if (count := (off_road & ~matrices.is_cut_off)[stations].sum()) > _MANY_OFF_ROAD * len(sites.stations):
        warnings.append(
            f"{count:,} of {len(sites.stations):,} stations lie more than {limit_m:g} m from a road. "
            "The roads may not cover the whole system: use a larger extract, or raise travel.max_snap_m."
        )
    if count := int(matrices.is_cut_off[stations].sum()):
        warnings.append(
            f"{counted(count, 'station lies', 'stations lie')} on roads that no van can get to from a depot. "
            "If they are not on an island, the map may lack the road between: use a larger extract."
        )
    if off_road[first_charger:].any():
        far = [charger_ids[row] for row in np.flatnonzero(off_road[first_charger:])]
        warnings.append(
            f"Not used, being over {limit_m:g} m from a road: {counted(len(far), 'charger')} ({listing(far, 5)})."
        )
    kept, usable = int((matrices.places >= first_charger).sum()), int((~off_road[first_charger:]).sum())
    if kept < usable:
        warnings.append(f"Of {usable:,} chargers, the {kept:,} strongest and best placed were considered.")
    return warnings
