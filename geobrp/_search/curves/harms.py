"""Every station's curve in one array, in the unit that the search weighs."""

from dataclasses import dataclass

import numpy as np

from geobrp._base.arrays import Flags, Floats, Ints
from geobrp._model.needs import Want
from geobrp._model.problem import Problem

# Lost trips that differ by less than this share of a stop's least gain count as equal, so that cost decides.
_GRAIN = 0.1
_BISECTIONS = 60


@dataclass(frozen=True)
class Harms:
    """A site's curve runs from `starts[site]` to the next site's, and is 0 at `zeros[site]`, where no bike is moved."""

    curves: Floats  # with what a missed `must` counts as
    starts: Ints
    zeros: Ints
    gains: Floats  # the most that each site can save, without `must`
    broken: Ints  # each is one unit of harm
    per_stop: float
    per_cost: float  # 0 where the least harm comes first
    plan_limit: float  # a plan with more harm misses a station that must be served
    off_target: Ints  # like `curves`
    lost_trips: Floats  # likewise

    @property
    def slopes(self) -> Floats:
        """What one more bike taken adds; 0 at the end of a curve."""
        slopes = np.append(np.diff(self.curves), 0.0)
        slopes[self.starts[1:] - 1] = 0.0
        return slopes

    @property
    def amounts(self) -> Ints:
        return np.arange(len(self.curves)) - np.repeat(self.zeros, np.diff(self.starts, append=len(self.curves)))

    @property
    def typical_gain(self) -> float:
        """Of a station that is worth a stop."""
        worthwhile = self.gains[self.gains > self.per_stop]
        return float(worthwhile.mean()) if len(worthwhile) else max(self.per_stop, 1.0)

    def least(self, to_give: float, to_take: float) -> float:
        """No plan has less harm, if depots can give and take back so many bikes. It puts a price on bikes."""
        amounts, reach = self.amounts, 2 * float(np.abs(self.slopes).max())

        def bound(price: float) -> float:
            best = np.minimum.reduceat(self.curves + price * amounts, self.starts) - self.broken
            through_depots = price * to_take if price > 0 else -price * to_give if price else 0.0
            return float(np.minimum(best + self.per_stop, 0).sum() - through_depots)

        low, high = (0.0 if np.isinf(to_give) else -reach), (0.0 if np.isinf(to_take) else reach)
        for _ in range(_BISECTIONS):
            left, right = low + 0.49 * (high - low), low + 0.51 * (high - low)
            low, high = (left, high) if bound(left) < bound(right) else (low, right)
        return max(bound(low), bound(0.0))


def lay_out_harms(problem: Problem, servable: Flags, dearest_trip: float) -> Harms:
    """Depots, and stations that no van can serve, have a curve of one point."""
    serves_all, price = problem.rules.serve == "all", problem.harm_cost
    wants = [problem.want(site) if site in problem.stations else Want.of_demand(0) for site in range(len(servable))]
    spans = [
        np.arange(want.least, want.most + 1) if is_open else np.zeros(1, dtype=np.int64)
        for want, is_open in zip(wants, servable, strict=True)
    ]
    sizes = np.array([len(span) for span in spans])
    starts = np.cumsum(sizes) - sizes
    zeros = starts - np.array([span[0] for span in spans])

    def from_zero(values: list[Floats] | list[Ints]) -> Floats:
        flat = np.concatenate(values).astype(np.float64)
        return flat - np.repeat(flat[zeros], sizes)

    per_stop = 0.0 if serves_all else problem.min_gain_per_stop
    grain = _GRAIN * per_stop if problem.rules.serve == "riders" and price is None else 0.0
    curves = from_zero([_rounded(want.harm(span), grain) for want, span in zip(wants, spans, strict=True)])
    off_target = [want.off_target(span) for want, span in zip(wants, spans, strict=True)]
    missed = from_zero([bikes * (want.must or serves_all) for want, bikes in zip(wants, off_target, strict=True)])
    broken = np.array([want.broken for want in wants]) * servable
    gains = broken - np.minimum.reduceat(curves, starts)

    per_cost = 0.0 if price is None else 1 / max(price, 1e-9 * dearest_trip)
    # One bike of a station that must be served outweighs all else, twice over.
    all_else = gains.sum() + np.maximum.reduceat(curves, starts).sum() + per_stop * sizes.sum()
    must_harm = 4 * all_else + 10 * dearest_trip * per_cost + 1
    if serves_all and not broken.any():
        curves, must_harm = np.zeros(len(curves)), 1.0
    required = sum(int(want.off_target(np.zeros(1, np.int64))[0]) for want in wants if want.must or serves_all)
    trips = [
        np.zeros(len(span)) if want.lost_trips is None else want.lost_trips[span - want.least]
        for want, span in zip(wants, spans, strict=True)
    ]
    return Harms(
        curves=curves + must_harm * missed,
        starts=starts,
        zeros=zeros,
        gains=gains,
        broken=broken,
        per_stop=per_stop,
        per_cost=per_cost,
        plan_limit=(0.5 - required) * must_harm if required else np.inf,
        off_target=np.concatenate(off_target),
        lost_trips=from_zero(trips),
    )


def _rounded(curve: Floats, grain: float) -> Floats:
    """Rounding the slopes keeps the curve convex."""
    return np.append(0.0, np.cumsum(np.round(np.diff(curve) / grain)) * grain) if grain else curve
