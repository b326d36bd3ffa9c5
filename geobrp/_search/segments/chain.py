"""One thread's annealer: its memory, and the prices that steer it."""

import math
from collections.abc import Sequence

import numpy as np

from geobrp._base.arrays import Floats, Ints
from geobrp._base.errors import counted
from geobrp._search.records import dtype_of
from geobrp._search.schedule import Schedule
from geobrp._search.segments.kernels.anneal import anneal, grow_route, insert_in_turn, rebuild
from geobrp._search.segments.kernels.records import OVERRUN_STEPS, WAITING, State
from geobrp._search.segments.plans import Rounds, best_rounds, current_rounds, load_rounds
from geobrp._search.segments.ramp import shares_of_limit, steer_ramp
from geobrp._search.segments.stages import Stage
from geobrp._search.segments.tables import Tables
from geobrp._search.segments.tuning import TUNING
from geobrp._search.team import Score, Snapshot, Team

_NO_VISITS = np.zeros(0, dtype=np.int64)


class Chain:
    def __init__(self, tables: Tables, seed: int, stream: int) -> None:
        self.tables = tables
        self.work = tables.new_work(seed, stream)
        self.state = self.work.state
        self.iterations = 0
        self._forget_best()

    def compile(self) -> None:
        """Load or compile the kernels, by calling each with nothing to do."""
        anneal(self.work, 0, 1.0, 1.0)
        rebuild(self.work)
        insert_in_turn(self.work, _NO_VISITS)
        grow_route(self.work, 0, _NO_VISITS, np.zeros(0, dtype=bool), 0)

    def begin(self, stage: Stage, spent: float) -> None:
        state, self.stage, self.schedule = self.state, stage, Schedule(stage, self.iterations, spent)
        state.least_penalty, state.penalty, state.most_penalty = stage.penalty
        state.fixed_weight, state.may_drop, state.may_add_vans = stage.fixed_weight, stage.may_drop, stage.may_add_vans
        state.may_overrun = stage.overrun_stops > 0 and self.tables.has_limits
        if state.may_overrun:
            bikes_per_leg = stage.overrun_stops * self.tables.mean_bikes
            state.bikes_per_overrun = bikes_per_leg / self.tables.typical_share / OVERRUN_STEPS
        # Up against a limit, a bike that does not fit may be one that there was no time for, so time says too little.
        state.judges_time_first = state.may_overrun
        state.strain_price, state.ramp_share, state.shifts_per_bike = stage.shift_price, 0.0, 0.0
        state.packs_routes = state.fills_pool = not (stage.fills_shifts or stage.shift_price)
        state.dear_place = math.inf if stage.shift_price else TUNING.dear_place * self.tables.typical_cost
        state.route_strain = stage.route_fee / stage.packing if stage.packing else 0.0
        self._has_yet_to_forget = stage.starts_afresh
        self._choose_moves()
        rebuild(self.work)

    def insert(self, visits: Ints) -> None:
        """Cheapest insertion of those that are waiting."""
        insert_in_turn(self.work, visits[self.work.nodes["route"][visits] == WAITING])

    def step(self, iterations: int, spent: float) -> None:
        """Anneal for a batch, at the temperature and the prices due when the share `spent` of the budget is gone."""
        self.schedule.update(self.iterations, spent)
        if self._has_yet_to_forget and self.schedule.cooled > TUNING.forgets_at:
            self.state.best_cost, self._has_yet_to_forget = math.inf, False
        patience = self._patience()
        self._steer_penalty(patience)
        self._price_strain()
        self._choose_moves()
        anneal(self.work, iterations, *self.schedule.temperature(iterations, patience))
        self.iterations += iterations

    def is_done(self, spent: float) -> bool:
        """A stage with a goal ends there, or when the goal seems out of reach."""
        goal = self.stage.enough_lost
        gives_up = goal >= 0 and self.schedule.reheats >= TUNING.patient_reheats and spent > TUNING.patience_ends
        return bool(self.state.best_lost <= goal or gives_up)

    @property
    def _is_fleet_settled(self) -> bool:
        return self.schedule.cooled >= TUNING.fleet_settled

    @property
    def _busy_routes(self) -> int:
        return max(1, int(np.count_nonzero(self.work.routes["stops"])))

    def _patience(self) -> float:
        """1 if the cooling has ample iterations, and less the more the budget cuts it short."""
        ample = min(TUNING.ample_iterations * len(self.work.targets), self.stage.cycle_iterations / 2)
        return math.sqrt(min(1.0, self.schedule.cooling_iterations / ample))

    def _steer_penalty(self, patience: float) -> None:
        state, penalty = self.state, self.stage.penalty
        for_haste = TUNING.haste_penalty * penalty.first * (1 / patience - 1)
        # Where loads only rise, the km go with the number of vans, like the fixed costs.
        vans_cost = state.fixed + state.cost * self.tables.is_one_way
        moved = self.tables.bikes - (state.best_lost if state.may_drop else 0)
        for_vans = TUNING.least_penalty * vans_cost / max(1, moved)
        tightness = self.stage.tightening ** (self.schedule.cooled**TUNING.tightening_power)
        state.most_penalty = tightness * penalty.most
        state.least_penalty = tightness * min(max(penalty.least, for_vans, for_haste), penalty.most)
        state.penalty_step = min(TUNING.longest_penalty_step, TUNING.penalty_steps / self.schedule.cooling_iterations)
        is_lenient = self.tables.is_one_way and not self._is_fleet_settled
        state.short_share = TUNING.short_share_while_hot if is_lenient else TUNING.short_share

    def _price_strain(self) -> None:
        """Packing and the ramp fade before a cooling ends, so that it ends on the true objective."""
        stage, cooled = self.stage, self.schedule.cooled
        if stage.fills_shifts and self.tables.has_limits:
            steer_ramp(self.work, cooled)
        else:
            self.state.strain_price = stage.shift_price + stage.packing * max(0.0, 1 - cooled / TUNING.fleet_settled)

    def _choose_moves(self) -> None:
        """Ruins do most for many short routes, and small moves for a few long ones."""
        state, tables, stops = self.state, self.tables, self.work.routes["stops"].astype(float)
        typical_stops = max(1.0, stops @ stops) / max(1.0, stops.sum())
        least, most = TUNING.ruin_effort
        weight = 1.0 if tables.is_one_way or tables.problem.rules.shift_minutes else TUNING.uneven_ruin_weight
        state.ruin_effort = weight * self.stage.ruin_weight * min(most, max(least, TUNING.ruin_stops / typical_stops))

        chance = TUNING.mixed_fleet_chance if tables.is_mixed and state.fixed_weight else TUNING.fleet_chance
        state.fleet_chance = chance * (TUNING.settled_fleet_weight if self._is_fleet_settled else 1.0)
        state.matching_chance = TUNING.matching_chance * (tables.is_mixed and not self.stage.shift_price)
        state.troubled_draws, state.repair_chance = self.stage.aim

        is_large = len(self.work.targets) > TUNING.large_problem_stations
        is_limited = is_large and self.schedule.cooled < TUNING.routes_may_join
        state.most_stops = TUNING.short_route_stops if is_limited else len(self.work.nodes)

    def shares_used(self) -> Floats:
        """Of the shift or of max_km, by each route."""
        return shares_of_limit(self.work, self.work.routes["lost"])

    def strained_share(self) -> float:
        """The share of the routes that are near their limit while no van of their type is idle."""
        routes = self.work.routes
        has_idle = np.isin(routes["van"], routes["van"][routes["stops"] == 0])
        is_strained = (self.shares_used() > TUNING.near_limit) & ~has_idle
        return float(is_strained.sum() / self._busy_routes)

    def meet(self, chains: Sequence["Chain"], best: Snapshot[Rounds]) -> None:
        penalty = max(chain.state.penalty for chain in chains)
        ahead = min(chains, key=lambda chain: chain.value(penalty))
        if ahead.has_strayed(best.score):
            ahead.restore(best.routes)
        for chain in chains:
            chain.follow(ahead)

    def has_strayed(self, best: Score) -> bool:
        """Whether the chain has a worse fleet than the best plan, too late in the cooling to recover."""
        state = self.state
        if self.stage.starts_afresh or not (self._is_fleet_settled and state.fixed * state.fixed_weight):
            return False
        margin = TUNING.stray_margin * state.fixed / self._busy_routes
        return bool(self.value(state.penalty) > best.cost + state.penalty * self.tables.lost(best) + margin)

    def value(self, penalty: float) -> float:
        """Of the current plan, without the pressure to spare a van."""
        state = self.state
        money = state.cost + state.fixed * state.fixed_weight
        money += 0.0 if state.packs_routes else state.strain_price * state.strain
        return float(money + penalty * (state.lost + state.bikes_per_overrun * state.overrun))

    def excess_shifts(self) -> float:
        """The work that does not fit into the current plan's vans."""
        lost = max(0, self.state.lost - self.stage.enough_lost)
        return float(self.state.overrun / OVERRUN_STEPS + lost * self._busy_routes / self.tables.bikes)

    @property
    def moves(self) -> int:
        return int(self.state.moves)

    @property
    def best_score(self) -> Score:
        cost, lost, price = float(self.state.best_cost), int(self.state.best_lost), float(self.state.bike_price)
        rank = (lost, cost) if math.isinf(price) else (cost + price * lost, lost)
        is_plan = math.isfinite(cost) and (lost == 0 or self.tables.problem.rules.serve == "most")
        unserved = lost + self.tables.beyond_reach
        return Score(rank, cost, unserved, is_plan, f"{counted(unserved, 'bike')} unserved" if unserved else "")

    def best_routes(self) -> Rounds:
        return best_rounds(self.work)

    def current_routes(self) -> Rounds:
        return current_rounds(self.work)

    def best(self) -> Snapshot[Rounds]:
        return Snapshot(self.best_score, self.best_routes())

    def follow(self, leader: "Chain") -> None:
        """Take over another chain's plans and prices, but keep our own random numbers."""
        self.work.nodes[:], self.work.routes[:] = leader.work.nodes, leader.work.routes
        self.work.lists[:], self.work.vans[:] = leader.work.lists, leader.work.vans
        for name in set(dtype_of(State).names or ()) - {"random", "moves", "insertions"}:
            setattr(self.state, name, getattr(leader.state, name))

    def restore(self, routes: Rounds, largest_visit: float = math.inf) -> None:
        """Make these routes the current and the best plan."""
        load_rounds(self.tables, self.work, routes, largest_visit)
        self.take_current_as_best()

    def take_current_as_best(self) -> None:
        self._forget_best()
        self.insert(_NO_VISITS)

    def _forget_best(self) -> None:
        self.state.best_cost, self.state.best_lost = math.inf, 2**60


Crew = Team[Chain, Rounds]
