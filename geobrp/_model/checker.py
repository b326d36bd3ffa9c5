"""Drives each tour stop by stop, and lists the rules it breaks. It shares no code with the search."""

import math
from collections import Counter
from dataclasses import dataclass, field

from geobrp._model.problem import DEPOT, Call, Problem, Tour, place_label
from geobrp._model.record import Cost, Route, Stop
from geobrp._model.settings import Vehicle

_TOLERANCE = 1e-6
_DECIMALS = 6


@dataclass
class Derived:
    """Every figure that follows from a plan's decisions."""

    routes: list[Route] = field(default_factory=list)
    costs: dict[str, float] = field(
        default_factory=lambda: dict.fromkeys(("fixed", "energy", "recharging", "carbon"), 0.0)
    )
    moved: Counter[int] = field(default_factory=Counter)  # signed bikes by place
    violations: list[str] = field(default_factory=list)

    @property
    def cost(self) -> Cost:
        parts = {**self.costs, "total": sum(self.costs.values())}
        return Cost(**{name: round(value, _DECIMALS) for name, value in parts.items()})


def derive(problem: Problem, tours: list[Tour], route_ids: list[str] | None = None) -> Derived:
    derived = Derived()
    used: Counter[int] = Counter()
    for k, tour in enumerate(tours):
        used[tour.vehicle] += 1
        name = f"{problem.vehicles[tour.vehicle].name}-{used[tour.vehicle]}"
        _drive(problem, tour, (route_ids[k] if route_ids else "") or name, derived)
    for index, van in enumerate(problem.vehicles):
        if van.count is not None and used[index] > van.count:
            derived.violations.append(f"{used[index]} routes use '{van.name}', but its count is {van.count}")
    _check_service(problem, tours, derived)
    return derived


def _drive(problem: Problem, tour: Tour, route_id: str, derived: Derived) -> None:
    van, rules = problem.vehicles[tour.vehicle], problem.rules
    matrix, faults = problem.matrix(van), []
    battery_kwh, kwh_per_km = van.battery_kwh or 0.0, van.kwh_per_km or 0.0
    load, km, minute, plugged_minutes = tour.start_load, 0.0, 0.0, 0.0
    charge_kwh = battery_kwh * van.start_charge
    if load and rules.start_load == "empty":
        faults.append(f"starts with {load} bikes, but must start empty")

    stops, here = [], DEPOT
    for place, bikes, *_ in [Call(DEPOT), *tour.calls, Call(DEPOT)]:
        kind, where = problem.kind(place), problem.label(place)
        leg_km = float(problem.km[matrix, here, place]) if place != here else 0.0
        if math.isinf(leg_km):
            faults.append(f"has no road outside the zones from {problem.label(here)} to {where}")
        elif place != here:
            km, charge_kwh = km + leg_km, charge_kwh - leg_km * kwh_per_km
            minute += float(problem.minutes[matrix, here, place])
        here, load = place, load + bikes
        faults += _faults_at_stop(problem, van, place, bikes, load, charge_kwh)

        figures = {"km": km, "minute": minute} | ({"charge_kwh": charge_kwh} if van.is_electric else {})
        if kind == "station":
            minute += rules.minutes_per_stop + rules.minutes_per_bike * abs(bikes)
            derived.moved[place] += bikes
        elif kind == "charger" and van.is_electric:
            power_kw = min(van.charge_kw or math.inf, float(problem.charger_kw[place - problem.first_charger]))
            charging_minutes = 60 * (battery_kwh - charge_kwh) / power_kw
            figures |= {"charged_kwh": battery_kwh - charge_kwh, "charging_minutes": charging_minutes}
            minute, plugged_minutes = minute + charging_minutes, plugged_minutes + charging_minutes
            charge_kwh = battery_kwh
        rounded = {name: round(value, _DECIMALS) + 0.0 for name, value in figures.items()}
        stops.append(
            Stop(kind=kind, id=problem.ids[place], name=problem.names[place], bikes=bikes, load=load, **rounded)
        )

    if load and rules.end_load == "empty":
        faults.append(f"returns with {load} bikes, but must end empty")
    if van.max_km is not None and km > van.max_km + _TOLERANCE:
        faults.append(f"drives {km:.2f} km, over max_km ({van.max_km:g})")
    if rules.shift_minutes is not None and minute > rules.shift_minutes + _TOLERANCE:
        faults.append(f"takes {minute:.1f} minutes, over the shift ({rules.shift_minutes:g})")
    derived.violations += [f"{route_id} {fault}" for fault in faults]

    # Equations 1 to 4 of the paper.
    costs = {
        "fixed": van.fixed_cost,
        "energy": van.cost_per_km * km,
        "recharging": van.cost_per_charging_minute * plugged_minutes,
        "carbon": problem.carbon_cost_per_kg * van.co2_kg_per_km * km,
    }
    for name, value in costs.items():
        derived.costs[name] += value
    totals = {"km": km, "minutes": minute, "cost": sum(costs.values())}
    totals |= {"kwh": km * kwh_per_km, "co2_kg": km * van.co2_kg_per_km}
    derived.routes.append(
        Route(
            id=route_id,
            vehicle=van.name,
            energy=van.energy,
            bikes_moved=sum(abs(call.bikes) for call in tour.calls),
            stops=stops,
            **{name: round(value, _DECIMALS) for name, value in totals.items()},
        )
    )


