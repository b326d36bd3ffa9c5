"""Getting the files of a GBFS feed, from a discovery address or a saved folder."""

import contextlib
import re
from pathlib import Path
from urllib.parse import urljoin, urlsplit

from geobrp._base import limits
from geobrp._base.addresses import without_secrets
from geobrp._base.errors import InputError, listing
from geobrp._base.files import read_bytes
from geobrp._base.http import Reply
from geobrp._read.download import Download
from geobrp._read.formats.records import error_text
from geobrp._read.table import Reading, Record
from geobrp._read.text import decode, parse_json

REQUIRED = ("station_information", "station_status")
OPTIONAL = ("vehicle_types", "system_information")

Files = dict[str, bytes]  # by GBFS name


def is_saved_feed(path: object) -> bool:
    if not isinstance(path, str | Path):
        return False
    with contextlib.suppress(OSError, ValueError):
        path = Path(path)
        if path.is_dir():
            is_named = any(name in file.name.lower() for file in path.iterdir() for name in (*REQUIRED, "gbfs.json"))
            return is_named or set(REQUIRED) <= set(map(_name_by_content, path.glob("*.json")))
        return path.name.lower() in {f"{name}.json" for name in (*REQUIRED, "gbfs")}
    return False


def saved_files(reading: Reading) -> Files:
    path = Path(reading.source.path)
    folder, files = path if path.is_dir() else path.parent, {}
    for name in REQUIRED + OPTIONAL:
        matches = [file for file in sorted(folder.glob("*")) if name in file.name.lower()]
        matches = [file for file in matches if file.name.lower() == f"{name}.json"] or matches
        matches = matches or [file for file in sorted(folder.glob("*.json")) if _name_by_content(file) == name]
        if len(matches) == 1:
            files[name] = read_bytes(matches[0], limits.FEED_BYTES)
        elif name in REQUIRED:
            found = f"several candidates ({listing(file.name for file in matches)})" if matches else "none"
            raise reading.error(f"a saved GBFS feed needs one {name}.json in its folder, and there is {found}.")
    return files


def _name_by_content(path: Path) -> str | None:
    """People save a feed's files under names of their own."""
    with contextlib.suppress(OSError), path.open("rb") as file:
        keys = set(re.findall(rb'"(\w+)"\s*:', file.read(10_000)))
        if {b"data", b"stations", b"station_id"} <= keys:
            has_counts = bool({b"num_bikes_available", b"num_vehicles_available"} & keys)
            return "station_status" if has_counts else "station_information" if b"lat" in keys else None
    return None


def linked_files(reading: Reading, download: Download, first: Reply) -> Files | None:
    """None if the first reply is no part of a GBFS feed."""
    try:
        data = feed_data(first.body, reading.origin)[1]
    except InputError:
        return None
    try:
        addresses, is_listed = _addresses(reading, first.url, data if isinstance(data, dict) else {})
    except InputError as error:  # It quotes the feed's links.
        raise InputError(download.access.hidden_in_message(str(error))) from None
    files = {name: download.data(addresses[name]) for name in REQUIRED if name in addresses}
    for name in (name for name in OPTIONAL if name in addresses):
        try:
            files[name] = download.data(addresses[name])
        except InputError:
            if is_listed and name == "vehicle_types":
                reading.warn(f"{name} could not be fetched, so every vehicle counts as a bike")
    return files or None


def feed_data(data: bytes, origin: str, encoding: str | None = None) -> tuple[Record, object]:
    """The whole document, and its `data` member."""
    document = parse_json(decode(data, origin, encoding).text, origin)
    if not isinstance(document, dict) or not isinstance(document.get("data"), dict | list):
        quoted = f' It says: "{text:.200}".' if (text := error_text(document)) else ""
        raise InputError(f"{origin}: is JSON, but not GBFS, as it has no 'data'.{quoted} Use the feed's gbfs.json.")
    return document, document["data"]


def _addresses(reading: Reading, url: str, data: Record) -> tuple[dict[str, str], bool]:
    """Each file's address, and whether the feed lists them."""
    if "datasets" in data:
        systems = [entry for entry in objects_in(data["datasets"]) for entry in objects_in(entry.get("versions"))]
        choices = listing(without_secrets(str(entry.get("url"))) for entry in systems)
        raise reading.error(f"is a manifest that lists several systems. Use one system's address: {choices}.")
    if "stations" in data and (own := next((name for name in REQUIRED if name in url), None)):
        return {name: name.join(url.rsplit(own, 1)) for name in REQUIRED + OPTIONAL}, False
    # 3.x lists the feeds directly; 1.x and 2.x once for each language.
    listings = [
        entry for entry in (data, data.get("en"), *data.values()) if isinstance(entry, dict) and "feeds" in entry
    ]
    for feeds in (objects_in(entry["feeds"]) for entry in listings):
        named = {str(feed.get("name")).removesuffix(".json"): str(feed.get("url")).strip() for feed in feeds}
        if all(name in named for name in REQUIRED):
            return {name: _resolved(reading, url, named[name]) for name in REQUIRED + OPTIONAL if name in named}, True
    if listings:
        raise reading.error(
            "lists no station_information and station_status feeds. Give the discovery address (often gbfs.json) "
            "of a system with stations; a dockless one cannot be planned."
        )
    return {}, False


def _resolved(reading: Reading, discovery_url: str, listed: str) -> str:
    try:
        address, discovery = urlsplit(urljoin(discovery_url, listed)), urlsplit(discovery_url)
    except ValueError:
        address = None
    if address is None or address.scheme not in ("http", "https"):
        shown = listed.partition("?")[0]
        raise reading.error(f"lists the feed '{shown:.100}', which is not a web address. Tell the operator.")
    # Feeds behind a proxy often list the wrong scheme for their own host.
    is_own = address.netloc == discovery.netloc and discovery.scheme == "https"
    return address._replace(scheme="https").geturl() if is_own else address.geturl()


def objects_in(value: object) -> list[Record]:
    return [entry for entry in value if isinstance(entry, dict)] if isinstance(value, list) else []
