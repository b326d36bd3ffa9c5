"""Roads from an Overpass server, through osmnx, with the limits that osmnx lacks."""

import contextlib
import json
import math
import os
import socket
import threading
import time
import urllib.request
from collections.abc import Iterator
from typing import Any
from urllib.parse import urlsplit

import requests

from geobrp._base import limits
from geobrp._base.addresses import without_secrets
from geobrp._base.cache import content_key, load_arrays, store_arrays
from geobrp._base.errors import DownloadError, InputError
from geobrp._base.http import CONNECT_SECONDS, USER_AGENT, Deadline, read_reply, with_retries
from geobrp._base.progress import Progress
from geobrp._model.settings import Travel
from geobrp._travel.area import Area
from geobrp._travel.network import Network, NetworkBuilder
from geobrp._travel.osm.tags import CLASS_KMH, blocks_vans, street_of

MARGIN_KM = 2.0
_FRESH_DAYS = 30
_WAY_FILTER = f'["highway"~"^({"|".join(CLASS_KMH)})$"]'
_ONE_AT_A_TIME = threading.Lock()


def download_network(needed: Area, travel: Travel, progress: Progress, warnings: list[str]) -> Network:
    area = needed.grown(MARGIN_KM).on_grid(0.01)
    if area.km2 > limits.ROAD_DOWNLOAD_KM2:
        raise InputError(
            f"The places span {area.km2:,.0f} km², from ({needed.west:.3f}, {needed.south:.3f}) to "
            f"({needed.east:.3f}, {needed.north:.3f}), and roads are downloaded for at most "
            f"{limits.ROAD_DOWNLOAD_KM2:,} km². Look for a misplaced station or depot, plan one city at a time "
            "with `where`, or set roads to an .osm.pbf file."
        )
    import osmnx

    server = travel.overpass_url or os.environ.get("GEOBRP_OVERPASS_URL") or osmnx.settings.overpass_url
    key = content_key("download", server, area, _WAY_FILTER)
    cached, stamp = Network.load(key), load_arrays(f"{key}-time", ["seconds"])
    age_days = (time.time() - float(stamp["seconds"])) / 86_400 if stamp else math.inf
    if cached is not None and age_days < _FRESH_DAYS:
        return cached
    try:
        replies = _ask_overpass(server.rstrip("/").removesuffix("/interpreter"), area, travel, progress)
        network = _network_of_replies(replies)
    except DownloadError as error:
        message = f"Roads could not be downloaded from {without_secrets(server)}: {error}."
        if cached is None:
            raise DownloadError(message) from None
        warnings.append(f"{message} A copy more than {_FRESH_DAYS} days old was used.")
        return cached
    store_arrays(f"{key}-time", {"seconds": time.time()})
    return network.store(key)


def _ask_overpass(server: str, area: Area, travel: Travel, progress: Progress) -> list[dict[str, Any]]:
    import osmnx
    from osmnx._errors import CacheOnlyInterruptError

    deadline = Deadline(travel.download_seconds)
    replies: list[dict[str, Any]] = []

    def show(size_bytes: int) -> None:
        progress.stage(f"Downloading roads for {area.km2:,.0f} km²: {size_bytes / limits.MEGABYTE:.1f} MB")

    def take_reply(reply: requests.Response, **_: object) -> None:
        # Raising here keeps osmnx from retrying for ever and from accepting partial data.
        if not reply.is_redirect:
            replies.append(_whole_reply(read_reply(reply, limits.ROAD_DOWNLOAD_BYTES, deadline, show)))
            reply._content = b"{}"  # noqa: SLF001

    def attempt() -> None:
        replies.clear()
        show(0)
        # In cache-only mode osmnx stops before it builds a graph, which takes it half a minute for a city.
        with contextlib.suppress(CacheOnlyInterruptError):
            osmnx.graph_from_bbox(area, network_type="drive_service", custom_filter=_WAY_FILTER)

    _require_known_host(server)
    with _osmnx_settings(
        overpass_url=server,
        overpass_settings=f"[out:json][timeout:{math.ceil(travel.download_seconds)}]",
        overpass_rate_limit=False,
        doh_url_template=None,
        use_cache=False,
        cache_only_mode=True,
        http_user_agent=f"{USER_AGENT} (osmnx)",
        requests_timeout=(CONNECT_SECONDS, travel.download_seconds),
        requests_kwargs={**osmnx.settings.requests_kwargs, "stream": True, "hooks": {"response": take_reply}},
    ):
        with_retries(attempt, deadline)
    return replies


def _require_known_host(server: str) -> None:
    """Offline, a name look-up can hang for a long time. Behind a proxy, it is the proxy's job."""
    if not urllib.request.getproxies():
        try:
            Deadline(CONNECT_SECONDS).run(lambda: socket.getaddrinfo(urlsplit(server).hostname, None))
        except (OSError, ValueError, DownloadError):
            raise DownloadError("its name could not be looked up, so this machine may be offline") from None


@contextlib.contextmanager
def _osmnx_settings(**values: object) -> Iterator[None]:
    from osmnx import settings

    with _ONE_AT_A_TIME:
        before, resolver = {name: getattr(settings, name) for name in values}, socket.getaddrinfo
        vars(settings).update(values)
        try:
            yield
        finally:
            vars(settings).update(before)
            socket.getaddrinfo = resolver  # osmnx replaces it for the whole process


def _whole_reply(body: bytes) -> dict[str, Any]:
    try:
        reply = json.loads(body)
    except (ValueError, RecursionError):
        raise DownloadError("the reply is not complete JSON") from None
    if not isinstance(reply, dict) or not isinstance(reply.get("elements"), list):
        raise DownloadError("the reply is not Overpass data")
    if "remark" in reply:
        raise DownloadError(f"the server sent partial data ('{reply['remark']!s:.120}')")
    return reply


def _network_of_replies(replies: list[dict[str, Any]]) -> Network:
    builder = NetworkBuilder("the download")
    try:
        elements = [element for reply in replies for element in reply["elements"]]
        nodes = {element["id"]: element for element in elements if element["type"] == "node"}
        ways = {element["id"]: element for element in elements if element["type"] == "way"}
        for _, way in sorted(ways.items()):
            if (street := street_of(way.get("tags", {}))) is not None:
                lon_lats = [nodes[node][axis] for node in way["nodes"] for axis in ("lon", "lat")]
                builder.add(street, way["nodes"], lon_lats)
        network = builder.build([key for key, node in nodes.items() if blocks_vans(node.get("tags", {}))])
    except (KeyError, TypeError, AttributeError, OverflowError):
        raise DownloadError("the server sent partial or malformed data") from None
    if not len(network.km):
        raise DownloadError("the server knows no road there")
    return network
