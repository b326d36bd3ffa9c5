import math

import pytest
from support import DIESEL, PAPER_RULES, cli, plane, random_plane, solve, write

import geobrp
from geobrp import InputError, NoPlanError
from geobrp._search.paper import algorithms


class ScriptedWalk:
    length = 1

    def __init__(self, improving_rounds):
        self.improving_rounds, self.temperatures = improving_rounds, []

    def move(self, moves, temperature, neighbourhood):
        self.temperatures.append(temperature)
        return len(self.temperatures) in self.improving_rounds


def test_algorithm_1_stops_after_50_temperatures_without_a_gain():
    algorithms.savn(walk := ScriptedWalk({10}))
    assert walk.temperatures == pytest.approx([50 * 0.96**k for k in range(60)])


def test_algorithm_1_reheats_to_twice_the_temperature_of_the_best():
    algorithms.savn(walk := ScriptedWalk(range(1, 201)))
    first_below = math.ceil(math.log(0.01 / 50, 0.96))
    assert walk.temperatures[first_below] == pytest.approx(2 * walk.temperatures[199])


@pytest.mark.parametrize("algorithm", ["paper-savn", "paper-sa", "paper-vns"])
def test_the_papers_algorithms_improve_and_record_it(algorithm):
    plan = solve(geobrp.paper_example(), algorithm=algorithm, iterations=None)
    costs = plan.history["cost"]
    assert 1381.42 < plan.cost < costs.iloc[0]
    assert costs.iloc[-2] == pytest.approx(plan.cost)
    assert costs.round(3).is_monotonic_decreasing


@pytest.mark.parametrize("seed", range(40))
def test_exact_and_savn_agree(seed):
    scenario = random_plane(seed, 5, **PAPER_RULES, end_load="any")
    try:
        exact = solve(scenario, algorithm="exact", iterations=None)
    except NoPlanError:
        with pytest.raises(NoPlanError):
            solve(scenario)
    else:
        assert exact.to_dict()["search"]["gap"] < 1e-5
        assert solve(scenario, iterations=2000).cost == pytest.approx(exact.cost, abs=1e-3)


def test_exact_stopped_early_gives_a_plan_and_a_bound():
    plan = solve(geobrp.generate(12, seed=2), algorithm="exact", iterations=1)
    search = plan.to_dict()["search"]
    assert 0 < search["lower_bound"] < plan.cost
    assert search["gap"] == pytest.approx(1 - search["lower_bound"] / plan.cost, abs=1e-5)


@pytest.mark.parametrize("algorithm", ["exact", "paper-savn"])
def test_rules_beyond_the_paper_are_refused(algorithm):
    with pytest.raises(InputError, match='serve = "all"'):
        solve(plane([(1, 0, 1)], [DIESEL]), algorithm=algorithm)


def test_exact_refuses_a_large_problem():
    with pytest.raises(InputError, match="at most 40 stations"):
        solve(geobrp.generate(41), algorithm="exact")


@pytest.mark.parametrize(("stations", "seed"), [(n, seed) for n in (1, 2, 5, 20, 50) for seed in range(4)])
def test_generated_scenarios_have_a_plan(stations, seed):
    plan = solve(geobrp.generate(stations, seed=seed), iterations=1000)
    assert (plan.status, len(plan.stations)) == ("complete", stations)
    assert plan.stations["demand"].abs().between(1, 20).all()


def test_generate_writes_what_python_draws_and_spares_a_users_files(tmp_path):
    assert cli("generate", "--paper-example", "--out", tmp_path / "g").status == 0
    assert cli("generate", "--stations", 7, "--seed", 3, "--out", tmp_path / "g").status == 0
    assert geobrp.Scenario.from_file(tmp_path / "g").stations.equals(geobrp.generate(7, seed=3).stations)
    mine = write(tmp_path / "mine" / "stations.csv", "mine")
    assert (cli("generate", "--stations", 7, "--out", mine.parent).status, mine.read_text()) == (2, "mine")
