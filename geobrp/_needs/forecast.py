"""From the riders' history to every station's lost-trip curve."""

from dataclasses import replace
from functools import partial

import numpy as np

from geobrp._base.arrays import Floats, Ints
from geobrp._base.errors import InputError
from geobrp._model.inputs import Inputs
from geobrp._model.needs import Forecast
from geobrp._model.riders import Rates, Trips
from geobrp._needs.borrowing import with_borrowed_rates
from geobrp._needs.days import start_minute
from geobrp._needs.learning import learn_rates
from geobrp._needs.stock import Stock


def find_forecast(inputs: Inputs, stock: Stock, notes: list[str], warnings: list[str]) -> Forecast | None:
    history, riders = inputs.history, inputs.settings.riders
    if history is None or riders is None:
        return None
    if not stock.is_counted.any():
        raise InputError(
            f"{inputs.origin}: [riders] needs each station's bikes and docks, and no open station has both."
        )
    own = history.demand
    if isinstance(own, Trips):
        own = learn_rates(own, history.log, inputs.stations, riders, notes, warnings)
    rates = with_borrowed_rates(own, inputs.stations, notes)
    bikes, collectable = stock.whole_counts()[0], stock.collectable.astype(np.int64)
    curves_with = partial(_curves, rates, stock, start_minute(riders), riders.hours)
    return Forecast(rates, bikes, curves_with(np.zeros_like(bikes)), curves_with, collectable)


def _curves(rates: Rates, stock: Stock, start: int, hours: float, collected: Ints) -> list[Floats]:
    from geobrp._needs.curves import lost_trip_curves  # Here, so that other scenarios open without numba.

    bikes, room, docks_to_free = stock.whole_counts()
    room = room + np.minimum(collected, docks_to_free)
    is_counted = stock.is_counted[:, None]
    rates = replace(rates, rentals=rates.rentals * is_counted, returns=rates.returns * is_counted)
    return lost_trip_curves(rates, room, np.maximum(room, bikes), start, hours)
