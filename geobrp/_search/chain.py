"""One thread's annealer: its memory, its prices and its place in the cooling schedule."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from geobrp._search.kernels.anneal import anneal, grow_route, insert_in_turn, reprice, set_route
from geobrp._search.kernels.pricing import RELAXED_SHARE
from geobrp._search.tables import Tables, tune

_LARGE_PROBLEM_STATIONS = 400
_SETTLED = 0.7

Routes = dict[int, list[tuple[int, int]]]  # route → (visit, signed bikes)


class Snapshot(NamedTuple):
    """A plan outside the kernels' memory. Smaller is better."""

    rank: tuple[float, float]
    cost: float
    lost: int
    routes: Routes


@dataclass(frozen=True)
class Stage:
    """One way to anneal, used until the share `until` of the budget is spent."""

    until: float
    hottest: float
    coldest: float
    penalty: tuple[float, float, float]  # per lost bike: least, first and most
    fixed_weight: float = 1.0
    time_price: float = 0.0  # share of the bikes that the same time moves on average
    cycle_iterations: float = math.inf  # after these, reheat
    packing: float = 0.0  # weight of the pressure to spare a van
    ends_at_bound: bool = False  # stop as soon as no plan can lose fewer bikes
    keeps_all: bool = False  # no visit may be left out once a plan with all of them is known


