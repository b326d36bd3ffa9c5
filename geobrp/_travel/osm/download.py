"""Roads from an Overpass server, gathered in tiles and kept as an OSM file in the cache."""

import atexit
import itertools
import math
import os
import pickle
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np

from geobrp._base import http, limits
from geobrp._base.addresses import without_secrets
from geobrp._base.cache import content_key, file_key, writable_cache_folder
from geobrp._base.errors import DownloadError, InputError
from geobrp._base.progress import Progress
from geobrp._model.settings import Travel
from geobrp._travel.area import Area
from geobrp._travel.osm import overpass
from geobrp._travel.osm.replies import Element, elements_of, write_osm
from geobrp._travel.osm.scenery import AREA_TAGS, LINE_TAGS
from geobrp._travel.osm.tags import CLASS_KMH

_MARGIN_KM = 2.0
_TILE_KM2 = 600.0
_MOST_TILES_ACROSS = 30
# Beyond this, water and parks would make the request for the turn restrictions too large for a server.
_SCENERY_KM2 = 1_500.0
_DAY_SECONDS = 86_400
_FRESH_DAYS = 30
_KEPT_DAYS = 365
_WAY_FILTER = f'["highway"~"^({"|".join(CLASS_KMH)})$"]'
# Those of osmnx's settings that bear on a download, each with its default.
_OSMNX_DEFAULTS: dict[str, object] = {
    "overpass_url": "https://overpass-api.de/api",
    "overpass_settings": "[out:json][timeout:{timeout}]{maxsize}",
    "overpass_memory": None,
    "overpass_rate_limit": True,
    "max_query_area_size": 2.5e9,
    "requests_timeout": 180,
    "requests_kwargs": {},
    "http_accept_language": "en",
    "http_referer": "OSMnx Python package (https://github.com/gboeing/osmnx)",
    "http_user_agent": "OSMnx Python package (https://github.com/gboeing/osmnx)",
    "cache_folder": "./cache",
    "use_cache": True,
}


def download_roads(needed: Area, travel: Travel, progress: Progress, warnings: list[str]) -> Path:
    area = needed.grown(_MARGIN_KM).on_grid(0.01)
    if area.km2 > limits.ROAD_DOWNLOAD_KM2:
        raise InputError(
            f"The places span {area.km2:,.0f} km², from ({needed.west:.3f}, {needed.south:.3f}) to "
            f"({needed.east:.3f}, {needed.north:.3f}), and roads are downloaded for at most "
            f"{limits.ROAD_DOWNLOAD_KM2:,} km². Look for a misplaced station or depot, plan one city at a time "
            "with `where`, or set roads to an .osm.pbf file."
        )
    download = _Download(area, travel)
    kept = download.kept_file()
    if kept is not None and _age_days(kept) < _FRESH_DAYS and download.settings["use_cache"]:
        return kept
    try:
        return download.fetch(progress, warnings)
    except DownloadError as error:
        message = f"Roads could not be downloaded from {without_secrets(download.server)}: {error}."
        if kept is None:
            raise DownloadError(message) from None
        warnings.append(f"{message} A copy that is {_age_days(kept):.0f} days old was used.")
        return kept


