"""The memory that the kernels work in.

A route is a doubly linked list of nodes: its start, its visits and its end. A visit on no route is "in the pool".
A site is a depot or a station. Values are in units of harm unless their name says cost.
"""

from typing import NamedTuple

from geobrp._base.arrays import Flags, Floats, Ints
from geobrp._search.charging.records import Chargers
from geobrp._search.records import Int32, Record, Table, UInt32, UInt64

NONE = -1
POOL = -1
TOLERANCE = 1e-9
MOST_DRAFTS = 6
MOST_WINDOWS = 40


class Odometer(Record):
    """Sums from the start of a route."""

    km: float
    minutes: float  # all but charging and the handling of working bikes
    stop_harm: float  # the least gain asked of each stop, less the broken bikes collected
    changes: Int32  # from the earlier plan
    carried: Int32  # broken bikes on board
    place: UInt32


class Window(Record):
    """The part of a site's curve that a visit may use: from `least` to `most` bikes taken, on top of `base`."""

    base: Int32
    least: Int32
    most: Int32
    sign: Int32  # of every amount at a station with several visits; 0 for a sole visit
    broken: Int32  # that it collects


class Node(Odometer, Window):
    prev: UInt32
    next: UInt32
    route: Int32
    position: Int32
    is_end: bool  # either end of a route
    listed_at: Int32  # in `Work.routed`
    earlier_route: Int32
    earlier_origin: Int32  # the place before it in the earlier plan
    # From the last time that its route was settled:
    amount: Int32
    load: Int32
    gain: float  # by its own amount, less the handling
    best_next: UInt32
    best_amount: Int32
    best_broken: Int32


class SavedWindow(Window):
    node: UInt32


class Site(Record):
    zero: int  # where the amount 0 stands in `Work.slopes`
    least: Int32
    most: Int32
    broken: Int32
    free_docks: Int32
    first_visit: Int32
    visits: Int32
    routed: Int32
    is_depot: bool
    stock: Int32  # NONE where there is enough for all
    store: Int32  # the node that holds the stock given to no van. The starts and the visits follow it
    stop_minutes: float
    gain: float  # the most that visits can save
    best_amount: Int32
    best_sign: Int32


class Outcome(Record):
    """What a route comes to, with the amounts that are best at its price of time."""

    harm: float
    bikes: int  # working ones handled
    total_minutes: float
    cost: float
    charging_cost: float
    charging_minutes: float
    value: float  # what the search weighs


class Route(Outcome):
    van: UInt32
    start: UInt32
    end: UInt32
    size: Int32
    minute_price: float  # at the end of its shift
    marginal_price: float  # of one more minute now
    handling: int  # the price of handling a bike, in points
    # With amounts that fit the shift; the harm is infinite if there are none:
    is_settled: bool
    settled_harm: float
    settled_cost: float
    differs_from_best: bool


class Draft(Odometer, Outcome):
    """A route as a move would leave it: as it is up to `head` and from `tail`, with a new middle."""

    route: UInt32
    head: UInt32
    tail: UInt32
    length: Int32
    size: Int32


class Van(Record):
    """A type of van, or one van that is under way."""

    vehicle: int
    matrix: UInt32
    capacity: int
    first_route: int
    end_route: int
    is_underway: bool
    fixed_cost: float
    cost_per_km: float
    cost_per_minute: float
    shift_minutes: float
    max_km: float
    charge_kwh: float
    uncharged_km: float  # the km mark up to which it surely needs no charger


class State(Record):
    random: UInt64
    # The problem:
    minutes_per_bike: float
    harm_per_stop: float
    harm_per_change: float
    cost_per_change: float
    cost_per_stop: float  # only settles ties
    harm_per_cost: float  # 0 where the least harm comes first
    harm_margin: float  # smaller differences are rounding
    has_earlier: bool
    has_stock: bool
    leg_cost: float  # of a typical leg
    leg_minutes: float  # likewise, with its stop
    # Points are harm as whole numbers, whose lowest bits count the bikes handled:
    harm_per_point: float
    bike_bits: int
    wall: int  # for a bike that does not exist or does not fit
    # Steering, set between batches:
    heat: float  # the temperature, in money
    cost_weight: float
    least_cost_weight: float
    most_cost_weight: float
    fixed_weight: float
    packing: float
    next_fixed_weight: float  # these two wait for the next prices, when every route is valued again
    next_packing: float
    may_add_vans: bool
    least_minute_cost: float  # the price of time does not fall below this, in money
    price_pace: float  # for each step
    weight_pace: float  # against that
    overtime_share: float  # of the time, that the prices should let a route run over
    ramp_minutes: float  # before the end of a shift, time begins to have a price
    next_ramp_minutes: float
    short_share: float  # of the time, that the weight of money should leave more harm than the best plan's
    wanted_harm: float  # or than this
    luck: float  # what a new order typically gains in amounts, when it gains
    least_harm: float  # no plan is expected to have less
    # The current plan:
    harm: float  # with overtime at its price
    cost: float
    routed: int
    # The best plan:
    best_harm: float
    best_cost: float
    # The move in hand:
    drafts: int
    windows: int
    added_gain: float
    # Steps are a measure of effort that needs no clock:
    steps: int
    priced_at: int
    price_at: int
    settle_at: int
    moves: int


class Work(NamedTuple):
    """One thread's view: shared, read-only tables first, then its own."""

    km: Floats  # [matrix, from, to]
    minutes: Floats
    near: Ints  # [place, rank]: the nearest sites worth a visit
    targets: Ints  # the sites worth a visit
    allowed: Flags  # [van, site]
    slopes: Ints  # the points that one more bike taken adds
    vans: Table[Van]
    state: State
    sites: Table[Site]
    nodes: Table[Node]
    routes: Table[Route]
    routed: Ints  # the visits that are on a route
    heads: Ints  # [node, load]: the fewest points up to here, if the van leaves with that load
    tails: Ints  # [node, room]: the fewest points from here on, if it arrives with that room
    spare_rows: Ints
    drafts: Table[Draft]
    middles: Ints  # [draft, k]
    saved_windows: Table[SavedWindow]
    path: Ints
    chargers: Chargers
