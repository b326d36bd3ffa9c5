import numpy as np
import pandas as pd
import pytest
from riding import needs_of, steady, system

from geobrp import InputError, NoPlanError, Scenario

RIDERS = {"rates": steady(a=(1, 0.8), b=(0.8, 1)), "hours": 6}
MODES = [(None, {"serve": "most"}), (None, {"serve": "neediest"}), (RIDERS, None)]


def harms(want):
    return want.harm(np.arange(want.least, want.most + 1)).tolist()


@pytest.mark.parametrize(("serve", "expected"), [("most", [6, 4, 2, 0]), ("neediest", [18, 8, 2, 0])])
def test_harm_is_the_bikes_off_target_or_their_square_times_the_priority(serve, expected):
    wants = needs_of(system(None, {"serve": serve}, bikes=[8, 2], priority=[2, None])).wants
    assert harms(wants[0]) == expected
    assert harms(wants[1]) == [harm / 2 for harm in reversed(expected)]


def test_a_range_runs_to_its_far_end_and_a_missing_bound_is_none():
    needs = needs_of(system(bikes=[9, 0, 5, 5], target_min=[3, 2, 4, None], target_max=[6, None, 7, 4]))
    assert [want.on_target for want in needs.wants] == [(3, 6), (-10, -2), (-2, 1), (1, 5)]
    assert needs.stations["demand"].tolist() == [3, -2, 0, 1]
    assert harms(needs.wants[0]) == [3, 2, 1, 0, 0, 0, 0]


@pytest.mark.parametrize(("lowest", "highest"), [(4, 8), (0, 2), (9, 10), (3, 3)])
def test_a_range_overrules_riders_and_the_harm_stays_convex(lowest, highest):
    needs = needs_of(system(RIDERS, target_min=[lowest, None], target_max=[highest, None]))
    by_level = np.array(harms(needs.wants[0]))[::-1]
    assert np.flatnonzero(by_level == 0).tolist() == list(range(lowest, highest + 1))
    assert (by_level >= 0).all()
    assert (np.diff(by_level, 2) > -1e-9).all()
    assert needs.wants[0].lost_trips[::-1].tolist() == needs.forecast.curves[0].tolist()


def test_with_one_bound_riders_choose_within_it():
    assert system(RIDERS).stations["target"].tolist() == [6, 4]
    assert system(RIDERS, target_min=[2, 7]).stations["target"].tolist() == [6, 7]


@pytest.mark.parametrize(("riders", "rules"), MODES)
def test_skipped_and_closed_stations_are_left_alone(riders, rules):
    scenario = system(riders, rules, {"skip": ["a"], "must": ["c"]}, bikes=[10, 0, 1, 9], installed=[1, 0, 1, 1])
    skipped, closed, must, _ = needs_of(scenario).wants
    assert (skipped.least, skipped.most, closed.least, closed.most) == (0, 0, 0, 0)
    assert (skipped.is_skipped, must.must, must.least < 0) == (True, True, True)


def test_a_must_is_not_let_off_by_the_tolerance_or_by_too_few_docks():
    wants = needs_of(system(None, None, {"must": ["a", "b"], "tolerance": 1}, target=[6, 9], free_docks=[5, 2])).wants
    assert [(want.on_target, want.least) for want in wants] == [((-1, -1), -1), ((-4, -4), -2)]


@pytest.mark.parametrize(
    ("targets", "error", "message"),
    [
        ({"must": ["aa"]}, InputError, "Did you mean 'a'"),
        ({"skip": ["z"]}, InputError, "targets.skip has 'z'"),
        ({"must": ["a"], "skip": ["a"]}, InputError, "in both"),
        ({"must": ["b"]}, NoPlanError, "b is closed"),
    ],
)
def test_lists_that_cannot_be_kept_are_refused(targets, error, message):
    with pytest.raises(error, match=message):
        system(targets=targets, installed=[1, 0])


@pytest.mark.parametrize(
    ("columns", "rules", "demand"),
    [
        ({"capacity": 4, "bikes": [0, 4, 1, 3]}, {}, [-2, 2, 0, 0]),
        ({"capacity": 8, "bikes": [0, 6, 6, 6, 2]}, {}, [-4, 2, 2, 0, 0]),  # The nearest give the bikes.
        ({"capacity": 8, "bikes": [0, 6, 6]}, {"start_load": "any"}, [-4, 0, 0]),
        ({"capacity": 8, "bikes": [8, 2, 2]}, {}, [4, 0, 0]),
        ({"capacity": 8, "bikes": [8, 2, 2]}, {"end_load": "empty"}, [4, -2, -2]),
    ],
)
def test_the_tolerance_leaves_no_station_empty_or_full(columns, rules, demand):
    assert system(None, rules, {"tolerance": 2}, **columns).stations["demand"].tolist() == demand


def test_broken_bikes_hold_docks_until_they_are_collected():
    columns = {"bikes": [4, 4], "broken": [3, 0], "target": [9, 0]}
    kept, collected = (needs_of(system(None, {"collect_broken": on}, **columns)).wants[0] for on in (False, True))
    assert (kept.least, kept.free_docks, kept.broken) == (-3, 3, 0)
    assert (collected.least, collected.free_docks, collected.broken) == (-5, 3, 3)


def test_collected_bikes_give_riders_their_docks_back():
    rates = {"rates": steady(a=(0, 2), b=(0, 2))}
    forecast = needs_of(system(rates, {"collect_broken": True}, broken=[3, 0])).forecast
    assert forecast.lost() == pytest.approx([46, 43])
    assert forecast.lost(np.array([1, 0]), np.array([2, 0])) == pytest.approx([43, 43])


def test_a_station_with_more_bikes_than_docks_is_brought_within_them():
    assert system(bikes=[14, 10]).stations["target"].tolist() == [10, 10]
    forecast = needs_of(system({"rates": steady(a=(0, 1), b=(2, 0))}, bikes=[14, 14])).forecast
    assert forecast.lost() == pytest.approx([24, 34], abs=1e-3)


def test_the_default_fleet_serves_the_neediest_or_riders():
    stations = pd.DataFrame({"id": ["a", "b"], "x": [1, 2], "y": 0, "capacity": 10, "bikes": [9, 1]})
    scenario = Scenario(stations=stations, depot=(0, 0), roads="plane")
    assert (scenario.rules.serve, scenario.rules.charging) == ("neediest", "needed")
    assert scenario.with_changes({"riders": RIDERS}).rules.serve == "riders"
    most = scenario.with_changes({"rules.serve": "most"}).rules
    assert (most.min_gain_per_stop, most.charging) == (None, "full")


@pytest.mark.parametrize("seed", range(20))
def test_every_want_is_convex_and_within_the_bikes_and_docks(seed):
    random = np.random.default_rng(seed)
    capacity = random.integers(1, 12, 6)
    bikes, lowest = random.integers(0, capacity + 1), random.integers(0, capacity + 1)
    scenario = system(
        *MODES[seed % 3],
        {"tolerance": int(random.integers(3))},
        capacity=capacity.tolist(),
        bikes=bikes.tolist(),
        target_min=np.where(random.random(6) < 0.4, lowest, None).tolist(),
        target_max=np.where(random.random(6) < 0.4, lowest + random.integers(0, 5, 6), None).tolist(),
    )
    for want, held, docks in zip(needs_of(scenario).wants, bikes, capacity, strict=True):
        assert held - docks <= want.least <= 0 <= want.most <= held
        assert want.least <= want.on_target[0] <= want.on_target[1] <= want.most
        assert (np.diff(harms(want), 2) > -1e-9).all()
