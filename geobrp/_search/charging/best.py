"""The best chargers for one path, for callers in Python."""

import math
from collections.abc import Sequence

from geobrp._search.charging.placing import place_on_own_path
from geobrp._search.charging.records import TOLERANCE, Chargers, Placing, Terms

Placed = tuple[Placing, dict[int, list[int]]]  # with the chargers' places by leg

_PRICES_OF_HASTE, _PRICE_OF_UTMOST_HASTE = (0.1, 1.0, 10.0, 1e3), 1e6  # of a minute


def best_charging(chargers: Chargers, van: int, path: Sequence[int], terms: Terms) -> Placed | None:
    """None if no placing will do.

    Among many chargers, placing under a tight limit can miss what it finds when time is merely dear. So a placing
    that fails, or takes more than the free minutes, is tried again at rising prices on time.
    """
    chargers.path[: len(path)] = path
    first, wanted_minutes = _placed(chargers, van, len(path), terms), min(terms.most_minutes, terms.free_minutes)

    def in_time(placed: Placed | None) -> bool:
        return placed is not None and placed[0].minutes <= wanted_minutes + TOLERANCE

    def hurried(price: float) -> Placed | None:
        unlimited = Terms(terms.charge_kwh, most_km=terms.most_km, minute_price=terms.minute_price + price)
        return _placed(chargers, van, len(path), unlimited)

    if in_time(first) or not 0 < wanted_minutes < math.inf:
        return first
    quickest = hurried(_PRICE_OF_UTMOST_HASTE)
    if quickest is None or not in_time(quickest):
        return first
    cheaper = (placed for placed in map(hurried, _PRICES_OF_HASTE) if placed and in_time(placed))
    placing, by_leg = next(cheaper, quickest)
    score = placing.cost + terms.minute_price * placing.minutes
    is_better = score < (first[0].score if first else terms.ceiling)
    return (placing._replace(score=score), by_leg) if is_better else first


def _placed(chargers: Chargers, van: int, length: int, terms: Terms) -> Placed | None:
    placing = place_on_own_path(chargers, int(van), length, Terms(*map(float, terms)), True)
    chargers.job.effort += chargers.job.steps + chargers.job.comparisons
    if placing.cost == math.inf:
        return None
    by_leg: dict[int, list[int]] = {}
    for choice in chargers.chosen[: placing.charges]:
        by_leg.setdefault(int(choice.leg), []).append(int(choice.place))
    return placing, by_leg
