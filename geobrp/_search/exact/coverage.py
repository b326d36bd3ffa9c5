"""What the checker allows but the MILP leaves out. Its proofs say nothing of such plans."""

import numpy as np

from geobrp._model.problem import DEPOT, Problem
from geobrp._model.settings import Vehicle
from geobrp._search.charging.tables import charging_pace

_SLACK = 1e-6


def left_out_of_model(problem: Problem) -> list[str]:
    """Each reads on from "plans that"."""
    has_shortcuts = any(_has_shortcuts(problem, van) for van in problem.vehicles if van.count != 0)
    is_left_out = {
        "take a short cut by way of a station": has_shortcuts,
        "stop on the other side of a street": problem.kerbs is not None,
    }
    return [plans for plans, is_so in is_left_out.items() if is_so]


def _has_shortcuts(problem: Problem, van: Vehicle) -> bool:
    """Through a station with nothing to do, or through any station to a charger that is otherwise out of reach.

    The fastest way between two places need not be the shortest, nor the shortest the fastest.
    """
    km, minutes = problem.km[problem.matrix(van)], problem.minutes[problem.matrix(van)]
    is_usable = np.isfinite(charging_pace(problem, van))
    chargers = problem.first_charger + np.arange(len(is_usable))
    served = np.flatnonzero(problem.needs_visit)
    places = np.concatenate([[DEPOT], served, chargers[is_usable]])
    for idle in np.setdiff1d(problem.stations, served):
        for table in (km, minutes) if problem.rules.shift_minutes else (km,):
            if (table[places, idle][:, None] + table[idle, places] < table[np.ix_(places, places)] - _SLACK).any():
                return True
    if not van.is_electric:
        return False
    left_km = np.where(places < problem.first_charger, -np.inf, van.range_km)
    left_km[0] = van.start_charge * van.range_km
    for _ in served:
        arriving_km = (left_km[:, None] - km[np.ix_(places, served)]).max(axis=0)
        left_km[1 : 1 + len(served)] = arriving_km
    return bool((left_km[:, None] >= km[np.ix_(places, chargers[~is_usable])]).any())
