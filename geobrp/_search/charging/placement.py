"""The best chargers for a given order of stops, by labelling.

A label is one way to have charged so far. It records the km mark, along the route without detours, at
which its battery would be empty, so labels need no update from one leg to the next.
"""

import math
from typing import Any

from geobrp._base.jit import helper, inline
from geobrp._search.charging.leg_chargers import chargers_for_leg
from geobrp._search.segments.kernels.records import FRONT, NONE, PATH, TOLERANCE, Work

# Minutes that charging may add before bikes are lost, and before the shift ends; km that it may add.
Room = tuple[float, float, float]


@helper
def place_chargers(w: Work, van_index: int, legs: int, room: Room, ceiling: float, thorough: bool) -> int:
    """The last label of the best charging for the places in the PATH list, or NONE.

    Anything that adds `ceiling` or more is passed over. Unless `thorough`, only the best way to reach each
    charger on each leg is followed up, which is exact when neither the shift nor max_km binds.
    """
    state, van, labels = w.state, w.vans[van_index], w.labels
    w.marks[0] = 0.0
    for leg in range(legs):
        w.marks[leg + 1] = w.marks[leg] + w.km[van.matrix, w.lists[PATH, leg], w.lists[PATH, leg + 1]]
    finish_km = max(w.marks[legs], w.marks[legs - 1] + van.reserve_km) - TOLERANCE
    start = labels[0]
    start.cost, start.minutes, start.km, start.charges = 0.0, 0.0, 0.0, 0
    start.empty_at_km, start.parent = van.start_km, NONE
    if van.start_km >= finish_km:
        return 0
    state.labels, state.front, w.lists[FRONT, 0] = 1, 1, 0
    state.best_label, state.best_label_score = NONE, ceiling

    for leg in range(legs):
        origin, destination = w.lists[PATH, leg], w.lists[PATH, leg + 1]
        arrivals, first_new = state.front, state.labels
        if origin != destination:
            _charge_on_leg(w, van_index, leg, leg == legs - 1, finish_km, room, thorough)
        # Keep the labels that reach the next station with the reserve and may still beat the best.
        state.front = 0
        for k in range(arrivals + state.labels - first_new):
            index = w.lists[FRONT, k] if k < arrivals else first_new + k - arrivals
            label = labels[index]
            left_km = label.empty_at_km - w.marks[leg + 1]
            if left_km < van.reserve_km - TOLERANCE or label.empty_at_km >= finish_km:
                continue
            refill = max(van.range_km - left_km, finish_km - label.empty_at_km) * van.least_minutes_per_km
            cost = label.cost + refill * van.cost_per_minute
            if _score(state, room, cost, label.minutes + refill, label.km) < state.best_label_score:
                _add_to_front(w, van, index, k >= arrivals, thorough)
        state.steps += 2 + arrivals
        if state.front == 0:
            break
    return state.best_label


