"""KML, and any other XML that lists records."""

import html
import re
from collections import defaultdict
from collections.abc import Iterator
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import shapely

from geobrp._base import limits
from geobrp._base.addresses import without_secrets
from geobrp._base.errors import counted, listing
from geobrp._base.files import require_tame_xml
from geobrp._read.formats.records import read_records, server_error
from geobrp._read.table import Reading, Record, Table, table_of_records
from geobrp._read.vocabulary import PLACE, plain, recognised

# GIS programs put a place's fields in its description, as the rows of a table.
_DESCRIBED_FIELD = re.compile(r"<tr[^<>]*>\s*<t[dh][^<>]*>([^<]+)</t[dh]>\s*<td[^<>]*>([^<]*)</td>", re.IGNORECASE)


def read_xml(reading: Reading, text: str) -> Table:
    text = re.sub(r"^\s*<\?xml[^>]*\?>", "", text)
    if text.count("<") - text.count("</") > limits.XML_ELEMENTS:
        raise reading.error(f"holds more than {limits.XML_ELEMENTS:,} elements. Cut it down to your city.")
    require_tame_xml(text, reading.origin)
    # Exports often use prefixes that they never declare, and no name that matters here needs one.
    text = re.sub(r"(?<=\s)(?:xsi|xlink|xmlns):(\w+)=", r"_\1=", re.sub(r"(</?)[\w.-]+:(?=\w)", r"\1", text))
    try:
        root = ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        raise reading.error(f"is not usable XML ({error}). Export it again.") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    if root.tag == "kml" or root.find(".//Placemark") is not None:
        return _read_kml(reading, root)
    if re.search("exception|error", root.tag, re.IGNORECASE):
        raise server_error(reading, " ".join(" ".join(root.itertext()).split()))
    table = read_records(reading, {root.tag: _as_json(root)}) if len(root) else None
    if table is None or not (recognised(table.headers, reading.kind) & set(PLACE) or reading.source.columns):
        raise reading.error(f"is XML (<{root.tag:.40}>) in which geobrp finds no {reading.kind}. Get it as GeoJSON.")
    return table


def _as_json(element: Element) -> object:
    text = (element.text or "").strip()
    if not len(element) and (text or not element.attrib):
        return text
    children = defaultdict(list)
    for child in element:
        children[child.tag].append(_as_json(child))
    # XML does not tell a list of one from a single member, but a name and value pair is always one of a list.
    return element.attrib | {
        tag: members if len(members) > 1 or tag == "tag" else members[0] for tag, members in children.items()
    }


def _read_kml(reading: Reading, root: Element) -> Table:
    placemarks = list(_chosen_folder(reading, root).iter("Placemark"))
    links = [without_secrets((href.text or "").strip()) for href in root.iterfind(".//NetworkLink//href")]
    if links and not placemarks:
        raise reading.error(
            f"holds no data, and only links to another file ({links[0]:.100}). Download that one, "
            "or export the map again without the option to keep it up to date."
        )
    if links:
        reading.warn(f"not followed: {counted(len(links), 'link')} to other files ({listing(links, 2):.200})")
    table = table_of_records(reading, list(map(_fields, placemarks)), "feature")
    table.geometries = []
    for placemark, label in zip(placemarks, table.labels, strict=True):
        try:
            shapes = list(_shapes(placemark))
        except (ValueError, shapely.errors.ShapelyError):
            raise reading.error("has a broken geometry. Mend or remove it.", label) from None
        table.geometries.append(shapes[0] if len(shapes) == 1 else shapely.GeometryCollection(shapes))
    return table


def _chosen_folder(reading: Reading, root: Element) -> Element:
    if not reading.source.layer:
        return root
    folders = {(one.findtext("name") or "").strip(): one for one in root.iter() if one.tag in ("Folder", "Document")}
    for name, folder in folders.items():
        if plain(name) == plain(reading.source.layer):
            return folder
    raise reading.error(f"has no layer '{reading.source.layer}'. Set `layer` to one of: {listing(folders, 30)}.")


def _fields(placemark: Element) -> Record:
    description = placemark.findtext("description") or ""
    data: Record = {
        html.unescape(name).strip(): html.unescape(value).replace("<Null>", "")
        for name, value in _DESCRIBED_FIELD.findall(description)
    }
    own = {"id": placemark.get("id"), "Name": placemark.findtext("name"), "description": "" if data else description}
    data |= {one.get("name", ""): one.findtext("value") for one in placemark.iter("Data")}
    data |= {one.get("name", ""): one.text for one in placemark.iter("SimpleData")}
    stated = {plain(name) for name, value in data.items() if value}
    return {name: value for name, value in own.items() if value and plain(name) not in stated} | data


def _shapes(element: Element) -> Iterator[shapely.Geometry]:
    for child in element:
        if child.tag in ("MultiGeometry", "MultiPolygon"):
            yield from _shapes(child)
        elif child.tag == "Polygon":
            holes = [ring for ring in map(_points, child.iterfind("innerBoundaryIs//coordinates")) if ring]
            for outline in map(_points, child.iterfind("outerBoundaryIs//coordinates")):
                yield shapely.Polygon(outline, holes)
        elif child.tag in ("Point", "LineString", "LinearRing") and (points := _points(child.find("coordinates"))):
            if child.tag == "Point":
                yield shapely.Point(points[0])
            elif len(points) > 1:
                yield shapely.LineString(points + points[:1] if child.tag == "LinearRing" else points)


def _points(coordinates: Element | None) -> list[tuple[float, float]]:
    text = ",".join(map(str.strip, (coordinates.text or "").split(","))) if coordinates is not None else ""
    points = [(float(x), float(y)) for x, y in (point.split(",")[:2] for point in text.split())]
    if not all(abs(x) + abs(y) < 1e12 for x, y in points):
        raise ValueError(text)
    return points
