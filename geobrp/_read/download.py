"""A source's address, and the files that it links to, within one deadline."""

from geobrp._base import limits
from geobrp._base.addresses import Access
from geobrp._base.http import Deadline, Reply, fetch
from geobrp._read.table import Reading

DEADLINE_SECONDS = 30.0


class Download:
    def __init__(self, reading: Reading) -> None:
        self.access = Access.of(reading.source.path, reading.source.headers)
        self._deadline = Deadline(DEADLINE_SECONDS)

    def reply(self, linked_url: str | None = None) -> Reply:
        """As it was sent, so it may repeat the key."""
        return fetch(self.access, limits.FEED_BYTES, self._deadline, linked_url)

    def data(self, linked_url: str | None = None) -> bytes:
        return self.access.hidden_in_reply(self.reply(linked_url).body)
