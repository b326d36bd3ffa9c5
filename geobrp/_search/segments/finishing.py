"""From an order of visits to a tour: whole stops, chargers and quantities."""

import math
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from geobrp._model.problem import DEPOT, Call, Tour
from geobrp._search.charging.best import best_charging
from geobrp._search.charging.records import Chargers, Terms
from geobrp._search.quantities import best_quantities
from geobrp._search.segments.kernels.records import TOLERANCE
from geobrp._search.segments.plans import Halt, Rounds
from geobrp._search.segments.tables import Tables

# What a whole plan may spend on trying to merge stops, counted in stops looked at: about a quarter of a second.
_MERGING_EFFORT = 150_000
_STOPS_PER_CHARGING_STEP = 0.1


class Charging(NamedTuple):
    chargers_by_leg: dict[int, list[int]]
    km: float  # without the detours
    score: float
    spare_minutes: float  # left for handling bikes


def finish_plan(tables: Tables, chargers: Chargers | None, rounds: Rounds) -> list[Tour]:
    halts = sum(len(one.halts) for one in rounds)
    tours = (
        Finisher(tables, chargers, one.van, _MERGING_EFFORT * len(one.halts) / halts).tour(one.halts) for one in rounds
    )
    return [tour for tour in tours if tour is not None]


class Finisher:
    """For one route."""

    def __init__(self, tables: Tables, chargers: Chargers | None, van_index: int, effort: float = math.inf) -> None:
        self.tables, self.chargers, self.van_index, self.effort = tables, chargers, van_index, effort
        self.van, self.rules = tables.blank.vans[van_index], tables.problem.rules

    def tour(self, halts: list[Halt]) -> Tour | None:
        """None if it would move nothing."""
        rules, halts, cut = self.rules, self._without_needless_returns(_joined(halts)), 1.0
        while halts := _joined(halts):
            loadable = self._loadable_bikes(halts)
            charging = self._charging(halts, loadable)
            if charging is None:
                # Leaving out a stop can lengthen a route, as fastest paths are not always the shortest.
                halts, cut = halts[: -math.floor(cut)], cut * 1.3
                continue
            most_bikes = math.inf
            if loadable * rules.minutes_per_bike > charging.spare_minutes + TOLERANCE:
                most_bikes = int((max(charging.spare_minutes, 0) + TOLERANCE) / rules.minutes_per_bike)
            start_load, moved = best_quantities(_amounts(halts), int(self.van.capacity), rules, most_bikes)
            if all(moved) or self.tables.problem.visit_all:
                calls = [Call(place, bikes) for (place, _), bikes in zip(halts, moved, strict=True)]
                for leg, places in sorted(charging.chargers_by_leg.items(), reverse=True):
                    calls[leg:leg] = map(Call, places)
                return Tour(self.van_index, start_load, calls)
            halts = [halt for halt, bikes in zip(halts, moved, strict=True) if bikes]
        return None

    def _without_needless_returns(self, halts: list[Halt]) -> list[Halt]:
        """A second stop at a station that the van passes anyway is free, so the search has no reason to avoid it."""
        bikes = self._loadable_bikes(halts)
        charging, options = None, _with_two_stops_merged(halts)
        while self.effort > 0 and (fewer := next(options, None)):
            if self._loadable_bikes(fewer) < bikes:
                continue
            charging = charging or self._charging(halts, bikes)
            if (merged := self._charging(fewer, bikes)) and (charging is None or _is_as_good(merged, charging)):
                halts, charging = _joined(fewer), merged
                options = _with_two_stops_merged(halts)
        return halts

    def _loadable_bikes(self, halts: list[Halt]) -> int:
        self.effort -= len(halts)
        return sum(map(abs, best_quantities(_amounts(halts), int(self.van.capacity), self.rules, math.inf)[1]))

    def _charging(self, halts: list[Halt], bikes: int) -> Charging | None:
        """The best chargers for these stops, or None if the route cannot be driven within the rules."""
        problem, van, rules = self.tables.problem, self.van, self.rules
        path = [DEPOT, *(place for place, _ in halts), DEPOT]
        km, minutes = (table[van.matrix, path[:-1], path[1:]].sum() for table in (problem.km, problem.minutes))
        spare_minutes = (rules.shift_minutes or math.inf) - minutes - rules.minutes_per_stop * len(halts)
        if km == math.inf or min(spare_minutes, van.max_km - km) < -10 * TOLERANCE:
            return None
        if self.chargers is None:
            return Charging({}, km, 0.0, spare_minutes)
        terms = Terms(
            charge_kwh=van.start_kwh,
            most_minutes=spare_minutes,
            most_km=van.max_km - km,
            free_minutes=spare_minutes - bikes * rules.minutes_per_bike,
            step_minutes=rules.minutes_per_bike,
            step_price=self.tables.bike_value,
        )
        effort_before = self.chargers.job.effort
        found = best_charging(self.chargers, self.van_index, path, terms)
        self.effort -= (self.chargers.job.effort - effort_before) * _STOPS_PER_CHARGING_STEP
        return found and Charging(found[1], km, found[0].score, spare_minutes - found[0].minutes)


def _amounts(halts: list[Halt]) -> list[int]:
    return [bikes for _, bikes in halts]


def _joined(halts: list[Halt]) -> list[Halt]:
    """Visits in a row to one station make one stop."""
    return [(place, sum(bikes for _, bikes in same)) for place, same in groupby(halts, lambda halt: halt[0])]


def _is_as_good(new: Charging, old: Charging) -> bool:
    is_as_quick = new.spare_minutes >= old.spare_minutes - TOLERANCE
    return is_as_quick and new.km <= old.km + TOLERANCE and new.score <= old.score + TOLERANCE


def _with_two_stops_merged(halts: list[Halt]) -> Iterator[list[Halt]]:
    last_seen: dict[int, int] = {}
    for second, (place, bikes) in enumerate(halts):
        if (first := last_seen.get(place)) is not None:
            before, between, after = halts[:first], halts[first + 1 : second], halts[second + 1 :]
            merged = (place, halts[first][1] + bikes)
            yield [*before, merged, *between, *after]
            yield [*before, *between, merged, *after]
        last_seen[place] = second