class _Download:
    def __init__(self, area: Area, travel: Travel) -> None:
        self._area, self._seconds, self._changed = area, travel.download_seconds, _changed_osmnx_settings()
        self.settings = _OSMNX_DEFAULTS | self._changed
        server = travel.overpass_url or os.environ.get("GEOBRP_OVERPASS_URL") or str(self.settings["overpass_url"])
        self.server = server.rstrip("/").removesuffix("/interpreter")
        self._folder = writable_cache_folder("downloads") or _folder_for_this_run()
        self._key = self._key_of(area)

    def kept_file(self) -> Path | None:
        """Its name ends in the hash of its content, by which a damaged one is told."""
        files = sorted(self._folder.glob(f"{self._key}-*.osm.pbf"), key=_age_days)
        return next((file for file in files if file_key(file)[:16] in file.name), None)

    def fetch(self, progress: Progress, warnings: list[str]) -> Path:
        is_users = "cache_folder" in self._changed and self.settings["use_cache"]
        root = Path(str(self.settings["cache_folder"])).absolute() / "geobrp" if is_users else self._folder
        tiles = {tile: root / f"tile-{self._key_of(tile)}" for tile in self._tiles()}
        missing = [(tile, folder) for tile, folder in tiles.items() if not _holds_a_reply(folder)]
        with tempfile.TemporaryDirectory(dir=self._folder) as scratch:
            job = overpass.Job(
                server=self.server,
                seconds=self._seconds,
                first_pause_seconds=http.FIRST_PAUSE_SECONDS,
                users_settings=self._changed,
                way_filter=_WAY_FILTER,
                tiles=[(tuple(tile), folder) for tile, folder in missing],  # type: ignore[misc]
                own_query=self._own_query(),
                own_reply=Path(scratch) / "own.json",
            )
            failure = self._run(job, list(tiles.values()), progress)
            if unfinished := sum(not _holds_a_reply(folder) for _, folder in missing):
                done = len(tiles) - unfinished
                note = f"; {done} of {len(tiles)} tiles are kept for the next try" if done else ""
                raise DownloadError(f"{failure or 'the server sent partial or malformed data'}{note}")
            extra, failure = _own_elements(job.own_reply, failure)
            draft = Path(scratch) / "roads.osm.pbf"
            try:
                roads = (element for folder in tiles.values() for element in elements_of(_reply_in(folder)))
                write_osm(draft, roads, extra)
            except DownloadError:
                _remove(list(tiles.values()))
                raise
            if failure:
                warnings.append(
                    f"The turn restrictions could not be downloaded ({failure}), so a route may make a banned turn. "
                    "Plan again later to get them."
                )
            elif not is_users:
                _remove(list(tiles.values()))
            # Roads without their restrictions are kept under a name that the next run does not look for.
            return self._keep(draft, f"{self._key}{'.partial' if failure else ''}")

    def _keep(self, draft: Path, stem: str) -> Path:
        target = self._folder / f"{stem}-{file_key(draft)[:16]}.osm.pbf"
        draft.replace(target)
        outdated = (path for path in self._folder.iterdir() if path.name.startswith(self._key) or _is_forgotten(path))
        _remove([path for path in outdated if path != target and (".partial" not in stem or ".partial" in path.name)])
        return target

    def _run(self, job: overpass.Job, folders: list[Path], progress: Progress) -> str:
        """Why the child failed, or "" if it did not."""
        try:
            order: bytes | None = pickle.dumps(job)
        except (pickle.PicklingError, TypeError, AttributeError) as error:
            raise DownloadError(f"osmnx.settings.requests_kwargs cannot be passed on ({error!s:.80})") from None
        command, deadline = [sys.executable, "-P", "-m", overpass.__name__], http.Deadline(self._seconds)
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
        pipe = subprocess.PIPE
        with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe, env=environment) as child:
            try:
                while deadline.seconds_left > 0.001:
                    done = sum(any(folder.glob("*.json")) for folder in folders)
                    step = f"tile {done + 1} of {len(folders)}" if done < len(folders) else "turn restrictions"
                    progress.stage(f"Downloading roads for {self._area.km2:,.0f} km²: {step}")
                    with suppress(subprocess.TimeoutExpired):
                        given, order = order, None
                        said, crash = child.communicate(given, timeout=min(0.5, deadline.seconds_left))
                        last_words = crash.decode(errors="replace").strip().rpartition("\n")[2].partition(":")[0]
                        return f"the download broke off ({last_words})" if child.returncode else said.decode()
                return str(deadline.missed())
            finally:
                child.kill()

    def _tiles(self) -> list[Area]:
        area = self._area
        side_km = math.sqrt(min(_TILE_KM2, float(str(self.settings["max_query_area_size"])) / 1e6))
        width_km = (area.east - area.west) * area.km_per_degree_east
        lons, lats = (
            np.linspace(low, high, 1 + min(math.ceil(km / side_km), _MOST_TILES_ACROSS)).round(6).tolist()
            for low, high, km in ((area.west, area.east, width_km), (area.south, area.north, area.km2 / width_km))
        )
        columns, rows = itertools.pairwise(lons), itertools.pairwise(lats)
        return [Area(west, south, east, north) for (west, east), (south, north) in itertools.product(columns, rows)]

    def _own_query(self) -> str:
        """What osmnx drops: the turn restrictions, and the water and parks for the map."""
        west, south, east, north = self._area
        box, memory = f"({south},{west},{north},{east})", self.settings["overpass_memory"]
        timeout = self._changed.get("requests_timeout", math.ceil(self._seconds))
        opening = str(self.settings["overpass_settings"]).format(
            timeout=timeout, maxsize=f"[maxsize:{memory}]" if memory else ""
        )
        query = f'{opening};relation["type"~"^restriction"]{box};out;'
        if self._area.km2 <= _SCENERY_KM2:
            wanted = [f'way["{key}"="{value}"]{box};' for key, value in (*AREA_TAGS, *LINE_TAGS)]
            wanted += [f'relation["{key}"="{value}"]{box};' for key, value in AREA_TAGS]
            query += f"({''.join(wanted)});(._;>;);out;"
        return query

    def _key_of(self, area: Area) -> str:
        return content_key(self.server, area, _WAY_FILTER, self.settings["overpass_settings"])


def _changed_osmnx_settings() -> dict[str, object]:
    """A user who has not imported osmnx has changed none, and is spared the seconds that importing it takes."""
    current = vars(sys.modules["osmnx"].settings) if "osmnx" in sys.modules else {}
    return {name: current[name] for name, usual in _OSMNX_DEFAULTS.items() if current.get(name, usual) != usual}


def _own_elements(reply: Path, failure: str) -> tuple[list[Element], str]:
    try:
        return ([], failure) if failure else (elements_of(reply), "")
    except DownloadError as error:
        return [], str(error)


def _reply_in(folder: Path) -> Path:
    return next(folder.glob("*.json"), folder / "none")


def _holds_a_reply(folder: Path) -> bool:
    """One that is old or was cut short is removed, or osmnx would hand it out again."""
    with suppress(DownloadError, OSError):
        if _age_days(reply := _reply_in(folder)) < _FRESH_DAYS:
            elements_of(reply)
            return True
    _remove([folder])
    return False


def _age_days(path: Path) -> float:
    return (time.time() - path.stat().st_mtime) / _DAY_SECONDS


def _is_forgotten(path: Path) -> bool:
    with suppress(OSError):
        return _age_days(path) > _KEPT_DAYS
    return False


def _remove(paths: list[Path]) -> None:
    for path in paths:
        with suppress(OSError):
            shutil.rmtree(path) if path.is_dir() else path.unlink()


@cache
def _folder_for_this_run() -> Path:
    folder = tempfile.mkdtemp(prefix="geobrp-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)
