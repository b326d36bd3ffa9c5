import pandas as pd
import pytest
import shapely
from support import DIESEL, ELECTRIC, PAPER_RULES, cli, plane, write

import geobrp
from geobrp._api.examples import example_folder
from geobrp._cli.arguments import parse_vary

QUICK = {"iterations": 100, "progress": False}


def test_a_higher_reserve_costs_more_on_the_papers_example(tmp_path):
    vary = "vehicles.EV.reserve=0.15,0.3,0.5"
    assert cli("compare", example_folder("paper"), "--vary", vary, "--iterations", 8000, "--out", tmp_path).status == 0
    table = pd.read_csv(tmp_path / "comparison.csv")
    assert table["cost"].tolist() == pytest.approx([1366.28, 1381.43, 1443.65], abs=0.01)
    assert list(table)[:6] == ["vehicles.EV.reserve", "cost", "unserved_bikes", "km", "co2_kg", "vans"]
    assert (tmp_path / "comparison.png").read_bytes().startswith(b"\x89PNG")


def test_keys_combine_and_seeds_repeat():
    scenario = plane([(10, 0, 15)], [DIESEL, ELECTRIC | {"count": 0}], zone=(9, -1, 11, 1))
    vary = {"zones": [None, scenario.zones], "vehicles.diesel.count": [1, 2]}
    table = geobrp.compare(scenario, vary, seeds=2, **QUICK)
    assert table[["cost", "unserved_bikes", "seeds"]].to_numpy().tolist() == [
        [120, 5, 2],
        [240, 0, 2],
        [0, 15, 2],
        [0, 15, 2],
    ]


def test_a_failed_variant_loses_no_other():
    table = geobrp.compare(plane([(10, 0, 5)], **PAPER_RULES), {"vehicles.diesel.capacity": [-1, 4, 5]}, **QUICK)
    assert table["cost"].fillna(0).tolist() == [0, 0, 120]
    assert ["capacity is -1" in table["error"][0], "No plan exists" in table["error"][1]] == [True, True]
    assert len(geobrp.plot_comparison(table).axes) == 5


def test_a_misspelt_key_is_bad_input(tmp_path):
    result = cli("compare", example_folder("paper"), "--vary", "rules.shift=1,2", "--out", tmp_path)
    assert (result.status, "unknown key 'rules.shift'" in result.err) == (2, True)


def test_matrices_are_built_once(monkeypatch):
    matrices = []
    monkeypatch.setattr("geobrp._api.workers._search", lambda problem, *_: matrices.append(problem.km) or "no search")
    geobrp.compare(geobrp.demo_scenario(), {"rules.shift_minutes": [60, 90], "targets.tolerance": [0, 3]}, **QUICK)
    assert [km is matrices[0] for km in matrices] == [True] * 4


def test_a_dask_cluster_gives_the_same_table():
    distributed = pytest.importorskip("distributed")
    scenario, vary = geobrp.paper_example(), {"vehicles.EV.capacity": [5, 15, 20]}
    city, shifts = geobrp.demo_scenario(), {"rules.shift_minutes": [45, 60]}
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_port": 0}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        remote = geobrp.compare(scenario, vary, scheduler=cluster.scheduler_address, **QUICK)
        on_roads = geobrp.compare(city, shifts, scheduler=cluster.scheduler_address, **QUICK)
    assert remote["cost"].notna().tolist() == [False, True, True]
    pd.testing.assert_frame_equal(remote, geobrp.compare(scenario, vary, **QUICK))
    pd.testing.assert_frame_equal(on_roads, geobrp.compare(city, shifts, **QUICK))


@pytest.mark.parametrize(
    ("key", "values", "labels"),
    [
        ("vehicles", [[DIESEL | {"count": 2}], [geobrp.Vehicle(**DIESEL), ELECTRIC]], ["2 diesel", "diesel + e-van"]),
        (
            "rules",
            [geobrp.Rules(shift_minutes=minutes, minutes_per_stop=1) for minutes in (30, 60)],
            ["shift_minutes=30.0", "shift_minutes=60.0"],
        ),
        ("zones", [None, plane([(1, 0, 1)], zone=(5, 5, 6, 6)).zones], ["none", "1 zone"]),
        ("zones", [shapely.box(5, 5, 6, 6), shapely.box(7, 7, 8, 8)], ["polygon (1)", "polygon (2)"]),
        ("depot", [(0, 1), shapely.Point(2, 3)], ["0, 1", "2, 3"]),
        ("zones", {"abolished": None, "today": shapely.box(5, 5, 6, 6)}, ["abolished", "today"]),
    ],
)
def test_variants_that_are_objects_get_readable_labels(key, values, labels):
    table = geobrp.compare(plane([(1, 0, 0)]), {key: values}, **QUICK)
    assert (table[key].tolist(), table["error"].tolist()) == (labels, ["", ""])


def test_the_table_tells_how_many_trips_one_more_van_saves(tmp_path):
    """Each empty station loses its ten rentals, less one for each bike brought. A van has time for one station."""
    write(tmp_path / "s.csv", "id,x,y,bikes,capacity\neast,10,0,0,3\nwest,-10,0,0,3\n")
    write(tmp_path / "r.csv", "id,time,rentals_per_hour,returns_per_hour\neast,00:00,10,0\nwest,00:00,10,0\n")
    keys = {"stations": tmp_path / "s.csv", "riders": {"rates": tmp_path / "r.csv", "hours": 1}}
    folder = plane([(1, 0, 1)], shift_minutes=20, start_load="any").with_changes(keys).save(tmp_path / "city")
    result = cli("compare", folder, "--vary", "vehicles.diesel.count=0,1,2,3", "--iterations", 100, "--out", tmp_path)
    table = pd.read_csv(tmp_path / "comparison.csv")
    assert table["trips_saved"].tolist() == pytest.approx([0, 3, 6, 6], abs=0.02)
    assert table["lost_trips"].tolist() == pytest.approx([20, 17, 14, 14], abs=0.02)
    assert (table["empty_stations"].tolist(), "lost_trips" in result.out) == ([2, 1, 0, 0], True)


@pytest.mark.parametrize(
    "vary",
    [
        "rules.serve=riders,neediest,most",
        "rules.charging=full,needed",
        "rules.start=22:30,2026-05-04 06:00,2026-05-04T06:00:00,none",
        "rules.reload=true,false",
        "rules.collect_broken=true,false",
        "rules.min_gain_per_stop=0,1.5",
        "depot.bikes=0,10",
        'depots=[{name="a",lon=24.95,lat=60.175}],[{name="a",lon=24.95,lat=60.175},{name="b",lon=24.94,lat=60.17}]',
        'targets.must=["021"],["021","023"]',
        "targets.skip=[],['021']",
        "riders.days=all,['mon','tue']",
        "riders.lost_trip_cost=1,none",
        "vehicles.diesel.cost_per_hour=0,30",
        "vehicles.diesel.shift_minutes=30,60",
        "vehicles.diesel.zone_permit=true,false",
        "travel.walk_kmh=4,none",
    ],
)
def test_any_key_can_be_varied_from_the_command_line(vary):
    values = parse_vary([vary])
    table = geobrp.compare(geobrp.demo_scenario(), values, **QUICK)
    assert (set(table["error"]), table["lost_trips"].notna().all()) == ({""}, True)
    assert table[vary.partition("=")[0]].is_unique