@inline
def _charge_on_leg(
    w: Work, van_index: int, leg: int, is_last: bool, finish_km: float, room: Room, thorough: bool
) -> None:
    """Add a label for each useful way to charge on this leg: at one charger, or hopping to a second."""
    state, van = w.state, w.vans[van_index]
    matrix, first = van.matrix, state.first_charger
    origin, destination = w.lists[PATH, leg], w.lists[PATH, leg + 1]
    leg_km, leg_minutes = w.marks[leg + 1] - w.marks[leg], w.minutes[matrix, origin, destination]
    options = chargers_for_leg(w, van_index, origin, destination, thorough)
    for option in range(options.count):
        entry = options.chargers[option]
        km_in, pace = w.km[matrix, origin, first + entry], w.refill_minutes[van_index, entry]
        minutes_in = w.minutes[matrix, origin, first + entry]
        first_parent, end_parent = 0, state.front
        if not thorough:
            first_parent = _best_arrival(w, van, w.marks[leg] + km_in, pace, room)
            end_parent = min(first_parent + 1, state.front)
        for k in range(first_parent, end_parent):
            parent = w.labels[w.lists[FRONT, k]]
            left_km = parent.empty_at_km - w.marks[leg]
            if left_km < km_in - TOLERANCE:
                continue
            refill = (van.range_km - left_km + km_in) * pace
            for other in range(options.count):
                last = options.chargers[other]
                if last != entry and not thorough:
                    is_in_reach = w.km[matrix, origin, first + last] <= left_km
                    if is_in_reach and w.refill_minutes[van_index, last] <= pace:
                        continue
                km_out, hop = w.km[matrix, first + last, destination], w.hops[van_index, entry, last]
                if van.range_km - km_out < (0.0 if is_last else van.reserve_km) - TOLERANCE:
                    continue
                detour_km = km_in + km_out - leg_km
                cost = parent.cost + detour_km * van.cost_per_km + refill * van.cost_per_minute + hop.cost
                detour_minutes = minutes_in + w.minutes[matrix, first + last, destination] - leg_minutes
                minutes = parent.minutes + detour_minutes + refill + hop.minutes
                km = parent.km + detour_km + hop.km
                score = _score(state, room, cost, minutes, km)
                if not score < state.best_label_score or state.labels == len(w.labels):
                    continue
                label = w.labels[state.labels]
                label.cost, label.minutes, label.km = cost, minutes, km
                label.empty_at_km = w.marks[leg + 1] + van.range_km - km_out
                label.parent, label.charges = w.lists[FRONT, k], parent.charges + 1
                label.leg, label.entry, label.exit = leg, entry, last
                if is_last or label.empty_at_km >= finish_km:
                    state.best_label, state.best_label_score = state.labels, score
                state.labels += 1


@inline
def _best_arrival(w: Work, van: Any, charger_mark_km: float, pace: float, room: Room) -> int:
    """The place in the front of the label that is best off once filled up here; past the end if none."""
    best, least = w.state.front, math.inf
    for k in range(w.state.front):
        label = w.labels[w.lists[FRONT, k]]
        left_km = label.empty_at_km - charger_mark_km
        if left_km >= -TOLERANCE:
            refill = (van.range_km - left_km) * pace
            score = _score(w.state, room, label.cost + refill * van.cost_per_minute, label.minutes + refill, 0.0)
            if score < least:
                best, least = k, score
    return best


@inline
def _score(state: Any, room: Room, cost: float, minutes: float, km: float) -> float:
    free_minutes, most_minutes, most_km = room
    if minutes > most_minutes + TOLERANCE or km > most_km + TOLERANCE:
        return math.inf
    score = cost + minutes * (1e-9 + state.strain_price * state.shifts_per_minute)
    if minutes > free_minutes + TOLERANCE and state.minutes_per_bike > 0:
        score += state.penalty * math.ceil((minutes - max(free_minutes, 0.0)) / state.minutes_per_bike)
    return score


@inline
def _add_to_front(w: Work, van: Any, index: int, is_new: bool, thorough: bool) -> None:
    state, label = w.state, w.labels[index]
    if is_new:
        for k in range(state.front):
            if _dominates(state, van, w.labels[w.lists[FRONT, k]], label, thorough):
                return
        kept = 0
        for k in range(state.front):
            if not _dominates(state, van, label, w.labels[w.lists[FRONT, k]], thorough):
                w.lists[FRONT, kept] = w.lists[FRONT, k]
                kept += 1
        state.front = kept
    if state.front < w.lists.shape[1]:
        w.lists[FRONT, state.front] = index
        state.front += 1


@inline
def _dominates(state: Any, van: Any, one: Any, other: Any, thorough: bool) -> bool:
    # Both must charge again, and the fuller battery will then save at least this much time.
    saved_minutes = (one.empty_at_km - other.empty_at_km) * van.least_minutes_per_km
    return (
        one.empty_at_km >= other.empty_at_km
        and one.cost - saved_minutes * van.cost_per_minute <= other.cost
        and (state.shift_minutes == math.inf or one.minutes - saved_minutes <= other.minutes)
        and (not thorough or van.max_km == math.inf or one.km <= other.km)
    )


@inline
def room_for_charging(state: Any, van: Any, km: float, minutes: float, moved: int) -> Room:
    most_minutes = state.shift_minutes - minutes
    return most_minutes - moved * state.minutes_per_bike, most_minutes, van.max_km - km
