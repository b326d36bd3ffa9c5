"""One thread's annealer: its memory and its prices."""

import math
from collections.abc import Sequence

import numpy as np

from geobrp._base.arrays import Floats, Ints
from geobrp._search.schedule import Schedule
from geobrp._search.segments.finishing import Routes
from geobrp._search.segments.kernels.anneal import anneal, charge_path, grow_route, insert_in_turn, reprice, set_route
from geobrp._search.segments.kernels.pricing import RELAXED_SHARE
from geobrp._search.segments.kernels.records import POOL
from geobrp._search.segments.stages import Stage
from geobrp._search.segments.tables import Tables
from geobrp._search.team import Score, Snapshot

_NO_VISITS = np.zeros(0, dtype=np.int64)
_LARGE_PROBLEM_STATIONS, _SHORT_ROUTE_STOPS = 400, 80
# Past this share of a cooling the fleet is left as it is, and past the next routes may grow long.
_FLEET_SETTLED, _ROUTES_MAY_JOIN = 0.7, 0.8
_AMPLE_ITERATIONS_PER_STATION = 100


class Chain:
    def __init__(self, tables: Tables, seed: int, stream: int) -> None:
        self.tables = tables
        self.work = tables.new_work(seed, stream)
        self.state = self.work.state
        self.iterations = 0
        # Inserting stops one by one seldom fits a load that rises and falls. With shifts it still pays, for packing.
        demand = tables.problem.demand
        self._ruin_weight = 0.3 if demand.min() < 0 < demand.max() and not tables.problem.rules.shift_minutes else 1.0
        self._forget_best()

    def compile(self) -> None:
        """Load or compile the kernels, by calling each with nothing to do."""
        anneal(self.work, 0, 1.0, 1.0)
        insert_in_turn(self.work, _NO_VISITS)
        grow_route(self.work, 0, _NO_VISITS, np.zeros(0, dtype=bool), 0)
        reprice(self.work)
        set_route(self.work, 0, _NO_VISITS)
        charge_path(self.work, 0, 1, (0.0, 0.0, 0.0), False)

    def begin(self, stage: Stage, spent: float) -> None:
        state, self.stage, self.schedule = self.state, stage, Schedule(stage, self.iterations, spent)
        state["least_penalty"], state["penalty"], state["most_penalty"] = stage.penalty
        state["fixed_weight"], state["may_drop"] = stage.fixed_weight, stage.may_drop
        state["strain_price"], state["packs_routes"] = 0.0, not stage.time_price
        state["may_add_vans"] = stage.may_add_vans
        self._limit_stops()
        reprice(self.work)

    def insert(self, visits: Ints) -> None:
        """Cheapest insertion of those that are in the pool."""
        insert_in_turn(self.work, visits[self.work.nodes["route"][visits] == POOL])

    def step(self, iterations: int, spent: float) -> None:
        """Anneal for a batch, at the temperature due when the share `spent` of the budget is gone."""
        state, schedule, stage = self.state, self.schedule, self.stage
        schedule.update(self.iterations, spent)
        cooled, expected = schedule.cooled, schedule.cooling_iterations
        # With few iterations for each station, heat or a low penalty would undo more than there is time to mend.
        patience = math.sqrt(min(1.0, expected / len(self.work.targets) / _AMPLE_ITERATIONS_PER_STATION))
        haste = 5 * stage.penalty[1] * (1 / patience - 1)
        # Were a lost bike to cost less than its share of the vans, the search would just leave vans at home.
        fixed_per_bike = 1.5 * state["fixed"] / self.tables.bikes
        state["least_penalty"] = min(max(stage.penalty[0], fixed_per_bike, haste), stage.penalty[2])
        state["penalty_step"] = stage.penalty_pace * min(0.005, 30 / expected)
        state["ruin_effort"] = self._ruin_effort()
        state["strain_price"] = self._price_of_strain()
        state["may_empty_routes"] = stage.may_add_vans and (cooled < _FLEET_SETTLED or not state["fixed"])
        self._limit_stops()

        anneal(self.work, iterations, *schedule.temperature(iterations, patience))
        self.iterations += iterations

    def is_done(self, spent: float) -> bool:
        """A stage with a goal ends there, or after half the budget if several coolings have not reached it."""
        goal = self.stage.enough_lost
        return bool(self.state["best_lost"] <= goal or (goal >= 0 and self.schedule.reheats >= 3 and spent > 0.5))

    def _limit_stops(self) -> None:
        is_limited = len(self.work.targets) > _LARGE_PROBLEM_STATIONS and self.schedule.cooled < _ROUTES_MAY_JOIN
        self.state["most_stops"] = _SHORT_ROUTE_STOPS if is_limited else len(self.work.nodes)

    def _ruin_effort(self) -> float:
        """Ruin-and-recreate does most for many short routes, and small moves for a few long ones."""
        sizes = self.work.routes["size"].astype(float)
        typical_stops = max(1.0, (sizes**2).sum()) / max(1.0, sizes.sum())
        return self._ruin_weight * min(2.5, max(0.35, 28 / typical_stops))

    def _price_of_strain(self) -> float:
        """Both prices fade before a cooling ends, so that it ends on the true objective."""
        stage, cooled, routes = self.stage, self.schedule.cooled, self.work.routes
        if not stage.time_price:
            return stage.packing * max(0.0, 1 - cooled / _FLEET_SETTLED)
        moved = self.work.nodes["bikes"][routes["end"]].sum() - routes["lost"].sum()
        bikes_per_shift = moved / max(1, np.count_nonzero(routes["size"]))
        return stage.time_price * min(1.0, 10 * (1 - cooled)) * bikes_per_shift * self.state["penalty"]

    def _shares_used(self) -> Floats:
        """Of the shift or of max_km, by each route."""
        routes = self.work.routes
        ends, vans = self.work.nodes[routes["end"]], self.work.vans[routes["van"]]
        handling = (ends["bikes"] - routes["lost"]) * self.state["minutes_per_bike"]
        minutes = ends["minutes"] + routes["charging_minutes"] + handling
        return np.maximum(minutes * self.state["shifts_per_minute"], ends["km"] * vans["limits_per_km"])

    def strained_share(self) -> float:
        """The share of the routes that are near their limit while no van of their type is idle."""
        routes = self.work.routes
        has_idle = np.isin(routes["van"], routes["van"][routes["size"] == 0])
        is_strained = (self._shares_used() > RELAXED_SHARE - 0.1) & ~has_idle
        return float(is_strained.sum() / max(1, np.count_nonzero(routes["size"])))

    def route_to_spare(self, except_types: set[int]) -> int | None:
        """The least used route, if the others may have time for its work once they are driven faster."""
        routes, used = self.work.routes, self._shares_used()
        is_candidate = (routes["fixed"] > 0) & ~np.isin(routes["van"], list(except_types))
        if not is_candidate.any() or used.sum() > 1.15 * (np.count_nonzero(routes["size"]) - 1):
            return None
        return int(np.where(is_candidate, used, np.inf).argmin())

    def meet(self, chains: Sequence["Chain"], best: Snapshot[Routes]) -> None:
        penalty = max(float(chain.state["penalty"]) for chain in chains)
        ahead = min(chains, key=lambda chain: chain.value(penalty))
        if ahead.has_strayed(best.score):
            ahead.restore(best.routes)
        for chain in chains:
            chain.follow(ahead)

    def has_strayed(self, best: Score) -> bool:
        """Whether the chain has a worse fleet than the best plan, too late in the cooling to recover."""
        state = self.state
        if self.schedule.cooled < _FLEET_SETTLED or not state["fixed"] * state["fixed_weight"]:
            return False
        margin = 0.1 * state["fixed"] / np.count_nonzero(self.work.routes["size"])
        return bool(self.value(state["penalty"]) > best.cost + state["penalty"] * self.tables.lost(best) + margin)

    def value(self, penalty: float) -> float:
        """Of the current plan."""
        state = self.state
        return float(state["cost"] + state["fixed"] * state["fixed_weight"] + penalty * state["lost"])

    @property
    def moves(self) -> int:
        return int(self.state["moves"])

    @property
    def best_score(self) -> Score:
        cost, lost, price = (
            float(self.state["best_cost"]),
            int(self.state["best_lost"]),
            float(self.state["bike_price"]),
        )
        rank = (lost, cost) if math.isinf(price) else (cost + price * lost, lost)
        is_plan = math.isfinite(cost) and (lost == 0 or self.tables.problem.rules.serve == "most")
        unserved = lost + self.tables.beyond_reach
        return Score(rank, cost, unserved, is_plan, f"{unserved:,} bikes unserved" if unserved else "")

    def best_routes(self) -> Routes:
        nodes, routes = self.work.nodes, {}
        following, amounts = nodes["best_next"].tolist(), nodes["best_amount"].tolist()
        for index, (start, end) in enumerate(self.work.routes[["start", "end"]].tolist()):
            visits, node = [], following[start]
            while node != end:
                visits.append((node, amounts[node]))
                node = following[node]
            if visits:
                routes[index] = visits
        return routes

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
                work.nodes["route"][order] = POOL
        self.take_current_as_best()

    def take_current_as_best(self) -> None:
        self._forget_best()
        self.insert(_NO_VISITS)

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
