"""How headers and words are compared with those in vocabulary.toml."""

import re
import tomllib
import unicodedata
from functools import cache, lru_cache
from importlib.resources import files
from itertools import pairwise
from typing import NamedTuple

from geobrp._read.table import Kind

VOCABULARY = tomllib.loads(files("geobrp._read").joinpath("vocabulary.toml").read_text(encoding="utf-8"))

PLACE = ("lon", "lat", "lat_lon", "lon_lat", "pair", "geometry")
COUNTS = ("capacity", "bikes", "docks", "target", "demand")
WISHES = ("priority", "target_min", "target_max", "broken")
# Each of these is one column.
PROPERTIES: dict[Kind, tuple[str, ...]] = {
    "stations": ("id", "name", *COUNTS, *WISHES, "short_name", *PLACE),
    "chargers": ("id", "name", "power_kw", *PLACE),
    "zones": ("name", "hours", "geometry"),
    "targets": ("id", "target", *WISHES),
}
# Each of these may be told by several columns, unless `columns` names one.
SIGNS: dict[Kind, tuple[str, ...]] = {
    "stations": ("installed", "closed", "status", "time"),
    "chargers": ("installed", "closed", "status", "access"),
}
_WRAPPER = re.compile(rf"^({'|'.join(VOCABULARY['nesting']['prefixes'].split())})[_/.]+", re.IGNORECASE)
_SHAPEFILE_LETTERS = 10  # at which a shapefile cuts its headers off
_LONGEST_PHRASE = 6  # words
_COUNTS_BY_WORDS = {
    frozenset(words.split()): count
    for count, choices in {
        "bikes": ("bike", "bike free", "bike free all"),
        "docks": ("dock free", "dock free all", "bike dock free"),
        "capacity": ("dock all", "bike dock all", "capacity", "capacity all", "capacity bike", "capacity dock"),
    }.items()
    for words in choices
}


def plain(header: object) -> str:
    """A header as it is compared."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", str(header)[:200]).casefold())


@lru_cache(maxsize=10_000)
def words_of(text: str) -> tuple[str, ...]:
    """connector2RatedOutputKW gives connector, 2, rated, output and kw."""
    text = re.sub(
        r"(?<=[a-z])(?<!k)(?=[A-Z])|(?<=k)(?=[A-VX-Z])|(?<=[a-z])(?=kW)|(?<=[A-Z]{2})(?=[A-Z][a-gi-z])", " ", text
    )
    bare = "".join(letter for letter in unicodedata.normalize("NFKD", text[:200]) if not unicodedata.combining(letter))
    bare = re.sub(r"(?<![a-z])k[ _.-]w", "kw", bare.casefold())  # as programs that tidy headers write kW
    return tuple(re.findall(r"\d+|[^\W\d_]+", bare))


def phrases_of(text: str) -> set[str]:
    """Every run of its words, joined, so that out_of_order is found in "Out of order (cable)" and in OUTOFORDER."""
    words = words_of(text)
    return {"".join(words[k : k + size]) for k in range(len(words)) for size in range(1, _LONGEST_PHRASE + 1)}


@cache
def word_set(words: str) -> frozenset[str]:
    return frozenset(map(plain, words.split()))


def known(section: str, key: str) -> frozenset[str]:
    return word_set(VOCABULARY[section][key])


@lru_cache(maxsize=10_000)
def is_about(header: str, subject: str) -> bool:
    """Whether a header has a word for "power" or for "status", and none that speaks against it."""
    words = words_of(header)
    # The "type" of "type 2" only names a plug.
    unnumbered = {word for word, following in pairwise((*words, "")) if not following.isdecimal()}
    is_named = any(word.endswith(tuple(known("headers", subject))) for word in words)
    return is_named and not unnumbered & known("headers", f"not_{subject}")


@cache
def aliases_of(canonical: str) -> dict[str, bool]:
    """Each name, and whether it is weak."""
    return {plain(alias): alias.endswith("?") for alias in VOCABULARY["columns"][canonical].split()}


@lru_cache(maxsize=10_000)
def spellings(header: str, is_place: bool = False) -> tuple[str, ...]:
    """The names that a header may stand for, the closest first: itself, then without units, then without parents."""
    steps = re.split(r"\.(?=\S)", _WRAPPER.sub("", header[:200]))
    if len(steps) > 1 and plain(steps[-1]) in known("headers", "languages"):
        steps.pop()
    names = []
    for name in (".".join(steps[k:]) for k in range(len(steps))):
        remarks = re.findall(r"[(\[]([^()\[\]]*)[)\]]", name)
        bare = re.sub(r"[(\[][^()\[\]]*[)\]]", "", name)
        if is_place:
            bare = "".join(word for word in words_of(bare) if word not in known("headers", "angle_units"))
        elif not all(plain(remark) in known("headers", "units") for remark in remarks):
            bare = name  # "Bikes (electric)" and "Target (%)" are other things.
        names += [plain(name), plain(bare)]
    return tuple(names)


def matches(headers: list[str], canonical: str) -> list[tuple[int, bool]]:
    """The columns that may be `canonical`, the likeliest first, each with whether it is a weak match."""
    found = [(rank, index) for index, header in enumerate(headers) if (rank := _rank(header, canonical))]
    return [(index, rank.is_weak) for rank, index in sorted(found)]


class _Rank(NamedTuple):
    parents_dropped: int
    preference: float
    looseness: int
    is_weak: bool


@lru_cache(maxsize=100_000)
def _rank(header: str, canonical: str) -> _Rank | None:
    aliases = aliases_of(canonical)
    for looseness, name in enumerate(spellings(header, canonical in PLACE)):
        depth = looseness // 2  # A nested name is weak, as operator.id is not the place's own.
        if name in aliases:
            return _Rank(depth, list(aliases).index(name), looseness, aliases[name] or depth > 0)
        if _count_named_by(name) == canonical:  # After the sure names, and before the weak ones.
            return _Rank(depth, list(aliases.values()).count(False) - 0.5, looseness, True)
        if (preference := _by_its_words(name, canonical)) is not None:
            return _Rank(depth, preference, looseness, True)
    is_cut_short = len(header) == _SHAPEFILE_LETTERS and _counts_beginning(plain(header)) == [canonical]
    return _Rank(0, len(aliases), 0, True) if is_cut_short else None


def _by_its_words(name: str, canonical: str) -> float | None:
    """Such a name is preferred to a title or an address, and such an id only to the row's number."""
    meanings = meanings_in(name, "place_words") or frozenset()
    if canonical == "name" and meanings - {"place", "language"} == {"name"}:
        return list(aliases_of("name")).index("title") - 0.5
    return len(aliases_of("id")) if canonical == "id" and meanings == {"place", "id"} else None


