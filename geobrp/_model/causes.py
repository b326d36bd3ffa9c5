"""Why each station that a plan leaves off its target stays so."""

import math
from collections import Counter
from collections.abc import Iterator
from enum import IntEnum

import numpy as np

from geobrp._base.arrays import Flags, Ints
from geobrp._model.bounds import SLACK
from geobrp._model.checker import Derived, off_target
from geobrp._model.driving import Drive, drive
from geobrp._model.problem import Problem, Tour
from geobrp._model.reach import Reach, off_road_reason
from geobrp._model.record import DID_NOT_FIT, NO_BIKES, NO_ROOM, Unserved

# These hold for the routes of this plan. Another plan might serve the station in place of some other.
OFF_DUTY = f"{DID_NOT_FIT}: no van that could serve it is still at work"
NO_TIME = f"{DID_NOT_FIT}: no time in any shift"
NO_RANGE = f"{DID_NOT_FIT}: no range left in any van with time to call"
NO_SPARE_BIKE = f"{DID_NOT_FIT}: no bikes to bring in any van with time to call"
NO_SPARE_ROOM = f"{DID_NOT_FIT}: no room in any van with time to call"
SMALL_GAIN = f"{DID_NOT_FIT}: a stop would gain less than rules.min_gain_per_stop"
NOT_WORTH_IT = f"{DID_NOT_FIT}: not worth its price"
NOT_FOUND = f"{DID_NOT_FIT}: no way to add it was found"


class _Lacks(IntEnum):
    """What keeps a route from moving one more bike at a station. The later, the nearer it comes to doing so."""

    VAN = -1
    TIME = 0
    RANGE = 1
    LOAD = 2
    NOTHING = 3


def unserved_stations(reach: Reach, derived: Derived) -> list[Unserved]:
    problem, is_servable = reach.problem, reach.servable
    left = np.zeros(problem.first_charger, dtype=np.int64)
    left[problem.first_station :] = [off_target(problem, station, derived) for station in problem.stations]
    reasons = {station: reach.reason(station) for station in np.flatnonzero((left != 0) & ~is_servable).tolist()}
    reasons |= _reasons_within_reach(reach, derived, left * is_servable)
    return [
        Unserved(id=problem.ids[station], name=problem.names[station], bikes=int(left[station]), reason=reason or "")
        for station, reason in sorted(reasons.items())
    ] + [
        Unserved(id=station.id, name=station.name, bikes=station.demand, reason=off_road_reason(station))
        for station in problem.off_road
        if station.demand
    ]


def gain_of_serving(problem: Problem, station: int, derived: Derived) -> float:
    """The harm that bringing the station to its target would save."""
    want, moved = problem.want(station), derived.moved(station)
    now, then = want.harm(np.clip([moved, moved + off_target(problem, station, derived)], want.least, want.most))
    return float(now - then)


def _reasons_within_reach(reach: Reach, derived: Derived, left: Ints) -> dict[int, str]:
    problem, short = reach.problem, reach.imbalance
    # The lack of bikes or of room is the whole cause only if the plan leaves no more than it must.
    is_short = left * short.bikes > 0
    is_short &= left[is_short].sum() == short.bikes
    lacks, reasons = _nearest_miss(reach, derived, left), {}
    for station in np.flatnonzero(left).tolist():
        if is_short[station]:
            reason = f"{NO_BIKES if short.bikes < 0 else NO_ROOM}: the {short.cause}"
        elif gain_of_serving(problem, station, derived) < problem.min_gain_per_stop:
            reason = SMALL_GAIN
        elif lacks[station] == _Lacks.NOTHING:
            reason = NOT_FOUND if problem.harm_cost is None else NOT_WORTH_IT
        elif lacks[station] == _Lacks.LOAD:
            reason = NO_SPARE_BIKE if left[station] < 0 else NO_SPARE_ROOM
        elif lacks[station] == _Lacks.VAN:
            reason = OFF_DUTY
        else:
            reason = NO_RANGE if lacks[station] == _Lacks.RANGE else NO_TIME
        reasons[station] = reason
    return reasons


