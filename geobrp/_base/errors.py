"""The errors that users meet, and the wording helpers they share."""

from collections.abc import Iterable
from difflib import get_close_matches


class GeobrpError(Exception):
    """Base of every error that geobrp raises on purpose."""


class InputError(GeobrpError, ValueError):
    """A file, setting or output folder cannot be used. The message gives the cause and the fix."""


class NoPlanError(GeobrpError):
    """No plan meets the rules. `proven` is true if none exists, false if none was found in the time."""

    def __init__(self, message: str, proven: bool = False) -> None:
        super().__init__(message)
        self.proven = proven


class DownloadError(InputError):
    """A server gave no usable reply."""


def listing(items: Iterable[object], most: int = 8) -> str:
    """The first few items, and how many more there are."""
    texts = [str(item) for item in items]
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more


def counted(number: int, one: str, many: str | None = None) -> str:
    """As in "1 stop" and "2 stops". `many` is for more than an added s: "station has" and "stations have"."""
    return f"{number:,} {one if abs(number) == 1 else many or one + 's'}"


def suggestion(word: str, known: Iterable[str], most: int = 30) -> str:
    """A sentence that offers the nearest known word, or lists them."""
    choices = list(known)
    nearest = get_close_matches(word.lower(), choices, n=1) or get_close_matches(word, choices, n=1)
    return f"Did you mean '{nearest[0]}'?" if nearest else f"Choose from: {listing(choices, most)}."
