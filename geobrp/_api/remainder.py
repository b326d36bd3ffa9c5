"""What is left of a problem once some stops are done."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from geobrp._base.errors import InputError
from geobrp._model.checker import Derived, derive, off_target
from geobrp._model.driving import drive
from geobrp._model.needs import Want
from geobrp._model.problem import Call, Problem, Tour, Underway


class Van(NamedTuple):
    """One van of the earlier plan."""

    id: str
    tour: Tour  # whose finished calls are marked done
    may_work: bool

    @property
    def done(self) -> list[Call]:
        return [call for call in self.tour.calls if call.is_done]

    @property
    def rest(self) -> list[Call]:
        return [call for call in self.tour.calls if not call.is_done] if self.may_work else []


def remainder(problem: Problem, vans: Sequence[Van]) -> Problem:
    """The vans that have set out are `underway`, in their order here."""
    begun = [van for van in vans if van.done]
    past = derive(problem, [van.tour._replace(calls=van.done) for van in begun])
    underway = tuple(
        driven.states[len(van.done)]._replace(may_work=van.may_work)
        for van, driven in zip(begun, past.drives, strict=True)
    )
    lost = Counter(van.tour.vehicle for van in vans if not van.done and not van.may_work)
    vehicles = tuple(
        kind if kind.count is None else kind.model_copy(update={"count": max(kind.count - lost[index], 0)})
        for index, kind in enumerate(problem.vehicles)
    )
    depots, stations = range(problem.first_station), problem.stations
    left = replace(
        problem,
        demand=np.array([0] * len(depots) + [off_target(problem, station, past) for station in stations]),
        wants=(*map(problem.want, depots), *(_still_wanted(problem, station, past) for station in stations)),
        depot_stock=tuple(
            None if stock is None else max(stock - past.taken[depot], 0)
            for depot, stock in enumerate(problem.depot_stock)
        ),
        vehicles=vehicles,
        underway=underway,
        counts_include_done=False,
    )
    return replace(left, earlier=_earlier(left, vans))


def _still_wanted(problem: Problem, station: int, past: Derived) -> Want:
    want, taken = problem.want(station), past.moved(station)
    if not past.visits[station]:
        return want
    may_return = problem.rules.split_visits
    least, most = (min(want.least - taken, 0), max(want.most - taken, 0)) if may_return else (0, 0)
    lost_trips = want.lost_trips
    if lost_trips is not None:
        lost_trips = lost_trips[np.clip(np.arange(least, most + 1) + taken, want.least, want.most) - want.least]
    return replace(
        want,
        least=least,
        most=most,
        on_target=(want.on_target[0] - taken, want.on_target[1] - taken),
        free_docks=None if want.free_docks is None else max(want.free_docks + taken + past.broken[station], 0),
        lost_trips=lost_trips,
        broken=max(want.broken - past.broken[station], 0) if may_return else 0,
        is_skipped=want.is_skipped or not may_return,
    )


def _earlier(left: Problem, vans: Sequence[Van]) -> tuple[Tour, ...]:
    begun = [van for van in vans if van.done]
    tours = [Tour(van.tour.vehicle, 0, van.rest, resumes=index) for index, van in enumerate(begun)]
    _require_enough_vans(left, left.underway)
    for van in vans:
        count = left.vehicles[van.tour.vehicle].count
        is_spare = count is None or count > sum(tour.vehicle == van.tour.vehicle for tour in tours)
        if not van.done and van.rest and is_spare:
            tours.append(van.tour)
    return tuple(tours)


def _require_enough_vans(problem: Problem, underway: Sequence[Underway]) -> None:
    for index, out in Counter(van.vehicle for van in underway).items():
        kind = problem.vehicles[index]
        if kind.count is not None and out > kind.count:
            raise InputError(
                f"vehicles.{kind.name}.count leaves {kind.count} for the rest of the shift, but the plan has {out} "
                "under way. Keep the count as it was, and drop the van that stops work."
            )


def joined(vans: Sequence[Van], found: Sequence[Tour], problem: Problem) -> dict[str, Tour]:
    """Whole tours by route id, in the earlier plan's order. A van at the depot gets the route most like its old one."""
    begun = [van for van in vans if van.done]
    rests = {tour.resumes: tour.calls for tour in found if tour.resumes is not None}
    tours = {van.id: van.tour._replace(calls=van.done + rests.get(k, [])) for k, van in enumerate(begun)}
    new = {k: tour for k, tour in enumerate(found) if tour.resumes is None and tour.calls}
    pairs = [
        (len({call.place for call in van.rest} & {call.place for call in tour.calls}), van.id, k)
        for van in vans
        for k, tour in new.items()
        if van.may_work and not van.done and van.tour.vehicle == tour.vehicle
    ]
    for _, route_id, k in sorted(pairs, key=lambda pair: -pair[0]):
        if route_id not in tours and k in new:
            tours[route_id] = new.pop(k)
    tours = {van.id: _as_told_if_alike(problem, van, tours[van.id]) for van in vans if van.id in tours}
    for tour in new.values():
        in_use = {*tours, *(van.id for van in vans)}
        names = (f"{problem.vehicles[tour.vehicle].name}-{number}" for number in range(1, len(in_use) + 2))
        tours[next(name for name in names if name not in in_use)] = tour
    return tours


def _as_told_if_alike(problem: Problem, van: Van, tour: Tour) -> Tour:
    """The same work with another charger or side of the street is not worth a call to the driver."""
    is_sound = is_same_work(problem, van.tour, tour) and not drive(problem, van.tour, van.id).faults
    return van.tour if is_sound else tour


def is_same_work(problem: Problem, one: Tour, other: Tour) -> bool:
    first, second = (
        (tour.start_load, [call[:3] for call in tour.calls if problem.kind(call.place) != "charger"])
        for tour in (one, other)
    )
    return first == second
