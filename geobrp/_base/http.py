"""Requests with a deadline, bounded retries and a size limit."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import NamedTuple, TypeVar
from urllib.parse import urljoin

import requests
import urllib3

from geobrp._base import limits
from geobrp._base.addresses import Access, without_secrets
from geobrp._base.errors import DownloadError
from geobrp._base.version import VERSION

Result = TypeVar("Result")

USER_AGENT = f"geobrp/{VERSION}"
CONNECT_SECONDS = 5.0
ATTEMPTS = 3
REDIRECTS = 10
FIRST_PAUSE_SECONDS = 1.0

_KEY_ADVICE = (
    "A key may be needed, or the one given may be wrong. Put it in the address, as in ?key=${FEED_KEY}, or beside "
    'the path, as in headers = { "X-Api-Key" = "${FEED_KEY}" }, and set FEED_KEY in the environment.'
)
_OTHER_HOST_ADVICE = "A key may be needed, but this file is on another host, and a key goes only to the host given."


class BusyError(DownloadError):
    """A failure that may pass, so another attempt is worthwhile."""

    def __init__(self, message: str, pause_seconds: float = 0.0) -> None:
        super().__init__(message)
        self.pause_seconds = pause_seconds


class RefusedError(DownloadError):
    """The server does not let us in."""


class Reply(NamedTuple):
    body: bytes
    url: str  # after any redirects


class Deadline:
    def __init__(self, seconds: float) -> None:
        self.seconds, self._end = seconds, time.monotonic() + seconds

    @property
    def seconds_left(self) -> float:
        return max(self._end - time.monotonic(), 0.001)

    def missed(self) -> DownloadError:
        return DownloadError(f"no complete reply within {self.seconds:g} s")

    def run(self, task: Callable[[], Result]) -> Result:
        """Wait for `task` on another thread: socket timeouts cover neither DNS nor a reply that trickles."""
        future: Future[Result] = Future()

        def work() -> None:
            try:
                future.set_result(task())
            except BaseException as error:
                future.set_exception(error)

        threading.Thread(target=work, daemon=True).start()
        try:
            return future.result(self.seconds_left)
        except TimeoutError:
            raise self.missed() from None


def with_retries(attempt: Callable[[], Result], deadline: Deadline) -> Result:
    attempts = 0
    while True:
        attempts += 1
        try:
            return deadline.run(attempt)
        except BusyError as error:
            pause_seconds = max(error.pause_seconds, FIRST_PAUSE_SECONDS * attempts)
            if attempts == ATTEMPTS or pause_seconds >= deadline.seconds_left:
                raise DownloadError(f"{error} (attempt {attempts} of {ATTEMPTS})") from None
            time.sleep(pause_seconds)
        except requests.ReadTimeout:
            raise deadline.missed() from None
        except (requests.RequestException, urllib3.exceptions.HTTPError, UnicodeError) as error:
            raise DownloadError(f"could not connect ({type(error).__name__})") from None


def read_reply(
    reply: requests.Response,
    most_bytes: int,
    deadline: Deadline,
    on_bytes: Callable[[int], None] | None = None,
) -> bytes:
    """The body of a streamed reply, if its status is good and it is whole and not too large."""
    with reply:
        status = f"the server answered {reply.status_code} {reply.reason or ''}".strip()
        if reply.status_code == 429 or reply.status_code >= 500:
            wait = reply.headers.get("Retry-After", "")
            raise BusyError(status, float(wait) if wait.isdecimal() else 0.0)
        if reply.status_code != 200:
            raise (RefusedError if reply.status_code in (401, 403) else DownloadError)(status)
        body = bytearray()
        try:
            while chunk := reply.raw.read1(1 << 16, decode_content=True):
                body += chunk
                if len(body) > most_bytes:
                    raise DownloadError(f"the reply is over the limit of {most_bytes / limits.MEGABYTE:g} MB")
                if deadline.seconds_left <= 0.001:
                    raise deadline.missed()
                if on_bytes:
                    on_bytes(len(body))
        except urllib3.exceptions.HTTPError:
            raise BusyError("the reply was cut off") from None
        return bytes(body)


def fetch(access: Access, most_bytes: int, deadline: Deadline, linked_url: str | None = None) -> Reply:
    """The address of `access` itself, or one that it links to."""
    first_url = last_url = linked_url or access.url

    def attempt() -> Reply:
        nonlocal last_url
        last_url = first_url
        # requests would take our headers along to whichever host a redirect names.
        for _ in range(REDIRECTS):
            url, headers = access.request_to(last_url)
            timeout, headers = (CONNECT_SECONDS, deadline.seconds_left), {"User-Agent": USER_AGENT} | headers
            try:
                reply = requests.get(url, stream=True, timeout=timeout, headers=headers, allow_redirects=False)
                if reply.is_redirect:
                    with reply:
                        last_url = urljoin(url, reply.headers["Location"])
                    continue
            except ValueError:
                raise DownloadError("it leads to an address that is not valid") from None
            return Reply(read_reply(reply, most_bytes, deadline), url)
        raise DownloadError(f"it redirects more than {REDIRECTS} times")

    try:
        return with_retries(attempt, deadline)
    except DownloadError as error:
        advice = "Check the address and the connection, or try again later."
        if isinstance(error, RefusedError):
            advice = _KEY_ADVICE if access.is_own(last_url) else _OTHER_HOST_ADVICE
        raise DownloadError(access.hidden_in_message(f"{without_secrets(first_url)}: {error}. ") + advice) from None
