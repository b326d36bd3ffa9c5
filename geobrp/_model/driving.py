"""Drives one tour stop by stop: its figures, and the rules that it breaks by itself."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from geobrp._base.errors import counted
from geobrp._model.problem import Call, Problem, Tour, Underway
from geobrp._model.record import Route, Stop
from geobrp._model.settings import Vehicle

_TOLERANCE = 1e-6
DECIMALS = 6


class Leg(NamedTuple):
    km: float
    minutes: float


@dataclass
class Drive:
    """What follows from one tour."""

    tour: Tour
    route: Route
    costs: dict[str, float]
    path: list[Call]  # with both ends
    legs: list[Leg]  # from each call of the path to the next
    states: list[Underway]  # the van as it leaves each call of the path; at the last, as it arrives
    faults: list[str]


def drive(problem: Problem, tour: Tour, route_id: str) -> Drive:
    van = problem.vehicles[tour.vehicle]
    state = _setting_out(problem, tour)
    has_begun = tour.resumes is not None or any(call.is_done for call in tour.calls)
    path = [Call(state.place, heading=state.heading, is_done=has_begun), *tour.calls, Call(problem.home(van))]
    legs, faults = _legs(problem, van, path)
    if tour.resumes is None:
        faults += _load_faults(van, state, problem.label(state.place))

    stops, states = [_stop(problem, van, path[0], state, state)], [state]
    for index, (call, leg) in enumerate(zip(path[1:], legs, strict=True), start=1):
        arrival = state._replace(
            place=call.place,
            heading=call.heading,
            km=state.km + leg.km,
            minute=state.minute + leg.minutes,
            charge_kwh=state.charge_kwh - leg.km * (van.kwh_per_km or 0.0),
        )
        if index == len(legs):
            state = arrival
        elif problem.kind(call.place) == "charger":
            state = _after_charging(problem, van, arrival, path[index:], legs[index:])
        else:
            state = _after_handling(problem, arrival, call)
        if not call.is_done:
            faults += _arrival_faults(problem, van, arrival)
        if index < len(legs):
            faults += _call_faults(problem, van, call, state)
        stops.append(_stop(problem, van, call, arrival, state))
        states.append(state)

    faults += _route_faults(problem, tour, state, has_begun)
    costs = _costs(problem, van, state, sum(stop.charging_minutes or 0.0 for stop in stops))
    route = Route(
        id=route_id,
        vehicle=van.name,
        energy=van.energy,
        km=_rounded(state.km),
        minutes=_rounded(state.minute),
        cost=_rounded(sum(costs.values())),
        kwh=_rounded(state.km * (van.kwh_per_km or 0.0)),
        co2_kg=_rounded(state.km * van.co2_kg_per_km),
        bikes_moved=sum(abs(stop.bikes) for stop in stops if stop.kind == "station"),
        broken=sum(stop.broken for stop in stops),
        stops=stops,
    )
    return Drive(tour, route, costs, path, legs, states, faults)


def _setting_out(problem: Problem, tour: Tour) -> Underway:
    if tour.resumes is not None:
        return problem.underway[tour.resumes]
    van = problem.vehicles[tour.vehicle]
    charge_kwh = (van.battery_kwh or 0.0) * van.start_charge
    return Underway(tour.vehicle, problem.home(van), tour.start_load, 0, charge_kwh, km=0.0, minute=0.0)


def _legs(problem: Problem, van: Vehicle, path: list[Call]) -> tuple[list[Leg], list[str]]:
    """A leg with no way is a fault, and counts as nothing so that the other rules can still be checked."""
    matrix, ends = problem.matrix(van), list(pairwise(call.place for call in path))
    if problem.kerbs is not None:
        legs = [Leg(float(km), float(minutes)) for km, minutes in zip(*problem.kerbs.legs(matrix, path), strict=True)]
    else:
        legs = [
            Leg(float(problem.km[matrix, a, b]), float(problem.minutes[matrix, a, b])) if a != b else Leg(0.0, 0.0)
            for a, b in ends
        ]
    way = "that it may use" if van.may_enter_zones or van.has_size else "outside the zones"
    faults = [
        f"has no road {way} from {problem.label(a)} to {problem.label(b)}"
        for (a, b), leg in zip(ends, legs, strict=True)
        if math.isinf(leg.km)
    ]
    return [Leg(0.0, 0.0) if math.isinf(leg.km) else leg for leg in legs], faults


def _after_handling(problem: Problem, arrival: Underway, call: Call) -> Underway:
    """At a station, or at a depot, which takes every broken bike."""
    broken = -arrival.broken if problem.kind(call.place) == "depot" else call.broken
    minutes = problem.stop_minutes(call.place) + problem.rules.minutes_per_bike * (abs(call.bikes) + abs(broken))
    return arrival._replace(
        load=arrival.load + call.bikes, broken=arrival.broken + broken, minute=arrival.minute + minutes
    )


def _after_charging(problem: Problem, van: Vehicle, arrival: Underway, path: list[Call], legs: list[Leg]) -> Underway:
    """`path` and `legs` begin at this charger."""
    if van.battery_kwh is None:
        return arrival
    call, wanted_kwh = path[0], van.battery_kwh
    if call.is_done and call.charged_kwh is not None:
        wanted_kwh = arrival.charge_kwh + call.charged_kwh
    elif problem.rules.charging == "needed":
        wanted_kwh = _needed_kwh(problem, van, path, legs)
    charge_kwh = max(arrival.charge_kwh, min(wanted_kwh, van.battery_kwh))
    minutes = 60 * (charge_kwh - arrival.charge_kwh) / _power_kw(problem, van, call.place)
    return arrival._replace(charge_kwh=charge_kwh, minute=arrival.minute + minutes)


def _needed_kwh(problem: Problem, van: Vehicle, path: list[Call], legs: list[Leg]) -> float:
    """To reach the next charger that is at least as fast, or the end. No other amounts take less time in all."""
    power_kw = _power_kw(problem, van, path[0].place)
    needed_kwh = used_kwh = 0.0
    for call, leg in zip(path[1:], legs, strict=True):
        used_kwh += leg.km * (van.kwh_per_km or 0.0)
        needed_kwh = max(needed_kwh, used_kwh + _least_kwh(problem, van, call.place))
        if problem.kind(call.place) == "charger" and _power_kw(problem, van, call.place) >= power_kw:
            break
    return needed_kwh


def _power_kw(problem: Problem, van: Vehicle, charger: int) -> float:
    return min(van.charge_kw or math.inf, float(problem.charger_kw[charger - problem.first_charger]))


def _least_kwh(problem: Problem, van: Vehicle, place: int) -> float:
    return van.reserve * (van.battery_kwh or 0.0) if problem.kind(place) == "station" else 0.0


def _stop(problem: Problem, van: Vehicle, call: Call, arrival: Underway, leaving: Underway) -> Stop:
    kind, start = problem.kind(call.place), problem.rules.start_time
    is_charging = kind == "charger" and van.is_electric
    return Stop(
        kind=kind,
        id=problem.ids[call.place],
        name=problem.names[call.place],
        bikes=call.bikes,
        broken=call.broken,
        load=leaving.load,
        broken_load=leaving.broken,
        km=_rounded(arrival.km),
        minute=_rounded(arrival.minute),
        clock=start.clock(arrival.minute) if start else None,
        charge_kwh=_rounded(arrival.charge_kwh) if van.is_electric else None,
        charged_kwh=_rounded_up(leaving.charge_kwh - arrival.charge_kwh) if is_charging else None,
        charging_minutes=_rounded(leaving.minute - arrival.minute) if is_charging else None,
        heading=call.heading,
        done=call.is_done,
    )


def _costs(problem: Problem, van: Vehicle, end: Underway, plugged_minutes: float) -> dict[str, float]:
    """Equations 1 to 4 of the paper, and the wage."""
    return {
        "fixed": van.fixed_cost,
        "energy": van.cost_per_km * end.km,
        "recharging": van.cost_per_charging_minute * plugged_minutes,
        "carbon": problem.carbon_cost_per_kg * van.co2_kg_per_km * end.km,
        "crew": van.cost_per_hour * end.minute / 60,
    }


def _arrival_faults(problem: Problem, van: Vehicle, arrival: Underway) -> list[str]:
    least_kwh = _least_kwh(problem, van, arrival.place)
    if arrival.charge_kwh >= least_kwh - _TOLERANCE:
        return []
    limit = f"below its reserve of {least_kwh:g} kWh" if least_kwh else "so its battery runs out"
    return [f"reaches {problem.label(arrival.place)} with a charge of {arrival.charge_kwh:.2f} kWh, {limit}"]


def _call_faults(problem: Problem, van: Vehicle, call: Call, leaving: Underway) -> list[str]:
    kind, where = problem.kind(call.place), problem.label(call.place)
    is_barred = kind != "charger" and bool(problem.in_zone[call.place]) and not van.may_enter_zones
    is_broken = {
        f"is a combustion van, but stops at {where}": kind == "charger" and not van.is_electric,
        f"is a combustion van, but serves {where}, which is in a zone": is_barred and call.place != problem.home(van),
        f"moves bikes at {where}": kind == "charger" and bool(call.bikes or call.broken),
        f"calls at {where} in mid-route, but rules.reload is false": kind == "depot" and not problem.rules.reload,
        f"states broken bikes at {where}, which takes all on board and gives none": kind == "depot"
        and call.broken != 0,
        f"leaves broken bikes at {where}, but they go only to a depot": kind == "station" and call.broken < 0,
        f"only drives home, but works at {where}": kind != "charger" and not leaving.may_work,
    }
    faults = [fault for fault, is_so in is_broken.items() if is_so]
    return faults + (_load_faults(van, leaving, where) if call.bikes or call.broken else [])


def _load_faults(van: Vehicle, state: Underway, where: str) -> list[str]:
    if 0 <= state.load <= van.capacity - max(state.broken, 0):
        return []
    broken = f" and {counted(state.broken, 'broken bike')}" if state.broken else ""
    return [f"has a load of {state.load}{broken} at {where}, outside 0 to its capacity of {van.capacity}"]


def _route_faults(problem: Problem, tour: Tour, end: Underway, has_begun: bool) -> list[str]:
    van, faults = problem.vehicles[tour.vehicle], []
    if any(later.is_done and not call.is_done for call, later in pairwise(tour.calls)):
        faults.append("has a stop marked done after one that is not")
    if has_begun and all(call.is_done or problem.kind(call.place) == "charger" for call in tour.calls):
        return faults  # It only drives home, so no decision could mend what follows.
    if end.load and problem.rules.end_load == "empty":
        faults.append(f"returns with {counted(end.load, 'bike')}, but must end empty")
    if van.max_km is not None and end.km > van.max_km + _TOLERANCE:
        faults.append(f"drives {end.km:.2f} km, over max_km ({van.max_km:g})")
    if end.minute > problem.shift_minutes(van) + _TOLERANCE:
        faults.append(f"takes {end.minute:.1f} minutes, over the shift ({problem.shift_minutes(van):g})")
    return faults


def _rounded(value: float) -> float:
    return round(value, DECIMALS) + 0.0  # Adding 0 turns -0.0 into 0.0.


def _rounded_up(kwh: float) -> float:
    """A done stop's charge is read back from the plan, and must still be enough for the route."""
    return _rounded(kwh + 0.499 * 10**-DECIMALS)
