"""Web addresses, and the keys that they and their headers may hold."""

import base64
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Self, TypeGuard
from urllib.parse import quote, unquote, urlsplit

from geobrp._base.errors import InputError

_VARIABLE = re.compile(r"\$\{(\w+)\}")
_KEY_NAME = re.compile(r"key|token|secret|auth|pass|sig|credential|cookie|subscription|client|app_?id", re.IGNORECASE)
_HEADER_NAME = re.compile(r"[\w!#$%&'*+.^`|~-]+", re.ASCII)
_HIDDEN = "***"
_SHORTEST_KEY = 6  # Anything shorter turns up in ordinary data by chance.


def is_url(path: object) -> TypeGuard[str]:
    """A whole address may be kept in the environment, as ${NAME}."""
    return isinstance(path, str) and path.lower().startswith(("http://", "https://", "${"))


def without_secrets(address: str) -> str:
    """As messages show it: with no query and no password."""
    return re.sub(r"://[^/]*@", "://", re.split("[?#]", address)[0], count=1) if is_url(address) else address


def without_keys(value: object) -> object:
    """A scenario's values as they may be saved. Where a key is only named, as ${NAME}, the name stays."""
    if isinstance(value, Mapping):
        return {
            name: {header: text for header, text in member.items() if "${" in str(text)}
            if name == "headers" and isinstance(member, Mapping)
            else without_keys(member)
            for name, member in value.items()
        }
    if isinstance(value, list | tuple):
        return [without_keys(member) for member in value]
    if not is_url(value):
        return value
    parts = _query(value) if "${" in value else []
    kept = "&".join(part for part in parts if "${" in part or not _KEY_NAME.search(_name(part)))
    return without_secrets(value) + (kept and f"?{kept}")


@dataclass(frozen=True, repr=False)
class Access:
    """An address with its query and headers. They go with every request to its host, and to no other."""

    url: str
    headers: dict[str, str] = field(default_factory=dict)
    keys: tuple[str, ...] = ()  # the texts that are surely secret, longest first
    variables: dict[str, str] = field(default_factory=dict)  # by ${NAME}, the values read from the environment

    @classmethod
    def of(cls, address: str, headers: Mapping[str, str]) -> Self:
        origin = without_secrets(address)
        variables = _variables(origin, " ".join([address, *headers.values()]))

        def filled(text: str, in_query: bool = False) -> str:
            return _VARIABLE.sub(lambda name: quote(variables[name[0]], "%") if in_query else variables[name[0]], text)

        start, mark, query = address.strip().partition("?")
        url = filled(start) + mark + filled(query, in_query=True)
        if _host(url) is None:
            raise InputError(f"{origin}: is not a web address. Check that it starts with https:// and names a host.")
        sent = {name: filled(text).strip() for name, text in headers.items()}
        for name, text in sent.items():
            if not (_HEADER_NAME.fullmatch(name) and text.isascii() and text.isprintable()):
                raise InputError(
                    f'{origin}: one of its headers cannot be sent. Write each as "NAME" = "VALUE", '
                    "with no space or colon in the name, and no accent or line break in either."
                )
        parts = urlsplit(url)
        named = [*variables.items(), *sent.items(), *(part.partition("=")[::2] for part in _query(url))]
        keys = {text.split()[-1] for name, text in named if _KEY_NAME.search(name) and text.strip()}
        if parts.username is not None:
            login = f"{unquote(parts.username)}:{unquote(parts.password or '')}"
            sent.setdefault("Authorization", f"Basic {base64.b64encode(login.encode()).decode()}")
            keys.add(parts.password or parts.username)
            url = parts._replace(netloc=parts.netloc.rpartition("@")[2]).geturl()
        keys |= {form for key in keys for form in (unquote(key), quote(key, ""))}
        return cls(url, sent, tuple(sorted(filter(None, keys), key=len, reverse=True)), variables)

    def request_to(self, url: str) -> tuple[str, dict[str, str]]:
        """The address and the headers with which to ask for `url`."""
        start, query = re.split("[?#]", url)[0], _query(url)
        if self.is_own(url):
            query += [part for part in _query(self.url) if _name(part) not in map(_name, query)]
        else:  # A server may repeat our query in its links to other hosts.
            ours = {unquote(part) for part in _query(self.url) if len(part.partition("=")[2]) >= _SHORTEST_KEY}
            query = [part for part in query if unquote(part) not in ours and part.partition("=")[2] not in self.keys]
        return start + (f"?{'&'.join(query)}" if query else ""), self.headers if self.is_own(url) else {}

    def is_own(self, url: str) -> bool:
        """The same host and port, and never a step down from https to http."""
        own, other = _host(self.url), _host(url)
        return own is not None and (other == own or (own[::2] == ("http", 80) and other == ("https", own[1], 443)))

    def hidden_in_message(self, text: str) -> str:
        for name, value in self.variables.items():
            text = _replaced(text, quote(value), name) if len(value) >= _SHORTEST_KEY else text
            text = _replaced(text, value, name)
        for key in self.keys:
            text = _replaced(text, key, _HIDDEN) if len(key) >= _SHORTEST_KEY else text
        return text

    def hidden_in_reply(self, data: bytes) -> bytes:
        """Replies are saved in snapshots, and some servers repeat the key in them."""
        for key in self.keys:
            if len(key) >= _SHORTEST_KEY and key.isascii() and key.encode() in data:
                hidden = "0" if key.isdecimal() else _HIDDEN  # It may stand in JSON as a number.
                data = _replaced(data.decode("latin-1"), key, hidden).encode("latin-1")
        return data


def _variables(origin: str, text: str) -> dict[str, str]:
    variables = {found[0]: os.environ.get(found[1], "").strip() for found in _VARIABLE.finditer(text)}
    for name, value in variables.items():
        if not value:
            raise InputError(f"{origin}: needs the environment variable {name[2:-1]}, which is not set. Set it first.")
    return variables


def _host(url: str) -> tuple[str, str, int] | None:
    try:
        parts = urlsplit(url)
        usual_port = {"http": 80, "https": 443}[parts.scheme]
        # Libraries disagree on which host an address with a backslash names.
        is_clear = "\\" not in parts.netloc
        return (parts.scheme, parts.hostname, parts.port or usual_port) if parts.hostname and is_clear else None
    except (KeyError, ValueError):
        return None


def _query(url: str) -> list[str]:
    return [part for part in url.partition("#")[0].partition("?")[2].split("&") if part]


def _name(part: str) -> str:
    return part.partition("=")[0]


def _replaced(text: str, word: str, other: str) -> str:
    return re.sub(rf"(?:(?<![A-Za-z0-9])|(?<=%3D)){re.escape(word)}(?![A-Za-z0-9])", other, text)
