"""A log of the stations' past states."""

import numpy as np

from geobrp._base.arrays import Flags
from geobrp._base.errors import counted
from geobrp._model.riders import StateLog
from geobrp._read.table import Reading
from geobrp._read.trips.columns import Rows, as_numbers, digested
from geobrp._read.trips.day_order import day_orders
from geobrp._read.trips.matching import City, Matcher, Mentions
from geobrp._read.trips.times import Stamps, TimeReader, days_in


def read_log(reading: Reading, city: City) -> StateLog:
    clock, matcher = TimeReader(reading, city), Matcher(reading, city)

    def digest(rows: Rows) -> tuple[Stamps, Mentions, Flags, Flags]:
        is_empty, is_full = (as_numbers(reading, rows, name) <= 0 for name in ("bikes", "docks"))
        return clock.read(rows, "time", "date"), Mentions.of(rows, "id", "name"), is_empty, is_full

    files = digested(reading, [("id", "name"), ("time",), ("bikes",), ("docks",)], digest)
    clock.report_unread()
    orders = day_orders([(reading, days_in(block[0] for block in file)) for file in files])
    time = np.concatenate(
        [clock.local(block[0], order) for file, order in zip(files, orders, strict=True) for block in file]
    )
    station = np.concatenate([rows for file in files for rows in matcher.match([block[1] for block in file])])
    is_empty = np.concatenate([block[2] for file in files for block in file])
    is_full = np.concatenate([block[3] for file in files for block in file])
    matcher.require_most(station, "rows")
    matcher.report_keys()
    rows = np.flatnonzero((station >= 0) & ~np.isnat(time))
    if not len(rows):
        raise reading.error("no row has both a station and a time. Check that it is the right file.")
    if len(rows) < len(station):
        examples = f", such as {matcher.strangers}" if matcher.strangers else ""
        reading.note(f"left out {counted(len(station) - len(rows), 'row')} with no time or of no station{examples}")
    rows = rows[np.lexsort((time[rows], station[rows]))]
    return StateLog(time[rows], station[rows], is_empty[rows], is_full[rows])
