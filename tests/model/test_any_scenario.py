"""Small scenarios with every key drawn at random: each is solved, checked, and planned again in mid-shift.

What is asserted is counted from the inputs and plan.json alone, so that it also checks the checker.
"""

import math
import os
from collections import Counter
from itertools import pairwise

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from support import DIESEL, ELECTRIC, at, grid_ways, osm_elements, osm_xml, solve, system, write

import geobrp

SEEDS = range(int(os.environ.get("GEOBRP_TEST_SCENARIOS", "60")))


class Dice:
    def __init__(self, seed):
        self.random = np.random.default_rng(seed)

    def pick(self, *options):
        return options[self.random.integers(len(options))]

    def whole(self, least, most):
        return int(self.random.integers(least, most + 1))

    def place(self):
        return {"x": self.whole(-15, 15), "y": self.whole(-15, 15)}


def draw_station(dice):
    capacity = dice.whole(4, 14)
    bikes, lowest = dice.pick(0, capacity, dice.whole(0, capacity)), dice.whole(0, capacity)
    broken = min(dice.pick(0, 0, 1, 3), capacity - bikes)
    wish = dice.pick({}, {}, {"target": lowest}, {"target_min": lowest, "target_max": dice.whole(lowest, capacity)})
    counts = {"capacity": capacity, "bikes": bikes, "broken": broken, "docks": capacity - bikes - broken}
    return dice.place() | counts | wish | {"priority": dice.pick(1, 1, 1, 3)}


def draw_fleet(dice, depots):
    def common():
        return {
            "capacity": dice.pick(4, 12),
            "fixed_cost": dice.pick(0, 20),
            "depot": dice.pick(*depots)["name"],
            "shift_minutes": dice.pick(None, None, 90),
            "cost_per_hour": dice.pick(0, 30),
        }

    battery = {"battery_kwh": dice.pick(35, 80), "reserve": dice.pick(0, 0.2), "start_charge": dice.pick(1, 0.5)}
    plug = {"charge_kw": dice.pick(60, 300), "cost_per_charging_minute": dice.pick(0, 0.5)}
    diesel = {"max_km": dice.pick(None, 70), "zone_permit": dice.pick(False, False, True), "co2_kg_per_km": 0.3}
    return [
        ELECTRIC | common() | battery | plug | {"count": dice.pick(None, 1, 2)},
        DIESEL | common() | diesel | {"count": dice.pick(None, 0, 1)},
    ]


def draw_rules(dice):
    serve = dice.pick("most", "most", "neediest", "neediest", "riders", "riders", "all")
    return {
        "serve": serve,
        "unserved_bike_cost": dice.pick(None, None, 10) if serve in ("most", "neediest") else None,
        "min_gain_per_stop": dice.pick(None, None, 2),
        "start_load": dice.pick("empty", "any"),
        "end_load": dice.pick("any", "any", "empty"),
        "split_visits": dice.pick(True, True, False),
        "shift_minutes": dice.pick(None, 100, 250),
        "minutes_per_stop": dice.pick(0, 3),
        "minutes_per_bike": dice.pick(0, 1),
        "charging": dice.pick("full", "needed"),
        "start": dice.pick(None, "22:30", "2026-03-06 08:00"),
        "reload": dice.pick(False, True),
        "collect_broken": dice.pick(False, True),
    }


def draw_keys(seed):
    dice = Dice(seed)
    stations = [draw_station(dice) for _ in range(dice.whole(2, 9))]
    depots = [dice.place() | {"name": name, "bikes": dice.pick(None, 0, 6)} for name in "ab"[: dice.pick(1, 1, 2)]]
    rules, ids = draw_rules(dice), [f"s{k + 1}" for k in range(len(stations))]
    rates = [(key, time, dice.pick(0, 0.3, 2), dice.pick(0, 0.3, 2)) for key in ids for time in ("00:00", "08:00")]
    riders = {
        "rates": pd.DataFrame(rates, columns=["id", "time", "rentals_per_hour", "returns_per_hour"]),
        "hours": dice.pick(4, 12),
        "lost_trip_cost": dice.pick(None, None, 20),
    }
    zone = gpd.GeoDataFrame(
        {"hours": [dice.pick("", "Mo-Fr 07:30-19:30")]}, geometry=[shapely.box(2.5, 2.5, 12.5, 12.5)]
    )
    return {
        "stations": stations,
        "vehicles": draw_fleet(dice, depots),
        "chargers": [(*dice.place().values(), dice.pick(30, 60, 300)) for _ in range(dice.pick(0, 2, 4))],
        "depots": depots,
        "zones": dice.pick(None, zone),
        "rules": rules,
        "riders": riders if rules["serve"] == "riders" else dice.pick(None, None, None, riders),
        "targets": {
            "must": dice.pick([], [], ids[:1]),
            "skip": dice.pick([], [], ids[-1:]),
            "tolerance": dice.pick(0, 1),
        },
        "carbon_cost_per_kg": dice.pick(0, 0.5),
    }


