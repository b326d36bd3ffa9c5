"""The best amounts and charging for a given order of stops."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from support import DIESEL, ELECTRIC, plane, problem

from geobrp import NoPlanError
from geobrp._model.checker import derive
from geobrp._model.needs import Want
from geobrp._model.problem import Call, Tour, Underway
from geobrp._search.amounts import best_amounts


def in_a_row(demands, van=DIESEL, chargers=(), **rules):
    """Station k is place k, and lies k km from the depot."""
    numbers = problem(plane([(k + 1, 0, demand) for k, demand in enumerate(demands)], [van], chargers, **rules))
    order = np.argsort(numbers.km[0, 0, : numbers.first_charger]).tolist()
    order += range(numbers.first_charger, len(numbers.ids))
    stations = order[: numbers.first_charger]
    return replace(
        numbers,
        ids=[numbers.ids[k] for k in order],
        demand=numbers.demand[stations],
        wants=tuple(numbers.wants[k] for k in stations),
        km=numbers.km[:, order][:, :, order],
        minutes=numbers.minutes[:, order][:, :, order],
    )


def visiting(*places):
    return Tour(0, 99, [Call(place, 99) for place in places])


def amounts(numbers, *tours):
    fixed = best_amounts(numbers, list(tours))
    return [[tour.start_load, *(call.bikes for call in tour.calls)] for tour in fixed]


def test_a_van_takes_no_more_than_it_can_use():
    assert amounts(in_a_row([8, -3], end_load="empty"), visiting(1, 2)) == [[0, 3, -3]]


def test_the_neediest_station_gets_the_scarce_bikes_even_if_it_comes_last():
    assert amounts(in_a_row([4, -2, -8], serve="neediest"), visiting(1, 2, 3)) == [[0, 4, 0, -4]]


def test_vans_share_a_stock_and_a_station():
    numbers = replace(in_a_row([-14, -9]), depot_stock=(15,))
    first, second = amounts(numbers, visiting(1), visiting(1))
    assert (first[0] + second[0], first[1] + second[1]) == (14, -14)
    assert sum(tour[0] for tour in amounts(numbers, visiting(1), visiting(2))) == 15


def test_a_reload_takes_what_the_later_stops_need():
    numbers = in_a_row([-10, -4], start_load="any", reload=True)
    assert amounts(numbers, visiting(1, 0, 2)) == [[10, -10, 4, -4]]


def test_a_bike_is_left_where_it_is_if_the_wage_for_handling_it_is_above_its_price():
    for price, bikes in ((0.9, 0), (1.1, 5)):
        numbers = in_a_row([5], DIESEL | {"cost_per_hour": 60}, minutes_per_bike=1, unserved_bike_cost=price)
        assert amounts(numbers, visiting(1)) == [[0, bikes]]


def test_done_calls_stay_and_what_is_on_board_is_given_out():
    numbers = in_a_row([8, -9], end_load="empty")
    assert amounts(numbers, Tour(0, 0, [Call(1, 5, is_done=True), Call(2)])) == [[0, 5, -5]]
    underway = replace(numbers, underway=(Underway(0, 1, 5, 0, 0.0, 1.0, 1.0),))
    assert amounts(underway, Tour(0, 0, [Call(2)], resumes=0)) == [[0, -5]]


@pytest.mark.parametrize(("shift_minutes", "charger"), [(None, "c1"), (16, "c2")])
def test_the_cheapest_charger_gives_way_to_a_fast_one_if_that_saves_bikes(shift_minutes, charger):
    # It lacks 1 km. That takes 10 minutes at c1, which is on the way, and a detour of about 1 km to c2.
    van = ELECTRIC | {"battery_kwh": 3, "charge_kw": 600}
    rules = {"charging": "needed", "shift_minutes": shift_minutes, "minutes_per_bike": 1}
    numbers = in_a_row([5, -5], van, [(1.5, 0, 6), (1.5, 0.8, 600)], **rules)
    (tour,) = best_amounts(numbers, [visiting(1, 2)])
    assert [numbers.ids[call.place] for call in tour.calls if not call.bikes] == [charger]
    assert derive(numbers, [tour]).harm == 0


@pytest.mark.parametrize(
    ("van", "rules", "cause"),
    [
        (DIESEL, {"serve": "all"}, r"s2 is not fully served: 0 of"),
        (DIESEL, {"shift_minutes": 3}, r"night-1 takes 4\.0 minutes, over the shift"),
        (ELECTRIC | {"battery_kwh": 3}, {}, r"night-1 reaches the depot .* battery runs out"),
    ],
)
def test_an_order_that_no_amounts_can_mend_is_refused_with_the_cause(van, rules, cause):
    with pytest.raises(NoPlanError, match=cause):
        best_amounts(in_a_row([5, -5], van, **rules), [visiting(2, 1)], ["night-1"])


def random_want(random):
    least, most = -int(random.integers(0, 4)), int(random.integers(0, 4))
    target, broken = int(random.integers(least, most + 1)), int(random.integers(0, 2))
    curve = np.cumsum(np.sort(random.normal(size=most - least + 1)))
    return Want(
        least,
        most,
        (target, target),
        free_docks=max(0, -least - broken),
        priority=random.choice([1, 2.5]),
        power=random.choice([1, 2]),
        lost_trips=curve - curve.min() if random.random() < 0.5 else None,
        must=random.random() < 0.15,
        broken=broken,
    )


@pytest.mark.parametrize("seed", range(20))
def test_the_amounts_equal_brute_force(seed):
    random = np.random.default_rng(seed)
    rules = {"end_load": random.choice(["any", "empty"]), "shift_minutes": random.choice([11, 100])}
    numbers = in_a_row([1, 1], DIESEL | {"capacity": 2}, reload=True, collect_broken=True, minutes_per_bike=1, **rules)
    wants = (numbers.wants[0], random_want(random), random_want(random))
    numbers = replace(numbers, wants=wants, depot_stock=(int(random.integers(0, 4)),))
    places = [(1, 2, 1), (1, 0, 2), (2, 1)][seed % 3]
    choices = [
        [Call(place, bikes, broken) for bikes in range(-2, 3) for broken in range(wants[place].broken + 1)]
        for place in places
    ]
    tours = [Tour(0, load, list(calls)) for load in range(3) for calls in itertools.product(*choices)]
    tours = [tour for tour in tours if set(np.cumsum([tour.start_load, *(c.bikes for c in tour.calls)])) <= {0, 1, 2}]
    harms = [derived.harm for tour in tours if not (derived := derive(numbers, [tour])).violations]
    if harms:
        assert derive(numbers, best_amounts(numbers, [visiting(*places)])).harm == pytest.approx(min(harms), abs=1e-5)
    else:
        with pytest.raises(NoPlanError):
            best_amounts(numbers, [visiting(*places)])
