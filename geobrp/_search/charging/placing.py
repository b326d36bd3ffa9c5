"""The best chargers for a given order of stops, by labelling.

Leg by leg, each way to have charged so far may turn off to a charger, and hop from there to others. The quick pass
follows only the best way into each of a few chargers. The thorough pass follows every way that no other beats, which
gives the optimum with up to 14 chargers.
"""

import math

import numpy as np
from numpy.typing import NDArray

from geobrp._base.jit import helper, inline, kernel
from geobrp._search.charging.labels import (
    TIE_BREAK,
    dominates,
    leaving_mark,
    may_win,
    pay_up_to,
    score_of,
    visit_charger,
)
from geobrp._search.charging.records import NONE, TOLERANCE, Chargers, Placing, Terms
from geobrp._search.charging.shortlists import shortlist_for
from geobrp._search.reference import by_reference

# About a twentieth of a second. A thorough pass that needs more keeps the best that it has.
_MOST_COMPARISONS = 5_000_000


@inline
def place_chargers(
    chargers: Chargers, van: int, path: NDArray[np.integer], length: int, terms: Terms, thorough: bool
) -> Placing:
    """For compiled code. `path[:length]` has both ends and no chargers. Those chosen are left in `chargers.chosen`."""
    for k in range(length):
        chargers.path[k] = path[k]
    return place_on_own_path(chargers, int(van), int(length), terms, bool(thorough))


@kernel
def place_on_own_path(chargers: Chargers, van_index: int, length: int, terms: Terms, thorough: bool) -> Placing:
    c = by_reference(chargers)
    job, van, legs = c.job, c.vans[van_index], length - 1
    last_station = 0
    for k in range(1, length):
        c.marks[k] = c.marks[k - 1] + c.km[van.matrix, c.path[k - 1], c.path[k]]
        if c.path[k] >= job.first_station:
            last_station = k
    start_km = terms.charge_kwh / van.kwh_per_km if van.kwh_per_km else math.inf
    if start_km >= _finish_mark(c, van.reserve_km, 0, last_station, legs):
        return Placing(0.0, 0.0, 0.0, 0.0, 0, 0)

    job.van, job.best, job.best_score, job.labels, job.steps = van_index, NONE, terms.ceiling, 0, 0
    job.most_minutes, job.most_km, job.minute_price = terms.most_minutes, terms.most_km, terms.minute_price + TIE_BREAK
    job.free_minutes = max(terms.free_minutes, 0.0) if terms.step_minutes * terms.step_price > 0 else math.inf
    job.step_minutes, job.step_price = terms.step_minutes, terms.step_price
    if van.least_pace + c.marks[legs] < math.inf:
        # What the quick pass finds lets the thorough one drop most of its labels.
        for turn in range(2 if thorough else 1):
            job.is_thorough = turn == 1
            _label_path(c, start_km, last_station, legs)
    if job.best == NONE:
        return Placing(math.inf, 0.0, 0.0, math.inf, 0, job.steps)

    best = label = c.labels[job.best]
    for k in range(best.charges - 1, -1, -1):
        c.chosen[k].leg, c.chosen[k].place = label.leg, job.first_charger + label.charger
        label = c.labels[label.parent]
    return Placing(job.best_cost, job.best_minutes, best.km, job.best_score, best.charges + 0, job.steps)


@inline
def _finish_mark(c: Chargers, reserve_km: float, leg: int, last_station: int, legs: int) -> float:
    return max(c.marks[legs], c.marks[last_station] + reserve_km if leg < last_station else 0.0) - TOLERANCE


@helper
def _label_path(c: Chargers, start_km: float, last_station: int, legs: int) -> None:
    job, van = c.job, c.vans[c.job.van]
    if job.labels == len(c.labels):
        return
    start = c.labels[job.labels]
    start.cost, start.minutes, start.km, start.charges, start.is_beaten = 0.0, 0.0, 0.0, 0, False
    start.paid_mark, start.full_mark, start.pace = start_km, start_km, 0.0
    c.front[0], job.front, job.comparisons = job.labels, 1, 0
    job.labels += 1
    for leg in range(legs):
        job.leg, job.first_on_leg = leg, job.labels
        job.finish_mark = _finish_mark(c, van.reserve_km, leg, last_station, legs)
        job.steps += 2 + job.front
        if c.path[leg] != c.path[leg + 1]:
            _charge_on_leg(c)
        _finish_leg(c)
        if job.front == 0 or (job.is_thorough and job.comparisons > _MOST_COMPARISONS):
            return