def assert_drivable(route, keys, is_held_to_limits):
    van, rules = next(van for van in keys["vehicles"] if van["name"] == route["vehicle"]), keys["rules"]
    xy = {("station", f"s{k + 1}"): (one["x"], one["y"]) for k, one in enumerate(keys["stations"])}
    xy |= {("charger", f"c{k + 1}"): one[:2] for k, one in enumerate(keys["chargers"])}
    xy |= {("depot", one["name"]): (one["x"], one["y"]) for one in keys["depots"]}
    stops = route["stops"]
    load, broken, minutes = stops[0]["load"], 0, 0.0
    charge = van.get("battery_kwh", math.inf) * van.get("start_charge", 1)
    assert stops[0]["id"] == stops[-1]["id"] == van["depot"]
    for last, stop in pairwise(stops):
        km = math.dist(xy[last["kind"], last["id"]], xy[stop["kind"], stop["id"]])
        minutes, charge, load = minutes + km, charge - km, load + stop["bikes"]
        assert stop["minute"] == pytest.approx(minutes, abs=1e-4)
        assert charge >= (stop["kind"] == "station") * van.get("reserve", 0) * van.get("battery_kwh", 0) - 1e-4
        if stop["kind"] == "charger":
            charge += stop["charged_kwh"]
            minutes += 60 * stop["charged_kwh"] / min(van["charge_kw"], keys["chargers"][int(stop["id"][1:]) - 1][2])
            assert charge <= van["battery_kwh"] + 1e-4
        elif stop is not stops[-1]:
            assert stop["kind"] == "station" or rules["reload"]
            handled = stop["broken"] if stop["kind"] == "station" else -broken
            minutes += rules["minutes_per_stop"] + rules["minutes_per_bike"] * (abs(stop["bikes"]) + abs(handled))
            broken += handled
        assert 0 <= load <= load + broken <= van["capacity"]
    if is_held_to_limits:
        assert minutes <= (van["shift_minutes"] or rules["shift_minutes"] or math.inf) + 1e-4
        assert load == 0 or rules["end_load"] == "any"


def assert_sound(scenario, plan, keys):
    document = plan.to_dict()
    assert geobrp.check(scenario, document) == []
    taken, collected = Counter(), Counter()
    for stop in (stop for route in document["routes"] for stop in route["stops"] if stop["kind"] == "station"):
        taken[stop["id"]] += stop["bikes"]
        collected[stop["id"]] += stop["broken"]
        assert stop["id"] not in keys["targets"]["skip"]
        assert stop["bikes"] or stop["broken"]
    for k, station in enumerate(keys["stations"]):
        key = f"s{k + 1}"
        assert collected[key] <= station["broken"] * keys["rules"]["collect_broken"]
        assert -station["docks"] - collected[key] <= taken[key] <= station["bikes"]
    totals = document["totals"]
    assert totals["picked_up"] + totals["from_depot"] == totals["delivered"] + totals["to_depot"]
    assert all(flow["stock"] is None or flow["gives"] <= flow["stock"] for flow in document["depots"])
    assert not {one["id"] for one in document["unserved"]} & set(keys["targets"]["must"])
    assert all(one["reason"] for one in document["unserved"])


def plans_of(scenario, keys, seed):
    """The plan, and the plan made again in mid-shift. Only stations that must be served can stand in the way."""
    try:
        plan = solve(scenario, seed=seed)
        yield plan
        dice = Dice(seed)
        done = {route["id"]: dice.whole(0, len(route["stops"]) - 2) for route in plan.to_dict()["routes"]}
        drop = list(done)[: dice.pick(0, 0, 1)]
        yield geobrp.replan(scenario, plan, done, drop=drop, iterations=200, jobs=1, progress=False)
    except geobrp.NoPlanError:
        if keys["rules"]["serve"] != "all" and not keys["targets"]["must"]:
            raise


@pytest.mark.parametrize("seed", SEEDS)
def test_any_scenario_gets_a_sound_plan_or_a_reason(seed):
    keys = draw_keys(seed)
    scenario = system(**keys)
    for plan in plans_of(scenario, keys, seed):
        assert_sound(scenario, plan, keys)
        for route in plan.to_dict()["routes"]:
            assert_drivable(route, keys, any(stop["kind"] == "station" and not stop["done"] for stop in route["stops"]))


def in_town(keys, roads, dice):
    """The plane shrinks to a grid of four blocks by four. Batteries and speeds shrink with it."""

    def moved(place):
        lon, lat = at((place["x"] + 15) / 7.5, (place["y"] + 15) / 7.5)
        return {key: value for key, value in place.items() if key not in ("x", "y")} | {"lon": lon, "lat": lat}

    stations = [moved(station) | {"id": f"s{k + 1}"} for k, station in enumerate(keys["stations"])]
    chargers = [moved({"id": f"c{k}", "x": x, "y": y, "power_kw": kw}) for k, (x, y, kw) in enumerate(keys["chargers"])]
    electric, diesel = keys["vehicles"]
    travel = {"kerb": dice.pick("any", "right", "left"), "walk_kmh": dice.pick(None, 4), "traffic_factor": 0.1}
    return keys | {
        "stations": pd.DataFrame(stations),
        "chargers": pd.DataFrame(chargers) if chargers else None,
        "depots": [moved(depot) for depot in keys["depots"]],
        "zones": None if keys["zones"] is None else shapely.box(*at(2.5, 2.5), *at(3.5, 3.5)),
        "vehicles": [electric | {"kwh_per_km": 30}, diesel | {"height_m": dice.pick(None, 3)}],
        "roads": roads,
        "travel": travel | {"u_turn_seconds": dice.pick(0, 45, 600), "path": dice.pick("fastest", "shortest")},
    }


@pytest.mark.parametrize("seed", SEEDS[::3])
def test_any_scenario_on_streets_gets_a_sound_plan_or_a_reason(seed, tmp_path):
    keys, dice = draw_keys(seed), Dice(seed)
    ways = [(points, dice.pick({}, {}, {}, {"oneway": "yes"}, {"maxheight": "2.5"})) for points, _ in grid_ways()]
    scenario = geobrp.Scenario(**in_town(keys, write(tmp_path / "town.osm", osm_xml(osm_elements(ways))), dice))
    for plan in plans_of(scenario, keys, seed):
        assert_sound(scenario, plan, keys)
