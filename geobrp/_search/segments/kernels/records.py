"""The memory that the kernels work in.

Routes are doubly linked lists of nodes. A node is a visit to a station, or the depot at either end of a
route. A station's first visit has the station's own number; a visit on no route is "waiting".
"""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from geobrp._base.arrays import Flags, Floats, Ints
from geobrp._search.charging.records import Chargers
from geobrp._search.records import Int32, Record, Table, UInt32, UInt64

NONE = -1
WAITING = -1  # in place of a route
TOLERANCE = 1e-9
LONGEST_POOLED = 64  # in stops
OVERRUN_STEPS = 1_000_000  # to a whole shift or max_km. Whole numbers add up exactly, so no overrun is exactly 0.

Indices = NDArray[np.uint32]


class Node(Record):
    place: UInt32
    prev: UInt32
    next: UInt32
    route: Int32
    position: Int32
    amount: Int32  # signed bikes that this visit should move
    # Sums from the start of the route up to and including this node:
    km: float
    reverse_km: float  # of the same legs driven the other way
    minutes: float  # driving and stops, without handling and charging
    reverse_minutes: float
    bikes: Int32
    # Load stretches (see loads.py) from the start to here, and from here to the end:
    head_net: Int32
    head_lo: Int32
    head_hi: Int32
    head_unmet: Int32
    tail_net: Int32
    tail_lo: Int32
    tail_hi: Int32
    tail_unmet: Int32
    is_saved: bool
    is_depot: bool
    # The leg that arrives here:
    leg_km: float
    leg_reverse_km: float
    leg_minutes: float
    leg_reverse_minutes: float
    # In the best plan:
    best_next: UInt32
    best_amount: Int32


class Station(Record):
    first_extra: Int32  # the station's further visits, for splitting
    extras: Int32
    largest_visit: Int32


class Route(Record):
    """Each belongs to one type of van for good, and is idle while it has no stops."""

    van: UInt32
    start: UInt32
    end: UInt32
    stops: Int32
    cost: float  # without the fixed cost
    fixed: float
    strain: float  # grows with the share of the shift or of max_km that it uses; see pricing.py
    lost: int  # bikes of its visits that it fails to move
    overrun: int  # how far it passes the shift or max_km, in OVERRUN_STEPS
    charging_cost: float  # detours included
    charging_minutes: float
    charging_km: float
    charges: Int32
    is_saved: bool
    differs_from_best: bool
    is_news: bool  # to the pool
    refused: Int32  # the last visit for which its battery proved too small
    room_needed: Int32  # the capacity that its loads call for, while vans are being matched to routes


class Van(Record):
    """A type of van."""

    matrix: UInt32
    capacity: int
    is_plentiful: bool  # so its routes may be kept short
    first_route: int
    end_route: int
    end_busy: int  # the routes from here on have never been used
    fixed_cost: float
    cost_per_km: float
    max_km: float
    limits_per_km: float  # 1 / max_km
    # The battery, measured in km:
    range_km: float
    start_km: float
    reserve_km: float
    start_kwh: float
    cost_per_minute: float
    least_minutes_per_km: float  # to put back one km at the fastest charger


class PooledRoute(Record):
    key: UInt64  # the same for any order of the same work in the same type of van; 0 in a free row
    cost: float  # with the fixed cost
    plan_value: float  # of the best plan that it was part of
    van: Int32
    stops: Int32
    places: Annotated[np.ndarray, ("i4", LONGEST_POOLED)]
    amounts: Annotated[np.ndarray, ("i4", LONGEST_POOLED)]


class State(Record):
    random: UInt64
    # Rules:
    shift_minutes: float
    shifts_per_minute: float
    minutes_per_stop: float
    minutes_per_bike: float
    start_empty: bool
    end_empty: bool
    splits: bool
    has_limits: bool  # a shift or a max_km
    is_one_way: bool  # loads only rise, or only fall
    first_charger: int
    bike_price: float  # infinite for "most bikes first"
    absence: int  # bikes counted on top for a visit left waiting
    # Steering, set between batches:
    may_drop: bool
    may_overrun: bool
    bikes_per_overrun: float  # the lost bikes that one step of overrun counts as
    penalty: float
    least_penalty: float
    most_penalty: float
    penalty_step: float
    short_share: float
    strain_price: float
    ramp_share: float  # time has a price from this far before a limit; 0 in a stage with no ramp
    shifts_per_bike: float  # on the ramp, the strain that is worth one bike
    judges_time_first: bool  # so that a move is tested on time before its loads are walked
    packs_routes: bool
    route_strain: float  # of just being on the road
    may_add_vans: bool
    fills_pool: bool
    most_stops: int  # for plentiful vans, as every change costs time in proportion to its route's length
    fixed_weight: float
    typical_cost: float
    dear_place: float  # a visit that would add more nearby is also tried in routes further off
    ruin_effort: float  # for each unit of effort on small moves
    troubled_draws: int  # how hard small moves look for a route in trouble
    repair_chance: float  # that a ruin starts where the trouble is
    fleet_chance: float  # that a ruin changes the fleet
    matching_chance: float  # that rebuilt routes look for a van that suits them better
    # The current plan:
    cost: float
    fixed: float
    strain: float
    lost: int
    overrun: int
    # The best plan, which never overruns:
    best_cost: float
    best_lost: int
    # The ruin in hand:
    only_van: int  # the one type that may start a route, or NONE for any
    must_open: bool  # the first visit to be put back starts a route
    # The lengths of the lists:
    changed_routes: int
    new_routes: int
    saved_nodes: int
    saved_routes: int
    removed: int
    # Counters:
    insertions: int
    steps: int  # nodes walked, a clock-free measure of effort
    ruin_credit: float
    moves: int


class Work(NamedTuple):
    """One thread's view: shared, read-only tables first, then its own arrays."""

    km: Floats
    minutes: Floats
    near: Indices  # [station, rank]: the nearest stations to be served
    targets: Indices  # the stations to be served
    allowed: Flags  # [van, place]
    stations: Table[Station]
    chargers: Chargers | None  # with no electric van, their placing is not even compiled
    vans: Table[Van]
    state: State
    nodes: Table[Node]
    routes: Table[Route]
    node_copies: Table[Node]
    route_copies: Table[Route]
    pool: Table[PooledRoute]
    lists: Indices  # rows named below
    listed_in: Ints  # [node]: the last insertion for which it was a candidate
    sort_keys: Floats


# Rows of Work.lists.
FIRST_ORDER, SECOND_ORDER, PATH, REMOVED, SAVED_NODES, SAVED_ROUTES, CHANGED_ROUTES, NEW_ROUTES = range(8)
LIST_ROWS = 8
