"""HTTP: who may ask, the page's files, the routes and the stream of changes."""
from __future__ import annotations

import contextlib
import json
import secrets
import socketserver
import sys
import threading
import time
import traceback
from collections.abc import Iterator
from http.server import BaseHTTPRequestHandler
from pathlib import Path
from urllib.parse import unquote

import uatap

from .board import THREAD_NAME
from .request import Refusal, Request, parse_json
from .viewer import Viewer

STATIC = Path(__file__).with_name("static")
MAX_BODY_BYTES = 4 << 20
PUSH_PAUSE_S = 0.03
HEARTBEAT_S = 2
MEDIA_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css",
               ".svg": "image/svg+xml"}
HEADERS = {
    "Content-Security-Policy":
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
        "require-trusted-types-for 'script'; trusted-types 'none'",
    "Cache-Control": "no-store",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def _is_same(given: str, secret: str) -> bool:
    return secrets.compare_digest(given.encode(), secret.encode())


def _json(value: object) -> bytes:
    return json.dumps(value, separators=(",", ":"), allow_nan=False).encode()


class WebServer(socketserver.ThreadingTCPServer):
    """The token begins every path. A cookie would also go to other ports of this machine."""

    daemon_threads = True
    request_queue_size = 64
    # On Windows this would let another program take the port.
    allow_reuse_address = sys.platform != "win32"

    def __init__(self, viewer: Viewer, port: int) -> None:
        if not (STATIC / "uplot").is_dir():
            raise Refusal("uPlot is missing: install the viewer with pip, or run fetch_uplot.py")
        super().__init__(("127.0.0.1", port), Handler)
        self.viewer = viewer
        self.token = secrets.token_urlsafe(24)
        self.invitations: list[str] = []
        self.hosts = [f"{name}:{self.server_address[1]}" for name in ("127.0.0.1", "localhost")]
        self.address = f"http://{self.hosts[0]}/{self.token}/"
        self.files = {path.relative_to(STATIC).as_posix(): path for path in STATIC.rglob("*")
                      if path.suffix in MEDIA_TYPES}
        self.files[""] = STATIC / "index.html"

    def invite(self) -> str:
        """An address that works once, as other users can read a browser's command line."""
        self.invitations.append(secrets.token_urlsafe(24))
        return f"http://{self.hosts[0]}/{self.invitations[-1]}"


class Handler(BaseHTTPRequestHandler):
    server: WebServer
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True
    timeout = 60

    def log_message(self, format: str, *arguments: object) -> None:
        """Paths hold the token, so none is logged."""

    def handle(self) -> None:
        threading.current_thread().name = THREAD_NAME
        with contextlib.suppress(ConnectionError):
            super().handle()

    def do_GET(self) -> None:
        self.has_begun = False
        try:
            self.check_caller()
            self.dispatch()
        except Refusal as refusal:
            self.fail(refusal.http_status, str(refusal))
        except (uatap.Error, ValueError, TypeError) as error:
            self.fail(422, str(error))
        except OSError:
            self.close_connection = True
        except Exception as error:
            traceback.print_exc()
            self.fail(500, f"the viewer failed: {error!r}")

    do_POST = do_GET

    def check_caller(self) -> None:
        host, origin = self.headers.get("Host"), self.headers.get("Origin")
        if host not in self.server.hosts:
            raise Refusal("the Host header does not name this viewer", 403)
        if origin not in (None, f"http://{host}"):
            raise Refusal("requests from other sites are refused", 403)

    def dispatch(self) -> None:
        path, _, query = self.path.partition("?")
        token, slash, name = path[1:].partition("/")
        if not (slash and _is_same(token, self.server.token)):
            self.admit(token)
        elif self.command == "POST":
            self.send(200, "application/json", _json(self.server.viewer.answer(name, self.body())))
        elif name == "changes":
            self.stream("text/event-stream", self.changes())
        elif name == "trend.csv":
            lines = self.server.viewer.export(Request(parse_json(unquote(query), "the query")))
            self.stream("text/csv", lines, **{"Content-Disposition": "attachment"})
        elif file := self.server.files.get(name):
            self.send(200, MEDIA_TYPES[file.suffix], file.read_bytes())
        else:
            raise Refusal("there is no such file", 404)

    def admit(self, token: str) -> None:
        if any(_is_same(token, each) for each in self.server.invitations):
            self.server.invitations.remove(token)
        elif not _is_same(token, self.server.token):
            raise Refusal("wrong token: open the address that uatap-viewer printed", 403)
        self.close_connection = True
        self.send(303, "text/plain", b"", Location=f"/{self.server.token}/")

    def body(self) -> Request:
        length = self.headers.get("Content-Length", "")
        if not length.isdecimal() or int(length) > MAX_BODY_BYTES:
            raise Refusal(f"a request needs a Content-Length of at most {MAX_BODY_BYTES}", 413)
        content = self.rfile.read(int(length))
        if self.headers.get_content_type() != "application/json":
            raise Refusal("a request must be of the type application/json", 415)
        return Request(parse_json(content, "the request"))

    def changes(self) -> Iterator[bytes]:
        version = 0
        while True:
            version, changes = self.server.viewer.board.changes(version, HEARTBEAT_S)
            yield b"retry: 1000\ndata: %s\n\n" % _json(changes)
            time.sleep(PUSH_PAUSE_S)

    def begin(self, status: int, media_type: str, headers: dict[str, str]) -> None:
        self.has_begun = True
        self.send_response(status)
        self.send_header("Content-Type", f"{media_type}; charset=utf-8")
        for key, value in {**HEADERS, **headers}.items():
            self.send_header(key, value)
        self.end_headers()

    def send(self, status: int, media_type: str, content: bytes, **headers: str) -> None:
        self.begin(status, media_type, {"Content-Length": str(len(content)), **headers})
        self.wfile.write(content)

    def stream(self, media_type: str, chunks: Iterator[bytes], **headers: str) -> None:
        """After a failure the last chunk is missing, so a download does not pass for whole."""
        self.begin(200, media_type, {"Transfer-Encoding": "chunked", **headers})
        for chunk in chunks:
            self.wfile.write(b"%x\r\n%s\r\n" % (len(chunk), chunk))
        self.wfile.write(b"0\r\n\r\n")

    def fail(self, status: int, message: str) -> None:
        self.close_connection = True
        if not self.has_begun:
            self.send(status, "application/json", _json({"error": message}), Connection="close")
