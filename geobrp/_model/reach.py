"""What each van type can serve at all, and the reason where it cannot.

Only necessary conditions are used, so every reason given here is a proof.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geobrp._base.arrays import Flags, Floats
from geobrp._model.bounds import SLACK, least_trips
from geobrp._model.problem import OffRoad, Problem
from geobrp._model.supply import Imbalance, imbalance


@dataclass(frozen=True)
class Reach:
    """Arrays indexed [vehicle, place], over the depots and the stations. Each type starts from its own depot."""

    problem: Problem
    has_way: Flags  # a legal road there and back
    in_range: Flags  # of the battery and of max_km
    in_time: Flags
    fits: Flags  # the demand fits in the van, where one visit must do it all
    available: Flags  # [vehicle, 1]: the count is not 0
    least_km: Floats
    least_minutes: Floats
    charges: Flags  # no trip there does without a charger

    @cached_property
    def allowed(self) -> Flags:
        return self.has_way & self.in_range & self.in_time & self.fits & self.available

    @property
    def servable(self) -> Flags:
        """For each place, whether any van may serve it."""
        return np.asarray(self.allowed.any(axis=0))

    @cached_property
    def imbalance(self) -> Imbalance:
        return imbalance(self.problem, self.servable)

    def reason(self, station: int) -> str | None:
        """Why no van can serve this station, or None if one can."""
        problem, vans = self.problem, self.problem.vehicles
        if not self.available.any():
            return "no van: every vehicle has count = 0"
        where = self._zone_in_the_way(station)
        remaining = self.available[:, 0] & self.has_way[:, station]
        if not remaining.any():
            if where:
                return f"needs an electric van: it is {where}"
            return "out of range: no road that the vans may use leads there and back"
        opening = f"it is {where}, and " if where else ""
        if not (remaining & self.in_range[:, station]).any():
            return f"out of range: {opening}{self._too_far(station, remaining)}"
        remaining &= self.in_range[:, station]
        if not (remaining & self.in_time[:, station]).any():
            return f"out of range: {self._too_long(station, remaining)}"
        remaining &= self.in_time[:, station]
        if not (remaining & self.fits[:, station]).any():
            largest = max(van.capacity for van, able in zip(vans, remaining, strict=True) if able)
            van = "electric van" if where else "van that can reach it"
            return (
                f"too many bikes for one visit: {opening}its {abs(problem.demand[station])} bikes are beyond "
                f"the capacity of the largest {van} ({largest}); set rules.split_visits = true"
            )
        return None

    def _zone_in_the_way(self, station: int) -> str:
        problem = self.problem
        kept_out = [
            van
            for van, has_way in zip(problem.vehicles, self.has_way[:, station], strict=True)
            if van.count != 0 and not has_way and not van.may_enter_zones
        ]
        if kept_out and problem.in_zone[station]:
            return "in a zone"
        if any(problem.in_zone[problem.home(van)] for van in kept_out):
            return "served from a depot that lies in a zone"
        return "reached only through a zone" if any(not van.has_size for van in kept_out) else ""

    def _too_far(self, station: int, able: Flags) -> str:
        index = min(np.flatnonzero(able), key=lambda index: self.least_km[index, station])
        km, van = self.least_km[index, station], self.problem.vehicles[index]
        if math.isinf(km):
            return "no van gets there and back on its battery, by any charger"
        detour = " by a charger" if self.charges[index, station] else ""
        return f"the trip there and back{detour} is at least {km:,.1f} km, over max_km ({van.max_km:g})"

    def _too_long(self, station: int, able: Flags) -> str:
        shifts = [self.problem.shift_minutes(van) for van in self.problem.vehicles]
        index = min(np.flatnonzero(able), key=lambda index: self.least_minutes[index, station] - shifts[index])
        charging = " with its charging" if self.charges[index, station] else ""
        return (
            f"the trip there and back is longer than the shift ({shifts[index]:g} minutes). It takes at least "
            f"{self.least_minutes[index, station]:,.1f} minutes{charging}"
        )


def off_road_reason(station: OffRoad) -> str:
    if station.cut_off:
        return "out of range: unreachable, as no road joins it to the depot"
    if math.isinf(station.road_m):
        return "too far from a road"
    return f"too far from a road: the nearest one that a van can use is {station.road_m:,.0f} m away"


def fewest_unserved(reach: Reach) -> int:
    """A lower bound on unserved bikes, among the stations that some van can serve."""
    return abs(reach.imbalance.bikes)


def find_reach(problem: Problem) -> Reach:
    rules, size = problem.rules, problem.first_charger
    is_one_visit = problem.must_serve & (not rules.split_visits)
    least_bikes = np.where(is_one_visit, np.abs(problem.demand), np.minimum(np.abs(problem.demand), 1))
    work_minutes = (
        np.array([problem.stop_minutes(place) for place in range(size)]) + rules.minutes_per_bike * least_bikes
    )
    rows = []
    for van in problem.vehicles:
        km, home, trips = problem.km[problem.matrix(van)], problem.home(van), least_trips(problem, van)
        has_way = np.isfinite(km[home, :size] + km[:size, home]) & (van.may_enter_zones | ~problem.in_zone)
        has_way[home] = True
        in_range = np.isfinite(trips.km) & (trips.km <= (van.max_km or math.inf) + SLACK)
        minutes = trips.minutes + work_minutes
        in_time = minutes <= problem.shift_minutes(van) + SLACK
        fits = least_bikes <= van.capacity
        rows.append((has_way, in_range, in_time, fits, [van.count != 0], trips.km, minutes, trips.charges))
    return Reach(problem, *(np.array(column) for column in zip(*rows, strict=True)))
