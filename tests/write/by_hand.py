"""A made-up plan whose every figure can be worked by hand.

All places lie due north of the depot, a whole number of km away, and a km takes a minute.
"""

import pandas as pd
import pyproj
from support import DIESEL, ELECTRIC

import geobrp
from geobrp._api.checking import examine, stored_record
from geobrp._api.scenario import case_of
from geobrp._base.progress import SILENT

LON = 25.0


def lat(km_north):
    return pyproj.Geod(ellps="WGS84").fwd(LON, 60, 0, 1000 * km_north)[1]


STATIONS = pd.DataFrame(
    [
        ("01", "Harbour", lat(2), 20, 17, 12),  # 5 too many
        ("02", "Market", lat(5), 10, 0, 4),  # 4 too few
        ("03", "School", lat(9), 10, 10, 8),  # 2 too many
        ("04", "Zoo", lat(4), 10, 1, 4),  # 3 too few
        ("05", "Park", lat(3), 10, 5, 5),
    ],
    columns=["id", "name", "lat", "capacity", "bikes", "target"],
).assign(lon=LON)
CHARGERS = pd.DataFrame({"id": ["c1"], "name": "Garage", "lon": LON, "lat": lat(6), "power_kw": 60})
VANS = [ELECTRIC | {"count": 1, "battery_kwh": 20, "start_charge": 0.5}, DIESEL | {"count": 1, "co2_kg_per_km": 0.5}]

# A stop takes 2 minutes, and 1 more for each bike.
#
#   e-van-1   km  arrives  load  kWh           diesel-1  km  arrives  load
#   depot      0     0       0   10            depot      0     0       0
#   Harbour    2     2       5    8            School     9     9       2
#   Market     5    12       1    5            Zoo       14    18       0
#   Garage     6    19       1    4, to 20     depot     18    26       0
#   depot     12    41       1   14
ROUTES = {"e-van": [("01", 5), ("02", -4), ("c1", 0)], "diesel": [("03", 2), ("04", -2)]}


def scenario(**changes):
    """Keys of `changes` are dotted, with __ for the dot."""
    plain = geobrp.Scenario(
        name="By hand",
        stations=STATIONS,
        chargers=CHARGERS,
        depot=(LON, lat(0)),
        roads="straight",
        vehicles=VANS,
        rules={"minutes_per_stop": 2, "minutes_per_bike": 1, "shift_minutes": 120},
        travel={"speed_kmh": 60, "detour_factor": 1},
    )
    return plain.with_changes({key.replace("__", "."): value for key, value in changes.items()})


def plan(routes=ROUTES, **changes):
    """A stop of `routes` is (id, bikes), or a whole stop of plan.json."""

    def whole(stop):
        if isinstance(stop, dict):
            return stop
        return {"kind": "charger" if stop[0].startswith("c") else "station", "id": stop[0], "bikes": stop[1]}

    def with_ends(stops):
        stops = [whole(stop) for stop in stops]
        return stops if stops[0]["kind"] == "depot" else [{"kind": "depot"}, *stops, {"kind": "depot"}]

    document = {"routes": [{"vehicle": van, "stops": with_ends(stops)} for van, stops in routes.items()]}
    examined = examine(case_of(scenario(**changes)), stored_record(document), SILENT)
    assert examined.audit.broken_rules == []
    return geobrp.Plan(examined.redrawn())


# The same town, with all that a shift can hold. The van starts at 23:50 and is paid 60 an hour.
#
#   e-van-1   km  arrives  load  broken  kWh
#   South      0     0       3     0     10    of the depot's 4
#   Harbour    2     2       8     2      8    done
#   Market     5    14       4     2      5
#   Garage     6    21       4     2      4, to the 8 that it needs
#   North      7    26       1     0      7    3 working and 2 broken bikes stay here
#   South     14    40       1     0      0
WHOLE_SHIFT = {
    "stations": STATIONS.assign(broken=[2, 0, 1, 0, 0]),
    "depot": None,
    "depots": [{"name": "South", "lon": LON, "lat": lat(0), "bikes": 4}, {"name": "North", "lon": LON, "lat": lat(7)}],
    "rules.start": "23:50",
    "rules.charging": "needed",
    "rules.reload": True,
    "rules.collect_broken": True,
    "vehicles.e-van.cost_per_hour": 60,
}
WHOLE_ROUTE = [
    {"kind": "depot", "id": "South", "load": 3},
    {"kind": "station", "id": "01", "bikes": 5, "broken": 2, "done": True},
    ("02", -4),
    ("c1", 0),
    {"kind": "depot", "id": "North", "bikes": -3},
    {"kind": "depot", "id": "South"},
]


def whole_shift(**changes):
    return plan({"e-van": WHOLE_ROUTE}, **WHOLE_SHIFT | changes)


def for_riders(**changes):
    """For 10 hours, 10 riders an hour want a bike at Market and as many a dock at Harbour.

    So Market loses 100 trips less its bikes, and Harbour 100 less its free docks. Nobody rides elsewhere.
    """
    rates = pd.DataFrame({"id": STATIONS["id"], "time": "00:00", "rentals_per_hour": 0.0, "returns_per_hour": 0.0})
    rates.loc[0, "returns_per_hour"] = rates.loc[1, "rentals_per_hour"] = 10
    evening = rates.assign(time="10:30", rentals_per_hour=0.0, returns_per_hour=0.0)
    riders = {"rates": pd.concat([rates, evening], ignore_index=True), "hours": 10}
    stations = STATIONS.drop(columns="target")
    return plan({"diesel": [("01", 5), ("02", -4)]}, stations=stations, riders=riders, **changes)
