"""What is tuned in the search for the least harm. One set of values serves every problem.

Harm is measured in typical gains: what a station that is worth a stop can save on average. Money is measured in
typical legs: the cost of driving to a near neighbour. How often each move is drawn stands beside the moves.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    steps_per_iteration: int = 20_000  # about as long as an iteration of the search for the least cost
    neighbours: int = 20  # moves aim at these; in a short night, most of them are on no route
    typical_neighbours: int = 5
    spare_visits: int = 1  # at a station, beyond those that the smallest van needs, so that two vans can share it
    most_visits: int = 500
    cooling_per_pair: float = 1.5  # iterations, for each pair of stations
    shortest_cooling: float = 100.0
    ample_iterations: float = 2.0  # for each station; a cooling with fewer runs colder

    # Shares of the budget:
    first_look: float = 0.05  # enough to tell what holds the plan back
    harm_if_loads_bind: float = 0.2  # time is no limit, so the routes need not be short to do their best
    harm_if_some_shifts_bind: float = 0.6  # if all do, every minute saved goes to more stations, and harm gets it all
    polish_share: float = 0.02
    strained_share: float = 0.9  # a route that uses more of its shift, or of max_km, is held back by it
    safe_return: float = 1.3  # where harm has a price, a van that saves this many times its cost surely stays
    many_coolings: int = 12  # with time for these, cost gets its share even where shifts bind
    only_polish: float = 0.8  # past this, there is no time to win back what heat would undo

    # Cutting harm:
    hottest_gains: float = 0.085
    coldest_gains: float = 0.01
    loosest_legs: float = 4.0  # how untidy routes with time to spare may be when hot
    tidiest_legs: float = 0.6
    quench: float = 0.03  # the last of a cooling, in which even the smallest gain comes to outweigh any drive
    quench_factor: float = 1e-5
    luck_gains: float = 0.05  # what a longer way typically wins back by better amounts

    # Cutting cost:
    hottest_legs: float = 1.0
    coldest_legs: float = 0.05
    packing: float = 0.5  # the share of a fixed cost that grows with the route's use, until the fleet is settled
    fleet_settled: float = 0.7  # of a cooling
    first_weight: float = 0.03  # money starts at this many typical gains for a typical leg
    least_weight: float = 1e-7
    weight_pace: float = 5.0  # against that of the prices of time
    short_share: float = 0.4  # of the time, the plan may have more harm than the best, to find its way round
    true_price_legs: float = 30.0  # where a typical gain is worth less, the search weighs money as the plan does

    # Sparing vans:
    quick_sparing: float = 0.02  # of the budget, for an attempt
    long_sparing: float = 0.17
    near_miss_gains: float = 1.0  # a long attempt that fails by less goes on
    fewest_sparing_iterations: float = 0.2  # for each station; an attempt with fewer is not made
    sparing_ends: float = 0.8
    fullest_to_spare: float = 1.2  # of their shifts, if the other vans took over the work as it is driven now

    # Prices:
    price_range: float = 60.0  # how far a price may move in one cooling, in factors of e
    least_price_pace: float = 3e-8  # for each step, in long coolings
    first_ramp_legs: float = 24.0  # how long before the end of a shift time begins to have a price
    last_ramp_legs: float = 8.0
    cost_ramp_legs: float = 2.0  # likewise, while cost is cut
    sparing_ramp_legs: float = 8.0
    least_time_share: float = 0.1  # of what driving costs, so that a price that has fallen can soon rise again
    overtime_costs: float = 1.0  # likewise while cost is cut, with the van's fixed cost
    last_overtime_share: float = 0.15  # a cooling begins with routes running over half the time, and ends with this

    # In a plan that is made again, each new leg and each change of van must save this much:
    change_in_gains: float = 0.05
    change_in_legs: float = 1.0


TUNING = Tuning()
