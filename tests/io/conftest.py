import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest

from pannon_geo.io.remote import download


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        self.server.answer(self)

    def reply(self, status, body=b"", length=None, **headers):
        self.send_response(status)
        for name, value in {"Content-Length": length or len(body), **headers}.items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture
def loopback(monkeypatch, tmp_path):
    """A server of our own, the only one that tests download from. Set its `answer`.

    Pauses between retries are listed in `pauses` and not waited out.
    """
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked, server.pauses = [], []
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        get = download.requests.get

        def get_from_here(url, **options):
            assert url.startswith(f"{server.url}/")
            return get(url, **options)

        monkeypatch.setattr(download.requests, "get", get_from_here)
        monkeypatch.setattr(download, "sleep", server.pauses.append)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setenv("PANNON_GEO_CACHE", str(tmp_path / "cache"))
        monkeypatch.setenv("PANNON_GEO_DATA", str(tmp_path / "data"))
        monkeypatch.delenv("PANNON_GEO_OFFLINE")
        yield server
        server.shutdown()


@pytest.fixture(scope="session")
def samples():
    """The folder of small made-up files, one for each format."""
    return Path(__file__).with_name("samples")
