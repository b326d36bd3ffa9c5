"""The public benchmark formats: BRP (Dell'Amico et al.), EVRP (WCCI 2020), CVRPLIB and its mixed fleets (HFVRP)."""

import math
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from scipy.spatial.distance import cdist

from geobrp._base import limits
from geobrp._base.arrays import Floats
from geobrp._base.errors import InputError
from geobrp._model.problem import Problem, near_together
from geobrp._model.settings import Rules, Vehicle
from geobrp._read.text import read_text

Sections = dict[str, list[list[str]]]
_UNSUPPORTED = {
    "BACKHAUL_SECTION",
    "DISTANCE",
    "SERVICE_TIME",
    "SERVICE_TIME_SECTION",
    "TIME_WINDOW_SECTION",
    "VEHICLES_ALLOWED_CLIENTS_SECTION",
    "VEHICLES_DEPOT_SECTION",
    "VEHICLES_MAX_DISTANCE",
}
_HFVRP_COST_SCALE = 100  # Its files hold each cost times this, so as to be whole.


def read_benchmark(path: Path) -> Problem:
    text = read_text(path, limits.TABLE_BYTES).text
    try:
        return _read_tsplib(text) if "SECTION" in text else _read_brp(text)
    except ValueError as error:
        cause = str(error).replace("could not convert string to float:", "expected a number but found")
        raise InputError(
            f"{path}: {cause.rstrip('.')}. `geobrp solve` reads BRP .txt, .evrp, and CVRP or HFVRP .vrp files; "
            "for a scenario use `geobrp plan`."
        ) from None


def _read_brp(text: str) -> Problem:
    numbers = np.array([float(word) for word in text.split()])
    size = int(_whole(numbers[:1], "the number of places")[0]) if len(numbers) else 0
    if size < 2 or len(numbers) != 2 + size + size * size:
        raise ValueError(
            f"expected the number of places, their demands, the capacity and a full matrix "
            f"({2 + size + size * size:,} numbers for {size} places), but found {len(numbers):,} numbers"
        )
    km = numbers[size + 2 :].reshape(size, size).copy()
    np.fill_diagonal(km, 0)
    van = Vehicle(name="van", energy="combustion", capacity=numbers[size + 1])
    return _problem([str(k) for k in range(size)], numbers[1 : size + 1], km, [van], start_load="any")


def _read_tsplib(text: str) -> Problem:
    header: dict[str, str] = {}
    sections: Sections = {}
    rows = None
    for line in filter(None, map(str.strip, text.splitlines())):
        if line.rstrip(": \t").endswith("SECTION"):
            rows = sections.setdefault(line.rstrip(": \t"), [])
        elif rows is None:
            key, _, value = line.partition(":")
            header[key.strip().upper()] = value.strip()
        elif line != "EOF":
            rows.append(line.split())
    is_electric, is_mixed = "ENERGY_CAPACITY" in header, "CAPACITY_SECTION" in sections
    needed = ["DIMENSION", "CAPACITY_SECTION" if is_mixed else "CAPACITY", "NODE_COORD_SECTION", "DEMAND_SECTION"]
    for key in needed + ["ENERGY_CONSUMPTION"] * is_electric:
        if key not in header and key not in sections:
            raise ValueError(f"{key} is missing")
    metric = header.get("EDGE_WEIGHT_TYPE") or header.get("EDGE_WEIGHT_FORMAT", "EUC_2D")
    unsupported = _UNSUPPORTED & {*header, *sections}
    if metric != "EUC_2D" or unsupported:
        raise ValueError(f"{min(unsupported, default=metric)} is not supported, only capacity and EUC_2D")

    points = _columns(sections, "NODE_COORD_SECTION", 2)
    demands = _columns(sections, "DEMAND_SECTION", 1)
    depot = (sections.get("DEPOT_SECTION") or [["1"]])[0][0]
    chargers = [row[0] for row in sections.get("STATIONS_COORD_SECTION", [])]
    stations = [place for place in points if place != depot and place not in set(chargers)]
    ids = [depot, *stations, *chargers]
    if float(header["DIMENSION"]) not in (1 + len(stations), len(ids)) or len(ids) > limits.BENCHMARK_PLACES:
        raise ValueError(
            f"DIMENSION is {header['DIMENSION']} and {len(ids):,} places are listed; "
            f"they must agree and be at most {limits.BENCHMARK_PLACES:,}"
        )
    for place in ids:
        if place not in points or (place in stations and place not in demands):
            raise ValueError(f"place {place} lacks its coordinates or its demand")

    if not stations or not np.isfinite(list(points.values())).all():
        raise ValueError("there is no station, or a coordinate is not a number")
    stations = [stations[k] for k in near_together(np.array([points[place] for place in stations]))]
    ids = [depot, *stations, *chargers]
    xy = np.array([points[place] for place in ids])
    km = cdist(xy, xy) if is_electric or is_mixed else np.floor(cdist(xy, xy) + 0.5)
    vans = _mixed_fleet(header, sections, len(stations)) if is_mixed else [_only_van(header)]
    return _problem(ids, [0.0] + [demands[place][0] for place in stations], km, vans, start_load="empty")


