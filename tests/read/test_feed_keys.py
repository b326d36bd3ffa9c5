"""A key reaches the host that it is for, and nothing else."""

import json
import threading
from http.server import ThreadingHTTPServer

import pytest
from support import cli, feed, read, write

from geobrp import InputError
from geobrp._base.addresses import Access, without_keys

KEY = "made-up-4711"
WAYS = {
    "query": (f"?key={KEY}", {}),
    "query from the environment": ("?key=${FEED_KEY}", {}),
    "header": ("", {"X-Api-Key": KEY}),
    "header from the environment": ("", {"Authorization": "Bearer ${FEED_KEY}"}),
}


@pytest.fixture(autouse=True)
def _key(monkeypatch):
    monkeypatch.setenv("FEED_KEY", KEY)


@pytest.fixture
def elsewhere(server):
    """A second loopback host, which notes all that it is sent."""
    with ThreadingHTTPServer(("127.0.0.1", 0), server.RequestHandlerClass) as running:
        running.requests, running.heard = [], []
        running.url = f"http://127.0.0.1:{running.server_port}"

        def status(handler):
            running.heard.append(handler.path + str(handler.headers))
            answer(handler, 200, feed()["station_status"])

        running.replies = {"/status": [status]}
        threading.Thread(target=running.serve_forever, args=(0.01,), daemon=True).start()
        yield running
        running.shutdown()


def answer(handler, status, document=None, **headers):
    body = json.dumps(document).encode()
    handler.send_response(status)
    for name, value in (headers | {"Content-Length": len(body)}).items():
        handler.send_header(name, value)
    handler.end_headers()
    handler.wfile.write(body)


def locked(document):
    """It repeats the key in its reply, as some servers do."""

    def reply(handler):
        has_key = KEY in handler.path + str(handler.headers)
        answer(handler, 200 if has_key else 401, document | {"self": f"?key={KEY}"} if has_key else {})

    return [reply]


def serve_locked(server, status_url="station_status.json"):
    urls = {"station_information": "station_information.json", "station_status": status_url}
    feeds = [{"name": name, "url": url} for name, url in urls.items()]
    server.replies |= {f"/v2/{name}.json": locked(document) for name, document in feed().items()}
    server.replies["/v2/gbfs.json"] = locked({"data": {"en": {"feeds": feeds}}})
    return f"{server.url}/v2/gbfs.json"


@pytest.mark.parametrize("way", WAYS)
def test_the_key_opens_the_linked_files_and_is_in_no_output(server, tmp_path, way):
    query, headers = WAYS[way]
    table = ", ".join(f'"{name}" = "{value}"' for name, value in headers.items())
    stations = f'stations = {{ path = "{serve_locked(server)}{query}", headers = {{ {table} }} }}'
    scenario = write(tmp_path / "s.toml", f'{stations}\ndepot = {{ lon = 25, lat = 60 }}\nrules.serve = "most"')
    result = cli("plan", scenario, "--roads", "straight", "--iterations", 20, "--jobs", 1, "--out", tmp_path / "out")
    assert result.status == 0
    assert KEY not in result.out + result.err
    assert [path.name for path in (tmp_path / "out").rglob("*.*") if KEY.encode() in path.read_bytes()] == []


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("by_redirect", [False, True])
@pytest.mark.parametrize("echo", ["", f"?key={KEY}"])
def test_the_key_never_goes_to_another_host(server, elsewhere, way, by_redirect, echo):
    query, headers = WAYS[way]
    target = f"{elsewhere.url}/status{echo}"
    server.replies["/v2/moved"] = [lambda handler: answer(handler, 302, Location=target)]
    assert len(read(serve_locked(server, "moved" if by_redirect else target) + query, headers=headers).frame) == 2
    assert len(elsewhere.heard) == 1
    assert KEY not in elsewhere.heard[0]


@pytest.mark.parametrize("way", WAYS)
def test_the_key_follows_a_redirect_on_its_own_host(server, way):
    query, headers = WAYS[way]
    url = serve_locked(server)
    server.replies["/latest"] = [lambda handler: answer(handler, 301, Location=url)]
    assert len(read(f"{server.url}/latest{query}", headers=headers).frame) == 2


def test_links_that_hold_the_key_still_work(server):
    assert len(read(serve_locked(server, f"station_status.json?key={KEY}") + f"?key={KEY}").frame) == 2


def test_messages_say_what_is_missing_but_not_the_key(server):
    url = serve_locked(server)
    server.replies["/loop"] = [lambda handler: answer(handler, 302, Location="/loop")]
    for address, headers, cause in [
        (url, {}, "401.*A key may be needed"),
        (url + "?key=${NO_SUCH_KEY}", {}, "NO_SUCH_KEY, which is not set"),
        (server.url + "/${FEED_KEY}/gbfs", {}, r"/\$\{FEED_KEY\}/gbfs: the server answered 404"),
        (f"{server.url}/loop?key={KEY}", {}, "redirects more than"),
        (url, {f"Key: {KEY}": ""}, "cannot be sent"),
        (url, {"Key": f"{KEY}\nmore"}, "cannot be sent"),
    ]:
        with pytest.raises(InputError, match=cause) as refusal:
            read(address, headers=headers)
        assert KEY not in str(refusal.value)


def test_a_key_is_not_sent_from_https_down_to_http():
    secure, plain = (Access.of(f"{scheme}://example.org/a?key=1", {"Key": "2"}) for scheme in ("https", "http"))
    assert secure.request_to("http://example.org/b") == ("http://example.org/b", {})
    assert plain.request_to("https://EXAMPLE.org/b") == ("https://EXAMPLE.org/b?key=1", {"Key": "2"})


def test_saved_values_keep_only_the_names_of_keys():
    headers = {"A": KEY, "B": "${FEED_KEY}"}
    sources = [
        {"path": f"https://me:{KEY}@example.org/a?k={KEY}", "headers": headers},
        "https://example.org?n=9&k=${K}",
    ]
    assert without_keys(sources) == [{"path": "https://example.org/a", "headers": {"B": "${FEED_KEY}"}}, sources[1]]
