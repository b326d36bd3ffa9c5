"""What the placing of chargers is given, what it works in, and what it gives back.

The battery is measured in km. A "mark" is a distance along the path as it would be without detours, so the charge
on board can be told as the mark at which it runs out, and needs no update from one leg to the next.
"""

import math
from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from geobrp._base.arrays import Floats
from geobrp._search.records import Int16, Int32, Record, Table

NONE = -1
TOLERANCE = 1e-9
CHARGERS_PER_LEG = 14


class Terms(NamedTuple):
    """The limits and prices are on what charging adds to the path."""

    charge_kwh: float  # at the start
    most_minutes: float = math.inf
    most_km: float = math.inf
    minute_price: float = 0.0
    ceiling: float = math.inf  # placings that score this much or more are passed over
    # Beyond `free_minutes`, each `step_minutes` that is begun scores `step_price`, such as a bike left unhandled.
    free_minutes: float = math.inf
    step_minutes: float = 1.0
    step_price: float = 0.0


class Placing(NamedTuple):
    """What charging adds to a path. The cost and the score are infinite if no placing will do."""

    cost: float  # of the detours and the minutes plugged in
    minutes: float
    km: float
    score: float  # the cost, with the minutes priced by the terms
    charges: int
    steps: int  # a clock-free measure of the effort


class Battery(Record):
    """A type of van."""

    matrix: int
    range_km: float  # infinite if it burns fuel
    reserve_km: float
    kwh_per_km: float
    cost_per_km: float
    cost_per_minute: float  # plugged in
    wage_per_minute: float
    least_pace: float  # infinite if it can get to no charger


class Shortlist(Record):
    key: int
    count: Int16
    chargers: Annotated[np.ndarray, ("i2", CHARGERS_PER_LEG)]


class Label(Record):
    """One way to have charged so far. The sums are what it adds to the path.

    How much the van takes at its last charger may still be open: it has paid to get to `paid_mark`, and can get as
    far as `full_mark` by staying there for `pace` minutes more for each km. Where vans fill up, the marks are equal.
    """

    cost: float
    minutes: float
    km: float
    paid_mark: float
    full_mark: float
    pace: float
    leg_range_km: float  # how far it could have driven from the start of its leg
    parent: Int32
    rival: Int32  # the label before it at the same charger on the same leg
    leg: Int32
    charges: Int32
    charger: Int32
    is_beaten: bool


class Choice(Record):
    leg: int
    place: int


class Job(Record):
    """The rules, and where the placing of one path has got to."""

    first_station: int
    first_charger: int
    fills_up: bool
    van: int
    is_thorough: bool
    most_minutes: float
    most_km: float
    minute_price: float
    free_minutes: float
    step_minutes: float
    step_price: float
    leg: int
    finish_mark: float  # a battery that lasts to here gets home, with its reserve at every station ahead
    labels: int
    first_on_leg: int
    front: int
    best: int
    best_score: float
    best_cost: float
    best_minutes: float
    comparisons: int
    steps: int
    effort: int  # both of these, summed over every call of `best_charging`


class Chargers(NamedTuple):
    """Tables that threads share, then one thread's own space."""

    km: Floats
    minutes: Floats
    vans: Table[Battery]
    pace: Floats  # [van, charger]: the minutes to put back one km; infinite if the van cannot get there
    toward: NDArray[np.int16]  # [van, from, to, cheapest or quickest]: the next charger on that chain, or NONE
    job: Job
    path: NDArray[np.uint32]
    marks: Floats
    shortlists: Table[Shortlist]
    labels: Table[Label]
    latest: NDArray[np.uint32]  # [charger]: its last label
    front: NDArray[np.uint32]  # the labels worth carrying on to the next leg
    chosen: Table[Choice]  # the chargers of the last placing, in order
