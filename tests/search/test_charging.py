"""The placing of chargers, against cases worked by hand and against brute force."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog
from support import ELECTRIC, calls, plane, solve

from geobrp._model.problem import Problem
from geobrp._model.settings import Rules, Vehicle
from geobrp._search.charging import best
from geobrp._search.charging.best import best_charging
from geobrp._search.charging.placing import place_on_own_path
from geobrp._search.charging.records import Placing, Terms
from geobrp._search.charging.tables import lay_out_chargers, with_own_scratch


def on_a_plane(stations, chargers, charging, depots=((0, 0),), **van):
    """Chargers are (x, y, kW). A km takes a minute and a kWh."""
    xy = np.array([*depots, *stations, *(charger[:2] for charger in chargers)], dtype=float)
    km = np.linalg.norm(xy[:, None] - xy, axis=2)[None]
    van = {"name": "van", "energy": "electric", "capacity": 10, "battery_kwh": 100, "kwh_per_km": 1} | van
    return Problem(
        ids=[str(k) for k in range(len(xy))],
        names=[""] * len(xy),
        demand=np.array([0] * len(depots) + [1] * len(stations)),
        in_zone=np.zeros(len(depots) + len(stations), dtype=bool),
        charger_kw=np.array([charger[2] for charger in chargers], dtype=float),
        km=km,
        minutes=km,
        vehicles=(Vehicle(**van),),
        rules=Rules(charging=charging),
        distances="plane",
        depot_stock=(None,) * len(depots),
    )


def placed(problem, path, terms):
    return best_charging(with_own_scratch(lay_out_chargers(problem), len(path)), 0, path, terms)


def plugged_minutes(problem, places, charge, by_lp=False):
    """The fewest that get a van along these places, or None. With "needed" each km is charged where that is fastest."""
    van = problem.vehicles[0]
    marks = np.append(0, np.cumsum(problem.km[0, places[:-1], places[1:]]))
    stops = [k for k, place in enumerate(places) if problem.kind(place) == "charger"]
    paces = [60 / problem.charging_kw(van)[places[k] - problem.first_charger] for k in stops]
    reserves = [van.reserve * van.battery_kwh * (problem.kind(place) == "station") for place in places]
    lacking = (marks + reserves - charge)[1:]  # what must have been charged before each later place
    most = [marks[k] + van.battery_kwh - charge for k in stops]  # and what can have been, on leaving each charger
    for k, amount in enumerate(lacking):
        if amount > max((top for stop, top in zip(stops, most, strict=True) if stop <= k), default=0) + 1e-9:
            return None
    if problem.rules.charging == "full":
        return float(np.dot(paces, np.diff(most, prepend=0)))
    if by_lp and stops:
        before = np.array([[stop <= k for stop in stops] for k in range(len(lacking))], dtype=float)
        return linprog(paces, np.vstack([-before, np.tri(len(stops))]), [*-lacking, *most]).fun
    levels = np.unique(np.clip([0, *lacking, *most], 0, max(0, lacking.max())))
    minutes = 0.0
    for low, high in itertools.pairwise(levels):
        deadline = np.argmax(lacking >= high - 1e-9)
        in_time = zip(stops, most, paces, strict=True)
        minutes += (high - low) * min(pace for stop, top, pace in in_time if stop <= deadline and top >= high - 1e-9)
    return minutes


def added(problem, path, chains, charge, by_lp=False):
    """The cost, minutes and km that these chains of chargers add, one for each leg."""
    van = problem.vehicles[0]
    places = [path[0], *(place for chain, end in zip(chains, path[1:], strict=True) for place in (*chain, end))]
    plugged = plugged_minutes(problem, places, charge, by_lp)
    if plugged is None:
        return None
    km = problem.km[0, places[:-1], places[1:]].sum() - problem.km[0, path[:-1], path[1:]].sum()
    return km * van.cost_per_km + plugged * van.cost_per_charging_minute, km + plugged, km


def random_case(seed, charging, stations=2, chargers=3):
    random = np.random.default_rng(seed)
    problem = on_a_plane(
        random.uniform(-35, 35, (stations, 2)),
        [(*random.uniform(-30, 30, 2), random.choice([20, 60, 200])) for _ in range(chargers)],
        charging,
        depots=((0, 0), random.uniform(-20, 20, 2)),
        battery_kwh=random.choice([45, 80]),
        reserve=random.choice([0, 0.2]),
        cost_per_charging_minute=random.choice([0, 0.5, 2]),
    )
    visits = list(range(2, 2 + stations))
    path = [[0, *visits, 0], [visits[0], 1, *visits[1:], 0], [0, *visits, 1]][seed % 3]
    terms = Terms(
        charge_kwh=random.choice([0.7, 1]) * problem.vehicles[0].battery_kwh,
        most_minutes=random.choice([math.inf, 60, 120]),
        most_km=random.choice([math.inf, math.inf, 25]),
        minute_price=random.choice([0, 1]),
    )
    return problem, path, terms


@pytest.mark.parametrize("charging", ["full", "needed"])
@pytest.mark.parametrize("seed", range(15))
def test_the_placing_and_its_amounts_equal_brute_force(seed, charging):
    problem, path, terms = random_case(seed, charging)
    chains = [chain for length in range(3) for chain in itertools.permutations((4, 5, 6), length)]
    least = math.inf
    for choice in itertools.product(chains, repeat=3):
        sums = added(problem, path, choice, terms.charge_kwh)
        if sums and sums[1] <= terms.most_minutes and sums[2] <= terms.most_km:
            least = min(least, sums[0] + terms.minute_price * sums[1])
    found = placed(problem, path, terms)
    if found is None:
        assert least == math.inf
        return
    placing, by_leg = found
    sums = added(problem, path, [by_leg.get(leg, []) for leg in range(3)], terms.charge_kwh, by_lp=True)
    assert placing[:3] == pytest.approx(sums, abs=1e-5)
    assert placing.minutes <= terms.most_minutes
    assert placing.km <= terms.most_km
    if max(map(len, by_leg.values()), default=0) <= 2:
        assert placing.score == pytest.approx(least, abs=1e-5)
    assert placing.score <= least + 1e-5


@pytest.mark.parametrize("charging", ["full", "needed"])
def test_the_quick_pass_adds_up_and_is_nearly_as_good_on_long_paths(charging):
    scores = []
    for seed in range(40):
        problem, path, terms = random_case(seed, charging, stations=8, chargers=25)
        terms = terms._replace(most_minutes=math.inf, most_km=math.inf)
        chargers = with_own_scratch(lay_out_chargers(problem), len(path))
        if best := best_charging(chargers, 0, path, terms):
            quick = place_on_own_path(chargers, 0, len(path), Terms(*map(float, terms)), False)
            chosen = chargers.chosen[: quick.charges]
            chains = [chosen["place"][chosen["leg"] == leg].tolist() for leg in range(len(path) - 1)]
            assert quick[:3] == pytest.approx(added(problem, path, chains, terms.charge_kwh), abs=1e-5)
            scores.append((best[0].score, quick.score))
    thorough, quick = np.sum(scores, axis=0)
    assert thorough <= quick < 1.1 * thorough


@pytest.mark.parametrize(("charging", "minutes"), [("full", 30), ("needed", 6)])
def test_a_van_that_lacks_6_km_takes_6_or_fills_up(charging, minutes):
    problem = on_a_plane([(53, 0)], [(30, 0, 60)], charging)
    assert placed(problem, [0, 1, 0], Terms(100))[0][:3] == pytest.approx((0, minutes, 0))


@pytest.mark.parametrize(("minute_price", "charger"), [(0.0, 2), (1.0, 3)])
def test_a_fast_charger_is_worth_a_detour_only_if_time_has_a_price(minute_price, charger):
    problem = on_a_plane([(60, 0)], [(30, 0, 10), (30, 10, 600)], "needed")
    assert [*placed(problem, [0, 1, 0], Terms(100, minute_price=minute_price))[1].values()] == [[charger]]


def test_a_slow_charger_gives_just_enough_to_get_to_a_fast_one():
    # 10 km at 6 minutes each, and then the last 60 km at a tenth of a minute each.
    problem = on_a_plane([], [(10, 0, 10), (20, 0, 600)], "needed", depots=((0, 0), (80, 0)))
    placing, by_leg = placed(problem, [0, 1], Terms(10))
    assert (placing.minutes, by_leg) == (pytest.approx(66), {0: [2, 3]})


@pytest.mark.parametrize("charging", ["full", "needed"])
@pytest.mark.parametrize(("most_minutes", "middle"), [(math.inf, 3), (100, 4)])
def test_a_dearer_chain_is_taken_where_the_cheapest_is_too_slow(charging, most_minutes, middle):
    chargers = [(10, 0, 100), (20, 0, 3), (20, 1, 100), (30, 0, 100)]
    # Chargers near the ends crowd those in the middle off every shortlist.
    chargers += [(x, y, 100) for x in (0, 34) for y in np.linspace(0.01, 0.1, 10)]
    problem = on_a_plane([(34, 0)], chargers, charging, battery_kwh=11)
    by_leg = placed(problem, [0, 1, 0], Terms(11, most_minutes))[1]
    assert [[place for place in chain if place in (3, 4)] for chain in by_leg.values()] == [[middle], [middle]]


def test_the_reserve_holds_at_stations_but_not_at_depots():
    problem = on_a_plane([(45, 0)], [], "needed", depots=((0, 0), (45, 0)), reserve=0.6)
    assert placed(problem, [0, 1, 0], Terms(100))[0].cost == 0
    assert placed(problem, [0, 2, 0], Terms(100)) is None


def test_overtime_is_priced_by_the_step_and_a_ceiling_is_kept():
    problem = on_a_plane([(53, 0)], [(30, 0, 60)], "needed")
    terms = Terms(100, free_minutes=1, step_minutes=2, step_price=10)
    assert placed(problem, [0, 1, 0], terms)[0].score == pytest.approx(30)
    assert placed(problem, [0, 1, 0], terms._replace(ceiling=29)) is None


def test_a_combustion_van_needs_no_charger():
    problem = on_a_plane([(530, 0)], [(30, 0, 60)], "full")
    problem = replace(problem, vehicles=(Vehicle(name="diesel", energy="combustion", capacity=1),))
    assert placed(problem, [0, 1, 0], Terms(0)) == ((0, 0, 0, 0, 0, 0), {})


@pytest.mark.parametrize("minutes_per_bike", [0, 1])
@pytest.mark.parametrize("charging", ["full", "needed"])
def test_charging_that_a_tight_limit_hides_is_found_by_hurrying(charging, minutes_per_bike, monkeypatch):
    def blinded_by_limits(chargers, van, length, terms, thorough):
        if min(terms.most_minutes, terms.free_minutes) < math.inf:
            return Placing(math.inf, 0.0, 0.0, math.inf, 0, 0)
        return place_on_own_path(chargers, van, length, terms, thorough)

    monkeypatch.setattr(best, "place_on_own_path", blinded_by_limits)
    # The slow charger is on the way, and so the cheaper. Only the fast one fits the shift.
    van = ELECTRIC | {"count": 1, "start_charge": 0.1, "charge_kw": 600, "cost_per_charging_minute": 0}
    rules = {"charging": charging, "shift_minutes": 60, "minutes_per_bike": minutes_per_bike}
    [route] = calls(solve(plane([(10, 0, 2), (12, 0, -2)], [van], [(5, 0, 6), (5, 1, 600)], **rules)))
    assert [place for place, _ in route] == ["c2", "s1", "s2"]
