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

    # Shares of the budget:
    first_look: float = 0.05  # enough to tell what holds the plan back
    harm_if_loads_bind: float = 0.3  # time is no limit, so the routes need not be short to do their best
    harm_if_some_shifts_bind: float = 0.6
    harm_if_all_shifts_bind: float = 0.97  # every minute saved goes to more stations, so little is left to cut

    # Cutting harm:
    hottest_gains: float = 0.1
    coldest_gains: float = 0.006
    loosest_legs: float = 3.0  # how untidy routes with time to spare may be when hot
    tidiest_legs: float = 0.3
    quench: float = 0.03  # the last of a cooling, in which even the smallest gain comes to outweigh any drive
    quench_factor: float = 1e-5
    luck_gains: float = 0.05  # what a longer way typically wins back by better amounts

    # Cutting cost:
    hottest_legs: float = 1.0
    coldest_legs: float = 0.05
    packing: float = 0.5  # the share of a fixed cost that grows with the route's use, until the fleet is settled
    fleet_settled: float = 0.7  # of a cooling
    true_price_legs: float = 30.0  # where a typical gain is worth less, the search weighs money as the plan does

    # Prices:
    price_range: float = 40.0  # how far a price may move in one cooling, in factors of e
    least_price_pace: float = 3e-8  # for each step, in long coolings
    first_ramp_legs: float = 24.0  # how long before the end of a shift time begins to have a price
    last_ramp_legs: float = 8.0
    last_overtime_share: float = 0.15  # a cooling begins with routes running over half the time, and ends with this

    # In a plan that is made again, each new leg and each change of van must save this much:
    change_in_gains: float = 0.05
    change_in_legs: float = 1.0


TUNING = Tuning()
