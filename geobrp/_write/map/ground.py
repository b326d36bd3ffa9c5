"""What lies under the plan on the map: streets, their names, water and parks."""

import numpy as np
import shapely
from numpy.typing import ArrayLike

from geobrp._base.arrays import Flags
from geobrp._model.layers import Layers
from geobrp._write.map.packing import packed_lines

# In a very large city the smallest shapes give way. A point takes about three bytes.
_MOST_POINTS = {"streets": 400_000, "street_names": 60_000, "water": 40_000, "rivers": 15_000, "parks": 50_000}
_MOST_NAME_CHARACTERS = 350_000
# A name needs only the rough run of its street: to about 5 m.
_NAME_LINE_DEGREES = 5e-5


def ground_data(layers: Layers, units: int) -> dict[str, object]:
    streets, row = shapely.get_parts(layers["streets"].geometry.to_numpy(), return_index=True)
    is_major = layers["streets"]["is_major"].to_numpy()[row]
    is_drawn = _largest(streets, _MOST_POINTS["streets"], is_major)
    data: dict[str, object] = {
        "majorStreets": packed_lines(streets[is_drawn & is_major], units),
        "minorStreets": packed_lines(streets[is_drawn & ~is_major], units),
        "names": _names(layers, units),
    }
    for name in ("water", "rivers", "parks"):
        parts = shapely.get_parts(layers[name].geometry.to_numpy())
        parts = parts[_largest(parts, _MOST_POINTS[name])]
        # Holes wind the other way round, so all rings can be filled as one path.
        data[name] = packed_lines(
            parts if name == "rivers" else shapely.get_rings(shapely.orient_polygons(parts)), units
        )
    return data


def _names(layers: Layers, units: int) -> dict[str, object]:
    """The major streets first, then the longest: the order in which they claim room."""
    named = layers["street_names"]
    lines = shapely.simplify(named.geometry.to_numpy(), _NAME_LINE_DEGREES, preserve_topology=False)
    is_major, texts = named["is_major"].to_numpy(), named["name"].to_numpy(dtype=object)
    order = np.lexsort((-shapely.length(lines), ~is_major))
    order = order[_largest(lines, _MOST_POINTS["street_names"], is_major)[order]]
    order = order[np.cumsum([len(text.encode()) + 3 for text in texts[order]]) <= _MOST_NAME_CHARACTERS]
    return {
        "texts": texts[order].tolist(),
        "lines": packed_lines(lines[order], units),
        "major": int(is_major[order].sum()),
    }


def _largest(shapes: ArrayLike, most_points: int, comes_first: Flags | None = None) -> Flags:
    length = shapely.length(shapes)
    order = np.argsort(-length) if comes_first is None else np.lexsort((-length, ~comes_first))
    is_kept = np.zeros(len(length), dtype=bool)
    is_kept[order] = np.cumsum(shapely.get_num_coordinates(shapes)[order]) <= most_points
    return is_kept
