"""The two ways to anneal: on harm, and on cost."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import NamedTuple

from geobrp._search.curves.tables import Tables
from geobrp._search.curves.tuning import TUNING
from geobrp._search.schedule import Cooling


class Weights(NamedTuple):
    """What the search weighs at one moment of a cooling."""

    heat: float  # the temperature, in money
    least_cost_weight: float  # in harm; between these two it adapts
    most_cost_weight: float
    ramp_minutes: float
    least_minute_cost: float
    fixed_weight: float = 0.0
    packing: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Stage(Cooling, ABC):
    harm_per_cost: float = 0.0  # the plan's own price of money, or 0 to look for the least harm whatever it costs
    enough_harm: float = -math.inf  # stop as soon as a plan has no more
    may_add_vans: bool = True
    forgets_prices: bool = False

    @abstractmethod
    def weights(self, tables: Tables, cooled: float, patience: float) -> Weights:
        """`patience` is below 1 where there are too few iterations to mend what the usual heat undoes."""


@dataclass(frozen=True, kw_only=True)
class CutHarm(Stage):
    """Temperatures are in harm. Money only keeps the routes tidy, and vans come free."""

    def weights(self, tables: Tables, cooled: float, patience: float) -> Weights:
        state = tables.blank.state
        quenched = max(0.0, 1 - (1 - cooled) / TUNING.quench)
        temperature = patience * _between(self.hottest, self.coldest, cooled) * TUNING.quench_factor**quenched
        tidiness = state.leg_cost * _between(TUNING.loosest_legs, TUNING.tidiest_legs, cooled)
        weight = max(temperature / tidiness, self.harm_per_cost)
        return Weights(
            heat=temperature / weight,
            least_cost_weight=weight,
            most_cost_weight=weight,
            ramp_minutes=state.leg_minutes * _between(TUNING.first_ramp_legs, TUNING.last_ramp_legs, cooled),
            least_minute_cost=TUNING.least_time_share * tidiness / TUNING.loosest_legs / state.leg_minutes,
        )


@dataclass(frozen=True, kw_only=True)
class CutCost(Stage):
    """Temperatures are in money. Its weight adapts, so that the plan has the least harm for most of the time."""

    packing: float = 0.0

    def weights(self, tables: Tables, cooled: float, patience: float) -> Weights:
        state, vans = tables.blank.state, tables.blank.vans
        most = patience**2 * tables.harms.typical_gain / state.leg_cost
        least = max(self.harm_per_cost, TUNING.least_weight * most)
        fixed_weight = float(self.may_add_vans)
        # Overtime must not be a cheap way to save a van.
        fixed_per_minute = float((vans["fixed_cost"] / vans["shift_minutes"]).max())
        return Weights(
            heat=_between(max(patience * self.hottest, self.coldest), self.coldest, cooled),
            least_cost_weight=least,
            most_cost_weight=least if least * TUNING.true_price_legs > most else most,
            ramp_minutes=state.leg_minutes * (TUNING.cost_ramp_legs if self.may_add_vans else TUNING.sparing_ramp_legs),
            least_minute_cost=TUNING.overtime_costs
            * (state.leg_cost / state.leg_minutes + fixed_weight * fixed_per_minute),
            fixed_weight=fixed_weight,
            packing=self.packing * max(0.0, 1 - cooled / TUNING.fleet_settled),
        )


def cut_harm(tables: Tables, until: float, is_priced: bool = False) -> CutHarm:
    return CutHarm(
        until=until,
        hottest=TUNING.hottest_gains * tables.harms.typical_gain,
        coldest=TUNING.coldest_gains * tables.harms.typical_gain,
        cycle_iterations=_cooling_iterations(tables),
        harm_per_cost=tables.harms.per_cost * is_priced,
        enough_harm=tables.least_harm + tables.blank.state.harm_margin,
    )


def cut_cost(tables: Tables, until: float) -> CutCost:
    return CutCost(
        until=until,
        hottest=TUNING.hottest_legs * tables.blank.state.leg_cost,
        coldest=TUNING.coldest_legs * tables.blank.state.leg_cost,
        cycle_iterations=_cooling_iterations(tables),
        pauses_per_meeting=2,
        harm_per_cost=tables.harms.per_cost,
        forgets_prices=True,
        packing=TUNING.packing,
    )


def polish(tables: Tables) -> CutCost:
    """For the end of the budget, when there is no time to win back what heat would undo."""
    stage = cut_cost(tables, 1.0)
    return replace(stage, hottest=stage.coldest, forgets_prices=False, packing=0.0)


def absorb(tables: Tables, until: float, enough_harm: float) -> CutCost:
    """Win back the work of routes that were taken out, with the vans that are left."""
    stage, enough_harm = cut_cost(tables, until), enough_harm + tables.blank.state.harm_margin
    return replace(stage, harm_per_cost=0.0, enough_harm=enough_harm, may_add_vans=False, packing=0.0)


def _between(first: float, last: float, share: float) -> float:
    return float(first * (last / first) ** share)


def _cooling_iterations(tables: Tables) -> float:
    """Past this many, a second cooling gains more than a longer one."""
    return max(TUNING.shortest_cooling, TUNING.cooling_per_pair * len(tables.blank.targets) ** 2)
