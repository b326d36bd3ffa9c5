"""What charging adds to a route."""

import math

from geobrp._base.jit import helper, inline
from geobrp._search.charging.placing import place_chargers
from geobrp._search.charging.records import Chargers, Placing, Terms
from geobrp._search.segments.kernels.pricing import NO_CHARGING, Charging
from geobrp._search.segments.kernels.records import OVERRUN_STEPS, PATH, Indices, Work


@helper
def charge_path(
    w: Work, van_index: int, stops: int, km: float, minutes: float, bikes: int, ceiling: float
) -> tuple[Charging, int]:
    """The best charging for the PATH list and its number of charges, which is negative if none adds under `ceiling`."""
    state, van = w.state, w.vans[van_index]
    most_minutes, most_km = state.shift_minutes - minutes, van.max_km - km
    free_minutes = most_minutes - bikes * state.minutes_per_bike
    step_minutes, step_price = state.minutes_per_bike, state.penalty - state.strain_price * state.shifts_per_bike
    if state.may_overrun:
        most_minutes, most_km = math.inf, most_km if most_km >= 0 else math.inf
        step_minutes, step_price = state.shift_minutes / OVERRUN_STEPS, state.penalty * state.bikes_per_overrun
    minute_price = state.strain_price * state.shifts_per_minute
    terms = Terms(van.start_kwh, most_minutes, most_km, minute_price, ceiling, free_minutes, step_minutes, step_price)
    placing = _placing(w.chargers, van_index, w.lists[PATH], stops + 2, terms)
    state.steps += placing.steps
    if placing.cost == math.inf:
        return NO_CHARGING, -1
    return (placing.cost, placing.minutes, placing.km), placing.charges


@inline
def _placing(chargers: Chargers | None, van_index: int, path: Indices, length: int, terms: Terms) -> Placing:
    # numba settles a test for None on an argument before it compiles the rest.
    if chargers is None:
        return Placing(0.0, 0.0, 0.0, 0.0, 0, 0)
    return place_chargers(chargers, van_index, path, length, terms, False)
