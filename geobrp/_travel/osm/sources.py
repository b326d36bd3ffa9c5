"""Which reader a road source needs, and the cache in front of the readers."""

from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

import numpy as np
import shapely

from geobrp._base import limits
from geobrp._base.cache import content_key, file_key, load_arrays, store_arrays
from geobrp._base.errors import InputError
from geobrp._base.files import require_file
from geobrp._base.progress import Progress
from geobrp._base.version import VERSION
from geobrp._model.settings import Travel
from geobrp._travel.area import Area
from geobrp._travel.network import Network
from geobrp._travel.osm.download import download_roads
from geobrp._travel.osm.files import read_osm
from geobrp._travel.osm.scenery import Scenery, read_scenery
from geobrp._travel.vans import Occasion

# Wide, as it costs little in a file: the way round a river or a zone can lie well outside the places.
_FILE_MARGIN_KM = 15.0
_NO_TURNS = (
    "The roads come from a graph, which holds no turn restrictions, so a route may make a banned turn. "
    "To keep to them, set roads to an .osm.pbf file or let them be downloaded."
)


class RoadSource(Protocol):
    @property
    def key(self) -> str:
        """Stands for the network's content, and is known without reading it."""

    def network(self) -> Network: ...

    def scenery(self, area: Area) -> Scenery: ...


def road_source(
    roads: object, area: Area, occasion: Occasion, travel: Travel, progress: Progress, warnings: list[str]
) -> RoadSource:
    """`roads` is a path, an osmnx graph, or None to download."""
    if roads is None:
        roads = download_roads(area, travel, progress, warnings)
    if not isinstance(roads, str | Path):
        from geobrp._travel.osm.graphs import network_of_graph

        warnings.append(_NO_TURNS)
        return _Graph(network_of_graph(roads, occasion))
    path = Path(roads)
    if path.suffix.lower() == ".graphml":
        warnings.append(_NO_TURNS)
        return _GraphFile(path, _content_of(path, limits.GRAPHML_BYTES), occasion)
    if path.suffix.lower() not in (".pbf", ".osm", ".xml", ".bz2", ".gz"):
        raise InputError(
            f"{path}: roads should be an .osm.pbf, .osm, .osm.bz2, .osm.gz or .graphml file, "
            'or one of "download", "straight" and "plane".'
        )
    return _OsmFile(
        path, _content_of(path, limits.ROAD_FILE_BYTES), occasion, area.grown(_FILE_MARGIN_KM).on_grid(0.05)
    )


def _content_of(path: Path, most_bytes: int) -> str:
    require_file(path, most_bytes)
    try:
        return content_key(VERSION, file_key(path))
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check its permissions.") from None


@dataclass(frozen=True)
class _Graph:
    converted: Network

    @property
    def key(self) -> str:
        return self.converted.key()

    def network(self) -> Network:
        return self.converted

    def scenery(self, area: Area) -> Scenery:
        return Scenery()


@dataclass(frozen=True)
class _GraphFile:
    path: Path
    content: str
    occasion: Occasion

    @property
    def key(self) -> str:
        return content_key(self.content, self.occasion)

    def network(self) -> Network:
        from geobrp._travel.osm.graphs import read_graphml

        return Network.load(self.key) or read_graphml(self.path, self.occasion).store(self.key)

    def scenery(self, area: Area) -> Scenery:
        return Scenery()


@dataclass(frozen=True)
class _OsmFile:
    path: Path
    content: str
    occasion: Occasion
    area: Area

    @property
    def key(self) -> str:
        return content_key(self.content, self.occasion, self.area)

    def network(self) -> Network:
        return Network.load(self.key) or read_osm(self.path, self.area, self.occasion).store(self.key)

    def scenery(self, area: Area) -> Scenery:
        area = area.on_grid(0.01)
        key = content_key("scenery", self.content, area)
        if stored := load_arrays(key, list(Scenery._fields)):
            return Scenery(**{name: shapely.from_wkb(array.tobytes()) for name, array in stored.items()})
        scenery = read_scenery(self.path, area)
        store_arrays(key, {name: np.frombuffer(shape.wkb, np.uint8) for name, shape in scenery._asdict().items()})
        return scenery