def _only_van(header: dict[str, str]) -> Vehicle:
    capacity = float(header["CAPACITY"])
    if "ENERGY_CAPACITY" not in header:
        return Vehicle(name="van", energy="combustion", capacity=capacity)
    battery_kwh, kwh_per_km = float(header["ENERGY_CAPACITY"]), float(header["ENERGY_CONSUMPTION"])
    return Vehicle(name="van", energy="electric", capacity=capacity, battery_kwh=battery_kwh, kwh_per_km=kwh_per_km)


def _mixed_fleet(header: dict[str, str], sections: Sections, stations: int) -> list[Vehicle]:
    """Each row is one van. Equal vans make a type, which is unlimited if it has a van for each station."""
    capacities = _columns(sections, "CAPACITY_SECTION", 1)
    if not capacities or float(header.get("VEHICLES", len(capacities))) != len(capacities):
        raise ValueError(f"VEHICLES is {header.get('VEHICLES', 'missing')}, but CAPACITY_SECTION has {len(capacities)}")

    def costs(name: str, default: float) -> list[float]:
        if name not in sections:
            return [default] * len(capacities)
        rows = _columns(sections, name, 1)
        if odd := rows.keys() ^ capacities.keys():
            raise ValueError(f"vehicle {min(odd)} is in only one of CAPACITY_SECTION and {name}")
        return [rows[van][0] / _HFVRP_COST_SCALE for van in capacities]

    fixed, per_km = costs("VEHICLES_FIXED_COST_SECTION", 0.0), costs("VEHICLES_UNIT_DISTANCE_COST_SECTION", 1.0)
    types = Counter(zip((row[0] for row in capacities.values()), fixed, per_km, strict=True))
    return [
        Vehicle(
            name=f"type-{number}",
            energy="combustion",
            count=count if count < stations else None,
            capacity=capacity,
            fixed_cost=fixed_cost,
            cost_per_km=cost_per_km,
        )
        for number, ((capacity, fixed_cost, cost_per_km), count) in enumerate(types.items(), start=1)
    ]


def _columns(sections: Sections, name: str, count: int) -> dict[str, list[float]]:
    for row in sections[name]:
        if len(row) != count + 1:
            raise ValueError(f"the line '{' '.join(row):.60}' in {name} should have {count + 1} numbers")
    return {row[0]: [float(word) for word in row[1:]] for row in sections[name]}


def _whole(numbers: Sequence[float] | Floats, what: str) -> np.ndarray:
    for number in numbers:
        if not (abs(number) <= 1e7 and number == int(number)):
            raise ValueError(f"{what} must be whole and at most ten million, not {number}")
    return np.array(numbers, dtype=np.int64)


def _problem(
    ids: list[str], demand: Sequence[float] | Floats, km: Floats, vans: list[Vehicle], start_load: str
) -> Problem:
    if not (np.isfinite(km) & (km >= 0)).all():
        raise ValueError("a distance is negative or not a number")
    bikes = _whole([0, *demand[1:]], "demands")
    return Problem(
        ids=ids,
        names=[""] * len(ids),
        demand=bikes,
        in_zone=np.zeros(len(bikes), dtype=bool),
        charger_kw=np.full(len(ids) - len(bikes), math.inf),
        km=km[None],
        minutes=np.zeros((1, *km.shape)),
        vehicles=tuple(vans),
        rules=Rules(serve="all", start_load=start_load, split_visits=False),
        distances="matrix",
        visit_all=True,
    )
