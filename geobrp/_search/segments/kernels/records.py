"""The memory that the kernels work in.

Routes are doubly linked lists of nodes. A node is a visit to a station, or the depot at either end of a
route. A station's first visit has the station's own number; a visit on no route is "in the pool".
"""

from typing import Any, NamedTuple

import numpy as np

NONE = -1
POOL = -1
TOLERANCE = 1e-9
CHARGERS_PER_LEG = 14


def _record(**fields: Any) -> np.dtype:
    return np.dtype(list(fields.items()), align=True)


NODE = _record(
    place="u4",
    prev="u4",
    next="u4",
    route="i4",
    position="i4",
    amount="i4",  # signed bikes that this visit should move
    # Sums from the start of the route up to and including this node:
    km="f8",
    reverse_km="f8",  # of the same legs driven the other way
    minutes="f8",  # driving and stops, without handling and charging
    bikes="i4",
    # Load stretches (see loads.py) from the start to here, and from here to the end:
    head_net="i4",
    head_lo="i4",
    head_hi="i4",
    head_unmet="i4",
    tail_net="i4",
    tail_lo="i4",
    tail_hi="i4",
    tail_unmet="i4",
    is_saved="?",
    is_depot="?",
    # The leg that arrives here:
    leg_km="f8",
    leg_reverse_km="f8",
    leg_minutes="f8",
    best_next="u4",
    best_amount="i4",
)

STATION = _record(
    first_extra="i4",  # the station's further visits, for splitting
    extras="i4",
    largest_visit="i4",
)

ROUTE = _record(
    van="u4",
    start="u4",
    end="u4",
    size="i4",
    cost="f8",  # without the fixed cost
    fixed="f8",
    strain="f8",  # grows with the share of the shift or of max_km that it uses; see pricing.py
    lost="i8",  # bikes of its visits that it fails to move
    charging_cost="f8",  # detours included
    charging_minutes="f8",
    charging_km="f8",
    charges="i4",
    is_saved="?",
    differs_from_best="?",
    refused="i4",  # the last visit for which its battery proved too small
)

VAN = _record(
    matrix="u4",
    capacity="i8",
    is_plentiful="?",  # so its routes may be kept short
    first_route="i8",
    end_route="i8",
    fixed_cost="f8",
    cost_per_km="f8",
    max_km="f8",
    limits_per_km="f8",  # 1 / max_km
    # The battery, measured in km:
    range_km="f8",
    start_km="f8",
    reserve_km="f8",
    cost_per_minute="f8",
    least_minutes_per_km="f8",  # to put back one km at the fastest charger
)

# From one charger to another through any others, filling up at each.
HOP = _record(km="f8", minutes="f8", cost="f8")

LEG_CHARGERS = _record(key="i8", count="i2", chargers=("i2", CHARGERS_PER_LEG))

# One way to have charged so far. The sums are what it adds to the route without charging.
LABEL = _record(
    cost="f8",
    minutes="f8",
    km="f8",
    empty_at_km="f8",
    parent="i4",
    leg="i4",
    entry="i2",
    exit="i2",
    charges="i4",
)

STATE = _record(
    random="u8",
    # Rules:
    shift_minutes="f8",
    shifts_per_minute="f8",
    minutes_per_stop="f8",
    minutes_per_bike="f8",
    start_empty="?",
    end_empty="?",
    splits="?",
    first_charger="i8",
    bike_price="f8",  # infinite for "most bikes first"
    bikes_per_excess_km="f8",  # what passing max_km counts as; infinite where it is never allowed
    absence="i8",  # bikes counted on top for a visit left in the pool
    # Steering, set between batches:
    may_drop="?",
    penalty="f8",
    least_penalty="f8",
    most_penalty="f8",
    penalty_step="f8",
    strain_price="f8",
    packs_routes="?",
    may_empty_routes="?",
    may_add_vans="?",
    most_stops="i8",  # for plentiful vans, as every change costs time in proportion to its route's length
    fixed_weight="f8",
    typical_cost="f8",
    ruin_effort="f8",  # for each unit of effort on small moves
    # The current plan:
    cost="f8",
    fixed="f8",
    strain="f8",
    lost="i8",
    # The best plan:
    best_cost="f8",
    best_lost="i8",
    changed_routes="i8",
    # Scratch counters:
    saved_nodes="i8",
    saved_routes="i8",
    removed="i8",
    insertions="i8",
    labels="i8",
    front="i8",
    best_label="i8",
    best_label_score="f8",
    steps="i8",  # nodes walked, a clock-free measure of effort
    ruin_credit="f8",
    moves="i8",
)


class Work(NamedTuple):
    """One thread's view: shared, read-only tables first, then its own arrays."""

    km: Any
    minutes: Any
    near: Any  # [station, rank]: the nearest stations to be served
    targets: Any  # the stations to be served
    allowed: Any  # [van, place]
    stations: Any
    vans: Any
    hops: Any  # [van, charger, charger]
    refill_minutes: Any  # [van, charger]: per km of range; infinite if the van cannot get there
    state: Any
    nodes: Any
    routes: Any
    node_copies: Any
    route_copies: Any
    lists: Any  # rows named below
    listed_in: Any  # [node]: the last insertion for which it was a candidate
    marks: Any
    leg_chargers: Any
    labels: Any


# Rows of Work.lists.
FIRST_ORDER, SECOND_ORDER, PATH, REMOVED, SAVED_NODES, SAVED_ROUTES, CHANGED_ROUTES, FRONT = range(8)
LIST_ROWS = 8
