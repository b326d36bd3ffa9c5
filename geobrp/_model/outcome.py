"""The stations before and after a plan."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from geobrp._base.arrays import Flags, Floats, Ints
from geobrp._model.driving import DECIMALS
from geobrp._model.needs import Needs, usable_room
from geobrp._model.record import Balance, PlanRecord, Route


class Outcome(NamedTuple):
    before: Balance
    after: Balance
    lost_trips_at_best: float | None
    left_empty: int  # stations that want bikes and that a van could have served
    left_full: int


def handled(stations: pd.DataFrame, record: PlanRecord) -> tuple[Ints, Ints]:
    """The working and the broken bikes that vans take from each station, since its bikes were counted."""
    row_of = {key: row for row, key in enumerate(stations["id"])}
    taken, collected = np.zeros((2, len(stations)), dtype=np.int64)
    for stop in (stop for route in record.routes for stop in route.stops):
        if stop.kind == "station" and not (stop.done and record.counts_include_done):
            taken[row_of[stop.id]] += stop.bikes
            collected[row_of[stop.id]] += stop.broken
    return taken, collected


def outcome_of(needs: Needs, record: PlanRecord) -> Outcome:
    stations, forecast = needs.stations, needs.forecast
    row_of = {key: row for row, key in enumerate(stations["id"])}
    taken, collected = handled(stations, record)
    left, in_reach = np.zeros((2, len(stations)), dtype=np.int64)
    for station in record.unserved or []:
        left[row_of[station.id]], in_reach[row_of[station.id]] = station.bikes, station.is_within_reach
    bikes, room = stations["bikes"].astype("float64").to_numpy(), usable_room(stations).to_numpy()
    room_after = room + np.minimum(collected, needs.docks_to_free)
    before = _balance(bikes, room, stations["demand"].to_numpy(), forecast.lost() if forecast else None)
    after = _balance(bikes - taken, room_after, left, forecast.lost(taken, collected) if forecast else None)
    if any(want.broken for want in needs.wants):
        broken = int(stations["broken"].sum())
        before = before.model_copy(update={"broken_bikes": broken})
        after = after.model_copy(update={"broken_bikes": broken - int(collected.sum())})
    return Outcome(
        before=before,
        after=after,
        lost_trips_at_best=_total(forecast.lost_at_best if forecast else None),
        left_empty=int(((bikes == taken) & (left * in_reach < 0)).sum()),
        left_full=int((_is_full(bikes - taken, room_after) & (left * in_reach > 0)).sum()),
    )


def _balance(bikes: Floats, room: Floats, off_target: Ints, lost_trips: Floats | None) -> Balance:
    """Counts are None where the stations do not say what they hold."""
    return Balance(
        empty_stations=None if np.isnan(bikes).all() else int((bikes == 0).sum()),
        full_stations=None if np.isnan(bikes + room).all() else int(_is_full(bikes, room).sum()),
        bikes_off_target=int(np.abs(off_target).sum()),
        lost_trips=_total(lost_trips),
    )


def _is_full(bikes: Floats, room: Floats) -> Flags:
    return (bikes >= room) & (room > 0)


def _total(lost_trips: Floats | None) -> float | None:
    return None if lost_trips is None else round(float(lost_trips.sum()), DECIMALS)


def with_levels(record: PlanRecord, stations: pd.DataFrame) -> list[Route]:
    """The routes, each visit with the bikes that it leaves the station with, in the order in which the vans come."""
    level = {key: int(bikes) for key, bikes in zip(stations["id"], stations["bikes"], strict=True) if pd.notna(bikes)}
    stops = [list(route.stops) for route in record.routes]
    visits = sorted(
        (not stop.done, stop.minute or 0.0, row, column)
        for row, route in enumerate(stops)
        for column, stop in enumerate(route)
        if stop.kind == "station" and stop.id in level and not (stop.done and record.counts_include_done)
    )
    for *_, row, column in visits:
        stop = stops[row][column]
        level[stop.id] -= stop.bikes
        stops[row][column] = stop.model_copy(update={"bikes_after": level[stop.id]})
    return [route.model_copy(update={"stops": own}) for route, own in zip(record.routes, stops, strict=True)]
