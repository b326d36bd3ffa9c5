"""Plans that can be worked out by hand."""

import pytest
from support import DIESEL, ELECTRIC, PAPER_RULES, calls, plane, problem, random_plane, reasons, solve

import geobrp
from geobrp import NoPlanError

ONE_DIESEL = [DIESEL | {"count": 1}]
ROUND_S1 = (9, -1, 11, 1)


def test_the_papers_example_reaches_its_proven_optimum():
    assert solve(geobrp.paper_example(), iterations=5000).cost == pytest.approx(1381.43, abs=0.005)


def test_bikes_are_collected_before_they_are_delivered():
    assert calls(solve(plane([(10, 0, -4), (20, 0, 4)]))) == [[("s2", 4), ("s1", -4)]]


def test_the_cheapest_of_several_types_is_chosen():
    vans = [
        DIESEL,
        DIESEL | {"name": "small", "capacity": 2, "fixed_cost": 60},
        ELECTRIC | {"fixed_cost": 90},
    ]
    assert solve(plane([(10, 0, 4)], vans)).routes["vehicle"].tolist() == ["e-van"]


def test_chargers_may_follow_one_another():
    plan = solve(plane([(200, 0, 1)], [ELECTRIC], [(90, 0, 60), (180, 0, 60)]))
    assert [key for key, _ in calls(plan)[0]] == ["c1", "c2", "s1", "c2", "c1"]


def test_a_short_shift_is_worth_a_detour_to_a_fast_charger():
    van, chargers = [ELECTRIC | {"charge_kw": 600}], [(50, 0, 10), (50, 10, 600)]
    assert "c1" in dict(calls(solve(plane([(70, 0, 1)], van, chargers)))[0])
    assert "c2" in dict(calls(solve(plane([(70, 0, 1)], van, chargers, shift_minutes=200)))[0])


@pytest.mark.parametrize("serve", ["most", "all"])
def test_a_station_bigger_than_the_van_is_split(serve):
    plan = solve(plane([(10, 0, 25), (11, 0, -25)], ONE_DIESEL, serve=serve))
    assert (plan.status, len(calls(plan)[0]), plan.cost) == ("complete", 6, 126)


def test_a_station_is_split_where_nothing_else_fits():
    stations = [(10, 0, 7), (11, 0, 7), (12, 0, 6), (13, 0, -10), (14, 0, -10)]
    assert solve(plane(stations, serve="all"), iterations=2000).status == "complete"


def test_without_splitting_a_big_station_gets_one_vanload():
    assert calls(solve(plane([(10, 0, 25)], split_visits=False))) == [[("s1", 10)]]


@pytest.mark.parametrize(("end_load", "moved"), [("any", 7), ("empty", 6)])
def test_the_shift_limits_the_bikes_handled(end_load, moved):
    scenario = plane([(10, 0, 5), (10, 0, -5)], ONE_DIESEL, shift_minutes=27, minutes_per_bike=1, end_load=end_load)
    assert solve(scenario).routes["bikes_moved"].tolist() == [moved]


def test_a_van_stays_close_where_a_charge_would_eat_its_shift():
    near = [(1 + k / 10, 1, 5 * (-1) ** k) for k in range(12)]
    far = [(20 + k / 10, 0, 10 * (-1) ** k) for k in range(12)]
    van = ELECTRIC | {"count": 1, "start_charge": 0.3, "charge_kw": 100}
    plan = solve(plane(near + far, [van], [(1, 0, 100)], shift_minutes=120, minutes_per_bike=1), iterations=2000)
    assert (plan.routes["bikes_moved"][0], plan.routes["charging_stops"][0]) == (60, 0)


def test_most_bikes_come_before_cost():
    assert solve(plane([(1, 0, 5), (1.1, 0, -5), (900, 0, 1)])).status == "complete"


def test_of_two_stations_that_do_not_both_fit_the_larger_is_served():
    plan = solve(plane([(10, 0, 3), (-12, 0, 8)], ONE_DIESEL, shift_minutes=25))
    assert reasons(plan) == {"s1": "did not fit: no time in any shift"}


@pytest.mark.parametrize(("price", "served"), [(23, []), (25, [[("s1", 5)]])])
def test_a_price_per_bike_decides_whether_a_trip_pays(price, served):
    assert calls(solve(plane([(10, 0, 5)], unserved_bike_cost=price))) == served  # The trip costs 120.


@pytest.mark.parametrize("seed", range(5))
def test_surplus_and_shortfall_are_paired_however_far_apart(seed):
    stations = [(x, y / 100, demand) for x, demand in ((10, 9), (30, -9)) for y in range(20)]
    scenario = plane(stations, ONE_DIESEL, shift_minutes=64.5, minutes_per_bike=1, end_load="empty")
    assert solve(scenario, seed=seed).routes["bikes_moved"].tolist() == [4]