def _faults_at_stop(problem: Problem, van: Vehicle, place: int, bikes: int, load: int, charge_kwh: float) -> list[str]:
    kind, where, faults = problem.kind(place), problem.label(place), []
    if not 0 <= load <= van.capacity and (bikes or kind == "depot"):
        faults.append(f"has a load of {load} at {where}, outside 0 to its capacity of {van.capacity}")
    least_kwh = van.reserve * (van.battery_kwh or 0) if kind == "station" else 0.0
    if charge_kwh < least_kwh - _TOLERANCE:
        limit = f"below its reserve of {least_kwh:g} kWh" if least_kwh else "so its battery runs out"
        faults.append(f"reaches {where} with a charge of {charge_kwh:.2f} kWh, {limit}")
    if kind == "charger" and not van.is_electric:
        faults.append(f"is a combustion van, but stops at {where}")
    if kind == "charger" and bikes:
        faults.append(f"moves bikes at {where}")
    if kind == "station" and problem.in_zone[place] and not van.is_electric:
        faults.append(f"is a combustion van, but serves {where}, which is in a zone")
    if kind == "station" and bikes and bikes * int(problem.demand[place]) <= 0:
        action = "takes" if bikes > 0 else "leaves"
        faults.append(f"{action} {abs(bikes)} bikes at {where}, whose demand is {problem.demand[place]}")
    return faults


def _check_service(problem: Problem, tours: list[Tour], derived: Derived) -> None:
    visits = Counter(call.place for tour in tours for call in tour.calls)
    must_serve_all = problem.rules.serve == "all"
    for station in problem.stations:
        demand, moved, where = int(problem.demand[station]), derived.moved[station], problem.label(station)
        if visits[station] > 1 and not problem.rules.split_visits:
            derived.violations.append(f"{where} has {visits[station]} visits, but split_visits is false")
        if moved * demand > 0 and abs(moved) > abs(demand):
            derived.violations.append(f"{where} has {abs(moved)} bikes moved, more than its demand of {demand}")
        elif must_serve_all and (moved != demand or (problem.visit_all and not visits[station])):
            derived.violations.append(f"{where} is not fully served: {moved} of its demand of {demand}")
    for off_road in problem.off_road:
        if must_serve_all and off_road.demand:
            where = place_label("station", off_road.id, off_road.name)
            derived.violations.append(f"{where} is not served, and is too far from a road")