@inline
def _charge_on_leg(c: Chargers) -> None:
    job, van = c.job, c.vans[c.job.van]
    origin, first = c.path[job.leg], job.first_charger
    shortlist = shortlist_for(c, origin, c.path[job.leg + 1])
    for option in range(shortlist.count):
        charger = shortlist.chargers[option]
        low, high = 0, job.front
        if job.front > 1 and not job.is_thorough:
            low = _best_arrival(c, c.marks[job.leg] + c.km[van.matrix, origin, first + charger], charger)
            high = low + 1
        for k in range(low, high):
            visit_charger(c, c.front[k], origin, charger)

    # The labels that the hops add join the end of the queue, so chains grow to any length.
    index = job.first_on_leg
    while index < job.labels and not (job.is_thorough and job.comparisons > _MOST_COMPARISONS):
        label = c.labels[index]
        if not label.is_beaten and may_win(job, van, label, 0.0):
            for option in range(shortlist.count):
                target = shortlist.chargers[option]
                was_in_reach = c.km[van.matrix, origin, first + target] <= label.leg_range_km
                if was_in_reach and c.pace[job.van, target] <= label.pace and not job.is_thorough:
                    continue
                for kind in range(2):
                    if c.toward[job.van, label.charger, target, kind] != NONE:
                        visit_charger(c, index, first + label.charger, c.toward[job.van, label.charger, target, kind])
        index += 1


@inline
def _best_arrival(c: Chargers, charger_mark: float, charger: int) -> int:
    """The place in the front of the label that is best off once it has charged here."""
    job, van, pace = c.job, c.vans[c.job.van], c.pace[c.job.van, charger]
    charged_mark = charger_mark + van.range_km if job.fills_up else min(charger_mark + van.range_km, job.finish_mark)
    best, least = 0, math.inf
    for k in range(job.front):
        label = c.labels[c.front[k]]
        mark = leaving_mark(job, label, charger_mark, pace)
        if mark < math.inf:
            score = score_of(job, van, label, (mark - label.paid_mark) * label.pace + (charged_mark - mark) * pace)
            if score < least:
                best, least = k, score
    return best


@inline
def _finish_leg(c: Chargers) -> None:
    """The new front: labels that get to the end of the leg, may still win, and are beaten by no other."""
    job, van, end_mark = c.job, c.vans[c.job.van], c.marks[c.job.leg + 1]
    least_mark = end_mark + (van.reserve_km if c.path[job.leg + 1] >= job.first_station else 0.0)
    arrivals, job.front = job.front, 0
    for k in range(arrivals + job.labels - job.first_on_leg):
        index = int(c.front[k]) if k < arrivals else job.first_on_leg + k - arrivals
        label = c.labels[index]
        if label.is_beaten or label.full_mark < least_mark - TOLERANCE:
            continue
        pay_up_to(van, label, min(least_mark, label.full_mark))
        room_km = van.range_km - (label.paid_mark - end_mark)
        if not may_win(job, van, label, room_km if job.fills_up else 0.0):
            continue
        if k >= arrivals and not _makes_room(c, index):
            continue
        if job.front < len(c.front):
            c.front[job.front] = index
            job.front += 1


@inline
def _makes_room(c: Chargers, index: int) -> bool:
    """Clear the front of the labels that this one beats. False if one of them beats it."""
    job, van, label = c.job, c.vans[c.job.van], c.labels[index]
    for k in range(job.front):
        if dominates(job, van, c.labels[c.front[k]], label):
            return False
    kept = 0
    for k in range(job.front):
        if not dominates(job, van, label, c.labels[c.front[k]]):
            c.front[kept] = c.front[k]
            kept += 1
    job.front = kept
    return True