@pytest.mark.parametrize("seed", range(5))
def test_every_van_helps_where_time_is_short(seed):
    scenario = plane(
        [(10, 0, 9), (10, 0, -9)],
        [DIESEL | {"count": 3}],
        shift_minutes=24,
        minutes_per_bike=1,
        end_load="empty",
    )
    assert solve(scenario, seed=seed).routes["bikes_moved"].tolist() == [4, 4, 4]


@pytest.mark.parametrize("seed", range(40))
def test_no_idle_van_could_have_helped(seed):
    scenario = random_plane(seed, 12)
    plan = solve(scenario, iterations=50)
    left = plan.stations["unserved_bikes"]
    left = left if scenario.rules.split_visits else left.where(plan.stations["state"] == "unserved", 0)
    changes = {"stations": scenario.stations[["id", "geometry"]].assign(demand=left)}
    for van in scenario.vehicles:
        if van.count is not None:
            changes[f"vehicles.{van.name}.count"] = van.count - int((plan.routes["vehicle"] == van.name).sum())
    assert solve(scenario.with_changes(changes), seed=1).routes.empty


def test_nothing_to_do_is_a_complete_plan(tmp_path):
    plan = solve(plane([(1, 1, 0)]))
    assert (plan.status, plan.cost, len(geobrp.Plan.load(plan.save(tmp_path)).stations)) == ("complete", 0, 1)
    assert not plan.plot_loads().axes[0].lines


@pytest.mark.parametrize(("demand", "key"), [(-3, "start_load"), (3, "end_load")])
def test_an_imbalance_that_no_fleet_can_mend_names_the_rule(demand, key):
    assert f'rules.{key} = "any"' in solve(plane([(1, 1, demand)], end_load="empty")).warnings[0]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"stations": [(10, 0, 1)], "zone": ROUND_S1}, "s1: needs an electric van"),
        (
            {"stations": [(10, 0, 11)], "zone": ROUND_S1, "vehicles": [ELECTRIC, DIESEL | {"capacity": 30}]},
            r"s1: .*in a zone.*capacity of the largest electric van \(10\)",
        ),
        ({"stations": [(200, 0, 1)], "vehicles": [ELECTRIC], "chargers": [(190, 0, 50)]}, "s1: out of range"),
        ({"stations": [(10, 0, 1)], "shift_minutes": 19}, "s1: out of range.*shift"),
        ({"stations": [(10, 0, 1), (5, 0, -2)]}, r"shortfall \(2 bikes\) is more than the surplus \(1\)"),
        ({"stations": [(10, 0, 1)], "end_load": "empty"}, "must end empty"),
        ({"stations": [(1, 0, 9), (2, 0, 9)], "vehicles": ONE_DIESEL}, "more than the fleet carries"),
    ],
)
def test_where_no_plan_exists_the_cause_is_named(arguments, cause):
    with pytest.raises(NoPlanError, match=f"(?s)No plan exists.*{cause}") as caught:
        solve(plane(**arguments, **PAPER_RULES))
    assert caught.value.proven


def test_none_found_is_not_called_none_exists():
    scenario = plane([(10, 0, 1), (-10, 0, 1)], ONE_DIESEL, shift_minutes=30, **PAPER_RULES)
    with pytest.raises(NoPlanError, match="found in the time") as caught:
        solve(scenario)
    assert not caught.value.proven
    with pytest.raises(NoPlanError, match="No plan exists"):
        solve(scenario, algorithm="exact")


def test_each_unserved_station_has_its_own_reason():
    vans = [DIESEL | {"count": 1, "max_km": 100}, ELECTRIC | {"count": 0}]
    plan = solve(plane([(10, 0, 1), (60, 0, 1), (0, 5, 12)], vans, zone=ROUND_S1))
    short = {key: reason.partition(":")[0] for key, reason in reasons(plan).items()}
    assert short == {"s1": "needs an electric van", "s2": "out of range", "s3": "no room"}
    assert plan.unserved["bikes"].tolist() == [1, 1, 2]


def test_thousands_of_chargers_keep_the_matrices_small():
    chargers = [(x, y, 50) for x in range(-40, 41) for y in range(-40, 41, 2)]
    scenario = plane([(39, 39, 1), (-39, 39, 1)], [ELECTRIC], chargers)
    plan = solve(scenario)
    assert plan.status == "complete"
    assert problem(scenario).km.shape[1] <= 503
    assert "Of 3,321 chargers" in plan.warnings[0]
