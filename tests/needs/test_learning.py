import numpy as np
import pandas as pd
import pytest
from riding import MONDAY, needs_of, steady, system, trips

from geobrp import InputError


def rates_of(riders, **columns):
    return needs_of(system(riders, **columns)).forecast.rates


WEEK = trips((8.1, "a", "b"), (8.2, "a", "b"), (24 + 8.4, "a", "b"), (4 * 24 + 17, "b", "a"), (5 * 24 + 1, "b", "a"))


def test_rates_are_half_hour_means_over_the_chosen_days_that_have_trips():
    rates = rates_of({"trips": WEEK})  # Monday, Tuesday and Friday
    assert rates.rentals[0, 16] == pytest.approx(3 / 1.5)
    assert rates.returns[1, 16:18] == pytest.approx([2 / 1.5, 1 / 1.5])
    assert rates.rentals.sum() / 2 * 3 == pytest.approx(4)


@pytest.mark.parametrize(("days", "daily"), [("weekends", 1), ("all", 5 / 4), (["Monday", "fri"], 3 / 2)])
def test_days_choose_what_is_learnt_from(days, daily):
    assert rates_of({"trips": WEEK, "days": days}).rentals.sum() / 2 == pytest.approx(daily)


def test_friday_night_runs_into_saturday():
    assert rates_of({"trips": WEEK, "days": ["fri"], "start": "16:00", "hours": 12}).rentals[1, [2, 34]].tolist() == [
        2,
        2,
    ]


def test_trips_of_other_days_alone_are_refused():
    with pytest.raises(InputError, match=r"none of those days is in riders.days \(sun\)"):
        system({"trips": WEEK, "days": ["sun"]})


def test_the_few_trips_of_the_day_before_do_not_count_as_a_day():
    scenario = system({"trips": trips((23.9, "a", "b"), *[(24 + 8, "a", "b")] * 200)})
    assert needs_of(scenario).forecast.rates.rentals[0, 16] == 400
    assert "left out for having hardly any trips: 2025-03-17" in scenario.notes


@pytest.mark.parametrize("own_trips", [[], [(9, "c", "c")]])
def test_a_station_with_next_to_no_history_borrows_and_is_not_emptied(own_trips):
    # Its neighbours only get returns, so their own best level is 0.
    history = trips(*[(8, "", station) for station in "abd" for _ in range(40)], (7, "a", "a"), *own_trips)
    scenario = system({"trips": history}, bikes=[9, 9, 9, 9])
    needs = needs_of(scenario)
    assert needs.forecast.rates.returns[2, 16] == 80
    assert needs.stations["target"].tolist()[1:] == [0, 3, 0]
    assert needs.wants[2].most == 6
    assert any("nearest stations: station c" in note for note in scenario.notes)


def test_rates_that_leave_a_station_out_are_borrowed_and_rates_of_zero_are_believed():
    needs = needs_of(system({"rates": steady(a=(2, 1), b=(0, 0))}, bikes=[5, 5, 5]))
    assert needs.forecast.rates.rentals[:, 0].tolist() == [2, 0, 1]
    assert (needs.wants[1].least, needs.wants[1].most, needs.stations["demand"][1]) == (-4, 4, 0)


def test_a_new_station_is_learnt_from_the_days_since_it_opened():
    rows = [(day * 24 + 8, "a" if day < 18 else "c", "b") for day in range(20) for _ in range(20)]
    rows += [(day * 24 + 9, "b", "a") for day in range(20)]
    assert rates_of({"trips": trips(*rows), "days": "all"}, bikes=[5] * 3).rentals[2, 16] == 40


def simulated(rentals, returns, days, log_minutes):
    """The trips that station a, with 4 docks, lets through, and a log: of each change, or every so many minutes."""
    random = np.random.default_rng(1)
    hours = np.sort(random.uniform(0, 24 * days, random.poisson((rentals + returns) * 24 * days)))
    level, rows, states = 2, [], [(0.0, 2)]
    for hour, is_rental in zip(hours, random.random(len(hours)) < rentals / (rentals + returns), strict=True):
        if level > 0 if is_rental else level < 4:
            level += -1 if is_rental else 1
            rows.append((hour, "a", "b") if is_rental else (hour - 0.25, "b", "a"))
            states.append((hour, level))
    times, bikes = np.array(states).T
    if log_minutes:
        polls = np.arange(0, 24 * days, log_minutes / 60)
        times, bikes = polls, bikes[np.searchsorted(times, polls, side="right") - 1]
    log = pd.DataFrame({"id": "a", "time": MONDAY + pd.to_timedelta(times, "h"), "bikes": bikes, "docks": 4 - bikes})
    return trips(*rows), log


@pytest.mark.parametrize("log_minutes", [None, 10])
@pytest.mark.parametrize(("rentals", "returns"), [(4, 2), (1.5, 3)])
def test_the_log_recovers_the_rates_of_simulated_days(rentals, returns, log_minutes):
    history, log = simulated(rentals, returns, 100, log_minutes)
    seen, corrected = (rates_of({"trips": history, "days": "all", "log": one}) for one in (None, log))
    assert max(seen.rentals[0].mean(), seen.returns[0].mean()) < 0.6 * max(rentals, returns)
    assert (corrected.rentals[0].mean(), corrected.returns[0].mean()) == pytest.approx((rentals, returns), rel=0.05)


def log_of(*rows):
    hours, bikes = np.array(rows).T
    return pd.DataFrame({"id": "a", "time": MONDAY + pd.to_timedelta(hours, "h"), "bikes": bikes, "docks": 5})


HOURLY = trips(*[(hour / 2, "a", "b") for hour in range(48) if not 16 < hour < 20])


def test_hours_that_were_always_empty_take_the_rates_round_them():
    rates = rates_of({"trips": HOURLY, "log": log_of((0, 3), (8.25, 0), (10, 3))})
    assert rates.rentals[0, 15:21] == pytest.approx([2, 4, 3.5, 3, 2.5, 2])


def test_a_rental_long_after_an_empty_row_shows_a_gap_in_the_log():
    assert rates_of({"trips": HOURLY, "log": log_of((0, 3), (8.5, 0))}).rentals[0].tolist() == pytest.approx([2] * 48)


def test_a_log_of_other_days_is_reported():
    assert "corrects nothing on 1 of" in system({"trips": HOURLY, "log": log_of((100, 0))}).warnings[-1]
