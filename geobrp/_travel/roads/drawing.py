"""What a map needs of the roads."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from geobrp._base.arrays import Floats, Ints, Shapes
from geobrp._model.geography import Backdrop, NamedStreet
from geobrp._model.problem import Call
from geobrp._travel.area import DRAWING_TOLERANCE_DEGREES, Area
from geobrp._travel.osm.sources import RoadSource
from geobrp._travel.roads.kerbs import RoadKerbs
from geobrp._travel.roads.streets import Streets


@dataclass(frozen=True)
class RoadDrawing:
    kerbs: RoadKerbs
    all_streets: Streets
    source: RoadSource
    area: Area

    def leg_lines(self, matrix: int, path: Sequence[Call]) -> list[Floats]:
        return self.kerbs.lines(matrix, path)

    @cached_property
    def streets(self) -> list[shapely.MultiLineString]:
        chosen, lines = self._lines
        return [shapely.multilinestrings(lines[self.all_streets.is_major[chosen] == major]) for major in (False, True)]

    @cached_property
    def backdrop(self) -> Backdrop:
        streets, (chosen, lines) = self.all_streets, self._lines
        kinds = 2 * streets.name[chosen] + streets.is_major[chosen]
        order = np.argsort(kinds, kind="stable")
        kinds, group = np.unique(kinds[order], return_inverse=True)
        merged = shapely.line_merge(shapely.multilinestrings(lines[order], indices=group))
        parts, whole = shapely.get_parts(merged, return_index=True)
        parts = shapely.simplify(parts, DRAWING_TOLERANCE_DEGREES, preserve_topology=False)
        named = [
            NamedStreet(str(streets.names[kind // 2]), line, bool(kind % 2))
            for kind, line in zip(kinds[whole], parts, strict=True)
            if streets.names[kind // 2]
        ]
        return Backdrop(named, *self.source.scenery(self.area))

    @cached_property
    def _lines(self) -> tuple[Ints, Shapes]:
        """The streets that reach into the area, and their simplified lines."""
        streets = self.all_streets
        street = np.repeat(np.arange(len(streets.km)), np.diff(streets.first_point))
        chosen = np.unique(street[self.area.holds(streets.points)])
        is_kept = np.isin(street, chosen)
        lines = shapely.linestrings(streets.points[is_kept], indices=np.searchsorted(chosen, street[is_kept]))
        return chosen, shapely.simplify(lines, DRAWING_TOLERANCE_DEGREES, preserve_topology=False)
