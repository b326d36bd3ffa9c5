"""The paper's random instances (section 5.1), redrawn until they are known to have a plan."""

import numpy as np
import pandas as pd
import shapely

from geobrp._base.arrays import Flags, Floats, Ints
from geobrp._model.settings import Vehicle

_WIDTH_KM, _HEIGHT_KM = 200, 150
_LARGEST_DEMAND = 20


def draw_stations(
    count: int, seed: int, depot: Floats, chargers: Floats, zone: shapely.Geometry, vans: tuple[Vehicle, ...]
) -> pd.DataFrame:
    electric, combustion = vans
    random = np.random.default_rng(seed)
    while True:
        xy = random.integers(0, (_WIDTH_KM + 1, _HEIGHT_KM + 1), size=(count, 2))
        in_zone = shapely.intersects_xy(zone, *xy.T)
        largest = np.where(in_zone, electric.capacity, _LARGEST_DEMAND)
        demand = random.integers(1, largest + 1) * random.choice((-1, 1), size=count)
        # Within half its range of a charger, the electric van can visit stations in any order.
        is_near_charger = np.linalg.norm(xy[:, None] - chargers, axis=2).min(axis=1) <= electric.range_km / 2
        needs_combustion = ~is_near_charger | (np.abs(demand) > electric.capacity)
        is_waiting = np.ones(count, dtype=bool)
        if (
            demand.sum() >= 0
            and _serve_by_combustion(combustion, depot, xy, demand, needs_combustion, in_zone, is_waiting)
            and _serve_by_electric(electric, sorted(demand[is_waiting].tolist()))
        ):
            return pd.DataFrame({"id": np.arange(1, count + 1), "x": xy[:, 0], "y": xy[:, 1], "demand": demand})


def _serve_by_combustion(
    van: Vehicle, depot: Floats, xy: Ints, demand: Ints, is_needed: Flags, in_zone: Flags, is_waiting: Flags
) -> bool:
    """Greedy routes through the stations that need this van, with others as stepping stones."""
    home_km = np.linalg.norm(xy - depot, axis=1)
    while (needed_before := (is_needed & is_waiting).sum()) > 0:
        here, load, km_left = depot, 0, van.max_km or np.inf
        while True:
            away_km = np.linalg.norm(xy - here, axis=1)
            fits = is_waiting & ~in_zone & (away_km + home_km <= km_left)
            fits &= (load + demand >= 0) & (load + demand <= van.capacity)
            lacks_bikes = (is_needed & is_waiting & (demand < -load)).any()
            helps = (demand > 0) if lacks_bikes and km_left > 2 * home_km.max() else (demand < 0)
            choices = fits & is_needed if (fits & is_needed).any() else fits & helps
            if not choices.any():
                break
            station = np.where(choices, away_km, np.inf).argmin()
            here, load, km_left = xy[station], load + demand[station], km_left - away_km[station]
            is_waiting[station] = False
        if (is_needed & is_waiting).sum() == needed_before:
            return False
    return True


def _serve_by_electric(van: Vehicle, demands: list[int]) -> bool:
    """Only loads matter. Serve the largest shortfall that fits, else the largest surplus, else start anew."""
    load = 0
    while demands and demands[0] < 0:
        fitting = [demand for demand in demands if 0 <= load + demand <= van.capacity]
        if not fitting and load == 0:
            return False
        if fitting:
            chosen = fitting[0] if fitting[0] < 0 else fitting[-1]
            demands.remove(chosen)
        load = load + chosen if fitting else 0
    return True
