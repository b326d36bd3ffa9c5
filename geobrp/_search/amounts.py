"""The best amounts and charging for a dispatcher's order of stops.

Each van first gets the quickest charging, which leaves it the most time for bikes. A MILP then sets the amounts of
all vans together, and each van gets the cheapest charging that still fits.
"""

from dataclasses import replace

from geobrp._base.errors import NoPlanError
from geobrp._model.checker import derive
from geobrp._model.driving import Drive, drive
from geobrp._model.problem import Problem, Tour
from geobrp._search.charging.records import Chargers
from geobrp._search.charging.tables import lay_out_chargers, with_own_scratch
from geobrp._search.charging.tours import ways_to_charge
from geobrp._search.loading import Loading

_HURRY_PRICE = 1e6  # of a minute
_FAULTS_SHOWN = 10


def best_amounts(
    problem: Problem, tours: list[Tour], route_ids: list[str] | None = None, seconds: float = 10.0
) -> list[Tour]:
    """The same stations and reloads in the same order. Done calls stay as they are.

    Raises NoPlanError, with the rules that stay broken, if no amounts make that order legal.
    """
    longest_path = 2 + max((len(tour.calls) for tour in tours), default=0)
    chargers = with_own_scratch(lay_out_chargers(problem), longest_path)
    quickest = [_quickest(problem, chargers, _without_amounts(tour)) for tour in tours]
    loaded = [_cheapest(problem, chargers, tour) for tour in Loading(problem, quickest).solve(seconds)]
    if faults := derive(problem, loaded, route_ids).violations:
        more = [f"and {len(faults) - _FAULTS_SHOWN:,} more"] * (len(faults) > _FAULTS_SHOWN)
        lines = "".join(f"\n  {fault}" for fault in faults[:_FAULTS_SHOWN] + more)
        raise NoPlanError(
            f"No amounts and charging were found that make this order of stops legal. At best:{lines}\n"
            "Move, add or take out stops, and try again."
        )
    return loaded


def _without_amounts(tour: Tour) -> Tour:
    calls = [call if call.is_done else call._replace(bikes=0, broken=0) for call in tour.calls]
    return tour._replace(start_load=tour.start_load if any(call.is_done for call in calls) else 0, calls=calls)


def _quickest(problem: Problem, chargers: Chargers, tour: Tour) -> Tour:
    """Where nothing fits, it is the one that breaks the fewest rules, so that the error names the true cause."""
    # Bikes that are already on board have yet to be given out.
    problem = replace(problem, rules=problem.rules.model_copy(update={"end_load": "any"}))
    options = ways_to_charge(problem, chargers, tour, _HURRY_PRICE)
    options += [*ways_to_charge(problem, chargers, tour, _HURRY_PRICE, may_overrun=True), tour]

    def burden(option: Tour) -> tuple[float, ...]:
        driven = drive(problem, option, "")
        return *_wrongs(driven), driven.route.minutes or 0.0

    return min(options, key=burden)


def _cheapest(problem: Problem, chargers: Chargers, tour: Tour) -> Tour:
    def burden(option: Tour) -> tuple[float, ...]:
        driven = drive(problem, option, "")
        return *_wrongs(driven), driven.route.cost or 0.0, len(option.calls)

    wage_per_minute = problem.vehicles[tour.vehicle].cost_per_hour / 60
    return min([tour, *ways_to_charge(problem, chargers, tour, wage_per_minute)], key=burden)


def _wrongs(driven: Drive) -> tuple[bool, int]:
    """A flat battery is worse than any other fault, since the figures that follow it mean nothing."""
    return any(state.charge_kwh < -1e-6 for state in driven.states), len(driven.faults)