def _counts_beginning(start: str) -> list[str]:
    if len(start) < _SHAPEFILE_LETTERS - 2 or not start.isascii():
        return []
    return [count for count in (*COUNTS, *WISHES) if any(alias.startswith(start) for alias in aliases_of(count))]


def _count_named_by(name: str) -> str | None:
    meanings = None if name in _words("count_words") else meanings_in(name)  # One word alone says too little.
    return _COUNTS_BY_WORDS.get((meanings or frozenset()) - {"filler"})


def parts_of(headers: list[str], count: str, kind: str) -> list[int]:
    """The columns that give `count` for the "electric" or the "mechanical" bikes alone."""
    found = []
    for index, name in enumerate(spellings(header)[-1] for header in headers):
        if kind in (meanings := meanings_in(name) or frozenset()):
            rest = meanings - {kind, "filler"}
            is_bare = rest <= {"free"} and len(name) > 5  # as in "mechanical"
            if _COUNTS_BY_WORDS.get(rest, "bikes" if is_bare else None) == count:
                found.append(index)
    return found


@cache
def _words(section: str) -> dict[str, frozenset[str]]:
    """Each word's meanings."""
    words = {word for meaning in VOCABULARY[section] for word in known(section, meaning)}
    return {word: frozenset(one for one in VOCABULARY[section] if word in known(section, one)) for word in words}


@lru_cache(maxsize=10_000)
def meanings_in(name: str, section: str = "count_words") -> frozenset[str] | None:
    """Of the words that `name` is made of; None if it has any other."""
    words = _words(section)
    for end in range(min(len(name), 20), 0, -1):
        if name[:end] in words and (rest := meanings_in(name[end:], section)) is not None:
            return rest | words[name[:end]]
    return None if name else frozenset()


def recognised(headers: list[str], kind: Kind) -> set[str]:
    """The properties that these headers seem to hold."""
    found = {canonical for canonical in PROPERTIES.get(kind, ()) if matches(headers, canonical)}
    if kind == "chargers" and any(is_about(header, "power") for header in headers):
        found.add("power_kw")
    return found
