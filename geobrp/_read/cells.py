"""One cell as text, a number or a flag."""

import ast
import contextlib
import json
import math
import numbers
import re
import unicodedata
import warnings
from collections.abc import Iterable
from datetime import UTC, datetime

import numpy as np
import pandas as pd

_BLANKS = {
    "",
    "na",
    "n/a",
    "#n/a",
    "n.a.",
    "nan",
    "null",
    "none",
    "nil",
    "<null>",
    "-",
    "--",
    "\u2013",
    "\u2014",
    "\\n",
}
_TRUE = {"1", "true", "t", "yes", "y", "oui", "si", "sì", "sí", "ja", "vrai", "wahr", "vero", "sim", "1.0"}
_FALSE = {"0", "false", "f", "no", "n", "non", "nein", "faux", "falsch", "falso", "não", "nee", "0.0"}
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?", re.ASCII)
_PLAIN_DECIMAL = re.compile(r"-?\d{1,9}[.,]\d{1,20}", re.ASCII)
_COULD_BE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([., '\u2019])\d{3}(\1\d{3})*(?!\1)([.,]\d*)?")


class AmbiguousNumberError(ValueError):
    """Such as 1,234 in a file that does not show which mark is its decimal one."""


def as_text(cell: object) -> str:
    if isinstance(cell, str) and cell.isascii():  # Nearly every cell of a large file.
        return cell.strip()
    if cell is None or cell is pd.NA or cell is pd.NaT:
        return ""
    if isinstance(cell, float | np.floating):
        return "" if math.isnan(cell) else str(int(cell)) if float(cell).is_integer() else str(cell)
    return unicodedata.normalize("NFC", str(cell).translate(_INVISIBLE)).strip()


def as_id(cell: object) -> str:
    """Text, without the ="007" with which exports keep Excel from dropping leading zeros."""
    return re.sub(r'^="(.*)"$', r"\1", as_text(cell))


def is_blank(cell: object) -> bool:
    return as_text(cell).lower() in _BLANKS


def as_flag(cell: object) -> bool | None:
    text = as_text(cell).lower()
    return True if text in _TRUE else False if text in _FALSE else None


def _tidy_number(cell: object) -> str:
    text = unicodedata.normalize("NFKC", as_id(cell)).removeprefix("'")
    text = re.sub("^[\u2212\u2013\u2010]", "-", text)
    return re.sub(r"^\((\d[\d.,]*)\)$|^(\d[\d.,]*)-$", r"-\1\2", text)  # as accountants write negatives


def decimal_marks(cells: Iterable[object], never_thousands: bool = False) -> set[str]:
    """The marks that these cells show beyond doubt to be decimal ones."""
    marks = set()
    for text in (_tidy_number(cell) for cell in cells if isinstance(cell, str)):
        found = re.fullmatch(r"[+-]?[\d., ']*([.,])\d+", text[:50])
        if found and text.count(found[1]) == 1 and (never_thousands or not _COULD_BE_THOUSANDS.fullmatch(text)):
            marks.add(found[1])
    return marks


def as_number(cell: object, decimal: str | None) -> float | None:
    """None for a blank cell; ValueError if it is not a finite number."""
    if is_blank(cell):
        return None
    if isinstance(cell, numbers.Real) and not isinstance(cell, bool):
        text = repr(float(cell)) if abs(float(str(cell))) < 1e300 else ""
    else:
        text = _tidy_number(cell)[:100]
        if _COULD_BE_THOUSANDS.fullmatch(text):
            if decimal is None:
                raise AmbiguousNumberError(text)
            text = text.replace("," if decimal == "." else ".", "")
        elif grouped := _GROUPED.fullmatch(text):
            text = text.replace(grouped[1], "")
        text = text.replace(",", ".")
    if not _NUMBER.fullmatch(text) or not math.isfinite(float(text)):
        raise ValueError(text)
    return float(text)


def as_coordinate(cell: object) -> float | None:
    """A number whose only mark is decimal, or degrees such as 45°27'22" N."""
    if not isinstance(cell, str):
        return as_number(cell, ".")
    if _PLAIN_DECIMAL.fullmatch(cell):  # Nearly every cell of a large file.
        return float(cell.replace(",", "."))
    text = _tidy_number(cell)[:100]
    number = r"(\d+(?:[.,]\d+)?)"
    angle = re.fullmatch(
        rf"([NSEW-]?)\s*{number}\s*(?:[°o]\s*(?:{number}\s*['\u2032]\s*(?:{number}\s*[\"'\u2032]+)?)?)?\s*([NSEW]?)",
        text,
    )
    if angle is None:
        return as_number(cell, "," if "," in text else ".")
    degrees, minutes, seconds = (float((part or "0").replace(",", ".")) for part in angle.groups()[1:4])
    return (degrees + minutes / 60 + seconds / 3600) * (-1 if {angle[1], angle[5]} & set("SW-") else 1)


def as_pair(cell: object) -> tuple[float, float]:
    """The two numbers of a cell such as "48.86, 2.27" or "(48,86; 2,27)"."""
    if isinstance(cell, list | tuple | np.ndarray):
        parts = list(cell)
    else:
        text = as_text(cell)
        if after_address := re.search(r"[^\W\d].*\((-?\d[\d.]*, *-?\d[\d.]*)\)$", text[-200:], re.DOTALL):
            text = after_address[1]
        text = text.strip("()[] ")
        splits = (re.split(separator, text) for separator in (";", r",\s+", ",", r"\s+"))
        parts = next((split for split in splits if len(split) == 2), [])
    first, second = map(as_coordinate, parts[:2] if len(parts) == 3 else parts)  # A third is a height.
    if first is None or second is None:
        raise ValueError(cell)
    return first, second


def as_instant(cell: object) -> datetime | None:
    """ISO 8601, or seconds or milliseconds since 1970. A time with no offset is taken as UTC."""
    text = as_text(cell)
    with contextlib.suppress(ValueError, OverflowError, OSError):
        if text.replace(".", "", 1).isdecimal():
            seconds = float(text)
            time = datetime.fromtimestamp(seconds / 1000 if seconds > 1e11 else seconds, UTC)
        else:
            time = datetime.fromisoformat(text)
            time = time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC)
        return time if 2005 < time.year < 2200 else None
    return None


def as_nested(text: str) -> object:
    """JSON, or lists and dictionaries as Python prints them."""
    try:
        with contextlib.suppress(json.JSONDecodeError):
            return json.loads(text)
        with warnings.catch_warnings(action="ignore"):
            return json.loads(json.dumps(ast.literal_eval(text[:1_000_000])))
    except (SyntaxError, TypeError, MemoryError, RecursionError):
        raise ValueError(text[:100]) from None
