"""A problem laid out as the arrays that the kernels read."""

import math
from dataclasses import dataclass

import numpy as np

from geobrp._base.arrays import Flags, Floats, Ints
from geobrp._base.errors import InputError
from geobrp._model.problem import DEPOT, Problem
from geobrp._model.reach import Reach
from geobrp._search.charging.tables import lay_out_chargers, with_own_scratch
from geobrp._search.curves.fleet import Crew, find_crews
from geobrp._search.curves.harms import Harms, lay_out_harms
from geobrp._search.curves.kernels import records
from geobrp._search.curves.kernels.records import NONE, Draft, SavedWindow, Site, State, Van, Work
from geobrp._search.curves.layout import lay_out_nodes_and_routes, lay_out_sites, lay_out_vans
from geobrp._search.curves.tuning import TUNING
from geobrp._search.draws import seed_for
from geobrp._search.records import Table, new_record, new_table

_MOST_VANS_OF_A_TYPE = 2_000
_MOST_ROW_CELLS = 100_000_000
_TIE_LEGS = 1e-6
_ROWS_AT_ONCE = 500


@dataclass(frozen=True)
class Tables:
    problem: Problem
    harms: Harms
    crews: list[Crew]  # one for each row of `Work.vans`
    blank: Work  # with every visit in the pool
    least_harm: float  # no plan has less

    def new_work(self, seed: int, stream: int) -> Work:
        blank = self.blank
        nodes, width = len(blank.nodes), blank.spare_rows.shape[1]
        work = blank._replace(
            state=new_record(State, like=blank.state),
            sites=blank.sites.copy(),
            nodes=blank.nodes.copy(),
            routes=blank.routes.copy(),
            routed=np.zeros(nodes, np.int64),
            heads=np.zeros((nodes, width), np.int64),
            tails=np.zeros((nodes, width), np.int64),
            spare_rows=blank.spare_rows.copy(),
            drafts=new_table(Draft, records.MOST_DRAFTS),
            middles=np.zeros((records.MOST_DRAFTS, nodes), np.int64),
            saved_windows=new_table(SavedWindow, records.MOST_WINDOWS),
            path=np.zeros(nodes, np.int64),
            chargers=with_own_scratch(blank.chargers, nodes),
        )
        work.state.random = seed_for(seed, stream)
        return work


def lay_out(reach: Reach) -> Tables | None:
    """None if there is no work, or no van that could do any."""
    problem = reach.problem
    is_open = np.asarray((reach.has_way if problem.underway else reach.allowed).any(axis=0))
    harms = lay_out_harms(problem, is_open, _dearest_trip(problem, is_open))
    movable = int(np.maximum.reduceat(np.abs(harms.amounts), harms.starts).sum() + harms.broken.sum())
    on_board = max((van.load + van.broken for van in problem.underway), default=0)
    capacities = [max(1, min(van.capacity, movable + on_board)) for van in problem.vehicles]
    sites = lay_out_sites(problem, harms, capacities)
    targets = np.flatnonzero(sites["visits"])
    chargers = with_own_scratch(lay_out_chargers(problem), int(sites["visits"].sum()) + 2)
    crews = find_crews(problem, chargers, min(_MOST_VANS_OF_A_TYPE, int(sites["visits"].sum())))
    if not crews or not sites["visits"][problem.first_station :].any():
        return None
    vans = lay_out_vans(problem, crews, capacities)
    nodes, routes = lay_out_nodes_and_routes(problem, crews, sites, vans)
    width = max(capacities) + 2
    if len(nodes) * width > _MOST_ROW_CELLS:
        raise InputError(
            f"Vans of {max(capacities):,} bikes are too large for a plan with {problem.beyond_the_paper()[0]} and "
            f"{len(targets):,} stations. Give each type of van its real capacity."
        )

    allowed = np.zeros((len(crews), len(sites)), dtype=bool)
    for row, crew in zip(allowed, crews, strict=True):
        row[: problem.first_charger] = _allowed(reach, crew)
    places = np.union1d(targets, [crew.start.place for crew in crews]).astype(np.int64)
    near = _near(problem, places, targets)
    state = _state(problem, harms, vans, sites, targets, near)
    slopes = _in_points(harms, state, width, min(movable + on_board, len(nodes) * width), len(nodes) * width)
    nothing = np.zeros((0, 0), np.int64)
    blank = Work(
        km=chargers.km,
        minutes=chargers.minutes,
        near=near,
        targets=targets,
        allowed=allowed,
        slopes=slopes,
        vans=vans,
        state=state,
        sites=sites,
        nodes=nodes,
        routes=routes,
        routed=targets,
        heads=nothing,
        tails=nothing,
        spare_rows=np.zeros((3, width), np.int64),
        drafts=new_table(Draft, 0),
        middles=nothing,
        saved_windows=new_table(SavedWindow, 0),
        path=targets,
        chargers=chargers,
    )
    return Tables(problem, harms, crews, blank, harms.least(*_through_depots(problem, crews, capacities)))


