"""Works out all that follows from a plan's tours, and lists the rules it breaks. It shares no code with the search."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from geobrp._base.errors import counted
from geobrp._model.driving import DECIMALS, Drive, drive
from geobrp._model.problem import Call, Problem, Tour, place_label
from geobrp._model.record import Cost, DepotFlow, Route, Totals


@dataclass
class Derived:
    """Every figure that follows from a plan's decisions. The counters are by place."""

    drives: list[Drive] = field(default_factory=list)  # one for each tour
    taken: Counter[int] = field(default_factory=Counter)  # working bikes, from stations and depots
    left: Counter[int] = field(default_factory=Counter)
    broken: Counter[int] = field(default_factory=Counter)  # collected at a station, or brought to a depot
    visits: Counter[int] = field(default_factory=Counter)
    to_come: dict[int, list[Call]] = field(default_factory=dict)  # the calls that are not done
    harm: float = 0.0  # at the stations in the matrices, with the broken bikes that stay
    violations: list[str] = field(default_factory=list)

    @property
    def routes(self) -> list[Route]:
        return [one.route for one in self.drives]

    @property
    def cost(self) -> Cost:
        parts = {name: sum(one.costs.get(name, 0.0) for one in self.drives) for name in Cost.model_fields}
        parts["total"] = sum(parts.values())
        return Cost(**{name: round(value, DECIMALS) for name, value in parts.items()})

    def moved(self, place: int) -> int:
        """The bikes taken in all; negative if more were left."""
        return self.taken[place] - self.left[place]


def derive(problem: Problem, tours: list[Tour], route_ids: list[str] | None = None) -> Derived:
    derived = Derived()
    for tour, route_id in zip(tours, _route_ids(problem, tours, route_ids or [""] * len(tours)), strict=True):
        driven = drive(problem, tour, route_id)
        derived.drives.append(driven)
        derived.violations += [f"{route_id} {fault}" for fault in driven.faults]
        _count(problem, tour, driven, derived)
    derived.violations += _fleet_faults(problem, tours) + _depot_faults(problem, derived)
    for station in problem.stations:
        derived.violations += [
            f"{problem.label(station)} {fault}" for fault in _station_faults(problem, station, derived)
        ]
        want = problem.want(station)
        amount = min(max(derived.moved(station), want.least), want.most)
        derived.harm += float(want.harm(np.array([amount]))[0]) + max(want.broken - derived.broken[station], 0)
    derived.violations += [
        f"{place_label('station', station.id, station.name)} is not served, and no van can get to it"
        for station in problem.off_road
        if station.demand and (station.must or problem.rules.serve == "all")
    ]
    return derived


def off_target(problem: Problem, station: int, derived: Derived) -> int:
    """The signed demand that is left."""
    least, most = problem.want(station).on_target
    return min(max(derived.moved(station), least), most) - derived.moved(station)


def depot_flows(problem: Problem, derived: Derived) -> list[DepotFlow]:
    return [
        DepotFlow(
            name=problem.ids[depot],
            stock=stock,
            gives=derived.taken[depot],
            gets=derived.left[depot],
            broken=derived.broken[depot],
        )
        for depot, stock in enumerate(problem.depot_stock)
    ]


def totals_of(problem: Problem, derived: Derived) -> Totals:
    visits = [stop for route in derived.routes for stop in route.stops if stop.kind == "station"]
    flows = depot_flows(problem, derived)
    return Totals(
        picked_up=sum(max(stop.bikes, 0) for stop in visits),
        delivered=sum(max(-stop.bikes, 0) for stop in visits),
        from_depot=sum(flow.gives for flow in flows),
        to_depot=sum(flow.gets for flow in flows),
        broken=sum(stop.broken for stop in visits),
    )


def _route_ids(problem: Problem, tours: list[Tour], stated: list[str]) -> list[str]:
    """A route with no id gets the lowest number that its type has free."""
    ids, in_use = [], set(stated)
    number: Counter[int] = Counter()
    for tour, route_id in zip(tours, stated, strict=True):
        name = route_id
        while not name or (not route_id and name in in_use):
            number[tour.vehicle] += 1
            name = f"{problem.vehicles[tour.vehicle].name}-{number[tour.vehicle]}"
        in_use.add(name)
        ids.append(name)
    return ids


