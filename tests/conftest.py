import os
import socket
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest

# Compiled kernels are shared by all tests and their subprocesses; everything else is cached per test.
os.environ.setdefault("NUMBA_CACHE_DIR", str(Path(__file__).parent.parent / ".pytest_cache" / "numba"))


@pytest.fixture(autouse=True)
def _isolated(tmp_path, monkeypatch):
    """No test sees the user's cache, and the default road download goes to a closed loopback port."""
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setenv("GEOBRP_OVERPASS_URL", f"http://127.0.0.1:{closed.getsockname()[1]}/api")
        monkeypatch.setenv("GEOBRP_CACHE_DIR", str(tmp_path / "cache"))
        monkeypatch.setenv("no_proxy", "127.0.0.1,localhost")
        monkeypatch.setattr("geobrp._base.http.FIRST_PAUSE_SECONDS", 0.01)
        yield


@pytest.fixture(scope="session")
def real_data():
    if not os.environ.get("GEOBRP_TEST_DATA"):
        pytest.skip("GEOBRP_TEST_DATA does not name a folder of third-party test data")
    return Path(os.environ["GEOBRP_TEST_DATA"])


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        path = self.path.partition("?")[0]
        self.server.requests.append((path, body))
        replies = self.server.replies.get(path, [404])
        reply = replies.pop(0) if len(replies) > 1 else replies[0]
        if callable(reply):
            reply(self)
            return
        content = b"" if isinstance(reply, int) else reply
        self.send_response(reply if isinstance(reply, int) else 200)
        self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        self.wfile.write(content)

    do_POST = do_GET  # noqa: N815

    def log_message(self, *_):
        pass


@pytest.fixture
def server():
    """A loopback server. `replies[path]` lists bodies, statuses or handlers; the last one repeats."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as running:
        running.replies, running.requests = {}, []
        running.url = f"http://127.0.0.1:{running.server_port}"
        running.handle_error = lambda *_: None
        threading.Thread(target=running.serve_forever, args=(0.01,), daemon=True).start()
        yield running
        running.shutdown()
