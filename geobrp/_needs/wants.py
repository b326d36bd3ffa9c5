"""The needs stage: from `Inputs` to what each station wants."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd

from geobrp._base.arrays import Flags, Floats
from geobrp._base.errors import InputError, NoPlanError, listing, suggestion
from geobrp._model.inputs import Inputs
from geobrp._model.needs import Needs, Want
from geobrp._needs.forecast import find_forecast
from geobrp._needs.stock import Stock, numbers
from geobrp._needs.targets import aims_by_targets, aims_for_riders, safe_levels
from geobrp._needs.tolerance import tolerated


def find_needs(inputs: Inputs) -> Needs:
    settings, stations, ids = inputs.settings, inputs.stations, inputs.stations["id"]
    stock = Stock.of(stations, settings.rules.collect_broken)
    must, skip = _named_stations(inputs, stock)
    stock = replace(stock, collectable=stock.collectable * ~skip, docks_to_free=stock.docks_to_free * ~skip)
    notes: list[str] = []
    warnings: list[str] = []
    forecast, curves = find_forecast(inputs, stock, notes, warnings), None
    most, least = np.nan_to_num(stock.bikes, nan=np.inf), -np.nan_to_num(stock.free_docks, nan=np.inf)
    least -= stock.docks_to_free
    if forecast is not None and settings.rules.serve == "riders":
        curves = forecast.curves_with(forecast.collectable) if forecast.collectable.any() else forecast.curves
        aims = aims_for_riders(stations, stock, curves, forecast.rates, notes)
        may_rest = ~must
        if settings.targets.fill != "mean":
            notes.append('serve = "riders" finds the best levels itself, so targets.fill is not used')
    else:
        aims = aims_by_targets(stations, stock, settings.targets, notes, warnings)
        may_rest = ~must & np.isnan(numbers(stations, "demand"))

    is_barred = skip | stock.is_closed
    if (is_unknown := np.isnan(aims.demand) & ~is_barred).any():
        _require_a_target(inputs, must & is_unknown)
        warnings.append(f"left alone for want of counts or a target: station {listing(ids[is_unknown])}")
    wanted = np.where(is_barred | is_unknown, 0, aims.demand)
    is_left_alone = is_barred | is_unknown | tolerated(stations, stock, wanted, may_rest, settings, notes)
    wanted[is_left_alone] = 0
    demand = np.clip(wanted, least, most)
    if (is_cut := demand != wanted).any():
        warnings.append(
            f"demand was cut to the bikes that are there and the docks that are free at station {listing(ids[is_cut])}"
        )
    ends = np.where(is_left_alone, 0, np.clip([aims.least, aims.most], least, most))
    limits = np.array([np.minimum(ends[0], 0), np.maximum(ends[1], 0)])
    if forecast is not None and curves is not None:
        lowest, highest = safe_levels(stock, forecast.rates)
        limits = np.where(
            is_left_alone, 0, [np.fmin(stock.bikes - highest, limits[0]), np.fmax(stock.bikes - lowest, limits[1])]
        )
    # A station that must reach its target is not let off with less.
    ends = np.where(must & is_cut, [aims.least, aims.most], ends)

    priority = np.nan_to_num(numbers(stations, "priority"), nan=1)
    wants = [
        Want(
            least=int(limits[0, row]),
            most=int(limits[1, row]),
            on_target=(int(ends[0, row]), int(ends[1, row])),
            free_docks=None if np.isnan(free_docks) else int(free_docks),
            priority=float(priority[row]),
            power=2 if settings.rules.serve == "neediest" else 1,
            must=bool(must[row]),
            is_skipped=bool(skip[row]),
            broken=int(stock.collectable[row]),
        )
        for row, free_docks in enumerate(stock.free_docks)
    ]
    if forecast is not None and curves is not None:
        has_range = ~np.isnan(np.fmin(numbers(stations, "target_min"), numbers(stations, "target_max")))
        wants = list(map(_with_curve, wants, curves, forecast.bikes, has_range))
    target = pd.array(np.where(is_cut, stock.bikes - demand, aims.target), dtype="Int64")
    return Needs(
        stations.assign(target=target, demand=demand.astype(np.int64)),
        notes,
        warnings,
        tuple(wants),
        forecast,
        stock.docks_to_free,
    )


def _with_curve(want: Want, curve: Floats, bikes: int, has_range: bool) -> Want:
    taken = np.arange(want.least, want.most + 1)
    lost = curve[bikes - taken]
    if not has_range:
        return replace(want, lost_trips=lost)
    # No harm within the range. Outside it the curve counts, but where riders would rather stay outside, the range
    # wins: each bike off target is then a whole lost trip, the most that a bike can be worth to them.
    edge = np.clip(np.clip(taken, *want.on_target), want.least, want.most)
    best = taken[lost.argmin()]
    is_rising = (taken - edge) * (edge - best) >= 0
    ranged = np.where(is_rising, lost - lost[edge - want.least], np.abs(taken - edge))
    return replace(want, lost_trips=lost, ranged_trips=ranged)


def _named_stations(inputs: Inputs, stock: Stock) -> tuple[Flags, Flags]:
    """Those of `targets.must` and of `targets.skip`."""
    targets, ids = inputs.settings.targets, inputs.stations["id"]
    known = set(ids)
    for key, names in (("must", targets.must), ("skip", targets.skip)):
        if strangers := [name for name in names if name not in known]:
            parts = [part.strip() for part in strangers[0].split(",")]
            advice = f"Write a list, as in {json.dumps(parts)}." if parts[1:] else suggestion(strangers[0], ids, 8)
            raise InputError(
                f"{inputs.origin}: targets.{key} has {listing(map(repr, strangers))}, but no station has such an id. "
                + advice
            )
    must, skip = ids.isin(targets.must).to_numpy(), ids.isin(targets.skip).to_numpy()
    if (must & skip).any():
        raise InputError(
            f"{inputs.origin}: station {listing(ids[must & skip])} is in both targets.must and targets.skip. "
            "Take it out of one."
        )
    if (must & stock.is_closed).any():
        raise NoPlanError(
            f"Station {listing(ids[must & stock.is_closed])} is closed, so it cannot reach its target. "
            "Take it out of targets.must.",
            proven=True,
        )
    return must, skip


def _require_a_target(inputs: Inputs, lacks_one: Flags) -> None:
    if lacks_one.any():
        raise InputError(
            f"{inputs.origin}: station {listing(inputs.stations['id'][lacks_one])} is in targets.must, but has no "
            "counts or no target. Give it those, or take it out of the list."
        )
