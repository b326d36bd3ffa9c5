"""The few chargers worth trying between two places, remembered in a small hash table."""

import math

from geobrp._base.jit import helper, inline
from geobrp._search.charging.records import CHARGERS_PER_LEG, NONE, Chargers, Shortlist

_CHARGERS_WHILE_SEARCHING = 5
# The shares of a battery by which chargers are judged: a large charge, and a top-up where vans need not fill up.
_LARGE_CHARGE = 1 / 2
_TOP_UP = 1 / 12


@inline
def shortlist_for(c: Chargers, origin: int, destination: int) -> Shortlist:
    places = c.km.shape[1]
    key = ((c.job.van * places + origin) * places + destination) * 2 + int(c.job.is_thorough) + 1
    shortlist = c.shortlists[(key * 2654435761 >> 7) & (len(c.shortlists) - 1)]
    if shortlist.key != key:
        shortlist.key = key
        _choose(c, shortlist, origin, destination)
    return shortlist


@helper
def _choose(c: Chargers, shortlist: Shortlist, origin: int, destination: int) -> None:
    """Take the nearest to each end, and then the quickest and the cheapest that remain, in turns."""
    job, van = c.job, c.vans[c.job.van]
    matrix, first = van.matrix, job.first_charger
    shortlist.count = 0
    for turn in range(CHARGERS_PER_LEG if job.is_thorough else _CHARGERS_WHILE_SEARCHING):
        share = _LARGE_CHARGE if job.fills_up or turn % 3 == 2 else _TOP_UP
        goes_by_time = turn == 2 or (turn % 2 == 1 and not job.fills_up)
        chosen, least = NONE, math.inf
        for charger in range(c.pace.shape[1]):
            pace, place = c.pace[job.van, charger], first + charger
            km_in, km_out = c.km[matrix, origin, place], c.km[matrix, place, destination]
            plugged = pace * van.range_km * share
            minutes = c.minutes[matrix, origin, place] + c.minutes[matrix, place, destination] + plugged
            if turn < 2:
                score = (km_in if turn == 0 else km_out) + 1e-9 * minutes
            elif goes_by_time:
                score = minutes
            else:
                score = (km_in + km_out) * van.cost_per_km + plugged * van.cost_per_minute
                score += minutes * (van.wage_per_minute + 1e-9)
            if not score < least:
                continue
            is_new = True
            for k in range(shortlist.count):
                other = shortlist.chargers[k]
                if other == charger or (
                    not job.is_thorough
                    and c.km[matrix, origin, first + other] <= km_in
                    and c.km[matrix, first + other, destination] <= km_out
                    and c.pace[job.van, other] <= pace
                ):
                    is_new = False
            if is_new:
                chosen, least = charger, score
        if chosen != NONE:
            shortlist.chargers[shortlist.count] = chosen
            shortlist.count += 1
