"""One thread's annealer: its memory and its prices."""

import math
from collections.abc import Sequence

import numpy as np

from geobrp._base.errors import counted
from geobrp._search.curves.kernels.anneal import anneal
from geobrp._search.curves.plans import Routes, best_routes, set_routes
from geobrp._search.curves.stages import Stage
from geobrp._search.curves.tables import Tables
from geobrp._search.curves.tuning import TUNING
from geobrp._search.schedule import Schedule
from geobrp._search.team import Score, Snapshot

_BATCHES_PER_COOLING = 100
_FIRST_PRICE_SHARE = 0.2  # of the typical gain, for the minutes of a typical leg


class Chain:
    schedule: Schedule

    def __init__(self, tables: Tables, seed: int, stream: int) -> None:
        self.tables, self.iterations = tables, 0
        self.work = tables.new_work(seed, stream)
        state = self.state = self.work.state
        gain = tables.harms.typical_gain
        state.heat, state.luck, state.least_harm = state.leg_cost, TUNING.luck_gains * gain, tables.least_harm
        state.cost_weight = state.least_cost_weight = state.most_cost_weight = TUNING.coldest_gains * gain / state.heat
        self.work.routes["minute_price"] = _FIRST_PRICE_SHARE * gain / state.leg_minutes
        state.next_ramp_minutes = state.leg_minutes
        self.restore({})

    @property
    def moves(self) -> int:
        return int(self.state.moves)

    @property
    def best_score(self) -> Score:
        state, harms, nodes = self.state, self.tables.harms, self.work.nodes
        harm, cost = float(state.best_harm), float(state.best_cost)
        taken = np.bincount(nodes["place"], nodes["best_amount"] * ~nodes["is_end"])[: len(harms.zeros)]
        taken[: self.tables.problem.first_station] = 0
        # While the thread runs, the amounts may be those of two plans.
        at = np.clip(harms.zeros[: len(taken)] + taken.astype(np.int64), 0, len(harms.curves) - 1)
        unserved = int(harms.off_target[at].sum())
        remark = f"{counted(unserved, 'bike')} off target" if unserved else ""
        if self.tables.problem.rules.serve == "riders":
            remark = f"{0.0 - harms.lost_trips[at].sum():,.1f} trips saved"
        rank = harm + cost * harms.per_cost if math.isfinite(harm) else math.inf
        return Score((round(rank / harms.typical_gain, 7), cost), cost, unserved, harm < harms.plan_limit, remark)

    @property
    def has_time_for_many_coolings(self) -> bool:
        """Judging by the first look."""
        return self.iterations / TUNING.first_look > TUNING.many_coolings * self.stage.cycle_iterations

    def best_routes(self) -> Routes:
        return best_routes(self.work)

    def begin(self, stage: Stage, spent: float) -> None:
        self.stage, self.schedule = stage, Schedule(stage, self.iterations, spent)
        self.state.may_add_vans, self.state.short_share = stage.may_add_vans, TUNING.short_share
        self.state.harm_per_cost = stage.harm_per_cost
        self.state.wanted_harm = stage.enough_harm if math.isfinite(stage.enough_harm) else math.inf
        self._steer(patience=1.0)
        self.state.weight_pace, self.state.price_at = TUNING.weight_pace, 0
        if stage.forgets_prices:
            self.state.cost_weight = TUNING.first_weight * self.state.most_cost_weight
            self.work.routes["minute_price"] = 0.0

    def step(self, iterations: int, spent: float) -> None:
        last = self.iterations + iterations
        while self.iterations < last:
            self.schedule.update(self.iterations, spent)
            ample_iterations = TUNING.ample_iterations * len(self.work.targets)
            self._steer(patience=min(1.0, self.schedule.cooling_iterations / ample_iterations))
            batch = min(last - self.iterations, math.ceil(self.stage.cycle_iterations / _BATCHES_PER_COOLING))
            anneal(self.work, batch * TUNING.steps_per_iteration)
            self.iterations += batch

    def _steer(self, patience: float) -> None:
        """The kernel takes up new weights when it next sets its prices."""
        state, cooled = self.state, self.schedule.cooled
        weights = self.stage.weights(self.tables, cooled, patience)
        state.heat, state.least_cost_weight, state.most_cost_weight = weights[:3]
        state.next_fixed_weight, state.next_packing = weights.fixed_weight, weights.packing
        state.next_ramp_minutes, state.least_minute_cost = weights.ramp_minutes, weights.least_minute_cost
        cooling_steps = self.schedule.cooling_iterations * TUNING.steps_per_iteration
        state.price_pace = max(TUNING.least_price_pace, TUNING.price_range / cooling_steps)
        state.overtime_share = 0.5 + (TUNING.last_overtime_share - 0.5) * cooled

    def is_done(self, spent: float) -> bool:
        return bool(self.state.best_harm <= self.stage.enough_harm)

    def restore(self, routes: Routes) -> None:
        set_routes(self.work, self.tables.blank, routes)
        state = self.state
        state.best_harm = state.best_cost = math.inf
        state.price_at, state.priced_at = 0, state.steps
        anneal(self.work, 0)

    def meet(self, chains: Sequence["Chain"], best: Snapshot[Routes]) -> None:
        """All take over the plans and prices of the one that stands best, and keep their own random numbers."""
        cost_weight = min(chain.state.cost_weight for chain in chains)
        prices = np.mean([chain.work.routes["minute_price"] for chain in chains], axis=0)
        ahead = min(chains, key=lambda chain: chain.value(cost_weight, prices))
        for chain in chains:
            if chain is not ahead:
                chain.follow(ahead)

    def value(self, cost_weight: float, minute_prices: np.ndarray) -> float:
        """Of the current plan, at prices that the chains share."""
        routes, vans = self.work.routes, self.work.vans[self.work.routes["van"]]
        costs = routes["cost"] - (1 - self.state.fixed_weight) * vans["fixed_cost"] * (routes["size"] > 0)
        return float((routes["harm"] + cost_weight * costs + minute_prices * routes["total_minutes"]).sum())

    def follow(self, other: "Chain") -> None:
        for name in ("sites", "nodes", "routes", "routed", "heads", "tails"):
            getattr(self.work, name)[:] = getattr(other.work, name)
        for name in ("cost_weight", "routed", "best_harm", "best_cost"):
            setattr(self.state, name, getattr(other.state, name))
        self.state.price_at = 0

    def shares_used(self) -> np.ndarray:
        """Of the shift or of max_km, by each route, with one more stop."""
        routes, state = self.work.routes, self.state
        vans, km = self.work.vans[routes["van"]], self.work.nodes["km"][routes["end"]]
        minutes = routes["total_minutes"] + 2 * state.leg_minutes
        return np.where(routes["size"], np.maximum(minutes / vans["shift_minutes"], km / vans["max_km"]), 0.0)