def _in_points(harms: Harms, state: State, width: int, movable: int, most_handled: int) -> Ints:
    """The slopes as whole numbers, as fine as 64 bits allow. Sums are then exact, so equal plans tie."""
    slopes = np.append(harms.slopes, np.zeros(2 * width + 1))  # Depots' flat curve comes last.
    wall = 8 * max(float(np.abs(slopes).max()), harms.typical_gain / width)
    state.bike_bits = most_handled.bit_length()
    grain = 2.0 ** math.ceil(math.log2(4 * wall * (width + movable)) + state.bike_bits - 62)
    state.harm_per_point, state.wall = grain / 2**state.bike_bits, int(wall / grain) << state.bike_bits
    state.harm_margin = 1e-7 * harms.typical_gain + len(harms.zeros) * grain
    return np.round(slopes / grain).astype(np.int64) << state.bike_bits


def _dearest_trip(problem: Problem, is_open: Flags) -> float:
    """About what a van sent to one station can cost."""
    costs = [1e-9]
    for van in problem.vehicles:
        matrix, home = problem.matrix(van), problem.home(van)
        km, minutes = (
            _longest(table[matrix, home, np.flatnonzero(is_open)]) for table in (problem.km, problem.minutes)
        )
        hours = (2 * minutes + problem.rules.minutes_per_stop) / 60
        costs.append(van.fixed_cost + 2 * km * problem.cost_per_km(van) + hours * van.cost_per_hour)
    return max(costs)


def _longest(ways: Floats) -> float:
    return float(ways[np.isfinite(ways)].max(initial=0.0))


def _allowed(reach: Reach, crew: Crew) -> Flags:
    problem, index = reach.problem, crew.start.vehicle
    vehicle, depots = problem.vehicles[index], np.arange(problem.first_station)
    allowed = (reach.allowed if crew.resumes is None else reach.has_way)[index].copy()
    allowed[depots] = vehicle.may_enter_zones | ~problem.in_zone[depots] | (depots == problem.home(vehicle))
    return allowed


def _near(problem: Problem, places: Ints, targets: Ints) -> Ints:
    """By the minutes there and back. Where vans may reload, the nearest depot is among them, however far."""
    count = max(1, min(TUNING.neighbours, len(targets) - 1))
    near, minutes = np.full((len(problem.ids), count), targets[0]), problem.minutes[0]
    is_depot = targets < problem.first_station
    for rows in np.array_split(places, len(places) // _ROWS_AT_ONCE + 1):
        trips = minutes[np.ix_(rows, targets)] + minutes[np.ix_(targets, rows)].T
        trips[rows[:, None] == targets] = np.inf
        nearest = np.argpartition(trips, count - 1, axis=1)[:, :count]
        order = np.take_along_axis(trips, nearest, axis=1).argsort(axis=1, kind="stable")
        near[rows] = targets[np.take_along_axis(nearest, order, axis=1)]
        if is_depot.any() and count == TUNING.neighbours:
            near[rows, count // 3] = targets[trips[:, is_depot].argmin(axis=1)]
    return near


def _state(problem: Problem, harms: Harms, vans: Table[Van], sites: Table[Site], targets: Ints, near: Ints) -> State:
    state = new_record(State)
    km, minutes = (_typical_leg(table[0], targets, near) for table in (problem.km, problem.minutes))
    state.leg_minutes = max(float(minutes + sites["stop_minutes"][targets].mean()), 1e-3)
    leg_cost = np.mean(km * vans["cost_per_km"] + minutes * vans["cost_per_minute"])
    state.leg_cost = max(float(leg_cost), 1e-4 * float(vans["fixed_cost"].mean()), 1e-9)
    state.minutes_per_bike, state.cost_per_stop = problem.rules.minutes_per_bike, _TIE_LEGS * state.leg_cost
    state.harm_per_stop = harms.per_stop
    state.has_stock, state.has_earlier = bool((sites["stock"] != NONE).any()), bool(problem.earlier)
    if problem.rules.serve == "all":
        state.cost_per_change = TUNING.change_in_legs * state.leg_cost
    else:
        state.harm_per_change = TUNING.change_in_gains * harms.typical_gain
    return state


def _typical_leg(table: Floats, targets: Ints, near: Ints) -> float:
    """To a near neighbour, with a share of the way from the depot, which is all there is if stations are few."""
    legs = table[targets[:, None], near[targets, : TUNING.typical_neighbours]]
    return _mean(legs) + _mean(table[DEPOT, targets]) / len(targets)


def _mean(ways: Floats) -> float:
    return float(ways[np.isfinite(ways)].mean()) if np.isfinite(ways).any() else 0.0


def _through_depots(problem: Problem, crews: list[Crew], capacities: list[int]) -> tuple[float, float]:
    """The most bikes that vans can bring to the stations, and the most that they can take away."""
    to_give = sum(problem.bikes_to_give(depot) for depot in range(problem.first_station))
    to_take = math.inf
    if not problem.rules.reload:
        fleet = sum(crew.vans * capacities[crew.start.vehicle] for crew in crews)
        to_give, to_take = min(to_give, fleet), 0 if problem.rules.end_load == "empty" else fleet
    return to_give + sum(crew.start.load for crew in crews), to_take
