"""The stages of this search: each is a cooling with its own prices."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from geobrp._search.schedule import Cooling
from geobrp._search.segments.tables import Tables
from geobrp._search.segments.tuning import TUNING, Aim, Attempt


class Penalty(NamedTuple):
    """For a lost bike. It adapts between the least and the most."""

    least: float
    first: float
    most: float

    @classmethod
    def fixed(cls, price: float) -> "Penalty":
        return cls(price, price, price)


@dataclass(frozen=True, kw_only=True)
class Stage(Cooling):
    penalty: Penalty
    tightening: float = 1.0  # the penalty's bounds rise by this factor, mostly towards the end of a cooling
    overrun_stops: float = 0.0  # average stops lost, for each typical leg past a limit; 0 if routes may not overrun
    fixed_weight: float = 1.0
    fills_shifts: bool = False  # time is priced in bikes, on a ramp
    shift_price: float = 0.0  # in a squeeze, time is priced in money: this much for a whole shift
    packing: float = 0.0  # the weight of the pressure to spare a van
    route_fee: float = 0.0  # fades with that pressure
    ruin_weight: float = 1.0
    aim: Aim = TUNING.aim
    enough_lost: int = -1  # stop as soon as a plan loses no more than this
    may_drop: bool = False  # visits may be left out
    may_add_vans: bool = True  # idle ones may start a route, or take one over
    starts_afresh: bool = False  # it looks for a best plan of its own, even if that is worse than an earlier one


def move_most(tables: Tables, until: float, enough_lost: int) -> Stage:
    """Anneal on bikes, less a price for time: without it, a full shift would leave nothing to improve."""
    stop_value = tables.mean_bikes * tables.bike_value
    return Stage(
        until=until,
        hottest=TUNING.most_hottest * stop_value,
        coldest=TUNING.most_coldest * stop_value,
        penalty=Penalty.fixed(tables.bike_value),
        cycle_iterations=TUNING.most_cooling_length * _cooling_iterations(tables, TUNING.cooling_length),
        fixed_weight=0.0,
        fills_shifts=True,
        ruin_weight=TUNING.ramp_ruin_weight if tables.has_limits else 1.0,
        enough_lost=enough_lost,
        may_drop=True,
    )


def earn_most(tables: Tables, until: float) -> Stage:
    """With a price per bike and full shifts: like moving the most, but with these vans.

    Their fixed costs stay out of it, or a hot search would send home a van that pays once its route is good.
    So no idle van may take over a route either, however much more it would move.
    """
    return replace(move_most(tables, until, enough_lost=-1), may_add_vans=False)


def repair(tables: Tables) -> Stage:
    """Stay hot and strict until every station is served."""
    typical, most = tables.typical_cost, tables.bike_value
    strict = min(most, TUNING.repair_penalty * typical)
    return Stage(
        until=TUNING.repair_ends,
        hottest=typical,
        coldest=typical,
        penalty=Penalty(strict, strict, most),
        enough_lost=0,
        overrun_stops=TUNING.overrun_stops,
    )


def squeeze(tables: Tables, until: float, enough_lost: int) -> Stage:
    """Anneal on time, with these vans and all the work. Routes overrun until they are quick enough not to."""
    typical = TUNING.time_over_money * tables.typical_cost
    shift_price, stop_value = typical / tables.typical_share, TUNING.squeeze_penalty * typical
    if enough_lost > 0:
        # Leaving a stop out saves its time, both the price and the overrun, which must not make that pay.
        stop_value += 2 * shift_price * tables.stop_share
    return Stage(
        until=until,
        hottest=TUNING.squeeze_hottest * typical,
        coldest=TUNING.squeeze_coldest * typical,
        penalty=Penalty.fixed(stop_value / tables.mean_bikes),
        tightening=TUNING.squeeze_tightening,
        overrun_stops=TUNING.squeeze_overrun_stops,
        cycle_iterations=_cooling_iterations(tables, TUNING.cooling_length),
        fixed_weight=0.0,
        shift_price=shift_price,
        ruin_weight=TUNING.squeeze_ruin_weight,
        aim=TUNING.squeeze_aim,
        enough_lost=enough_lost,
        may_drop=enough_lost > 0,
        may_add_vans=False,
        pauses_per_meeting=4,
    )


def cut_cost(tables: Tables, may_drop: bool) -> Stage:
    """Anneal on money, with a penalty for lost bikes."""
    typical, most = tables.typical_cost, tables.bike_value
    first = min(most, TUNING.first_penalty * typical / tables.mean_bikes)
    is_true_price = tables.is_priced and most <= TUNING.true_price_up_to * typical
    length = TUNING.fleet_cooling_length if tables.chooses_fleet else TUNING.cooling_length
    return Stage(
        until=1.0,
        hottest=typical,
        coldest=TUNING.coldest * typical,
        penalty=Penalty.fixed(most) if is_true_price else Penalty(first / TUNING.penalty_range, first, most),
        cycle_iterations=_cooling_iterations(tables, length),
        # With a price per bike, packing would close routes that only just pay.
        packing=0.0 if tables.is_priced else TUNING.packing,
        may_drop=may_drop,
        overrun_stops=0.0 if may_drop else TUNING.overrun_stops,
        pauses_per_meeting=4,
    )


def varied(tables: Tables, stage: Stage, attempt: Attempt, until: float) -> Stage:
    heat = attempt.heat * (TUNING.mixed_heat if tables.is_mixed else 1.0)
    return replace(stage, until=until, hottest=heat * stage.hottest, route_fee=attempt.route_fee * tables.typical_cost)


def quickened(tables: Tables, stage: Stage, iterations: float) -> Stage:
    """Many short coolings. Loads that rise and fall make narrow valleys, which a slow cooling would leave again."""
    shortest = _cooling_iterations(tables, TUNING.quick_cooling_length)
    return replace(
        stage, cycle_iterations=min(stage.cycle_iterations, max(shortest, iterations / TUNING.quick_coolings))
    )


def polish(tables: Tables, stage: Stage) -> Stage:
    """The cold end of `stage`, for the rest of the budget."""
    return replace(stage, until=1.0, hottest=TUNING.polish_heat * tables.typical_cost, packing=0.0)


def _cooling_iterations(tables: Tables, length: tuple[float, float]) -> float:
    stations = len(tables.blank.targets)
    return max(TUNING.shortest_cooling, length[0] * stations**2, length[1] * stations**3)
