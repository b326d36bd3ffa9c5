"""Long runs of numbers as short text, which keeps a large city's map small. shapes.js reads them back."""

import numpy as np
import shapely
from numpy.typing import ArrayLike

_FIRST_CHARACTER = ord("?")
_MOST_CHARACTERS = 11


def packed_numbers(numbers: ArrayLike) -> str:
    """Rounded, in the encoded polyline's code: five bits to a character, and a sixth that says more follow."""
    whole = np.rint(numbers).astype(np.int64).ravel()
    rest = ((whole << 1) ^ (whole >> 63))[:, None] >> 5 * np.arange(_MOST_CHARACTERS)
    is_written = rest > 0
    is_written[:, 0] = True
    codes = (rest & 31) + 32 * (rest > 31) + _FIRST_CHARACTER
    return codes[is_written].astype(np.uint8).tobytes().decode("ascii")


def packed_lines(lines: ArrayLike, units: int) -> dict[str, str]:
    """Each line's number of points, and each point's (x, y) step from the one before, in 1 / `units`."""
    xy = np.rint(shapely.get_coordinates(lines) * units)
    steps = np.diff(xy, axis=0, prepend=np.zeros((1, 2)))
    return {"sizes": packed_numbers(shapely.get_num_points(lines)), "steps": packed_numbers(steps)}
