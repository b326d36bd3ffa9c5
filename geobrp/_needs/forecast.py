"""From the riders' history to every station's lost-trip curve."""

from dataclasses import replace

import numpy as np

from geobrp._base.arrays import Floats, Ints
from geobrp._model.inputs import Inputs
from geobrp._model.needs import Forecast
from geobrp._model.riders import Trips
from geobrp._needs.borrowing import with_borrowed_rates
from geobrp._needs.days import start_minute
from geobrp._needs.learning import learn_rates
from geobrp._needs.stock import Stock


def find_forecast(inputs: Inputs, stock: Stock, notes: list[str], warnings: list[str]) -> Forecast | None:
    history, riders = inputs.history, inputs.settings.riders
    if history is None or riders is None:
        return None
    from geobrp._needs.curves import lost_trip_curves  # Here, so that other scenarios open without numba.

    own = history.demand
    if isinstance(own, Trips):
        own = learn_rates(own, history.log, inputs.stations, riders, notes, warnings)
    rates = with_borrowed_rates(own, inputs.stations, notes)
    bikes, room, docks_to_free = stock.whole_counts()
    is_counted = stock.is_counted[:, None]
    counted_rates = replace(rates, rentals=rates.rentals * is_counted, returns=rates.returns * is_counted)

    def curves_with(collected: Ints) -> list[Floats]:
        wider = room + np.minimum(collected, docks_to_free)
        return lost_trip_curves(counted_rates, wider, np.maximum(wider, bikes), start_minute(riders), riders.hours)

    return Forecast(rates, bikes, curves_with(np.zeros_like(room)), curves_with, stock.collectable.astype(np.int64))
