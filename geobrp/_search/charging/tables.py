"""A problem's chargers, laid out as the arrays that the placing reads."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import floyd_warshall

from geobrp._base.arrays import Floats
from geobrp._model.bounds import reachable_chargers
from geobrp._model.problem import Problem
from geobrp._model.settings import Vehicle
from geobrp._search.charging.records import NONE, TOLERANCE, Battery, Chargers, Choice, Job, Label, Shortlist
from geobrp._search.records import new_record, new_table

_SHORTLISTS = 1 << 17
_WIDEST_FRONT = 500


def lay_out_chargers(problem: Problem) -> Chargers:
    """Each thread then needs `with_own_scratch`."""
    paces = np.array([charging_pace(problem, vehicle) for vehicle in problem.vehicles])
    vans = new_table(Battery, len(problem.vehicles))
    for van, vehicle, pace in zip(vans, problem.vehicles, paces, strict=True):
        van.matrix, van.range_km, van.kwh_per_km = problem.matrix(vehicle), vehicle.range_km, vehicle.kwh_per_km or 0.0
        van.reserve_km = vehicle.reserve * vehicle.range_km if vehicle.is_electric else 0.0
        van.cost_per_km, van.cost_per_minute = problem.cost_per_km(vehicle), vehicle.cost_per_charging_minute
        van.wage_per_minute, van.least_pace = vehicle.cost_per_hour / 60, pace.min(initial=math.inf)
    job = new_record(Job)
    job.first_station, job.first_charger = problem.first_station, problem.first_charger
    job.fills_up = problem.rules.charging == "full"
    return Chargers(
        km=np.require(problem.km, np.float64, ["C", "W"]),
        minutes=np.require(problem.minutes, np.float64, ["C", "W"]),
        vans=vans,
        pace=paces,
        toward=np.array([_toward(problem, *both) for both in zip(problem.vehicles, paces, strict=True)]),
        job=job,
        path=np.zeros(0, np.uint32),
        marks=np.zeros(0),
        shortlists=new_table(Shortlist, 0),
        labels=new_table(Label, 0),
        latest=np.zeros(0, np.uint32),
        front=np.zeros(0, np.uint32),
        chosen=new_table(Choice, 0),
    )


def with_own_scratch(chargers: Chargers, longest_path: int) -> Chargers:
    """`longest_path` counts places, with both ends."""
    labels = 100_000 + 30 * longest_path
    return chargers._replace(
        job=new_record(Job, like=chargers.job),
        path=np.zeros(longest_path, np.uint32),
        marks=np.zeros(longest_path),
        shortlists=new_table(Shortlist, _SHORTLISTS),
        labels=new_table(Label, labels),
        latest=np.zeros(chargers.pace.shape[1], np.uint32),
        front=np.zeros(_WIDEST_FRONT, np.uint32),
        chosen=new_table(Choice, labels),
    )


def charging_pace(problem: Problem, van: Vehicle) -> Floats:
    """The minutes to put back one km at each charger; infinite where this van cannot get to it."""
    is_usable = reachable_chargers(problem, van) | (van.is_electric and bool(problem.underway))
    return np.where(is_usable, 60 * (van.kwh_per_km or 0) / problem.charging_kw(van), np.inf)


def _toward(problem: Problem, van: Vehicle, pace: Floats) -> NDArray[np.int16]:
    """Straight to a charger that is in range. To others, along the cheapest chain and along the quickest."""
    first, is_usable = problem.first_charger, np.isfinite(pace)
    km, minutes = (table[problem.matrix(van), first:, first:] for table in (problem.km, problem.minutes))
    both_usable = is_usable & is_usable[:, None]
    in_range = both_usable & (km <= van.range_km + TOLERANCE)
    toward = np.full((*km.shape, 2), NONE, dtype=np.int16)
    if (both_usable & ~in_range).any():
        km, minutes = np.where(in_range, km, 0), np.where(in_range, minutes, 0)
        plugged = km * np.where(is_usable, pace, 0)
        cost = km * problem.cost_per_km(van) + plugged * van.cost_per_charging_minute
        for kind, burden in enumerate((cost + 1e-6 * (minutes + plugged), minutes + plugged)):
            # The constant keeps SciPy from reading a zero as "no hop". Backwards, a predecessor is a next step.
            backwards = np.where(in_range, burden + 1e-6, np.inf).T.copy()
            toward[..., kind] = np.maximum(floyd_warshall(backwards, return_predecessors=True)[1].T, NONE)
        toward[in_range | (toward[..., 0] == toward[..., 1]), 1] = NONE
    toward[..., 0] = np.where(in_range, np.arange(len(pace)), toward[..., 0])
    toward[np.diag_indices(len(pace))] = NONE
    return toward
