"""What a route is worth to the search: its cost, plus a penalty for lost bikes and overruns, and a price on time."""

import math

from geobrp._base.jit import inline
from geobrp._search.segments.kernels.records import OVERRUN_STEPS, TOLERANCE, Node, Route, State, Van

# A squeeze only prices time in the last part of a shift, so a van with hours to spare takes any bike it can.
RELAXED_SHARE = 0.85
_MOST_USED = 3.0  # of a limit. A route that overruns by more is no step towards one that fits.
_ROUNDING = 1e-13

Charging = tuple[float, float, float]  # what charging adds to a route: cost, minutes, km
Outcome = tuple[float, int, int, float]  # cost without the fixed part, lost bikes, overrun, strain
NO_CHARGING = (0.0, 0.0, 0.0)
ILLEGAL = (math.inf, 0, 0, 0.0)


@inline
def outcome_of(
    state: State, van: Van, km: float, minutes: float, bikes: int, unmet: int, charging: Charging
) -> Outcome:
    """Bikes that there is no time left to handle are lost, like those that do not fit, unless routes may overrun."""
    if not state.has_limits:
        return km * van.cost_per_km + charging[0], unmet, 0, state.route_strain if km > 0 else 0.0
    all_km, moved = km + charging[2], bikes - unmet
    if not state.may_overrun:
        spare_minutes = state.shift_minutes - minutes - charging[1] + TOLERANCE
        if spare_minutes < 0 or all_km > van.max_km + TOLERANCE:
            return ILLEGAL
        if moved * state.minutes_per_bike > spare_minutes:
            moved = int(spare_minutes / state.minutes_per_bike)
            if state.start_empty and state.end_empty:
                moved -= moved % 2
    all_minutes = minutes + charging[1] + handled(state, bikes, moved) * state.minutes_per_bike
    used = max(all_minutes * state.shifts_per_minute, all_km * van.limits_per_km)
    overrun = 0
    if state.may_overrun and used > 1 + _ROUNDING:
        if used > _MOST_USED:
            return ILLEGAL
        overrun = math.ceil((used - 1) * OVERRUN_STEPS)
    if state.ramp_share:
        strain = _ramp_strain(state, van, all_km, all_minutes, bikes - unmet - moved)
    elif state.packs_routes:
        # Concave, strain makes work flow from light routes to full ones, until a van and its fixed cost are spared.
        strain = van.fixed_cost * (1 - max(0.0, 1 - used) ** 2) + (state.route_strain if km > 0 else 0.0)
    else:
        strain = max(0.0, used - RELAXED_SHARE)
    return km * van.cost_per_km + charging[0], bikes - moved, overrun, strain


@inline
def _ramp_strain(state: State, van: Van, km: float, minutes: float, cut_off: int) -> float:
    """A price of time that climbs smoothly through the limit, in place of the bikes `cut_off` by the end of the shift.

    Up against a wall, full vans could only trade work that takes equally long.
    """
    wanted = max((minutes + cut_off * state.minutes_per_bike) * state.shifts_per_minute, km * van.limits_per_km)
    climbed = max(0.0, wanted - 1 + state.ramp_share)
    return climbed * climbed / (2 * state.ramp_share) - cut_off * state.shifts_per_bike


@inline
def handled(state: State, bikes: int, moved: int) -> int:
    """The bikes that take time. Where routes may overrun, all do, or an overload would be a way to save time."""
    return bikes if state.may_overrun else moved


@inline
def value_of(state: State, fixed: float, outcome: Outcome) -> float:
    cost, lost, overrun, strain = outcome
    penalties = state.penalty * (lost + state.bikes_per_overrun * overrun)
    return state.fixed_weight * fixed + cost + penalties + state.strain_price * strain


@inline
def stored_value(state: State, record: Route | State) -> float:
    """The value of a route or, given the state record, of the whole plan."""
    return value_of(state, record.fixed, (record.cost, record.lost, record.overrun, record.strain))


@inline
def grows_too_long(state: State, van: Van, route: Route, stops: int) -> bool:
    return stops > state.most_stops and stops > route.stops and van.is_plentiful


@inline
def likely_charging(van: Van, route: Route, end: Node, km: float) -> Charging:
    """A quick guess at the charging of `route`, which ends in node `end`, if it became `km` long."""
    if km <= van.start_km - van.reserve_km:
        return 0.0, 0.0, 0.0
    if route.charges > 0:
        return route.charging_cost, route.charging_minutes, route.charging_km
    if km <= van.start_km and (route.stops == 0 or km - end.leg_km <= van.start_km - van.reserve_km):
        return 0.0, 0.0, 0.0
    minutes = (max(van.range_km, km) - van.start_km) * van.least_minutes_per_km
    return minutes * van.cost_per_minute, minutes, 0.0
