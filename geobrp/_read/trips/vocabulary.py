"""Which column of a file of trips, rates or past states is which, by the words in vocabulary.toml."""

import re
from collections.abc import Collection
from functools import lru_cache

from geobrp._read.table import Kind
from geobrp._read.vocabulary import VOCABULARY, matches, meanings_in, plain

# The meanings that a header may have beside its start or end, the surest first. "place" comes with words such as
# "origin" that name a station by themselves, whereas a "Rental Id" is the trip's.
_OF_ONE_END = {
    "time": ("time", "date time", "date", ""),
    "date": ("date", "day"),
    "name": ("station name", "station", "place name", "place"),
    "id": ("station id", "station number", "place id", "place number", "station"),
}
_UNITS = ("milliseconds", "seconds", "minutes")
_DURATIONS = [{"duration"}, {"duration", "time"}]

KEYS: dict[Kind, tuple[str, ...]] = {
    "trips": (*(f"{end}_{part}" for end in ("start", "end") for part in _OF_ONE_END), "duration"),
    "rates": ("id", "name", "time", "rentals_per_hour", "returns_per_hour"),
    "log": ("id", "name", "time", "date", "bikes", "docks"),
}


def likeliest(kind: Kind, key: str, headers: list[str], taken: Collection[int] = ()) -> int | None:
    if key in ("bikes", "docks"):
        return next((k for k, _ in matches(headers, key) if k not in taken), None)
    ranks = [(_rank(kind, key, header), k) for k, header in enumerate(headers) if k not in taken]
    return min(((rank, k) for rank, k in ranks if rank is not None), default=(0, None))[1]


def unit_of(header: str) -> str | None:
    """That of a duration, if its header tells."""
    meanings = meanings_in(plain(header), "trip_words") or ()
    return next((unit for unit in _UNITS if unit in meanings), None)


def header_key(header: str) -> str:
    """Without a number before it, or a unit or a remark in brackets."""
    return plain(re.sub(r"^\d+ - |\(.*\)|\[.*\]", "", header))


@lru_cache(maxsize=10_000)
def _rank(kind: Kind, key: str, header: str) -> int | None:
    name = header_key(header)
    if kind != "trips":
        names = list(map(plain, (VOCABULARY[kind].get(key) or VOCABULARY["rates"][key]).split()))
        return names.index(name) if name in names else None
    meanings = set(meanings_in(name, "trip_words") or ()) - {"filler"}
    if key == "duration":
        return 0 if meanings - set(_UNITS) in _DURATIONS or (meanings == {"minutes"} and len(name) > 6) else None
    end, _, part = key.partition("_")
    if "hire" in meanings and "end" not in meanings:
        meanings.add("start")
    meanings -= {"hire", "milliseconds"}
    for rank, words in enumerate(_OF_ONE_END[part]):
        if meanings in ({end, *words.split()}, {end, "place", *words.split()}):
            return rank
    return None
