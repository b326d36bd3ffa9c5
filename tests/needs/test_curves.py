import math
import pickle

import numpy as np
import pandas as pd
import pytest
from riding import needs_of, steady, system
from scipy.linalg import expm
from support import write

from geobrp import InputError, Scenario
from geobrp._model.riders import Rates
from geobrp._needs.curves import lost_trip_curves


def by_matrix_exponential(periods, room, top):
    lost = np.append(np.zeros(top + 1), 1)
    for rentals, returns in reversed(periods):
        change = np.zeros((top + 2, top + 2))
        for level in range(top + 1):
            for rate, to, is_lost in ((rentals, level - 1, level == 0), (returns, level + 1, level >= room)):
                change[level, -1 if is_lost else to] += rate
                change[level, level] -= 0 if is_lost else rate
        lost = expm(change) @ lost
    return lost[:-1]


@pytest.mark.parametrize("seed", range(12))
def test_curves_are_those_of_the_matrix_exponential(seed):
    random = np.random.default_rng(seed)
    rentals, returns = random.exponential(random.choice([0.3, 5, 300]), (2, 1, 4))
    room, overflow = random.integers(0, 25), random.choice([0, 0, 3])
    rates = Rates(np.arange(4) * 360, rentals, returns, np.array([True]))
    [curve] = lost_trip_curves(rates, np.array([room]), np.array([room + overflow]), 15 * 60, 30)
    hours_and_periods = [(3, 2), (6, 3), (6, 0), (6, 1), (6, 2), (3, 3)]
    periods = [(hours * rentals[0, period], hours * returns[0, period]) for hours, period in hours_and_periods]
    assert curve == pytest.approx(by_matrix_exponential(periods, room, room + overflow), rel=1e-8, abs=1e-9)
    assert (np.diff(curve[: room + 1], 2) > -1e-7).all()


def test_two_riders_are_expected_and_one_bike_is_there():
    needs = needs_of(system({"rates": steady(a=(1, 0), b=(0, 1)), "hours": 2}, bikes=[1, 9]))
    assert needs.forecast.lost() == pytest.approx([2 - (1 - math.exp(-2))] * 2)
    assert needs.stations["target"].tolist() == [10, 0]
    assert [(want.least, want.most) for want in needs.wants] == [(-9, 1), (-1, 9)]
    assert needs.wants[0].harm(np.array([1])) == pytest.approx([2])


def test_a_rate_holds_until_the_stations_next_row_even_past_midnight():
    rates = pd.concat([steady(a=(2, 0), b=(1, 0)).assign(time="22:00"), steady(a=(0, 0)).assign(time="3:00 AM")])
    assert needs_of(system({"rates": rates}, bikes=0)).forecast.lost() == pytest.approx([10, 24])
    assert needs_of(system({"rates": rates, "start": "02:30", "hours": 4}, bikes=0)).forecast.lost() == pytest.approx(
        [1, 4]
    )


def test_written_rates_are_read_back_the_same(tmp_path):
    rates = write(tmp_path / "r.csv", "id;time;rentals_per_hour;returns_per_hour\na;07:10;0,125;1,5\nb;00:00;1,250;0\n")
    first = needs_of(system({"rates": rates})).forecast
    assert first.rates.rentals.tolist() == [[0.125, 0.125], [1.25, 1.25]]
    first.rates.table(pd.Series(["a", "b"])).to_csv(tmp_path / "again.csv", index=False)
    assert needs_of(system({"rates": tmp_path / "again.csv"})).forecast.lost().tolist() == first.lost().tolist()


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("a,07:00,-1,0", "station a at 07:00: rentals_per_hour should be from 0"),
        ("a,07:00,1,1e9", "returns_per_hour should be from 0"),
        ("a,07:00,1,", "has no returns_per_hour"),
        ("a,07:00,many,1", "'many', which is not a number"),
        ("a,25:00,1,1", "'25:00', but should be a time of day"),
        ("a,07:00,1,1\na,7:00,2,1", "station a at 07:00: has two rows"),
        ("x,07:00,1,1", "match no station"),
        ("", "has no rows"),
    ],
)
def test_bad_rates_are_refused_with_the_place(rows, message, tmp_path):
    with pytest.raises(InputError, match=message):
        system({"rates": write(tmp_path / "r.csv", f"id,time,rentals_per_hour,returns_per_hour\n{rows}\n")})


@pytest.mark.parametrize(
    ("riders", "message"),
    [
        ({"days": "all"}, "needs trips or rates"),
        ({"rates": "r.csv", "trips": "t.csv"}, "both trips and rates"),
        ({"rates": "r.csv", "log": "l.csv"}, "only corrects"),
        ({"trips": "t.csv", "days": ["fry"]}, "riders.days"),
        ({"trips": "t.csv", "start": "dawn"}, "time of day"),
        ({"trips": "t.csv", "timezone": "Mars/Olympus"}, "not a time zone"),
        (None, "needs past trips"),
    ],
)
def test_settings_that_make_no_sense_are_refused(riders, message):
    with pytest.raises(InputError, match=message):
        system(riders, {"serve": "riders"})


def test_a_scenario_with_riders_can_be_sent_to_another_process():
    scenario = system({"rates": steady(a=(1, 0), b=(0, 1))})
    assert pickle.loads(pickle.dumps(scenario)).stations["target"].tolist() == [10, 0]


def test_riders_are_served_unless_the_rules_say_otherwise():
    riders = {"rates": steady(a=(1, 0), b=(0, 1))}
    assert system(riders).rules.serve == "riders"
    most = needs_of(system(riders, {"serve": "most"}))
    assert most.stations["target"].tolist() == [5, 5]
    assert most.forecast.lost().sum() == pytest.approx(38, abs=0.01)


@pytest.mark.parametrize(("city", "lost", "at_best"), [("washington", 1702.5, 1170.1), ("boston", 1017.0, 844.5)])
def test_the_published_best_levels_are_found(real_data, city, lost, at_best):
    needs = needs_of(Scenario.from_file(real_data / "riders" / city / "night.toml"))
    published = pd.read_csv(real_data / "riders" / city / "published-targets.csv")
    assert needs.stations["target"].tolist() == published["target"].tolist()
    assert (needs.forecast.lost().sum(), needs.forecast.lost_at_best.sum()) == pytest.approx((lost, at_best), abs=0.05)