class Chain:
    def __init__(self, tables: Tables, seed: int, stream: int) -> None:
        self.tables = tables
        self.work = tables.new_work(seed, stream)
        self.state = self.work.state
        self.iterations = 0
        self.reheats = 0
        self._forget_best()

    def compile(self) -> None:
        """Load or compile the kernels, by calling each with nothing to do."""
        anneal(self.work, 0, 1.0, 1.0)
        insert_in_turn(self.work, np.zeros(0, dtype=np.int64))
        grow_route(self.work, 0, np.zeros(0, dtype=np.int64), np.zeros(0, dtype=bool), 0)
        reprice(self.work)
        set_route(self.work, 0, np.zeros(0, dtype=np.int64))

    def begin(self, stage: Stage, spent: float) -> None:
        state, self.stage = self.state, stage
        state["least_penalty"], state["penalty"], state["most_penalty"] = stage.penalty
        state["fixed_weight"] = stage.fixed_weight
        state["strain_price"] = 0.0
        state["packs_routes"] = not stage.time_price
        state["most_stops"] = self._most_stops(0.0)
        state["may_drop"] = not stage.keeps_all
        self.cooled = 0.0
        self._cycle_start = self._stage_start = (self.iterations, spent)
        reprice(self.work)

    def insert(self, visits: np.ndarray) -> None:
        """Cheapest insertion of those that are in the pool."""
        insert_in_turn(self.work, visits[self.work.nodes["route"][visits] < 0])

    def step(self, iterations: int, spent: float) -> None:
        """Anneal for a batch, at the temperature due when the share `spent` of the budget is gone."""
        stage, (first_iteration, first_spent) = self.stage, self._cycle_start
        by_iterations = (self.iterations - first_iteration) / stage.cycle_iterations
        if by_iterations >= 1:
            self._cycle_start, by_iterations = (self.iterations, spent), 0.0
            first_spent = spent
            self.reheats += 1
        cooled = max(by_iterations, (spent - first_spent) / max(stage.until - first_spent, 1e-12))
        if stage.time_price:
            self._price_time(stage.time_price * min(1.0, (1 - cooled) / tune("fade", 0.1)))
        else:
            self.state["strain_price"] = stage.packing * max(0.0, 1 - cooled / tune("packend", 0.7))
        expected = min(stage.cycle_iterations, self._iterations_in_stage(spent))
        self.state["penalty_step"] = min(tune("maxstep", 0.005), tune("step", 50) / expected)
        # Were a lost bike to cost less than its share of the vans, the search would just leave vans at home.
        fixed_per_bike = tune("floor", 2) * self.state["fixed"] / self.tables.bikes
        # With few iterations for each visit, heat would undo more than there is time to mend.
        patience = min(1.0, expected / len(self.work.targets) / tune("pat", 100)) ** tune("patp", 0.5)
        self.state["most_stops"] = self._most_stops(cooled)
        self.state["may_empty_routes"] = cooled < _SETTLED or not self.state["fixed"]
        self.cooled = cooled
        haste = tune("haste", 5) * stage.penalty[1] * (1 / patience - 1)
        self.state["least_penalty"] = min(max(stage.penalty[0], fixed_per_bike, haste), stage.penalty[2])
        hottest = max(stage.coldest, stage.hottest * patience)
        ratio = stage.coldest / hottest
        anneal(self.work, iterations, hottest * ratio**cooled, ratio ** (1 / max(expected, iterations)))
        self.iterations += iterations

    def _most_stops(self, cooled: float) -> int:
        """On a large problem routes are kept short, and may only join up towards the end."""
        is_limited = len(self.work.targets) > _LARGE_PROBLEM_STATIONS and cooled < tune("lift", 0.8)
        return int(tune("stops", 80)) if is_limited else len(self.work.nodes)

    def _iterations_in_stage(self, spent: float) -> float:
        """Judging by the pace so far."""
        first_iteration, first_spent = self._stage_start
        pace = (self.iterations - first_iteration + 1) / max(spent - first_spent, 1e-4)
        return max(1.0, pace * (self.stage.until - first_spent))

    def _price_time(self, share: float) -> None:
        ends = self.work.nodes[self.work.routes["end"]]
        moved = ends["bikes"].sum() - self.work.routes["lost"].sum()
        bikes_per_shift = moved / max(1, np.count_nonzero(self.work.routes["size"]))
        self.state["strain_price"] = max(1e-9, share * bikes_per_shift * self.state["penalty"])

    def strained_share(self) -> float:
        """The share of the routes that are near their limit while no van of their type is idle."""
        routes = self.work.routes
        is_used = routes["size"] > 0
        has_idle = np.isin(routes["van"], routes["van"][~is_used])
        ends, vans = self.work.nodes[routes["end"]], self.work.vans[routes["van"]]
        handling = (ends["bikes"] - routes["lost"]) * self.state["minutes_per_bike"]
        used_time = (ends["minutes"] + routes["charging_minutes"] + handling) / self.state["shift_minutes"]
        is_strained = np.maximum(used_time, ends["km"] / vans["max_km"]) > RELAXED_SHARE - 0.1
        return float((is_strained & ~has_idle).sum() / max(1, is_used.sum()))

    def has_strayed(self, best: Snapshot) -> bool:
        """Whether an attempt to spare a van has failed, too late in the cooling to recover from it."""
        state = self.state
        if self.cooled < _SETTLED or not state["fixed"] * state["fixed_weight"]:
            return False
        margin = 0.1 * state["fixed"] / np.count_nonzero(self.work.routes["size"])
        return bool(self.value > best.cost + state["penalty"] * best.lost + margin)

    @property
    def value(self) -> float:
        """Of the current plan, for comparing chains; each chain's own penalty would not compare."""
        state = self.state
        return float(state["cost"] + state["fixed"] * state["fixed_weight"] + state["penalty"] * state["lost"])

    @property
    def best_rank(self) -> tuple[float, float]:
        cost, lost, price = (float(self.state[name]) for name in ("best_cost", "best_lost", "bike_price"))
        return (lost, cost) if math.isinf(price) else (cost + price * lost, lost)

    def best(self) -> Snapshot:
        nodes, routes = self.work.nodes, {}
        following, amounts = nodes["best_next"].tolist(), nodes["best_amount"].tolist()
        for index, (start, end) in enumerate(self.work.routes[["start", "end"]].tolist()):
            visits, node = [], following[start]
            while node != end:
                visits.append((node, amounts[node]))
                node = following[node]
            if visits:
                routes[index] = visits
        return Snapshot(self.best_rank, float(self.state["best_cost"]), int(self.state["best_lost"]), routes)

    def follow(self, leader: "Chain") -> None:
        """Take over another chain's plans and prices, but keep our own random numbers."""
        for name in ("nodes", "routes", "lists"):
            np.copyto(getattr(self.work, name), getattr(leader.work, name))
        for name in set(self.state.dtype.names) - {"random", "moves", "insertions"}:
            self.state[name] = leader.state[name]

    def restore(self, routes: Routes) -> None:
        """Make these routes the current and the best plan."""
        work, blank = self.work, self.tables.blank
        np.copyto(work.nodes, blank.nodes)
        np.copyto(work.routes, blank.routes)
        for name in ("cost", "fixed", "strain", "lost", "changed_routes"):
            self.state[name] = blank.state[name]
        self._share_out(dict(visit for visits in routes.values() for visit in visits))
        for index, visits in routes.items():
            order = np.array([visit for visit, _ in visits], dtype=np.int64)
            if set_route(work, index, order):
                self.state["lost"] -= np.abs(work.nodes["amount"][order]).sum() + self.state["absence"] * len(order)
            else:
                set_route(work, index, order[:0])
                work.nodes["route"][order] = -1
        self.take_current_as_best()

    def take_current_as_best(self) -> None:
        self._forget_best()
        self.insert(np.zeros(0, dtype=np.int64))

    def _share_out(self, routed: dict[int, int]) -> None:
        """Give routed visits their bikes, and what is left of each station to its other visits."""
        amounts, demand = self.work.nodes["amount"], self.tables.problem.demand
        visits_before = np.count_nonzero(amounts)
        for station in np.flatnonzero(self.work.stations["extras"]).tolist():
            first_extra, extras, largest = self.work.stations[station].tolist()
            visits = [station, *range(first_extra, first_extra + extras)]
            left = int(demand[station]) - sum(routed.get(visit, 0) for visit in visits)
            for visit in visits:
                amounts[visit] = routed.get(visit, max(-largest, min(largest, left)))
                left -= 0 if visit in routed else int(amounts[visit])
        self.state["lost"] += self.state["absence"] * (np.count_nonzero(amounts) - visits_before)

    def _forget_best(self) -> None:
        self.state["best_cost"], self.state["best_lost"] = math.inf, 2**60
