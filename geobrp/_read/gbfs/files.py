"""Getting the files of a GBFS feed, from a discovery address or a saved folder."""

import contextlib
from pathlib import Path
from typing import Any
from urllib.parse import urljoin, urlsplit

from geobrp._base import limits
from geobrp._base.addresses import is_url, without_secrets
from geobrp._base.errors import InputError, listing
from geobrp._base.files import read_bytes
from geobrp._base.http import Deadline, fetch
from geobrp._read.table import Reading
from geobrp._read.text import decode, parse_json

REQUIRED = ("station_information", "station_status")
OPTIONAL = ("vehicle_types", "system_information")
DEADLINE_SECONDS = 30.0


def is_feed(path: Any) -> bool:
    if is_url(path):
        return True
    if not isinstance(path, str | Path):
        return False
    with contextlib.suppress(OSError, ValueError):
        path = Path(path)
        if path.is_dir():
            return any(name in file.name.lower() for file in path.iterdir() for name in (*REQUIRED, "gbfs.json"))
        return path.name.lower() in {f"{name}.json" for name in (*REQUIRED, "gbfs")}
    return False


def feed_files(reading: Reading) -> dict[str, bytes]:
    """Each file's bytes by its GBFS name."""
    given = reading.source.path
    return _download(reading, given) if is_url(given) else _from_folder(reading, Path(given))


def feed_data(data: bytes, origin: str, encoding: str | None = None) -> tuple[dict[str, Any], Any]:
    """The whole document, and its `data` member."""
    document = parse_json(decode(data, origin, encoding).text, origin)
    if not isinstance(document, dict) or not isinstance(document.get("data"), dict | list):
        raise InputError(f"{origin}: is JSON, but not GBFS, as it has no 'data'. Use the feed's gbfs.json.")
    return document, document["data"]


def _from_folder(reading: Reading, path: Path) -> dict[str, bytes]:
    folder, files = path if path.is_dir() else path.parent, {}
    for name in REQUIRED + OPTIONAL:
        matches = [file for file in sorted(folder.glob("*")) if name in file.name.lower()]
        matches = [file for file in matches if file.name.lower() == f"{name}.json"] or matches
        if len(matches) == 1:
            files[name] = read_bytes(matches[0], limits.FEED_BYTES)
        elif name in REQUIRED:
            found = f"several candidates ({listing(file.name for file in matches)})" if matches else "none"
            raise reading.error(f"a saved GBFS feed needs one {name}.json in its folder, and there is {found}.")
    return files


def _download(reading: Reading, url: str) -> dict[str, bytes]:
    deadline = Deadline(DEADLINE_SECONDS)
    data = feed_data(fetch(url, limits.FEED_BYTES, deadline), reading.origin)[1]
    addresses = _addresses(reading, url, data)
    files = {name: fetch(addresses[name], limits.FEED_BYTES, deadline) for name in REQUIRED}
    for name in set(OPTIONAL) & set(addresses):
        try:
            files[name] = fetch(addresses[name], limits.FEED_BYTES, deadline)
        except InputError:
            if name == "vehicle_types":
                reading.warn(f"{name} could not be fetched, so every vehicle counts as a bike")
    return files


def _addresses(reading: Reading, url: str, data: Any) -> dict[str, str]:
    data = data if isinstance(data, dict) else {}
    if "datasets" in data:
        systems = [entry for entry in objects_in(data["datasets"]) for entry in objects_in(entry.get("versions"))]
        choices = listing(without_secrets(str(entry.get("url"))) for entry in systems)
        raise reading.error(f"is a manifest that lists several systems. Use one system's address: {choices}.")
    if "stations" in data and (own := next((name for name in REQUIRED if name in url), None)):
        return {name: url.replace(own, name) for name in REQUIRED}
    # 3.x lists the feeds directly; 1.x and 2.x once for each language.
    listings = [data, data.get("en"), *data.values()]
    for feeds in (objects_in(entry.get("feeds")) for entry in listings if isinstance(entry, dict)):
        named = {str(feed.get("name")).removesuffix(".json"): str(feed.get("url")).strip() for feed in feeds}
        if all(name in named for name in REQUIRED):
            return {name: _resolved(reading, url, named[name]) for name in REQUIRED + OPTIONAL if name in named}
    raise reading.error(
        "lists no station_information and station_status feeds. Give the discovery address (often gbfs.json) "
        "of a system with stations; a dockless one cannot be planned."
    )


def _resolved(reading: Reading, discovery_url: str, listed: str) -> str:
    try:
        address, discovery = urlsplit(urljoin(discovery_url, listed)), urlsplit(discovery_url)
    except ValueError:
        address = None
    if address is None or address.scheme not in ("http", "https"):
        raise reading.error(f"lists the feed '{listed:.100}', which is not a web address. Tell the operator.")
    # Feeds behind a proxy often list the wrong scheme for their own host.
    is_own = address.netloc == discovery.netloc and discovery.scheme == "https"
    return address._replace(scheme="https").geturl() if is_own else address.geturl()


def objects_in(value: Any) -> list[dict[str, Any]]:
    return [entry for entry in value if isinstance(entry, dict)] if isinstance(value, list) else []
