"""Bytes to text and JSON, within the size limits: the one place where encodings are decided."""

import codecs
import json
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from geobrp._base import limits
from geobrp._base.errors import InputError
from geobrp._base.files import read_bytes

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_JSON_STRING = re.compile(r'"[^"\\]*+(?:\\.[^"\\]*+)*+"', re.DOTALL)


class Decoded(NamedTuple):
    text: str
    is_guess: bool  # nothing marked the encoding, and it is not UTF-8


def read_text(path: Path, most_bytes: int, encoding: str | None = None) -> Decoded:
    return decode(read_bytes(path, most_bytes), str(path), encoding)


def decode(data: bytes, origin: str, encoding: str | None = None, fix: str = "") -> Decoded:
    """Use the given encoding, a byte-order mark or UTF-8. Failing those, guess Windows-1252.

    `fix` ends the message where even that is no fair guess.
    """
    marked = encoding or next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    if marked is None and data[:200].count(0) > len(data[:200]) / 4:
        marked = "utf-16-le" if data[1:200:2].count(0) > data[0:200:2].count(0) else "utf-16-be"
    is_guess = False
    try:
        text = data.decode(marked or "utf-8")
    except LookupError:
        raise InputError(f'{origin}: \'{encoding}\' is not an encoding. Try "utf-8" or "cp1252".') from None
    except UnicodeError as error:
        if marked:
            raise InputError(f"{origin}: is not valid {marked} ({error}). Save it again as UTF-8.") from None
        text, is_guess = _western(data, origin, fix), True
    # Old DOS programs end a file with Ctrl-Z; some others pad it with zeros.
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if "\x00" in text:
        raise InputError(f"{origin}: is not a text file, or it is damaged. Export it again.")
    return Decoded(text, is_guess)


def _western(data: bytes, origin: str, fix: str) -> str:
    mixed = data.decode("utf-8", "surrogateescape")
    # Accented letters stand alone or in pairs. Longer runs of such bytes are another script.
    runs = [len(run) for run in re.findall(rb"[\x80-\xff]+", data)]
    stray_bytes = len(_STRAY_BYTE.findall(mixed))
    if stray_bytes <= sum(runs) / 3:  # UTF-8, with some text pasted in from elsewhere
        return _STRAY_BYTE.sub(lambda stray: bytes([ord(stray[0]) - 0xDC00]).decode("cp1252", "replace"), mixed)
    if sum(run for run in runs if run > 3) > sum(runs) / 2 and b"\x00" not in data:
        raise InputError(f"{origin}: is neither UTF-8 nor in a Western code page. Save it again as UTF-8{fix or '.'}")
    return data.decode("cp1252", errors="replace")


def parse_json(text: str, origin: str) -> object:
    # Measure before parsing: a small file can unfold into gigabytes or overflow the stack.
    skeleton = np.frombuffer(_JSON_STRING.sub("", text).encode("ascii", "ignore"), dtype=np.uint8)
    opens, closes = (skeleton | 32) == ord("{"), (skeleton | 32) == ord("}")
    if np.count_nonzero(skeleton == ord(",")) + np.count_nonzero(opens) > limits.JSON_VALUES:
        raise InputError(f"{origin}: holds more than {limits.JSON_VALUES:,} values. Cut it down to your city.")
    if np.cumsum(np.where(opens[opens | closes], 1, -1)).max(initial=0) > limits.NESTING_LEVELS:
        raise InputError(f"{origin}: is nested more than {limits.NESTING_LEVELS} levels deep. Export it again.")
    try:
        document = json.loads(text, strict=False)
        if re.search(r"\\u[dD][89a-fA-F]", text):
            # Half of a surrogate pair is legal JSON, but could not be written to any output.
            document = json.loads(json.dumps(document, ensure_ascii=False).encode("utf-8", "replace"))
    except json.JSONDecodeError as error:
        if text.lstrip().startswith("<"):
            raise InputError(f"{origin}: is a web page or XML, not JSON. Use the link to the data itself.") from None
        raise InputError(
            f"{origin}: is not valid JSON at line {error.lineno}, column {error.colno} ({error.msg}). "
            "Look for a missing comma or quote just before that place. If the file is cut off, fetch it again."
        ) from None
    except ValueError as error:
        raise InputError(f"{origin}: is not valid JSON ({error!s:.80}). Export it again.") from None
    return document
