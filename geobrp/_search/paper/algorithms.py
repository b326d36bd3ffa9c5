"""Algorithm 1 and the two baselines, with the parameters of section 5.1."""

import math
from collections.abc import Callable
from typing import Protocol

from geobrp._search.paper.neighbourhoods import ANY, NEIGHBOURHOODS, RELOCATE

T_0 = 50.0
ALPHA = 0.96
MAX_UN = 50
REHEAT_BELOW = 0.01


class Walk(Protocol):
    """Holds S and S*."""

    length: int  # Len, the square of the number of stations

    def move(self, moves: int, temperature: float, neighbourhood: int) -> bool:
        """Lines 6 to 14, `moves` times. True if S* improved."""

    def return_to_best(self) -> None:
        """Set S = S*."""


def savn(walk: Walk) -> None:
    temperature = best_temperature = T_0  # line 3
    count = 0
    while count < MAX_UN:  # line 4
        if walk.move(walk.length, temperature, ANY):  # lines 5 to 18
            best_temperature, count = temperature, 0
        else:
            count += 1  # Per temperature: per move, as printed, it would stop within the first one.
        temperature *= ALPHA  # line 19
        if temperature < REHEAT_BELOW:  # lines 20 to 22
            temperature = best_temperature = min(2 * best_temperature, T_0)


def simulated_annealing(walk: Walk) -> None:
    """Algorithm 1 without what the paper adds to SA: one neighbourhood, and no reheating."""
    temperature, count = T_0, 0
    while count < MAX_UN:
        count = 0 if walk.move(walk.length, temperature, RELOCATE) else count + 1
        temperature *= ALPHA


def variable_neighbourhood_search(walk: Walk) -> None:
    """Basic VNS: shake S* in neighbourhood k, descend, and move on to the next k unless that helped."""
    k, count = 0, 0
    while count < MAX_UN:
        walk.return_to_best()
        has_improved = walk.move(1, math.inf, NEIGHBOURHOODS[k])
        has_improved |= walk.move(walk.length, 0.0, ANY)
        k, count = (0, 0) if has_improved else ((k + 1) % len(NEIGHBOURHOODS), count + 1)


ALGORITHMS: dict[str, Callable[[Walk], None]] = {
    "paper-savn": savn,
    "paper-sa": simulated_annealing,
    "paper-vns": variable_neighbourhood_search,
}
