"""What a plan leaves behind: unserved stations with their reasons, and the system before and after."""

import pandas as pd

from geobrp._model.checker import Derived, off_target
from geobrp._model.needs import usable_room
from geobrp._model.reach import DID_NOT_FIT, Reach, fewest_unserved, off_road_reason
from geobrp._model.record import Balance, PlanRecord, Route, Unserved


def unserved_stations(reach: Reach, derived: Derived) -> list[Unserved]:
    problem = reach.problem
    is_servable = reach.servable
    unserved = [
        Unserved(
            id=problem.ids[station],
            name=problem.names[station],
            bikes=left,
            reason=DID_NOT_FIT if is_servable[station] else reach.reason(station),
        )
        for station in problem.stations
        if (left := off_target(problem, station, derived))
    ]
    return unserved + [
        Unserved(id=station.id, name=station.name, bikes=station.demand, reason=off_road_reason(station))
        for station in problem.off_road
        if station.demand
    ]


def imbalance_warnings(reach: Reach) -> list[str]:
    """Why even a larger fleet would leave bikes unserved, where that is so."""
    problem, rules = reach.problem, reach.problem.rules
    balance = int(problem.demand[reach.servable].sum())
    if not fewest_unserved(reach):
        return []
    if balance < 0 and rules.start_load == "empty":
        return [
            f"The stations within reach lack {-balance:,} more bikes than they can spare, and vans start empty. "
            'rules.start_load = "any" lets them bring bikes from the depot.'
        ]
    if balance > 0 and rules.end_load == "empty":
        return [
            f"The stations within reach can spare {balance:,} more bikes than they lack, and vans end empty. "
            'rules.end_load = "any" lets them take bikes to the depot.'
        ]
    return []


def balance_of(stations: pd.DataFrame, bikes: pd.Series, off_target: pd.Series) -> Balance:
    """Counts are None where the stations do not say what they hold."""
    room = usable_room(stations)
    bikes = bikes.astype("float64")
    return Balance(
        empty_stations=int((bikes == 0).sum()) if bikes.notna().any() else None,
        full_stations=int(((bikes >= room) & (room > 0)).sum()) if (bikes + room).notna().any() else None,
        bikes_off_target=int(off_target.abs().sum()),
    )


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
