"""Why a station or a charger cannot be used, from whichever of its columns tell."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from geobrp._base.errors import listing
from geobrp._read import cells
from geobrp._read.columns import Columns, find_header
from geobrp._read.formats.records import flattened
from geobrp._read.table import Record
from geobrp._read.vocabulary import SIGNS, VOCABULARY, is_about, known, phrases_of, plain, spellings, word_set, words_of

LOOSE = "a loose bike, not a station"
NOT_INSTALLED = "not installed"
OUT_OF_SERVICE = "out of service"
CLOSED = "closed"
NO_RETURNS = "not taking returns"
NOT_RENTING = "not renting"
OTHER_FUEL = "for another fuel"
PRIVATE = "private"
RESTRICTED = "restricted"
WORKING = "working"
_MOST_STATUSES = 8
_OF_BOTH = (NOT_INSTALLED, "marked as closed", OUT_OF_SERVICE, CLOSED)
# A place with several faults is named under the first.
_FAULTS = {
    "stations": (LOOSE, *_OF_BOTH, NO_RETURNS, NOT_RENTING),
    "chargers": (OTHER_FUEL, *_OF_BOTH, "for two-wheelers only", PRIVATE, RESTRICTED),
}

Meaning = Callable[[str], str | None]  # of a cell's text; None if it says nothing


@dataclass(frozen=True)
class _Flag:
    if_yes: str | None
    if_no: str | None

    def __call__(self, text: str) -> str | None:
        flag = cells.as_flag(text)
        return None if flag is None else (self.if_yes if flag else self.if_no) or WORKING


def faults_of(columns: Columns) -> list[str | None]:
    """For each row, the first fault that any column gives it."""
    order = _FAULTS[columns.reading.kind]
    found: list[set[str | None]] = [set() for _ in columns.table.rows]
    for index, key, meaning in _telling_columns(columns):
        texts = list(map(cells.as_text, columns.table.column(index)))
        meanings = {text: meaning(text) for text in dict.fromkeys(texts) if text}
        if not any(one in order or one == WORKING for one in meanings.values()):
            if meaning is _status:
                _warn_of_codes(columns, index, texts)
            continue
        columns.also_read[index] = key
        unknown = [text for text, one in meanings.items() if one is None and not cells.is_blank(text)]
        if unknown and meaning is _status:
            header = columns.table.headers[index]
            columns.reading.note(f"in '{header}', taken as usable: {listing(f'{text:.40}' for text in unknown)}")
        for row, text in enumerate(texts):
            found[row].add(meanings.get(text))
    for faults in found:
        if {NO_RETURNS, NOT_RENTING} <= faults:
            faults.add(CLOSED)
    return [next((fault for fault in order if fault in faults), None) for faults in found]


def _warn_of_codes(columns: Columns, index: int, texts: list[str]) -> None:
    """A status that differs between places may well mean that some are closed."""
    header, uses = columns.table.headers[index], Counter(text for text in texts if not cells.is_blank(text))
    is_region = "state" in words_of(header) and not all(map(str.isdecimal, uses))
    if 1 < len(uses) <= _MOST_STATUSES and index not in columns.also_read and not is_region:
        shown = listing(f"{text:.30}" for text, _ in uses.most_common())
        line = columns.reading.line_to_add(where={header: uses.most_common()[0][0]})
        columns.reading.warn(
            f"'{header}' holds statuses that geobrp does not know ({shown}), so all are taken as usable. "
            f"To pick the usable ones:{line}"
        )


def by_fault(faults: list[str | None], ids: list[str]) -> dict[str, list[str]]:
    grouped = defaultdict(list)
    for fault, place_id in zip(faults, ids, strict=True):
        if fault:
            grouped[fault].append(place_id)
    return grouped


def plug_of(header: str) -> str | None:
    """The number in a header such as connector2Status."""
    return next((word for word in words_of(header) if word.isdecimal()), None)


def is_dead_plug(plug: Record) -> bool:
    for header, cell in flattened(plug, set()).items():
        for _, meaning in _meanings(header, ("status",)):
            if not isinstance(cell, list | dict) and meaning(cells.as_text(cell)) in _OF_BOTH:
                return True
    return False


def tells_of_a_fault(header: str, column: list[object]) -> bool:
    """Whether this column would leave a charger out, if the user did not overrule it."""
    meanings = [meaning for _, meaning in _meanings(header, SIGNS["chargers"])]
    texts = set(map(cells.as_text, column)) if meanings else set()
    return any(meaning(text) not in (None, WORKING, RESTRICTED) for meaning in meanings for text in texts)


def _telling_columns(columns: Columns) -> Iterator[tuple[int, str, Meaning]]:
    reading, table = columns.reading, columns.table
    signs = [key for key in SIGNS[reading.kind] if key != "time"]
    for key in signs:
        if key in columns:
            yield columns.index[key], key, _chosen_meaning(key)
    # Whoever picks rows by a column has already judged it.
    judged = {find_header(reading, table, name, "`where`") for name in reading.source.where} | set(
        columns.index.values()
    )
    keys = tuple(key for key in signs if key not in columns.chosen_by_user)
    if "closed" in keys and "closed" in table.headers:  # In stations that geobrp has read, this sums up the others.
        is_ours = all(isinstance(cell, bool | np.bool_) for cell in table.column(table.headers.index("closed")))
        keys = ("closed",) if is_ours else keys
    for index, header in enumerate(table.headers):
        if index in judged or (reading.kind == "chargers" and is_about(header, "status") and plug_of(header)):
            continue
        for key, meaning in _meanings(header, keys):
            column = table.column(index)
            if any(isinstance(cell, list | dict) for cell in column[:100]):
                continue
            flags = Counter(cells.as_flag(cell) for cell in column if not cells.is_blank(cell))
            if meaning is _status and None not in flags:
                # A status of 0 and 1 may go either way, so it is believed only if most are 1.
                if plain(header) in known("headers", "status") and flags[True] > flags[False]:
                    meaning = _Flag(None, OUT_OF_SERVICE)
                yield index, key, meaning
            elif key == "access" or None not in flags or not isinstance(meaning, _Flag):
                yield index, key, meaning


@lru_cache(maxsize=10_000)
def _meanings(header: str, keys: tuple[str, ...]) -> tuple[tuple[str, Meaning], ...]:
    """How a column of this name may be read, each with the key of `columns` that turns it off."""
    names = set(spellings(header))
    found: list[tuple[str, Meaning]] = [
        (rule["key"], _Flag(rule.get("yes"), rule.get("no")))
        for rule in VOCABULARY["flags"]
        if names & word_set(rule["names"])
    ]
    for name, codes in VOCABULARY["codes"].items():
        if plain(name) in names:
            found.append(("access" if PRIVATE in codes.values() else "status", codes.get))
    if is_about(header, "status"):
        found.append(("status", _status))
    if names & known("access", "names"):
        found.append(("access", _access))
    if names & known("fuel", "names"):
        found.append(("access", _fuel))
    return tuple((key, meaning) for key, meaning in found if key in keys)


def _chosen_meaning(key: str) -> Meaning:
    flag = {"closed": _Flag("marked as closed", None), "installed": _Flag(None, NOT_INSTALLED)}.get(key)
    flag = flag or _Flag(None, PRIVATE if key == "access" else OUT_OF_SERVICE)
    return lambda text: flag(text) or (_access if key == "access" else _status)(text)


@lru_cache(maxsize=1_000)
def _status(text: str) -> str | None:
    phrases = phrases_of(text)
    meaning = next((name for name in VOCABULARY["status"] if phrases & known("status", name)), None)
    return OUT_OF_SERVICE if _is_denied(phrases, known("status", WORKING)) else meaning


def _access(text: str) -> str | None:
    phrases, public = phrases_of(text), known("access", "public")
    if _is_denied(phrases, public):
        return PRIVATE
    if (status := _status(text)) in (NOT_INSTALLED, OUT_OF_SERVICE):  # as in "PLANNED - not yet accessible (Public)"
        return status
    if phrases & public and not (phrases & known("access", RESTRICTED)):
        return WORKING
    if phrases & known("access", PRIVATE) and not phrases & public:
        return PRIVATE
    return RESTRICTED if phrases & known("access", RESTRICTED) else None


def _fuel(text: str) -> str | None:
    phrases = phrases_of(text)
    return WORKING if phrases & known("fuel", "electric") else OTHER_FUEL if phrases & known("fuel", "other") else None


def _is_denied(phrases: set[str], words: frozenset[str]) -> bool:
    return any(negation + word in phrases for negation in known("other_words", "not") for word in words)