def _count(problem: Problem, tour: Tour, driven: Drive, derived: Derived) -> None:
    home, end = driven.path[-1].place, driven.states[-1]
    if tour.resumes is None:
        derived.taken[home] += max(tour.start_load, 0)
    derived.left[home] += max(end.load, 0)
    derived.broken[home] += end.broken
    for call, before in zip(tour.calls, driven.states, strict=False):
        kind = problem.kind(call.place)
        if kind == "station" and call.is_done and problem.counts_include_done:
            continue
        if not call.is_done:
            derived.to_come.setdefault(call.place, []).append(call)
        derived.visits[call.place] += 1
        derived.taken[call.place] += max(call.bikes, 0)
        derived.left[call.place] += max(-call.bikes, 0)
        derived.broken[call.place] += before.broken if kind == "depot" else max(call.broken, 0)


def _fleet_faults(problem: Problem, tours: list[Tour]) -> list[str]:
    used = Counter(tour.vehicle for tour in tours)
    faults = [
        f"{counted(used[index], 'route uses', 'routes use')} '{van.name}', but its count is {van.count}"
        for index, van in enumerate(problem.vehicles)
        if van.count is not None and used[index] > van.count
    ]
    for index, van in enumerate(problem.underway):
        if [tour.vehicle for tour in tours if tour.resumes == index] != [van.vehicle]:
            name = problem.vehicles[van.vehicle].name
            faults.append(f"the '{name}' that is under way at {problem.label(van.place)} needs exactly one route home")
    return faults


def _depot_faults(problem: Problem, derived: Derived) -> list[str]:
    faults = []
    for depot, stock in enumerate(problem.depot_stock):
        if derived.taken[depot] > problem.bikes_to_give(depot):
            limit = f"its stock is {stock}" if stock is not None else "it states no stock, so vans must start empty"
            faults.append(f"vans take {counted(derived.taken[depot], 'bike')} from {problem.label(depot)}, but {limit}")
    return faults


def _station_faults(problem: Problem, station: int, derived: Derived) -> list[str]:
    want, faults = problem.want(station), []
    if station in derived.to_come:  # What is done is a fact, and breaks no rule of a station.
        faults = _visit_faults(problem, station, derived) or _amount_faults(problem, station, derived)
    is_missed = off_target(problem, station, derived) != 0
    progress = f"{derived.moved(station)} of its demand of {problem.demand[station]}"
    if faults:
        return faults
    if problem.rules.serve == "all" and (is_missed or (problem.visit_all and not derived.visits[station])):
        return [f"is not fully served: {progress}"]
    return [f"is listed in targets.must, but is not fully served: {progress}"] if want.must and is_missed else []


def _visit_faults(problem: Problem, station: int, derived: Derived) -> list[str]:
    want, visits, faults = problem.want(station), derived.visits[station], []
    if want.is_skipped:
        faults.append("is visited, but is listed in targets.skip")
    if visits > 1 and not problem.rules.split_visits:
        faults.append(f"has {visits} visits, but split_visits is false")
    if derived.broken[station] > want.broken and any(call.broken for call in derived.to_come[station]):
        cause = f"it has {want.broken}" if problem.rules.collect_broken else "rules.collect_broken is false"
        faults.append(f"has {counted(derived.broken[station], 'broken bike')} collected, but {cause}")
    return faults


def _amount_faults(problem: Problem, station: int, derived: Derived) -> list[str]:
    """Taking and leaving are held to their limits apart, so that the order in which vans come does not matter."""
    want, demand, faults = problem.want(station), int(problem.demand[station]), []
    taken = sum(max(call.bikes, 0) for call in derived.to_come[station])
    left = sum(max(-call.bikes, 0) for call in derived.to_come[station])
    done = derived.moved(station) - (taken - left)
    for verb, bikes, most in (("taken", taken, want.most - done), ("left", left, done - want.least)):
        if bikes <= max(most, 0):
            continue
        if most == 0 and not done:
            faults.append(f"has {counted(bikes, 'bike')} {verb}, but is a station whose demand is {demand}")
        elif most == abs(demand) and not done:
            faults.append(f"has {counted(bikes, 'bike')} {verb}, more than its demand of {demand}")
        else:
            faults.append(f"has {counted(bikes, 'bike')} {verb}, but the most that it allows is {max(most, 0)}")
    if want.free_docks is not None and not faults:
        docks = max(want.free_docks + derived.broken[station] + done, 0)
        if left > docks:
            faults.append(f"has {counted(left, 'bike')} left, but only {counted(docks, 'free dock')}")
    return faults
