"""Which station a file means by an id or a name."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from geobrp._base.arrays import Ints
from geobrp._base.errors import listing
from geobrp._model.riders import NO_STATION
from geobrp._read import cells
from geobrp._read.garbled import ungarbled
from geobrp._read.table import Reading
from geobrp._read.trips.columns import Codes, Rows, as_texts, distinct
from geobrp._read.vocabulary import plain

BLANK = -2  # in place of a station, for a bike that was left in the street
_JOINT = "\x1f"


@dataclass(frozen=True, eq=False)
class Mentions:
    """A block's stations as they are written: an id and a name, of which one may be blank."""

    codes: Codes
    labels: list[str]

    @classmethod
    def of(cls, rows: Rows, id_column: str, name_column: str) -> "Mentions":
        texts = [as_texts(rows.columns[name]) if name in rows.columns else "" for name in (id_column, name_column)]
        return cls(*distinct(pc.binary_join_element_wise(*texts, _JOINT)))


@dataclass(frozen=True, eq=False)
class City:
    """What the files of [riders] are read against."""

    stations: pd.DataFrame
    timezone: str | None
    is_a_part: bool = False  # the stations were picked with `where`, so most trips may be elsewhere

    @classmethod
    def unknown(cls, timezone: str | None) -> "City":
        """For looking at a file without a scenario. Its stations are then those that it speaks of."""
        return cls(pd.DataFrame({"id": [], "name": []}), timezone)

    @property
    def is_unknown(self) -> bool:
        return self.stations.empty

    def stations_for(self, mentions: Iterable[Mentions]) -> pd.DataFrame:
        if not self.is_unknown:
            return self.stations
        labels = (_split(label) for block in mentions for label in block.labels)
        return pd.DataFrame({"id": sorted({place_id or name for place_id, name in labels} - {""}), "name": ""})

    def is_like(self, other: "City") -> bool:
        labels = [city.stations.filter(["id", "short_name", "name"]) for city in (self, other)]
        return labels[0].equals(labels[1]) and (self.timezone, self.is_a_part) == (other.timezone, other.is_a_part)


class Matcher:
    """Tries the stations' ids and their short names, keeps whichever fits a file better, and falls back on names."""

    def __init__(self, reading: Reading, city: City) -> None:
        stations = city.stations
        self._reading, self._ids, self._is_a_part = reading, stations["id"], city.is_a_part
        spellings: list[Callable[[str], str]] = [str, _as_number]
        self._by_key = {
            key: _Index(stations[key], spellings, _without_prefix) for key in ("id", "short_name") if key in stations
        }
        self._by_name = _Index(stations["name"], [str, plain], _without_number)
        self._keys_used: set[str] = set()
        self._strangers: Counter[str] = Counter()

    def match(self, mentions: Sequence[Mentions]) -> list[Codes]:
        """For the blocks of one file: each row's station, or NO_STATION, or BLANK."""
        uses: Counter[str] = Counter()
        for block in mentions:
            uses.update(dict(zip(block.labels, np.bincount(block.codes).tolist(), strict=True)))
        labels, weights = list(map(_split, uses)), np.array(list(uses.values()))
        by_name = self._by_name.rows(name or place_id for place_id, name in labels)
        by_key = {key: index.rows(place_id or name for place_id, name in labels) for key, index in self._by_key.items()}

        def fit(rows: Ints) -> int:
            """Numbers of another scheme can match by chance, but then the names disagree."""
            votes = np.where(by_name == NO_STATION, 1, np.where(by_name == rows, 2, -2))
            return int((weights * votes)[rows != NO_STATION].sum())

        key = max(by_key, key=lambda key: fit(by_key[key]))
        rows = by_key[key] if fit(by_key[key]) > 0 else np.full(len(labels), NO_STATION)
        is_by_name = (rows == NO_STATION) & (by_name != NO_STATION)
        self._keys_used |= {name for name, used in ((key, rows != NO_STATION), ("name", is_by_name)) if used.any()}
        rows = np.where(is_by_name, by_name, rows)
        rows[[label == ("", "") for label in labels]] = BLANK
        for stranger in np.flatnonzero(rows == NO_STATION):
            place_id, name = labels[stranger]
            self._strangers[f"{place_id} ({name})" if place_id and name else place_id or name] += weights[stranger]
        row_of = dict(zip(uses, rows, strict=True))
        return [np.array([row_of[label] for label in block.labels], np.int32)[block.codes] for block in mentions]

    @property
    def strangers(self) -> str:
        """The commonest of the ids that are no station's."""
        return listing((f"{label:.50}" for label, _ in self._strangers.most_common()), 4)

    def require_most(self, rows: Codes, what: str) -> None:
        matched, unmatched = (rows >= 0).sum(), (rows == NO_STATION).sum()
        if not matched and not unmatched:
            raise self._reading.error(f"none of its {what} names a station. Check that it is the right file.")
        if not matched or (unmatched > matched and not self._is_a_part):
            raise self._reading.error(
                f"{unmatched:,} of {matched + unmatched:,} {what} match no station. It has {self.strangers}, but the "
                f"stations' ids are {listing(self._ids, 4)}. Check that both are of one city and year, or name the "
                "right id column of the stations or of this file with `columns`. "
                "To plan a part of a city, pick its stations with `where`."
            )

    def report_keys(self) -> None:
        if self._keys_used != {"id"}:
            self._reading.note(f"matched to the stations by {' and '.join(sorted(self._keys_used))}")


