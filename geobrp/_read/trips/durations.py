"""When trips ended, for files that give only their lengths."""

import contextlib
import re
from dataclasses import replace

import numpy as np

from geobrp._read import cells
from geobrp._read.table import Reading
from geobrp._read.trips.columns import Rows, as_texts, distinct
from geobrp._read.trips.times import Stamps
from geobrp._read.trips.vocabulary import unit_of

_SECONDS_PER = {"minutes": 60, "seconds": 1, "milliseconds": 0.001}
_LONGEST_USUAL_TRIP_SECONDS = 90 * 60


def ends_after(reading: Reading, rows: Rows, starts: Stamps) -> Stamps:
    header = rows.headers["duration"]
    codes, texts = distinct(as_texts(rows.columns["duration"]))
    lengths = np.array(list(map(_length, texts)))[codes]
    if np.isnan(lengths).all():
        raise reading.error(f"{header} is {texts[0]!r:.60}, which is no trip's length. Name another column.", rows.file)
    if unit := "seconds" if any(":" in text for text in texts) else unit_of(header):
        reading.note(f"each trip ends its '{header}' after its start")
    else:
        usual = np.nanmedian(lengths)
        fitting = (name for name, seconds in _SECONDS_PER.items() if usual * seconds <= _LONGEST_USUAL_TRIP_SECONDS)
        unit = next(fitting, "milliseconds")
        reading.note(f"each trip ends its '{header}' after its start. By its size, that is taken to be in {unit}")
    return replace(starts, seconds=starts.seconds + lengths * _SECONDS_PER[unit])


def _length(text: str) -> float:
    if clock := re.fullmatch(r"(\d{1,4}):(\d\d):(\d\d)(\.\d+)?", text.strip()):
        return int(clock[1]) * 3600 + int(clock[2]) * 60 + int(clock[3])
    with contextlib.suppress(ValueError):
        if (number := cells.as_number(text, ".")) is not None and number >= 0:
            return number
    return np.nan
