"""The two ways to anneal: on harm, and on cost."""

from dataclasses import dataclass
from typing import NamedTuple

from geobrp._search.curves.tables import Tables
from geobrp._search.curves.tuning import TUNING
from geobrp._search.schedule import Cooling


class Weights(NamedTuple):
    """What the search weighs at one moment of a cooling."""

    heat: float  # the temperature, in money
    least_cost_weight: float  # in harm; between these two it adapts
    most_cost_weight: float
    fixed_weight: float
    packing: float


@dataclass(frozen=True, kw_only=True)
class Stage(Cooling):
    enough_harm: float = -float("inf")  # stop as soon as a plan has no more
    may_add_vans: bool = True

    def weights(self, tables: Tables, cooled: float) -> Weights:
        raise NotImplementedError

    def temperature(self, cooled: float) -> float:
        return float(self.hottest * (self.coldest / self.hottest) ** cooled)


@dataclass(frozen=True, kw_only=True)
class CutHarm(Stage):
    """Temperatures are in harm. Money only keeps the routes tidy, and vans come free."""

    def weights(self, tables: Tables, cooled: float) -> Weights:
        state = tables.blank.state
        quenched = max(0.0, 1 - (1 - cooled) / TUNING.quench)
        heat = state.leg_cost * TUNING.loosest_legs * (TUNING.tidiest_legs / TUNING.loosest_legs) ** cooled
        weight = self.temperature(cooled) * TUNING.quench_factor**quenched / heat
        return Weights(heat, weight, weight, fixed_weight=0.0, packing=0.0)


@dataclass(frozen=True, kw_only=True)
class CutCost(Stage):
    """Temperatures are in money. Its weight adapts, so that the plan has the least harm for most of the time."""

    packing: float = 0.0

    def weights(self, tables: Tables, cooled: float) -> Weights:
        state, gain = tables.blank.state, tables.harms.typical_gain
        most = gain / state.leg_cost
        least = max(state.harm_per_cost, 1e-7 * most)
        if least > most / TUNING.true_price_legs:
            most = least
        packing = self.packing * max(0.0, 1 - cooled / TUNING.fleet_settled)
        return Weights(self.temperature(cooled), least, most, fixed_weight=1.0, packing=packing)


def cut_harm(tables: Tables, until: float, enough_harm: float, may_add_vans: bool = True) -> Stage:
    gain = tables.harms.typical_gain
    return CutHarm(
        until=until,
        hottest=TUNING.hottest_gains * gain,
        coldest=TUNING.coldest_gains * gain,
        cycle_iterations=_cooling_iterations(tables),
        enough_harm=enough_harm + tables.blank.state.harm_margin,
        may_add_vans=may_add_vans,
    )


def cut_cost(tables: Tables, until: float, is_polish: bool = False) -> Stage:
    leg_cost = tables.blank.state.leg_cost
    return CutCost(
        until=until,
        hottest=leg_cost * (2 * TUNING.coldest_legs if is_polish else TUNING.hottest_legs),
        coldest=leg_cost * TUNING.coldest_legs,
        cycle_iterations=_cooling_iterations(tables),
        packing=0.0 if is_polish else TUNING.packing,
        pauses_per_meeting=4,
    )


def _cooling_iterations(tables: Tables) -> float:
    """Past this many, a second cooling gains more than a longer one."""
    return max(100.0, 5.0 * len(tables.blank.targets) ** 2)
