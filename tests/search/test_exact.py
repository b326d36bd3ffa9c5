"""What the exact algorithm proves, and what it does not claim."""

import itertools
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from support import DIESEL, ELECTRIC, PAPER_RULES, plane, problem, solve

import geobrp
from geobrp._base.progress import SILENT, Progress
from geobrp._model import summary
from geobrp._model.budget import Budget
from geobrp._model.checker import derive
from geobrp._model.problem import Call, Tour
from geobrp._model.reach import find_reach
from geobrp._model.report import checked
from geobrp._search.exact.run import search

SMALL_BATTERY = ELECTRIC | {"battery_kwh": 11, "charge_kw": 100, "fixed_cost": 0, "count": 1}


def exact(numbers):
    return search(find_reach(numbers), Budget(algorithm="exact"), SILENT)


@pytest.mark.parametrize(
    ("van", "rules", "middle", "km"),
    [
        ({}, {}, "c2", 68),
        ({}, {"shift_minutes": 200}, "c3", 68.1995),
        ({"cost_per_charging_minute": 1}, {}, "c3", 68.1995),
        ({"cost_per_charging_minute": 1, "max_km": 68.05}, {}, "c2", 68),
    ],
)
def test_a_dearer_chain_of_chargers_is_taken_where_a_limit_rules_out_the_cheapest(van, rules, middle, km):
    chargers = [(10, 0, 100), (20, 0, 3), (20, 1, 100), (30, 0, 100)]
    scenario = plane([(34, 0, 5)], [SMALL_BATTERY | van], chargers, **PAPER_RULES, **rules)
    plan = solve(scenario, algorithm="exact", iterations=None)
    assert list(plan.stops["id"]) == ["depot", "c1", middle, "c4", "s1", "c4", middle, "c1", "depot"]
    assert plan.routes["km"][0] == pytest.approx(km, abs=1e-3)


@pytest.mark.parametrize("seed", range(12))
def test_it_finds_the_best_of_all_chains(seed):
    random = np.random.default_rng(seed)
    chargers = [(x + random.uniform(-1, 1), random.uniform(-3, 3), random.choice([10, 100])) for x in (7, 14, 14, 21)]
    van = SMALL_BATTERY | {"cost_per_charging_minute": random.choice([0, 0.01])}
    numbers = problem(plane([(24, 0, 5)], [van], chargers, **PAPER_RULES, shift_minutes=random.choice([120, 200])))
    chains = [chain for size in range(2, 5) for chain in itertools.permutations(range(2, 6), size)]
    chains = [chain for chain in chains if numbers.km[0, (0, *chain), (*chain, 1)].max() <= 11]
    tours = (Tour(0, 0, [*map(Call, out), Call(1, 5), *map(Call, back[::-1])]) for out in chains for back in chains)
    costs = [derived.cost.total for tour in tours if not (derived := derive(numbers, [tour])).violations]
    if costs:
        assert derive(numbers, exact(numbers).tours).cost.total == pytest.approx(min(costs), abs=1e-5)
    else:
        with pytest.raises(geobrp.NoPlanError) as refusal:
            exact(numbers)
        assert refusal.value.proven


def test_no_proof_is_claimed_where_a_station_with_no_work_is_a_short_cut():
    numbers = problem(plane([(10, 0, 5), (5, 0, 0)], [DIESEL | {"max_km": 25}], **PAPER_RULES))
    far, idle = numbers.ids.index("s1"), numbers.ids.index("s2")
    km = numbers.km.copy()
    km[0, 0, far] = 20  # The fastest way there is a ring road.
    numbers = replace(numbers, km=km)
    assert not derive(numbers, [Tour(0, 0, [Call(idle), Call(far, 5)])]).violations
    with pytest.raises(geobrp.NoPlanError, match="leaves out plans that take a short cut") as refusal:
        exact(numbers)
    assert not refusal.value.proven
    roomy = replace(numbers, vehicles=(numbers.vehicles[0].model_copy(update={"max_km": None}),))
    _, record = checked(find_reach(roomy), Budget(algorithm="exact"), exact(roomy))
    assert "do not cover plans that take a short cut" in record.warnings[0]
    assert summary.fact_lines(record)[-1].endswith("gap 0.00%, among the plans that the exact model covers")


def test_ctrl_c_stops_the_solver():
    class Impatient(Progress):
        def advance(self, fraction, text):
            raise KeyboardInterrupt

    found = search(find_reach(problem(geobrp.generate(12, seed=2))), Budget(algorithm="exact"), Impatient())
    assert found.interrupted


def test_several_run_at_once_in_one_process():
    problems = [problem(geobrp.generate(5, seed=seed)) for seed in range(3)]
    with ThreadPoolExecutor(3) as pool:
        together = [found.lower_bound for found in pool.map(exact, problems)]
    assert together == pytest.approx([exact(numbers).lower_bound for numbers in problems])
