"""Whether there are bikes and room enough for the stations' targets, however the vans drive."""

import math
from typing import NamedTuple

from geobrp._base.arrays import Flags
from geobrp._base.errors import counted
from geobrp._model.problem import Problem


class Imbalance(NamedTuple):
    """Bikes that no plan serves."""

    bikes: int  # signed as a demand: negative if bikes are lacking, positive if room is
    net_demand: int = 0  # of the stations together
    limit: str = ""  # why the depots do not make up for it
    remedy: str = ""

    @property
    def cause(self) -> str:
        has, other = ("lack", "can spare") if self.bikes < 0 else ("can spare", "lack")
        bikes = counted(abs(self.net_demand), "more bike")
        return f"stations within reach {has} {bikes} than they {other}, and {self.limit}"


def imbalance(problem: Problem, is_servable: Flags, is_held: Flags | None = None) -> Imbalance:
    """Of the stations within reach. Those not `is_held` to their targets give and take all that they can."""
    if problem.counts_include_done and not problem.underway:
        return Imbalance(0)  # Bikes that are already in the vans are in no count.
    least, most = 0, sum(van.load for van in problem.underway)
    for station in problem.stations:
        if is_servable[station]:
            want = problem.want(station)
            ends = want.on_target if is_held is None or is_held[station] else (want.least, want.most)
            least, most = least + ends[0], most + ends[1]
    if most < 0:
        return _lack_of_bikes(problem, -most)
    return _lack_of_room(problem, least) if least > 0 else Imbalance(0)


def _lack_of_bikes(problem: Problem, lack: int) -> Imbalance:
    in_stock = carried = 0.0
    for depot in range(problem.first_station):
        room = math.inf if problem.rules.reload else _fleet_room(problem, depot)
        in_stock += problem.bikes_to_give(depot) if room else 0
        carried += min(problem.bikes_to_give(depot), room)
    if carried >= lack:
        return Imbalance(0)
    if carried < in_stock:
        cause = f"that is more than the fleet carries from the depot ({carried:,.0f})"
        remedy = "rules.reload = true lets vans fetch more, and a larger fleet carries more"
    elif any(stock is not None for stock in problem.depot_stock):
        cause = f"the vans' depots hold only {in_stock:,.0f}"
        remedy = "a larger stock at a depot would cover the rest"
    else:
        cause, remedy = "vans start empty", 'rules.start_load = "any" lets vans bring bikes from the depot'
    return Imbalance(int(carried) - lack, -lack, cause, remedy)


def _lack_of_room(problem: Problem, excess: int) -> Imbalance:
    room = 0.0 if problem.rules.end_load == "empty" else _fleet_room(problem)
    if problem.rules.reload or room >= excess:
        return Imbalance(0)
    if problem.rules.end_load == "empty":
        cause, remedy = "vans must end empty", 'rules.end_load = "any" lets vans take bikes to the depot'
    else:
        cause = f"that is more than the fleet carries to the depot ({room:,.0f})"
        remedy = "rules.reload = true lets vans unload in mid-route, and a larger fleet carries more"
    return Imbalance(excess - int(room), excess, cause, remedy)


def _fleet_room(problem: Problem, depot: int | None = None) -> float:
    """The bikes that fit into the vans of one depot, or into all."""
    vans = [van for van in problem.vehicles if depot in (None, problem.home(van))]
    return sum(math.inf if van.count is None else van.count * van.capacity for van in vans)
