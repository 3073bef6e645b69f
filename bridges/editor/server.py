"""The HTTP server, which answers only its own page.

It listens on loopback. Every address starts with a token made at start, which keeps out other programs and users. The
Host header is checked against DNS rebinding, and Origin against other sites' pages.
"""

import json
import os
import secrets
import socketserver
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from wsgiref.simple_server import WSGIRequestHandler, WSGIServer

import bottle

from bridges.editor.api import REQUESTS, Api
from bridges.editor.desk import Desk
from bridges.editor.jobs import collect_warnings, routing_warnings
from bridges.editor.saving import FileExists
from bridges.editor.telling import MOST_DROPPED
from sinusoidal import SinusoidalError
from sinusoidal.model.columns import require

_LOOPBACK = "127.0.0.1"
_MOST_ASKED = 50_000_000  # bytes of JSON
_PAGE = Path(__file__).with_name("page")
# By hand, since Windows' registry may call .js plain text, which browsers refuse as a module.
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


class _Server(socketserver.ThreadingMixIn, WSGIServer):
    daemon_threads = True
    request_queue_size = 64  # a browser asks for all the modules at once
    allow_reuse_address = os.name != "nt"  # there it would let two programs share the port

    def server_bind(self) -> None:
        """Without the look-up of the host's name, which can wait long for a network."""
        socketserver.TCPServer.server_bind(self)
        self.server_name, self.server_port = _LOOPBACK, self.server_address[1]
        self.setup_environ()

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exception(), ConnectionError):  # a page may close at any moment
            super().handle_error(request, client_address)


class _Handler(WSGIRequestHandler):
    def log_message(self, *_: Any) -> None:
        pass


@contextmanager
def serving(desk: Desk, port: int = 0) -> Iterator[str]:
    """Serves from a thread, and gives the page's address. Port 0 is any that is free."""
    try:
        server = _Server((_LOOPBACK, port), _Handler)
    except OSError as error:
        raise SinusoidalError(f"port {port} cannot be used ({error.strerror}); give another, or none") from None
    token, api = secrets.token_urlsafe(24), Api(desk)
    server.set_app(_application(api, token, server.server_port))
    with server, routing_warnings():
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        try:
            yield f"http://{_LOOPBACK}:{server.server_port}/{token}/"
        finally:
            api.close()
            server.shutdown()


def _application(api: Api, token: str, port: int) -> bottle.Bottle:
    app, files = bottle.Bottle(), {path.name: path for path in _PAGE.iterdir() if path.suffix in _TYPES}
    app.default_error_handler = lambda error: _plain(error.status_code, error.status_line)

    @app.hook("before_request")
    def guard() -> None:
        request = bottle.request.environ
        host, origin = request.get("HTTP_HOST"), request.get("HTTP_ORIGIN")
        if host not in (f"{_LOOPBACK}:{port}", f"localhost:{port}"):
            raise _plain(403, "The editor answers only at its own address.")
        if origin != f"http://{host}" and (origin is not None or request["REQUEST_METHOD"] != "GET"):
            raise _plain(403, "The editor answers only its own page.")
        if not secrets.compare_digest(bottle.request.path.split("/")[1].encode(), token.encode()):
            raise _plain(403, "Open the whole address that sinusoidal edit printed. It is new each time.")

    @app.get("/<_>/")
    @app.get("/<_>/<name>")
    def page(_: str, name: str = "index.html") -> bottle.HTTPResponse:
        if name not in files:
            return _plain(404, "The editor has no such file.")
        return _response(200, files[name].read_bytes(), f"{_TYPES[files[name].suffix]}; charset=utf-8")

    @app.post("/<_>/api/<name>")
    def ask(_: str, name: str) -> bottle.HTTPResponse:
        if name == "drop":
            return _answer(name, lambda: api.drop(bottle.request.query.getunicode("name", ""), _body(MOST_DROPPED)))
        if name not in REQUESTS:
            return _plain(404, "The editor has no such request.")
        return _answer(name, lambda: getattr(api, name)(**json.loads(b"".join(_body(_MOST_ASKED)))))

    return app


def _body(most: int) -> Iterator[bytes]:
    """Its size is checked before any of it is read."""
    left, stream = bottle.request.content_length, bottle.request.environ["wsgi.input"]
    require(0 <= left <= most, f"the editor takes {most // 10**6} MB at most; open a larger file from a terminal")

    def chunks(left: int) -> Iterator[bytes]:
        while left:
            chunk = stream.read(min(left, 1 << 20))
            require(bool(chunk), "the file did not all arrive; try again")
            left -= len(chunk)
            yield chunk

    return chunks(left)


def _answer(name: str, work: Callable[[], Any]) -> bottle.HTTPResponse:
    caught = collect_warnings()
    try:
        answer = work()
    except SinusoidalError as error:
        return _json(409 if isinstance(error, FileExists) else 400, {"error": str(error)})
    except MemoryError:
        return _json(400, {"error": "out of memory; work on a shorter sound"})
    except (TypeError, ValueError, LookupError, OverflowError) as error:
        return _json(400, {"error": f"the request to {name} was not understood ({error}); reload the page"})
    if isinstance(answer, bytes):
        return _response(200, answer, "application/octet-stream")
    return _json(200, {**answer, "warnings": list(dict.fromkeys(caught))})


def _json(status: int, value: Any) -> bottle.HTTPResponse:
    return _response(status, json.dumps(value).encode(), "application/json")


def _plain(status: int, text: str) -> bottle.HTTPResponse:
    return _response(status, text.encode(), "text/plain; charset=utf-8")


def _response(status: int, body: bytes, kind: str) -> bottle.HTTPResponse:
    return bottle.HTTPResponse(body, status, {"Content-Type": kind, **_HEADERS})
