"""The travel stage: from a scenario's places to the ways between them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from pathlib import Path

import numpy as np
import shapely

from geobrp._base.arrays import Floats
from geobrp._base.errors import DownloadError, InputError, counted, listing
from geobrp._base.globe import STRAY_KM, great_circle_km, looks_swapped
from geobrp._base.progress import Progress
from geobrp._model.geography import Backdrop, Geography
from geobrp._model.inputs import Inputs
from geobrp._model.problem import DEPOT, Call
from geobrp._model.settings import Settings
from geobrp._model.zones import zone_rulings
from geobrp._travel.area import Area
from geobrp._travel.direct import direct_matrices
from geobrp._travel.roads.graph import Paths
from geobrp._travel.roads.matrices import road_matrices
from geobrp._travel.sites import Matrices, Sites

_STREETS_MARGIN_KM = 2.5
_MANY_OFF_ROAD = 0.1
_SURVEYS_KEPT = 2


class Surveyor:
    """Remembers its latest surveys, so that a scenario and its copies measure the same ways only once."""

    def __init__(self) -> None:
        self._kept: list[tuple[object, Geography, object]] = []

    def survey(
        self, inputs: Inputs, threads: int, progress: Progress, required_chargers: tuple[int, ...] = ()
    ) -> Geography:
        settings = inputs.settings
        sites = Sites(
            depots=np.array([depot.xy for depot in settings.all_depots]),
            stations=shapely.get_coordinates(inputs.stations.geometry),
            chargers=shapely.get_coordinates(inputs.chargers.geometry),
            charger_kw=inputs.chargers["power_kw"].to_numpy(dtype=float),
            zones=np.array(inputs.zones.geometry, dtype=object)[
                [zone.binds for zone in zone_rulings(inputs.zones, settings)]
            ],
            on_plane=settings.on_plane,
            required_chargers=required_chargers,
        )
        is_path = isinstance(settings.roads, str | Path)
        key = (sites.key(), settings.travel, settings.roads if is_path else id(settings.roads))
        for known_key, geography, _ in self._kept:
            if known_key == key:
                return _for_fleet(geography, settings)
        geography = _survey(settings, sites, list(inputs.chargers["id"]), threads, progress)
        # Holding on to the roads keeps their id from being reused.
        self._kept = [(key, geography, settings.roads), *self._kept][:_SURVEYS_KEPT]
        return _for_fleet(geography, settings)


def _for_fleet(geography: Geography, settings: Settings) -> Geography:
    matrices = {van.name: 0 if van.may_enter_zones else len(geography.km) - 1 for van in settings.vehicles}
    return replace(geography, matrix_by_vehicle=matrices)


@dataclass(frozen=True)
class _Drawing:
    sites: Sites
    matrices: Matrices

    def leg_lines(self, matrix: int, path: Sequence[Call]) -> list[Floats]:
        legs = list(pairwise(call.place for call in path))
        graph = self.matrices.graph
        if graph is None:
            xy = self.sites.all_xy[self.matrices.places]
            return [xy[[origin, destination]] for origin, destination in legs]
        paths = [Paths(graph, avoid_zones=False), Paths(graph, avoid_zones=True)]
        return [paths[matrix].line(origin, destination) for origin, destination in legs]

    @property
    def backdrop(self) -> Backdrop:
        return Backdrop()

    @cached_property
    def streets(self) -> list[shapely.MultiLineString]:
        graph = self.matrices.graph
        if graph is None:
            return []
        served = graph.place_xy[self.matrices.places < self.sites.first_charger]
        return graph.street_lines(Area.around(served).grown(_STREETS_MARGIN_KM))


def _survey(settings: Settings, sites: Sites, charger_ids: list[str], threads: int, progress: Progress) -> Geography:
    matrices = _measure(settings, sites, threads, progress)
    points = shapely.points(sites.all_xy[: sites.first_charger])
    in_zone = np.zeros(len(points), dtype=bool)
    in_zone[shapely.STRtree(points).query(sites.zones, predicate="intersects")[1]] = True
    if matrices.graph is not None and in_zone[DEPOT]:
        closed = np.full_like(matrices.km[:1], np.inf)
        km, minutes = (np.vstack([matrix[:1], closed]) for matrix in (matrices.km, matrices.minutes))
        matrices = replace(matrices, km=km, minutes=minutes)
    return Geography(
        distances=matrices.distances,
        depots=len(sites.depots),
        is_cut_off=np.zeros(len(sites.all_xy), dtype=bool),
        street_names=[""] * len(sites.all_xy),
        matrix_by_vehicle={},
        kerbs=None,
        notes=[],
        site_xy=sites.all_xy,
        road_m=matrices.road_m,
        in_zone=in_zone,
        places=matrices.places,
        km=matrices.km,
        minutes=matrices.minutes,
        drawing=_Drawing(sites, matrices),
        warnings=matrices.warnings + _warnings(settings, sites, matrices, charger_ids),
    )


def _measure(settings: Settings, sites: Sites, threads: int, progress: Progress) -> Matrices:
    mode, travel = settings.road_mode, settings.travel
    if mode in ("plane", "straight"):
        return direct_matrices(sites, travel)
    if mode == "given":
        return road_matrices(settings.roads, sites, travel, threads, progress)
    away_km = np.median(great_circle_km(sites.depots[0], sites.stations))
    if away_km > STRAY_KM:
        is_swapped = looks_swapped(sites.stations, sites.depots[0])
        raise InputError(
            f"The stations lie about {away_km:,.0f} km from the depot (lon {sites.depots[0, 0]:g}, lat "
            f"{sites.depots[0, 1]:g}), too large an area to download roads for. "
            + ("Lon and lat look swapped in one of them: lon comes first." if is_swapped else "Check both.")
        )
    try:
        return road_matrices(None, sites, travel, threads, progress)
    except DownloadError as error:
        advice = "Try again later, set travel.overpass_url to another server, or set roads to an OSM file"
        if mode == "download":
            raise DownloadError(f'{error} {advice} or to "straight".') from None
        return replace(direct_matrices(sites, travel), warnings=[f"{error} {advice}."])


def _warnings(settings: Settings, sites: Sites, matrices: Matrices, charger_ids: list[str]) -> list[str]:
    warnings, first_charger = [], sites.first_charger
    limit_m = settings.travel.max_snap_m
    if matrices.distances == "straight":
        warnings.append(
            f"STRAIGHT LINES, NOT ROADS: distances are {settings.travel.detour_factor:g} times the straight line, "
            "so km, times and charge are estimates, and the lines cannot be driven."
        )
    if matrices.graph is None and len(sites.zones):
        warnings.append(
            "Without roads, combustion vans are only kept from the stations in a zone; their lines may cross it."
        )
    if len(matrices.km) > 1 and np.isinf(matrices.km[1, DEPOT, 1:]).all():
        warnings.append("The depot lies in a zone, or zones cut it off, so no combustion van can be used.")
    off_road = matrices.road_m > limit_m
    if (count := off_road[len(sites.depots) : first_charger].sum()) > _MANY_OFF_ROAD * len(sites.stations):
        warnings.append(
            f"{count:,} of {len(sites.stations):,} stations lie more than {limit_m:g} m from a road. "
            "The roads may not cover the whole system: use a larger extract, or raise travel.max_snap_m."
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
