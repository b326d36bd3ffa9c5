"""The travel stage: a scenario's places become a `Problem`, and a plan's legs become lines."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from geobrp._errors import DownloadError, InputError, counted, listing
from geobrp._model.problem import DEPOT, Flags, Floats, OffRoad, Problem
from geobrp._model.settings import Settings
from geobrp._progress import Progress
from geobrp._travel.area import STRAY_KM, Area, looks_swapped
from geobrp._travel.direct import direct_matrices
from geobrp._travel.network import great_circle_km
from geobrp._travel.road_graph import Paths
from geobrp._travel.roads import road_matrices
from geobrp._travel.sites import Matrices, Sites

_STREETS_MARGIN_KM = 2.5
_MANY_OFF_ROAD = 0.1


@dataclass(frozen=True)
class Geography:
    """All that does not depend on the fleet, the rules or the demands, so that studies can share it."""

    sites: Sites
    matrices: Matrices
    in_zone: Flags  # the depot, then every station
    warnings: list[str]

    def problem(self, settings: Settings, stations: gpd.GeoDataFrame, chargers: gpd.GeoDataFrame) -> Problem:
        places, first_charger = self.matrices.places, 1 + len(stations)
        served = places[places < first_charger]
        ids = ["depot", *stations["id"], *chargers["id"]]
        names = ["Depot", *stations["name"], *chargers["name"]]
        demand = np.append(0, stations["demand"].to_numpy(dtype=np.int64))
        charger_kw = self.sites.charger_kw[places[len(served) :] - first_charger]
        return Problem(
            ids=[ids[place] for place in places],
            names=[names[place] for place in places],
            demand=demand[served],
            in_zone=self.in_zone[served],
            charger_kw=np.where(np.isnan(charger_kw), np.inf, charger_kw),
            km=self.matrices.km,
            minutes=self.matrices.minutes,
            vehicles=settings.vehicles,
            rules=settings.rules,
            distances=self.matrices.distances,
            carbon_cost_per_kg=settings.carbon_cost_per_kg,
            off_road=[
                OffRoad(ids[place], names[place], int(demand[place]), float(self.matrices.road_m[place]))
                for place in np.setdiff1d(np.arange(first_charger), served)
            ],
        )

    def leg_lines(self, legs: list[tuple[int, int, int]]) -> list[Floats]:
        """The points of each (matrix, from, to)."""
        graph = self.matrices.graph
        if graph is None:
            xy = self.sites.all_xy[self.matrices.places]
            return [xy[[origin, destination]] for _, origin, destination in legs]
        paths = [Paths(graph, avoid_zones=False), Paths(graph, avoid_zones=True)]
        return [paths[matrix].line(origin, destination) for matrix, origin, destination in legs]

    @cached_property
    def streets(self) -> list[shapely.MultiLineString]:
        """The minor and the major streets round the stations; none without roads."""
        graph = self.matrices.graph
        if graph is None:
            return []
        served = graph.place_xy[self.matrices.places <= len(self.sites.stations)]
        return graph.street_lines(Area.around(served).grown(_STREETS_MARGIN_KM))


def sites_of(settings: Settings, stations: Any, chargers: Any, zones: Any) -> Sites:
    return Sites(
        depot=np.array(settings.depot.xy),
        stations=shapely.get_coordinates(stations.geometry),
        chargers=shapely.get_coordinates(chargers.geometry),
        charger_kw=chargers["power_kw"].to_numpy(dtype=float),
        zones=np.array(zones.geometry, dtype=object),
        on_plane=settings.on_plane,
    )


def survey(settings: Settings, sites: Sites, charger_ids: list[str], threads: int, progress: Progress) -> Geography:
    matrices = _measure(settings, sites, threads, progress)
    points = shapely.points(sites.all_xy[: 1 + len(sites.stations)])
    in_zone = np.zeros(len(points), dtype=bool)
    in_zone[shapely.STRtree(points).query(sites.zones, predicate="intersects")[1]] = True
    if matrices.graph is not None and in_zone[DEPOT]:
        closed = np.full_like(matrices.km[:1], np.inf)
        km, minutes = (np.vstack([matrix[:1], closed]) for matrix in (matrices.km, matrices.minutes))
        matrices = replace(matrices, km=km, minutes=minutes)
    return Geography(sites, matrices, in_zone, matrices.warnings + _warnings(settings, sites, matrices, charger_ids))


def _measure(settings: Settings, sites: Sites, threads: int, progress: Progress) -> Matrices:
    mode, travel = settings.road_mode, settings.travel
    if mode in ("plane", "straight"):
        return direct_matrices(sites, travel)
    if mode == "given":
        return road_matrices(settings.roads, sites, travel, threads, progress)
    away_km = np.median(great_circle_km(sites.depot, sites.stations))
    if away_km > STRAY_KM:
        is_swapped = looks_swapped(sites.stations, sites.depot)
        raise InputError(
            f"The stations lie about {away_km:,.0f} km from the depot (lon {sites.depot[0]:g}, lat "
            f"{sites.depot[1]:g}), too large an area to download roads for. "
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
    warnings, first_charger = [], 1 + len(sites.stations)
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
    if (count := off_road[1:first_charger].sum()) > _MANY_OFF_ROAD * len(sites.stations):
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
