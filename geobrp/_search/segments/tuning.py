"""Every number that steers this search, with its reason. One set serves all problems.

Temperatures are in typical costs, that of a leg to a near neighbour, unless they say otherwise. Shares of the budget
count from the start of the search. "Cooled" runs from 0 to 1 over each cooling.
"""

from dataclasses import dataclass
from typing import NamedTuple

# How changes seek out routes that lose bikes or overrun: the further draws for a small one, and the chance for a ruin.
Aim = tuple[int, float]


class Attempt(NamedTuple):
    """How one cooling for cost differs from the next, so that they end on different fleets."""

    heat: float
    route_fee: float  # On each route while it is hot, as heat alone favours many small vans over a few large ones.


@dataclass(frozen=True)
class Tuning:
    # The first plans.
    favoured_types: int = 4  # Each gets a sweep of its own. More types than this are too alike to need one.
    most_stations_for_three_steps: int = 1000  # Their time grows with the square of the stations.
    starts_end: float = 0.25  # Past this share of the budget, annealing gains more than another first plan.
    start_grace_seconds: float = 0.3  # Even the shortest search gets this much more, to have a plan at all.
    start_penalty: float = 10.0  # A bike that a first plan leaves takes about this many legs to repair.

    # Moving the most bikes. Temperatures are in the worth of an average stop.
    most_hottest: float = 0.17  # Hotter drops stops faster than it finds better ones.
    most_coldest: float = 0.025  # A sixth of a bike or so, at which no bike is given up.
    most_cooling_length: float = 2.0  # Against a cooling for cost: whole bikes make a rougher landscape than km.
    ramp_shares: tuple[float, float] = (0.3, 0.06)  # At first vans trade hours of work, and in the end single stops.
    ramp_steps: int = 24  # In a cooling. Each prices every route anew.
    # The ramp fades for the share of a cooling that these are of a route: the fewer its stops, the harder to fit them.
    ramp_fade_stops: float = 4.0
    ramp_ruin_weight: float = 0.25  # Small moves are seldom refused on the ramp, and do the same work for less.
    # The least, the first and the most, as shares of the bikes that the same time moves on average.
    time_prices: tuple[float, float, float] = (0.4, 0.8, 1.2)
    time_price_step: float = 0.3  # Damped, as each step sees one plan of a restless search.
    wanted_overhang: float = 0.15  # Of the ramp, past the limit: a last stop that is half done still moves bikes.
    near_limit: float = 0.75  # A route that uses this much of its shift has little room for another's work.
    glance_ends: float = 0.15  # With vans to spare, what can be moved is soon known.
    part_fleet_ends: float = 0.5  # With some types used up, bikes and cost deserve equal time.
    short_fleet_ends: float = 0.95  # With every van busy, there is little left to choose about cost.
    serving_ends: float = 0.6  # When all must be served. Repair comes next, and mends loads better.
    repair_ends: float = 0.8  # Leaves a full plan that came late some time to get cheaper.
    repair_penalty: float = 30.0  # For a bike: more than any detour within a neighbourhood.
    patient_reheats: int = 3  # A goal that this many coolings have missed is taken to be out of reach,
    patience_ends: float = 0.5  # but not before this share of the budget.

    # Cutting cost.
    attempts: tuple[Attempt, ...] = (  # The first suits most problems, as large ones have time for no other.
        Attempt(heat=1.0, route_fee=0.0),
        Attempt(heat=1.0, route_fee=3.0),
        Attempt(heat=2.0, route_fee=1.0),
        Attempt(heat=0.5, route_fee=0.0),
        Attempt(heat=3.0, route_fee=2.0),
    )
    mixed_heat: float = 2.0  # Vans of different sizes only change places while a whole stop costs little.
    coldest: float = 0.05  # Below this, hardly a move is accepted.
    trial_share: float = 0.02  # Of the budget, to learn how many coolings there is time for.
    attempts_end: float = 0.9
    quick_attempts_end: float = 0.75  # Quick coolings leave more to the polish.
    polish_heat: float = 0.12  # Enough to reorder stops, and too little to lose the fleet.
    forgets_at: float = 0.3  # By now a reheated plan has left the last one behind, and may find a best of its own.
    packing: float = 0.3  # Of a van's fixed cost, to push work from light routes to full ones.
    fleet_settled: float = 0.7  # Later in a cooling there is no time to recover from a change of fleet.
    stray_margin: float = 0.1  # Of one van's fixed cost: a chain further behind than this has a worse fleet.
    # A cooling for n stations lasts a n² iterations, or b n³ if that is more. Past that, a second one gains more.
    cooling_length: tuple[float, float] = (8.0, 0.1)
    fleet_cooling_length: tuple[float, float] = (1.5, 0.01)  # A cooling settles early on a fleet, so try more.
    quick_cooling_length: tuple[float, float] = (0.8, 0.005)  # Just long enough to tell a good valley from a bad one.
    quick_coolings: int = 50  # With time for more than this many, longer ones gain more.
    shortest_cooling: float = 200.0

    # The penalty for a lost bike, in typical costs for an average stop.
    first_penalty: float = 10.0  # High, so that the first plans in a cooling are whole.
    penalty_range: float = 1000.0  # How far it may fall from there.
    true_price_up_to: float = 100.0  # A higher price per bike would freeze the search, so the penalty adapts instead.
    short_share: float = 0.4  # Of the time, the plan may be short of bikes: such plans are bridges between whole ones.
    short_share_while_hot: float = 0.85  # Tightly packed vans can only trade stops by way of an overload.
    penalty_steps: float = 50.0  # In a cooling, the logarithm of the penalty may move this far,
    longest_penalty_step: float = 0.01  # but slowly enough for the plan to follow.
    least_penalty: float = 1.5  # Times a bike's share of the vans' cost. Any lower, and vans would just stay at home.
    ample_iterations: float = 100.0  # For each station. With fewer, the search starts cooler and stricter,
    haste_penalty: float = 5.0  # by this many first penalties, as it has no time to mend what it undoes.
    overrun_stops: float = 1.5  # For a typical leg past a limit. Any cheaper, and small plans seldom come to fit.

    # The mix of moves.
    ruin_stops: float = 28.0  # At this length of route, ruins and small moves deserve equal effort.
    ruin_effort: tuple[float, float] = (0.35, 2.5)  # The least and the most: each kind finds what the other cannot.
    uneven_ruin_weight: float = 0.3  # Stop-by-stop insertion seldom fits a load that rises and falls.
    aim: Aim = (0, 0.3)
    dear_place: float = 2.0  # If a visit adds more than this nearby, a route that only passes by may do better.
    fleet_chance: float = 0.02  # Of ruins. With one type, these only open and close routes.
    mixed_fleet_chance: float = 0.15
    settled_fleet_weight: float = 0.3  # Changes of fleet are costly to try, and seldom pay once it is cold.
    matching_chance: float = 0.5  # Not always, lest a wrong guess at a van's charging spoil every ruin.
    large_problem_stations: int = 400  # Above this, routes of plentiful vans are held to
    short_route_stops: int = 80  # this many stops, as a change takes time in proportion to its route,
    routes_may_join: float = 0.8  # until this far into a cooling.

    # Squeezing the work into a fleet. Its typical cost is that of a typical leg's time.
    time_over_money: float = 100.0  # So cost only decides between routes that are equally quick.
    squeeze_hottest: float = 0.9
    squeeze_coldest: float = 0.12
    squeeze_penalty: float = 6.5  # For an average stop. A low one keeps the routes free to change,
    squeeze_tightening: float = 8.0  # and this many times as much makes the last bikes and minutes fit.
    tightening_power: float = 6.0  # Leaves nearly all of that rise to the last quarter of a cooling.
    squeeze_overrun_stops: float = 0.1  # Nearly every route overruns at first, so more would only spoil the loads.
    squeeze_ruin_weight: float = 0.4  # With every stop to be kept, time is won by reordering more than by ruins.
    squeeze_aim: Aim = (3, 0.8)  # Towards the end, one or two routes are all that matters.
    first_try_share: float = 0.025  # Shows whether a fleet comes close.
    near_miss: float = 0.05  # Of the fleet's shifts: about what a long try gains on the first.
    second_try_share: float = 0.25  # One long cooling gets further than several short ones.
    tries_end: float = 0.9  # A van is worth far more than the last of the polish.

    # Sparing a van.
    least_fixed_share: float = 0.33  # Of the cost. A squeeze ignores money, so it loses more than a cheaper van saves.
    first_cooling_ends: float = 0.06  # Long enough to show how full the shifts are.
    first_tries_end: float = 0.7  # A fleet that is first tried later has no time to come right and be made cheap.
    squeeze: float = 1.15  # Routes can be made about this much quicker when time is all that counts.
    choosing_share: float = 0.05  # With a price per bike, for each fleet. Enough to tell if the last van pays.
    choosing_ends: float = 0.5  # Leaves the chosen fleet a long cooling.

    # Recombining routes.
    pool_rows: int = 1 << 14  # 9 MB for each thread. Routes of worse plans make way for those of better ones.
    most_stations_to_recombine: int = 200  # Beyond this, routes of different plans hardly ever fit together.
    most_candidates: int = 700  # HiGHS needs about half a second for these, and far longer for more.
    iterations_per_candidate: int = 15  # Keeps HiGHS's work in proportion to a short search's.
    most_nodes: int = 50  # What HiGHS finds, it finds early.
    recombining_share: float = 0.05  # Of the time, at most, after each cooling,
    longest_recombining_seconds: float = 2.0  # and never so long that Ctrl-C seems to be ignored.

    # Vans left idle.
    top_up_iterations: int = 300  # What is left is small, or the search would have used the van.
    top_up_share: float = 0.05  # Of the search's seconds, on top of them,
    least_top_up_seconds: float = 0.2  # or this if it is more.


TUNING = Tuning()
