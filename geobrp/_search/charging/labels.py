"""Labels: how one leads to the next, what each is worth, and which can be dropped.

Where vans take only what is needed, the amounts follow the rule for the cheapest fuel on a fixed route (Lin, Gertsch
and Russell, Operations Research Letters 35, 2007): fill up if the next charger is slower, else take just enough.
"""

import math

from geobrp._base.jit import helper, inline
from geobrp._search.charging.records import NONE, TOLERANCE, Battery, Chargers, Job, Label

# Among placings that are otherwise equal, this prefers the quicker one, and the one with fewer stops.
TIE_BREAK = 1e-9


@inline
def score_of(job: Job, van: Battery, label: Label, more_plugged: float) -> float:
    """Infinite if it breaks a limit."""
    minutes = label.minutes + more_plugged
    if minutes > job.most_minutes + TOLERANCE or label.km > job.most_km + TOLERANCE:
        return math.inf
    score = label.cost + more_plugged * van.cost_per_minute + minutes * job.minute_price + TIE_BREAK * label.charges
    if minutes > job.free_minutes + TOLERANCE:
        score += job.step_price * math.ceil((minutes - job.free_minutes) / job.step_minutes)
    return score


@inline
def may_win(job: Job, van: Battery, label: Label, least_charge_km: float) -> bool:
    """Whether it could beat the best by charging again, were the fastest charger right on its way."""
    if label.full_mark >= job.finish_mark and (label.pace <= van.least_pace or label.paid_mark >= job.finish_mark):
        return False
    missing_km = max(job.finish_mark - label.paid_mark, least_charge_km)
    return score_of(job, van, label, missing_km * van.least_pace) < job.best_score


@inline
def pay_up_to(van: Battery, label: Label, mark: float) -> None:
    """Stay longer at the last charger."""
    if mark > label.paid_mark:
        plugged = (mark - label.paid_mark) * label.pace
        label.cost += plugged * van.cost_per_minute
        label.minutes += plugged
        label.paid_mark = mark


@inline
def leaving_mark(job: Job, label: Label, charger_mark: float, pace: float) -> float:
    """How far the label must have paid to go on to a charger of this pace; infinite if that is no use."""
    if label.full_mark < charger_mark - TOLERANCE or (label.full_mark >= job.finish_mark and pace >= label.pace):
        return math.inf
    return label.full_mark if pace > label.pace else max(label.paid_mark, charger_mark)


@helper
def visit_charger(c: Chargers, parent_index: int, here: int, charger: int) -> None:
    """Add the label that goes from the place `here` to a charger, and on to the end of the leg, if it is of use."""
    job, van, parent = c.job, c.vans[c.job.van], c.labels[parent_index]
    matrix, place, pace = van.matrix, job.first_charger + charger, c.pace[job.van, charger]
    destination, end_mark = c.path[job.leg + 1], c.marks[job.leg + 1]
    km_in, km_out = c.km[matrix, here, place], c.km[matrix, place, destination]
    direct_km = c.km[matrix, here, destination]
    mark = leaving_mark(job, parent, end_mark - direct_km + km_in, pace)
    if mark + km_out == math.inf or job.labels == len(c.labels):
        return

    label, detour_km = c.labels[job.labels], km_in + km_out - direct_km
    plugged = (mark - parent.paid_mark) * parent.pace
    driven = c.minutes[matrix, here, place] + c.minutes[matrix, place, destination]
    label.cost = parent.cost + detour_km * van.cost_per_km + plugged * van.cost_per_minute
    label.minutes = parent.minutes + driven - c.minutes[matrix, here, destination] + plugged
    label.km, label.charges, label.pace = parent.km + detour_km, parent.charges + 1, pace
    label.paid_mark, label.full_mark = mark - detour_km, end_mark - km_out + van.range_km
    if job.fills_up:
        pay_up_to(van, label, label.full_mark)

    is_best = False
    if label.full_mark >= job.finish_mark:
        plugged = max(0.0, job.finish_mark + TOLERANCE - label.paid_mark) * pace
        score = score_of(job, van, label, plugged)
        if score < job.best_score:
            is_best, job.best, job.best_score = True, job.labels, score
            job.best_cost, job.best_minutes = label.cost + plugged * van.cost_per_minute, label.minutes + plugged
    if not is_best and not may_win(job, van, label, 0.0):
        return

    rival = int(c.latest[charger])
    if not (job.first_on_leg <= rival < job.labels and c.labels[rival].charger == charger):
        rival = NONE
    label.rival = rival
    while rival != NONE and not is_best:
        other = c.labels[rival]
        if dominates(job, van, other, label):
            return
        other.is_beaten = other.is_beaten or dominates(job, van, label, other)
        rival = other.rival
    is_first_on_leg = parent_index < job.first_on_leg
    label.leg_range_km = parent.full_mark - c.marks[job.leg] if is_first_on_leg else parent.leg_range_km
    label.parent, label.leg, label.charger, label.is_beaten = parent_index, job.leg, charger, False
    c.latest[charger] = job.labels
    job.labels += 1


@helper
def dominates(job: Job, van: Battery, one: Label, other: Label) -> bool:
    """Whether `one` is no worse off, however far `other` chooses to pay."""
    job.comparisons += 1
    top_mark = min(other.full_mark, job.finish_mark)
    if one.full_mark < top_mark - TOLERANCE:
        return False
    # To match the other, `one` stays plugged in for longer. What it has in hand saves time at a later charger.
    paid_mark, plugged = min(one.paid_mark, job.finish_mark), -math.inf
    for mark in (min(other.paid_mark, top_mark), top_mark):
        to_match = (mark - paid_mark) * (one.pace if mark > paid_mark else van.least_pace)
        plugged = max(plugged, to_match - max(0.0, mark - other.paid_mark) * other.pace)
    later = one.minutes + plugged - other.minutes
    dearer = one.cost + plugged * van.cost_per_minute - other.cost + later * job.minute_price
    return (
        dearer + TIE_BREAK * (one.charges - other.charges) <= TIE_BREAK / 2
        and (later <= TOLERANCE or min(job.most_minutes, job.free_minutes) == math.inf)
        and (one.km <= other.km + TOLERANCE or job.most_km == math.inf or not job.is_thorough)
    )
