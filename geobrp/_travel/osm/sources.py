"""Which reader a road source needs, and the key under which its network is cached."""

from collections.abc import Callable
from pathlib import Path

from geobrp._base import limits
from geobrp._base.cache import content_key, file_key
from geobrp._base.errors import InputError
from geobrp._base.files import require_file
from geobrp._base.progress import Progress
from geobrp._base.version import VERSION
from geobrp._model.settings import Travel
from geobrp._travel.area import Area
from geobrp._travel.network import Network

# Wide, as it costs little in a file: the way round a river or a zone can lie well outside the places.
_FILE_MARGIN_KM = 15.0


def network_source(
    roads: object, area: Area, travel: Travel, progress: Progress, warnings: list[str]
) -> tuple[str, Callable[[], Network]]:
    """A key for the network's content, and a way to get the network if nothing made from it is cached."""
    if roads is None:
        from geobrp._travel.osm.download import download_network

        network = download_network(area, travel, progress, warnings)
    elif isinstance(roads, str | Path):
        return _file_source(Path(roads), area.grown(_FILE_MARGIN_KM).on_grid(0.05))
    else:
        from geobrp._travel.osm.graphs import network_of_graph

        network = network_of_graph(roads)
    return network.key(), lambda: network


def _file_source(path: Path, area: Area) -> tuple[str, Callable[[], Network]]:
    is_graphml = path.suffix.lower() == ".graphml"
    if not is_graphml and path.suffix.lower() not in (".pbf", ".osm", ".xml", ".bz2", ".gz"):
        raise InputError(
            f"{path}: roads should be an .osm.pbf, .osm, .osm.bz2, .osm.gz or .graphml file, "
            'or one of "download", "straight" and "plane".'
        )
    require_file(path, limits.GRAPHML_BYTES if is_graphml else limits.ROAD_FILE_BYTES)
    try:
        key = content_key(VERSION, file_key(path), None if is_graphml else area)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check its permissions.") from None

    def network() -> Network:
        from geobrp._travel.osm.files import read_osm
        from geobrp._travel.osm.graphs import read_graphml

        return Network.load(key) or (read_graphml(path) if is_graphml else read_osm(path, area)).store(key)

    return key, network
