"""The child process that talks to an Overpass server. It reads a `Job`, and prints why if it fails.

osmnx keeps its settings in globals, replaces the process's name look-up, and cannot be given a deadline. In a process
of its own none of that touches the user's, and ending the process ends every request.
"""

import json
import logging
import math
import os
import pickle
import re
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple, cast

import requests

from geobrp._base import limits
from geobrp._base.errors import DownloadError
from geobrp._base.http import ATTEMPTS, CONNECT_SECONDS, USER_AGENT, BusyError, Deadline, read_reply

Box = tuple[float, float, float, float]  # west, south, east, north

_STATUS_BYTES = 100_000
_MEMORY_BYTES = 16 * limits.ROAD_DOWNLOAD_BYTES


class Job(NamedTuple):
    server: str
    seconds: float
    first_pause_seconds: float
    users_settings: dict[str, object]  # of osmnx
    way_filter: str
    tiles: list[tuple[Box, Path]]  # each with the folder where osmnx caches its reply
    own_query: str
    own_reply: Path


class _Server:
    def __init__(self, job: Job) -> None:
        self._job, self._deadline = job, Deadline(job.seconds)

    def get(self, path: str, most_bytes: int, query: str | None = None) -> bytes:
        settings = self._job.users_settings
        own = {"stream": True, "timeout": (CONNECT_SECONDS, self._deadline.seconds_left)}
        options = own | cast(dict[str, object], settings.get("requests_kwargs", {}))
        headers = {"User-Agent": str(settings.get("http_user_agent", USER_AGENT))}
        method, form = ("POST", {"data": query}) if query else ("GET", None)
        reply = requests.request(method, f"{self._job.server}/{path}", data=form, headers=headers, **options)  # type: ignore[arg-type]
        return read_reply(reply, most_bytes, self._deadline)

    def seconds_to_a_slot(self) -> float:
        """As the server's status page tells it; 0 if it has none."""
        try:
            status = self.get("status", _STATUS_BYTES).decode(errors="replace")
        except DownloadError:
            return 0.0
        if re.search(r"^(Rate limit: 0|[1-9]\d* slots? available now)", status, re.MULTILINE):
            return 0.0
        if waits := re.findall(r"^Slot available after: .*, in (-?\d+) seconds?", status, re.MULTILINE):
            return max(1.0, min(map(float, waits)))
        # Every slot is running a query, so none has a time yet.
        return 5 * self._job.first_pause_seconds if re.search(r"^\d+\s+\d+\s+\d+\s", status, re.MULTILINE) else 0.0

    def when_free(self, request: Callable[[], None]) -> None:
        """A refusal counts as a failed attempt only if the server names no slot to wait for."""
        failures, has_waited = 0, not self._job.users_settings.get("overpass_rate_limit", True)
        wait_seconds = 0.0 if has_waited else self.seconds_to_a_slot()
        while True:
            if wait_seconds >= self._deadline.seconds_left:
                raise DownloadError(f"the server limits its rate, and has no slot within {self._job.seconds:g} s")
            time.sleep(wait_seconds)
            try:
                return request()
            except BusyError as error:
                if not (wait_seconds := self.seconds_to_a_slot()):
                    failures += 1
                    wait_seconds = max(error.pause_seconds, self._job.first_pause_seconds * 3 ** (failures - 1))
                    if failures == ATTEMPTS or wait_seconds >= self._deadline.seconds_left:
                        raise DownloadError(f"{error} (attempt {failures} of {ATTEMPTS})") from None


class _StopOnRefusal(logging.Handler):
    """osmnx only logs a refusal, and then tries again for ever or takes partial data for whole."""

    def emit(self, record: logging.LogRecord) -> None:
        message = record.getMessage()
        if record.levelno < logging.WARNING:
            return
        if remark := re.search(r"remarked: (.*)", message):
            raise DownloadError(f"the server sent partial data ({remark[1]:.120})")
        if status := re.search(r"(?:responded:?|status code) ([345]\d\d)", message):
            is_busy = status[1] == "429" or status[1] >= "500"
            raise (BusyError if is_busy else DownloadError)(f"the server answered {status[1]}")


def _fetch_tile(job: Job, box: Box, folder: Path) -> None:
    import osmnx

    own = {
        "overpass_url": job.server,
        "overpass_rate_limit": False,  # We wait for slots ourselves: with no status page, osmnx waits a minute.
        "doh_url_template": None,  # Otherwise a failed name look-up goes on to another server.
        "max_query_area_size": math.inf,
        "cache_folder": folder,
        "use_cache": True,
        "cache_only_mode": True,  # It then builds no graph, which takes half a minute for a city.
        "log_console": False,
        "log_file": True,
        "log_name": __name__,
    }
    defaults = {"requests_timeout": math.ceil(job.seconds), "http_user_agent": f"{USER_AGENT} (osmnx)"}
    vars(osmnx.settings).update(defaults | job.users_settings | own)
    logging.getLogger(__name__).handlers = [_StopOnRefusal()]
    try:
        with suppress(InterruptedError):
            osmnx.graph_from_bbox(box, network_type="drive_service", custom_filter=job.way_filter)
    except requests.exceptions.ChunkedEncodingError:
        raise BusyError("the reply was cut off") from None
    except DownloadError:
        raise
    except ValueError:
        raise DownloadError("the reply is not complete JSON") from None


def _fetch_own(job: Job, server: _Server) -> None:
    body = server.get("interpreter", limits.ROAD_DOWNLOAD_BYTES, job.own_query)
    try:
        reply = json.loads(body)
    except (ValueError, RecursionError):
        raise DownloadError("the reply is not complete JSON") from None
    if isinstance(reply, dict) and "remark" in reply:
        raise DownloadError(f"the server sent partial data ('{reply['remark']!s:.120}')")
    job.own_reply.write_bytes(body)


def _limit_this_process(seconds: float) -> None:
    """It must end even if its parent is killed, and a reply with no end must not fill the machine's memory."""
    timer = threading.Timer(seconds + CONNECT_SECONDS, os._exit, [1])
    timer.daemon = True
    timer.start()
    with suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (_MEMORY_BYTES, _MEMORY_BYTES))


def _failure_of(job: Job) -> str:
    server = _Server(job)
    try:
        for box, folder in job.tiles:
            server.when_free(partial(_fetch_tile, job, box, folder))
        server.when_free(partial(_fetch_own, job, server))
    except DownloadError as error:
        return str(error)
    except requests.ReadTimeout:
        return "the server took too long to answer"
    except requests.RequestException as error:
        return f"could not connect ({type(error).__name__})"
    except MemoryError:
        return "the reply is too large"
    return ""


if __name__ == "__main__":
    given = pickle.load(sys.stdin.buffer)
    _limit_this_process(given.seconds)
    sys.stdout.buffer.write(_failure_of(given).encode())
