"""Web addresses, which may hold a key."""


def is_url(path: object) -> bool:
    return isinstance(path, str) and path.lower().startswith(("http://", "https://"))


def without_secrets(address: str) -> str:
    if not is_url(address):
        return address
    scheme, _, rest = address.split("?")[0].partition("://")
    host, slash, path = rest.partition("/")
    return f"{scheme}://{host.rpartition('@')[2]}{slash}{path}"
