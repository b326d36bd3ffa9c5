"""What a planner should know about a plan: settings that look unmeant, and what would serve more."""

from collections import defaultdict
from dataclasses import replace

from geobrp._base.errors import counted
from geobrp._model import causes
from geobrp._model.checker import Derived, derive
from geobrp._model.outcome import Outcome
from geobrp._model.problem import Problem
from geobrp._model.reach import Reach
from geobrp._model.record import Route, Unserved

_MORE_TIME = "one more van, or a longer shift"
# By words of a reason. The first that is found counts.
_REMEDIES = {
    causes.OFF_DUTY: "a spare van",
    causes.NO_TIME: _MORE_TIME,
    causes.NO_SPARE_BIKE: "one more van, a longer shift or larger vans",
    causes.NO_SPARE_ROOM: "one more van, a longer shift or larger vans",
    causes.NO_RANGE: "one more van, a larger max_km or a charger",
    causes.NOT_WORTH_IT: "a higher price on what stays unserved",
    causes.NOT_FOUND: "a longer search, or one more van",
    "too far from a road": "a larger travel.max_snap_m, or roads that cover those stations",
    "needs an electric van": "an electric van, or one with a zone_permit",
    "no van:": "a van",
    "longer than the shift": "a longer shift, or a nearer depot",
    "max_km": "a larger max_km, or a nearer depot",
    "battery": "a larger battery, or a charger on the way",
    "no road": "a depot on those stations' roads, or a van that may use the roads there",
}


def setting_warnings(problem: Problem) -> list[str]:
    warnings, rules = [], problem.rules
    if rules.serve == "riders" and rules.unserved_bike_cost is not None:
        warnings.append(
            'serve = "riders" does not go by rules.unserved_bike_cost. riders.lost_trip_cost sets its price.'
        )
    # On a real map, a missing limit is more likely forgotten than meant.
    if problem.distances not in ("roads", "straight"):
        return warnings
    if any(van.count != 0 and not (van.shift_minutes or rules.shift_minutes) for van in problem.vehicles):
        warnings.append("No shift is set, so a route may take any number of hours. Set rules.shift_minutes.")
    if not rules.minutes_per_stop and not rules.minutes_per_bike:
        warnings.append(
            "No handling time is set, so stopping and loading take no time at all. "
            "Set rules.minutes_per_stop and rules.minutes_per_bike."
        )
    return warnings


def imbalance_warnings(reach: Reach) -> list[str]:
    """Why no plan serves every bike. Riders' best levels seldom add up to the bikes there are, and need not."""
    short = reach.imbalance
    if not short.bikes or reach.problem.rules.serve == "riders":
        return []
    return [f"The {short.cause}: {short.remedy}."]


def spare_charging_minutes(problem: Problem, derived: Derived) -> float | None:
    """What the same routes would save with `charging = "needed"`; None if they have that, or do not charge."""
    if problem.rules.charging == "needed" or not _plugged_minutes(derived.routes):
        return None
    sparing = replace(problem, rules=problem.rules.model_copy(update={"charging": "needed"}))
    tours = [driven.tour for driven in derived.drives]
    return round(_plugged_minutes(derived.routes) - _plugged_minutes(derive(sparing, tours).routes), 6)


def charging_advice(spare_minutes: float | None) -> list[str]:
    if spare_minutes is None or spare_minutes < 1:
        return []
    return [
        f"Vans stand {counted(round(spare_minutes), 'minute')} at chargers for charge that their routes do not need. "
        'rules.charging = "needed" saves that time.'
    ]


def worst_station_advice(problem: Problem, outcome: Outcome) -> list[str]:
    counts = {"empty": outcome.left_empty, "full": outcome.left_full}
    states = [f"{counted(count, 'station')} {state}" for state, count in counts.items() if count]
    if problem.rules.serve != "most" or not states:
        return []
    return [
        f'The plan leaves {" and ".join(states)}. With serve = "most" a bike counts the same anywhere; '
        'rules.serve = "neediest" serves the worst stations first.'
    ]


def best_remedy(reach: Reach, derived: Derived, unserved: list[Unserved]) -> list[str]:
    """The one change that is aimed at the most harm. Stops that are too small to make were left on purpose."""
    problem, short = reach.problem, reach.imbalance
    place_of = {problem.ids[station]: station for station in problem.stations}
    on_the_short_side = {one.id for one in unserved if one.bikes * short.bikes > 0 and one.is_within_reach}
    # More time cannot serve the share that the lack of bikes or of room leaves in any plan.
    hopeless = abs(short.bikes) / max(sum(abs(one.bikes) for one in unserved if one.id in on_the_short_side), 1)
    harm: defaultdict[str, float] = defaultdict(float)
    bikes: defaultdict[str, float] = defaultdict(float)
    for one in (one for one in unserved if one.reason != causes.SMALL_GAIN):
        gain = causes.gain_of_serving(problem, place_of[one.id], derived) if one.id in place_of else abs(one.bikes)
        share = min(hopeless, 1.0) if one.id in on_the_short_side else 0.0
        own = next((remedy for words, remedy in _REMEDIES.items() if words in one.reason), _MORE_TIME)
        supply = f"more {'bikes' if short.bikes < 0 else 'room'} ({short.remedy})"
        for remedy, part in ((supply, share), (own, 1 - share)):
            harm[remedy] += part * gain
            bikes[remedy] += part * abs(one.bikes)
    if max(harm.values(), default=0) <= 0:
        return []
    best, in_all = max(harm, key=harm.__getitem__), sum(abs(one.bikes) for one in unserved)
    extent = f", for {round(bikes[best]):,} of the {in_all:,} unserved bikes" if round(bikes[best]) < in_all else ""
    if problem.rules.serve == "riders":
        if harm[best] < 1:
            return []
        extent = f", for up to {counted(round(harm[best]), 'trip')} a day"
    return [f"What would help most{extent}: {best}."]


def _plugged_minutes(routes: list[Route]) -> float:
    return sum(stop.charging_minutes or 0.0 for route in routes for stop in route.stops)
