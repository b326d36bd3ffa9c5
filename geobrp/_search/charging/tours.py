"""The chargers for a whole tour whose order of stops is given."""

import math

from geobrp._model.driving import Drive, drive
from geobrp._model.problem import Call, Problem, Tour
from geobrp._search.charging.best import best_charging
from geobrp._search.charging.records import Chargers, Terms

# The placing sees one side of each street, and a van may have to stop on the other. It then aims for these margins.
_MARGINS_KM = (0.0, 0.5, 2.0)


def ways_to_charge(
    problem: Problem, chargers: Chargers, tour: Tour, minute_price: float, may_overrun: bool = False
) -> list[Tour]:
    """Candidates for the checker: the tour with new chargers and with none, each on several sides of its streets.

    Done calls stay as they are. The first candidates are the best within the shift and max_km, or, with `may_overrun`,
    without those limits.
    """
    van, done = problem.vehicles[tour.vehicle], sum(call.is_done for call in tour.calls)
    rest = [call._replace(heading=None) for call in tour.calls[done:] if problem.kind(call.place) != "charger"]
    bare = tour._replace(calls=[*tour.calls[:done], *rest])
    driven = drive(problem, bare, "")
    start, end = driven.states[done], driven.states[-1]
    path = [call.place for call in driven.path[done:]]
    most_minutes = math.inf if may_overrun else problem.shift_minutes(van) - end.minute
    most_km = math.inf if may_overrun else (van.max_km or math.inf) - end.km

    tours = []
    for margin_km in _MARGINS_KM if problem.kerbs else _MARGINS_KM[:1]:
        charge_kwh = start.charge_kwh - margin_km * (van.kwh_per_km or 0.0)
        found = best_charging(chargers, tour.vehicle, path, Terms(charge_kwh, most_minutes, most_km, minute_price))
        if found and found[1]:
            tours.append(tour._replace(calls=tour.calls[:done] + with_chargers(rest, found[1])))
    return [turned for one in [*tours, bare] for turned in _on_either_side(problem, one, drive(problem, one, ""))]


def with_chargers(calls: list[Call], chargers_by_leg: dict[int, list[int]]) -> list[Call]:
    """Leg 0 leads to the first call, and the last leg home."""
    charged: list[Call] = []
    for leg in range(len(calls) + 1):
        charged += [*map(Call, chargers_by_leg.get(leg, [])), *calls[leg : leg + 1]]
    return charged


def _on_either_side(problem: Problem, tour: Tour, driven: Drive) -> list[Tour]:
    if problem.kerbs is None:
        return [tour]
    path = problem.kerbs.best_headings(problem.matrix(problem.vehicles[tour.vehicle]), driven.path)
    return [tour._replace(calls=path[1:-1]), tour]
