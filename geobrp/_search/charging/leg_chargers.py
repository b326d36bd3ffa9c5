"""The few chargers worth trying between two places, remembered in a small hash table."""

import math
from typing import Any

from geobrp._base.jit import helper, inline
from geobrp._search.segments.kernels.records import CHARGERS_PER_LEG, NONE, Work

_CHARGERS_WHILE_SEARCHING = 5


@inline
def chargers_for_leg(w: Work, van_index: int, origin: int, destination: int, thorough: bool) -> Any:
    places = w.km.shape[1]
    key = ((van_index * places + origin) * places + destination) * 2 + int(thorough) + 1
    entry = w.leg_chargers[(key * 2654435761 >> 7) & (len(w.leg_chargers) - 1)]
    if entry.key != key:
        entry.key = key
        _choose(w, entry, van_index, origin, destination, thorough)
    return entry


@helper
def _choose(w: Work, entry: Any, van_index: int, origin: int, destination: int, thorough: bool) -> None:
    """Take the nearest to each end, the quickest overall, and then the cheapest that remain."""
    van, first = w.vans[van_index], w.state.first_charger
    matrix = van.matrix
    entry.count = 0
    for turn in range(CHARGERS_PER_LEG if thorough else _CHARGERS_WHILE_SEARCHING):
        chosen, least = NONE, math.inf
        for charger in range(w.refill_minutes.shape[1]):
            pace = w.refill_minutes[van_index, charger]
            place = first + charger
            km_in, km_out = w.km[matrix, origin, place], w.km[matrix, place, destination]
            refill = pace * van.range_km / 2
            if turn < 2:
                score = (km_in if turn == 0 else km_out) + 1e-9 * (km_in + km_out + refill)
            elif turn == 2:
                score = w.minutes[matrix, origin, place] + w.minutes[matrix, place, destination] + refill
            else:
                score = (km_in + km_out) * (van.cost_per_km + 1e-9) + refill * van.cost_per_minute
            if not score < least:
                continue
            is_new = True
            for k in range(entry.count):
                other = entry.chargers[k]
                if other == charger or (
                    not thorough
                    and w.km[matrix, origin, first + other] <= km_in
                    and w.km[matrix, first + other, destination] <= km_out
                    and w.refill_minutes[van_index, other] <= pace
                ):
                    is_new = False
            if is_new:
                chosen, least = charger, score
        if chosen != NONE:
            entry.chargers[entry.count] = chosen
            entry.count += 1
