"""The price of time while a fleet is short of it. `kernels/pricing.py` has the ramp that this steers."""

import math

import numpy as np

from geobrp._base.arrays import Floats, Ints
from geobrp._search.segments.kernels.anneal import rebuild
from geobrp._search.segments.kernels.records import Work
from geobrp._search.segments.tuning import TUNING


def steer_ramp(work: Work, cooled: float) -> None:
    """The ramp grows steeper over a cooling, and at its end gives way to the limit itself."""
    state, (widest, narrowest) = work.state, TUNING.ramp_shares
    share = widest * (narrowest / widest) ** (int(cooled * TUNING.ramp_steps) / TUNING.ramp_steps)
    is_new = share != state.ramp_share
    if is_new:
        state.shifts_per_bike = 1 / _bikes_per_shift(work)
        state.ramp_share = share
    stops_per_route = work.routes["stops"].sum() / max(1, np.count_nonzero(work.routes["stops"]))
    weight = min(1.0, (1 - cooled) * stops_per_route / TUNING.ramp_fade_stops)
    state.strain_price = weight * state.penalty / state.shifts_per_bike
    state.judges_time_first = weight == 1
    if is_new:
        rebuild(work)


def shares_of_limit(work: Work, unhandled: Ints) -> Floats:
    """Of the shift or of max_km, that each route takes if it leaves so many of its bikes."""
    routes, state = work.routes, work.state
    ends, vans = work.nodes[routes["end"]], work.vans[routes["van"]]
    minutes = ends["minutes"] + routes["charging_minutes"] + (ends["bikes"] - unhandled) * state.minutes_per_bike
    return np.maximum(minutes * state.shifts_per_minute, ends["km"] * vans["limits_per_km"])


def _bikes_per_shift(work: Work) -> float:
    """The price of time at the limit. It seeks the level at which the routes just fill their shifts."""
    state, routes = work.state, work.routes
    ends, is_busy = work.nodes[routes["end"]], routes["stops"] > 0
    mean_bikes = max(1, int((ends["bikes"] - routes["lost"]).sum())) / max(1, int(is_busy.sum()))
    least, first, most = (mean_bikes * price for price in TUNING.time_prices)
    if not (state.ramp_share and is_busy.any()):
        return first
    ramps_over = (shares_of_limit(work, ends["head_unmet"])[is_busy] - 1) / state.ramp_share
    step = TUNING.time_price_step * np.clip(ramps_over - TUNING.wanted_overhang, -1, 1).mean()
    return min(max(math.exp(step) / state.shifts_per_bike, least), most)