def _nearest_miss(reach: Reach, derived: Derived, left: Ints) -> Ints:
    lacks = np.full(len(left), _Lacks.VAN if reach.problem.off_duty else _Lacks.TIME, dtype=np.int64)
    for driven in _routes_and_idle_vans(reach.problem, derived):
        stations = np.flatnonzero(reach.allowed[driven.tour.vehicle] & (left != 0))
        if _spare_minutes(reach.problem, driven) < reach.problem.rules.minutes_per_stop:
            stations = np.intersect1d(stations, [call.place for call in driven.path])  # There is no time for another.
        lacks[stations] = np.maximum(lacks[stations], _route_lacks(reach.problem, derived, driven, stations, left))
    return lacks


def _routes_and_idle_vans(problem: Problem, derived: Derived) -> Iterator[Drive]:
    at_work = [driven for driven in derived.drives if driven.route.id not in problem.off_duty]
    yield from at_work
    used = Counter([*(driven.route.vehicle for driven in at_work), *problem.off_duty.values()])
    for index, van in enumerate(problem.vehicles):
        if van.count is None or used[van.name] < van.count:
            yield drive(problem, Tour(index, 0, []), "")


def _spare_minutes(problem: Problem, driven: Drive) -> float:
    return problem.shift_minutes(problem.vehicles[driven.tour.vehicle]) - driven.states[-1].minute + SLACK


def _route_lacks(problem: Problem, derived: Derived, driven: Drive, stations: Ints, left: Ints) -> Ints:
    """Tries each station on each leg that is not yet driven. The arrays are [leg, station]."""
    end, rules = driven.states[-1], problem.rules
    van, places = problem.vehicles[end.vehicle], np.array([call.place for call in driven.path])
    origins, ends = places[:-1, None], places[1:, None]
    is_new_stop = (origins != stations) & (ends != stations)
    km, minutes, legs = problem.km[problem.matrix(van)], problem.minutes[problem.matrix(van)], np.array(driven.legs)
    added_km = np.where(is_new_stop, km[origins, stations] + km[stations, ends] - legs[:, :1], 0.0)
    added_minutes = np.where(is_new_stop, minutes[origins, stations] + minutes[stations, ends] - legs[:, 1:], 0.0)
    stop_minutes = rules.minutes_per_stop + (0.0 if problem.walk_minutes is None else problem.walk_minutes[stations])
    added_minutes += is_new_stop * stop_minutes + rules.minutes_per_bike
    has_time = added_minutes <= _spare_minutes(problem, driven)
    has_time &= np.array([[not call.is_done] for call in driven.path[1:]])
    if not rules.split_visits:
        has_time &= ~is_new_stop | np.array([not derived.visits[station] for station in stations.tolist()], dtype=bool)
    spare_km = (van.max_km or math.inf) - end.km
    if van.kwh_per_km and not len(problem.charger_kw):
        spare_km = min(spare_km, end.charge_kwh / van.kwh_per_km)
    has_range = has_time & (added_km <= spare_km + SLACK)
    can_leave, can_take = _spare_load(problem, derived, driven, left[stations])
    has_load = has_range & np.where(left[stations] < 0, can_leave[:, None], can_take[:, None])
    return np.asarray(np.sum([met.any(axis=0) for met in (has_time, has_range, has_load)], axis=0))


def _spare_load(problem: Problem, derived: Derived, driven: Drive, left: Ints) -> tuple[Flags, Flags]:
    """For each leg, whether the van could leave one more bike on it, and whether it could take one more."""
    states = driven.states[:-1]
    van, home = problem.vehicles[states[0].vehicle], driven.path[-1].place
    has_bike = np.array([state.load > 0 for state in states])
    has_room = np.array([state.load + state.broken < van.capacity for state in states])
    can_leave = np.logical_and.accumulate(has_bike[::-1])[::-1]
    can_take = np.logical_and.accumulate(has_room[::-1])[::-1] & (problem.rules.end_load == "any")
    if derived.taken[home] < problem.bikes_to_give(home):
        can_leave |= np.logical_and.accumulate(has_room)
    # An idle van could also carry a bike from one of these stations to another.
    has_pair = len(states) == 1 and bool((left > 0).any() and (left < 0).any())
    return can_leave | has_pair, can_take | has_pair
