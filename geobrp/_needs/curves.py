"""Expected lost trips at each start level, after Raviv and Kolka, IIE Transactions 45 (2013).

A station is a birth-and-death chain: a rental takes it one bike down and a return one up, unless it is empty or
full, and then the trip is lost. Going backwards through the day gives every start level at once.
"""

import math

import numpy as np

from geobrp._base.arrays import Floats, Ints
from geobrp._base.jit import helper, kernel
from geobrp._model.riders import DAY_MINUTES, Rates

_MOST_RIDERS_IN_A_STEP = 200.0  # so that the chance of none, exp(-200), is still a float
_NEGLIGIBLE_CHANCE = 1e-14


def lost_trip_curves(rates: Rates, room: Ints, top: Ints, start_minute: int, hours: float) -> list[Floats]:
    """For each station, at 0 to `top` bikes. Returns are lost from `room` bikes up; `top` is more if it overflows."""
    end_minute = start_minute + hours * 60
    changes = (rates.starts + DAY_MINUTES * np.arange(end_minute // DAY_MINUTES + 1)[:, None]).ravel()
    edges = np.r_[start_minute, changes[(changes > start_minute) & (changes < end_minute)], end_minute]
    periods = np.searchsorted(rates.starts, edges[:-1] % DAY_MINUTES, side="right") - 1
    rentals, returns = (
        np.ascontiguousarray(per_hour[:, periods] * np.diff(edges) / 60) for per_hour in (rates.rentals, rates.returns)
    )
    curves = [np.zeros(levels) for levels in top + 1]
    scratch = np.empty(top.max() + 1)
    for station, curve in enumerate(curves):
        _fill_curve(curve, scratch, int(room[station]), rentals[station], returns[station])
    return curves


@kernel
def _fill_curve(lost: Floats, scratch: Floats, room: int, rentals: Floats, returns: Floats) -> None:
    for period in range(len(rentals) - 1, -1, -1):
        riders = rentals[period] + returns[period]
        steps = math.ceil(riders / _MOST_RIDERS_IN_A_STEP)
        for _ in range(steps):
            _step_back(lost, scratch, room, riders / steps, rentals[period] / riders)


@helper
def _step_back(lost: Floats, after_riders: Floats, room: int, mean_riders: float, rental_share: float) -> None:
    """Average over 0, 1, 2... riders coming in the step, each count with its Poisson chance."""
    chance, riders = math.exp(-mean_riders), 0
    for level in range(len(lost)):
        after_riders[level] = lost[level]
        lost[level] *= chance
    while riders < mean_riders or chance > _NEGLIGIBLE_CHANCE:
        riders += 1
        chance *= mean_riders / riders
        after_rental = after_riders[0] + 1
        for level in range(len(lost)):
            here = after_riders[level]
            after_return = after_riders[level + 1] if level < room else here + 1
            after_riders[level] = rental_share * after_rental + (1 - rental_share) * after_return
            lost[level] += chance * after_riders[level]
            after_rental = here
