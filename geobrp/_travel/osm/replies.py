"""From an Overpass server's replies to an OSM file, so that downloads are read as files are."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import TypedDict

import osmium
from osmium.osm import mutable

from geobrp._base import limits
from geobrp._base.errors import DownloadError


class Member(TypedDict):
    type: str
    ref: int
    role: str


class Element(TypedDict, total=False):
    type: str
    id: int
    tags: dict[str, str]
    lon: float
    lat: float
    nodes: list[int]
    members: list[Member]


def elements_of(path: Path) -> list[Element]:
    try:
        if path.stat().st_size > limits.ROAD_DOWNLOAD_BYTES:
            raise DownloadError(f"the reply is over the limit of {limits.ROAD_DOWNLOAD_BYTES / limits.MEGABYTE:g} MB")
        reply = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError):
        raise DownloadError("the reply is not complete JSON") from None
    if not isinstance(reply, dict) or not isinstance(reply.get("elements"), list):
        raise DownloadError("the reply is not Overpass data")
    return list(reply["elements"])


def write_osm(path: Path, roads: Iterable[Element], extra: list[Element]) -> None:
    """Tiles overlap, and osmium needs each kind in the order of its ids."""
    try:
        known = {(element["type"], element["id"]): element for element in roads}
        ways = [element for (kind, _), element in known.items() if kind == "way"]
        if not ways:
            raise DownloadError("the server knows no road there")
        if any(("node", node) not in known for way in ways for node in way["nodes"]):
            raise DownloadError("the server sent partial data")
        known = {(element["type"], element["id"]): element for element in extra} | known
        with osmium.SimpleWriter(str(path)) as writer:
            for kind in ("node", "way", "relation"):
                for key in sorted(key for key in known if key[0] == kind):
                    _write(writer, known[key])
    except DownloadError:
        raise
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError, RuntimeError):
        raise DownloadError("the server sent partial or malformed data") from None


def _write(writer: osmium.SimpleWriter, element: Element) -> None:
    number, tags = element["id"], element.get("tags", {})
    if element["type"] == "node":
        writer.add_node(mutable.Node(id=number, location=(element["lon"], element["lat"]), tags=tags))
    elif element["type"] == "way":
        writer.add_way(mutable.Way(id=number, nodes=element["nodes"], tags=tags))
    else:
        members = [(member["type"][0], member["ref"], member["role"]) for member in element["members"]]
        writer.add_relation(mutable.Relation(id=number, members=members, tags=tags))
