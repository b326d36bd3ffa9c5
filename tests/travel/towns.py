"""Made-up towns with restrictions. A block is about 0.111 km each way."""

from support import osm_elements, osm_xml, problem, town, write

BLOCK_KM = 0.1112
LONG_WAY = ([(0, 0), (0, 3), (4, 3), (4, 0)], {})
SHORT_WAY = [(0, 0), (2, 0), (4, 0)]
# Dead ends, where a van can turn, at both ends of those ways.
STUBS = [([(0, 0), (-1, 0)], {}), ([(4, 0), (5, 0)], {})]


def relation(number, tags, source, via, target):
    """Ways are numbered from 1, as listed. `via` is a node's id or a list of ways."""
    vias = [("way", way) for way in via] if isinstance(via, list) else [("node", via)]
    members = [("way", source, "from"), *((*one, "via") for one in vias), ("way", target, "to")]
    return {
        "type": "relation",
        "id": number,
        "members": [dict(zip(("type", "ref", "role"), member, strict=True)) for member in members],
        "tags": {"type": "restriction", **tags},
    }


def elements(ways, node_tags=None, turns=()):
    """A turn is (tags, from way, via, to way), with `via` a point in blocks or a list of ways."""
    ids = {point: k + 1 for k, point in enumerate(dict.fromkeys(p for points, _ in ways for p in points))}
    return osm_elements(ways, node_tags) + [
        relation(k + 1, tags, source, via if isinstance(via, list) else ids[via], target)
        for k, (tags, source, via, target) in enumerate(turns)
    ]


def osm(tmp_path, ways, node_tags=None, turns=()):
    everything = elements(ways, node_tags, turns)
    relations = "".join(
        f'<relation id="{one["id"]}">'
        + "".join('<member type="{type}" ref="{ref}" role="{role}"/>'.format(**member) for member in one["members"])
        + "".join(f'<tag k="{key}" v="{value}"/>' for key, value in one["tags"].items())
        + "</relation>"
        for one in everything
        if one["type"] == "relation"
    )
    text = osm_xml([one for one in everything if one["type"] != "relation"])
    return write(tmp_path / "town.osm", text.replace("</osm>", f"{relations}</osm>"))


def blocks_there_and_back(roads, station=(5, 0), travel=None, **settings):
    numbers = problem(town(roads, [(*station, 1)], travel={"path": "shortest"} | (travel or {}), **settings))
    km = numbers.km[numbers.matrix(numbers.vehicles[0])]
    return round(km[0, 1] / BLOCK_KM, 1), round(km[1, 0] / BLOCK_KM, 1)
