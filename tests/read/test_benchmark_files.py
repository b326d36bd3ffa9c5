import json

import pytest
from support import cli, write

from geobrp import Plan

BRP = "3\r\n0\t-2\t0\r\n5\r\n1e+009 1 9\r\n9 1e+009 2\r\n4 9 1e+009\r\n"
CVRP = """NAME : made-up
DIMENSION : 3
EDGE_WEIGHT_TYPE : EUC_2D
CAPACITY : 5
NODE_COORD_SECTION
1 0 0
2 1 1
3 0 2
DEMAND_SECTION
1 0
2 3
3 3
DEPOT_SECTION
1
-1
EOF"""
# The far station takes the one small van, at 1 + 2 * 10 * 0.5, and the other a big one, at 5 + 2 * 1.5.
HFVRP = """TYPE: HFVRP
DIMENSION: 3
VEHICLES: 3
EDGE_WEIGHT_TYPE: EUC_2D
NODE_COORD_SECTION
1 0 0
2 -10 0
3 1.5 0
DEMAND_SECTION
1 0
2 3
3 3
CAPACITY_SECTION
1 3
2 5
3 5
VEHICLES_FIXED_COST_SECTION
1 100
2 500
3 500
VEHICLES_UNIT_DISTANCE_COST_SECTION
1 50
2 100
3 100
DEPOT_SECTION
1
EOF"""
EVRP = """DIMENSION: 2
CAPACITY: 5
ENERGY_CAPACITY: 12
ENERGY_CONSUMPTION: 2
NODE_COORD_SECTION
1 0 0
2 7.5 0
3 5 0
DEMAND_SECTION
1 0
2 3
STATIONS_COORD_SECTION
3
DEPOT_SECTION
1
-1
EOF"""


@pytest.mark.parametrize(
    ("text", "cost", "orders"),
    [(BRP, 7, ["0120"]), (CVRP, 6, ["121", "131"]), (EVRP, 15, ["13231"]), (HFVRP, 19, ["121", "131"])],
)
def test_each_format_is_solved(tmp_path, text, cost, orders):
    assert cli("solve", write(tmp_path / "file", text), "--iterations", 50, "--out", tmp_path / "out").status == 0
    plan = json.loads((tmp_path / "out" / "plan.json").read_text())
    assert (plan["cost"]["total"], plan["distances"]) == (cost, "matrix")
    assert sorted("".join(stop["id"] for stop in route["stops"]) for route in plan["routes"]) == orders
    assert [path.name for path in (tmp_path / "out").glob("[!.]*")] == ["plan.json"]
    assert Plan.load(tmp_path / "out").cost == cost


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (BRP[:-12], "found 11 numbers"),
        (BRP.replace("-2", "-2.5"), "must be whole"),
        (CVRP.replace("EUC_2D", "GEO"), "GEO is not supported"),
        (CVRP.replace("3 3\n", ""), "place 3 lacks"),
        (HFVRP.replace("3 500\n", ""), "vehicle 3 is in only one"),
        (HFVRP.replace("VEHICLES: 3", "VEHICLES: 4"), "VEHICLES is 4"),
        (HFVRP.replace("1 50\n", "1 -50\n"), "cost_per_km"),
        ("hello", "expected a number"),
    ],
)
def test_a_bad_file_is_explained(tmp_path, text, cause):
    result = cli("solve", write(tmp_path / "file", text), "--out", tmp_path / "out")
    assert (result.status, cause in result.err) == (2, True)