class _Index:
    """Finds a text among the stations', by ever looser spellings. A spelling that two stations share finds neither."""

    def __init__(
        self, texts: pd.Series, spellings: list[Callable[[str], str]], last_resort: Callable[[str], str]
    ) -> None:
        self._found: dict[str, int] = {}
        written = list(map(cells.as_text, texts))
        self._tables = [(spelling, _unique(map(spelling, written))) for spelling in spellings]
        # One side may lack the other's prefix. With a prefix on both sides, "HB101" is not "JC101".
        self._tables += [(spellings[-1], _unique(map(last_resort, written)))]
        self._tables += [(last_resort, self._tables[-2][1])] if last_resort is not spellings[-1] else []

    def rows(self, texts: Iterable[str]) -> Ints:
        return np.array([self._row(text) for text in texts], dtype=np.int64)

    def _row(self, text: str) -> int:
        if text not in self._found:
            rows = (table[key] for spelling, table in self._tables if (key := spelling(text)) in table)
            self._found[text] = next(rows, NO_STATION)
        return self._found[text]


def _unique(keys: Iterable[str]) -> dict[str, int]:
    rows: dict[str, int] = {}
    for row, key in enumerate(keys):
        if key:
            rows[key] = NO_STATION if key in rows else row
    return rows


@lru_cache(maxsize=50_000)
def _split(label: str) -> tuple[str, str]:
    place_id, name = ("" if cells.is_blank(text) else cells.as_id(text) for text in label.split(_JOINT, 1))
    return place_id, ungarbled(name)


def _as_number(text: str) -> str:
    """As a spreadsheet would leave it: 094 and 94.0 are 94, and 5636.10 is 5636.1."""
    found = re.fullmatch(r"0*(\d+)(?:[.,](\d*?)0*)?", text[:50])
    return text.casefold() if found is None else f"{found[1]}.{found[2] or ''}"


def _without_prefix(text: str) -> str:
    """807 for BikePoints_807, YOS:Station:807 or 807Citybike."""
    return _as_number(re.sub(r"^(\d+)[A-Za-z]{4,}$", r"\1", re.split("[_:]", text)[-1]))


def _without_number(name: str) -> str:
    """Some files put the station's number, or the system's name, before its name."""
    return plain(re.sub(r"^\d+(\s*[-.:]\s*|\s+)|^[\w.]+_", "", name))
