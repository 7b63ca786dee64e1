"""The live page's web server."""

import ipaddress
import json
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from importlib.resources import files
from urllib.parse import urlsplit

from smarticle_analysis.pages.rendering import render
from smarticle_lab.errors import RefusalError
from smarticle_lab.live.monitor import Monitor
from smarticle_lab.runner.monitoring.watcher import Buttons

USUAL_PORT = 8765
_DIGEST_S = 0.5
_FILES = {"/live.js": "text/javascript", "/live.css": "text/css"}
_POLICY = "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'"


class _Server(ThreadingHTTPServer):
    def __init__(self, host: str, port: int, monitor: Monitor, buttons: Buttons) -> None:
        self.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        super().__init__((host, port), _Handler)
        self.monitor = monitor
        self.buttons = buttons
        self.names = {"localhost", host.lower(), socket.gethostname().lower()}

    def service_actions(self) -> None:
        self.monitor.digest()  # also while nobody is looking


class _Handler(BaseHTTPRequestHandler):
    server: _Server
    timeout = 20

    def do_GET(self) -> None:
        path = urlsplit(self.path).path
        if not self._is_addressed_to_us():
            self.send_error(HTTPStatus.FORBIDDEN, "open this page by its IP address or localhost")
        elif path == "/state":
            self._send(json.dumps(self.server.monitor.state()).encode(), "application/json")
        elif path == "/":
            self._send(render("smarticle_lab", "live.html").encode(), "text/html; charset=utf-8")
        elif path in _FILES:
            text = (files("smarticle_lab.live") / path[1:]).read_bytes()
            self._send(text, f"{_FILES[path]}; charset=utf-8")
        else:
            self.send_error(HTTPStatus.NOT_FOUND)

    def do_POST(self) -> None:
        buttons = self.server.buttons
        pause, stop = buttons.pause, buttons.stop
        actions = {"/pause": pause.set, "/resume": pause.clear, "/stop": stop.set}
        # A browser names the page that a command comes from, and no page can forge that.
        is_ours = self.headers["Origin"] == f"http://{self.headers['Host']}"
        if not (is_ours and self._is_addressed_to_us()):
            self.send_error(HTTPStatus.FORBIDDEN, "commands are taken only from the live page")
        elif self.path in actions:
            actions[self.path]()
            self._send(b"{}", "application/json")
        else:
            self.send_error(HTTPStatus.NOT_FOUND)

    def _is_addressed_to_us(self) -> bool:
        """Another site can point a name of its own at this machine, but not one of ours."""
        try:
            name = urlsplit(f"//{self.headers['Host']}").hostname or ""
            return name in self.server.names or bool(ipaddress.ip_address(name))
        except ValueError:
            return False

    def _send(self, body: bytes, kind: str) -> None:
        with suppress(OSError):  # the browser has gone
            self.send_response(HTTPStatus.OK)
            self.send_header("Content-Type", kind)
            self.send_header("Content-Length", str(len(body)))
            self.send_header("Content-Security-Policy", _POLICY)
            self.send_header("Cache-Control", "no-store")
            self.end_headers()
            self.wfile.write(body)

    def log_message(self, format: str, *args: object) -> None:  # noqa: A002
        pass


@contextmanager
def serve(monitor: Monitor, buttons: Buttons, address: str | None = None) -> Iterator[str]:
    """Yields the page's URL. `address` is HOST:PORT; by default, a free port on the loopback."""
    try:
        parts = urlsplit(f"//{address or ''}")
        host, port = parts.hostname or "127.0.0.1", parts.port
        try:
            server = _Server(host, USUAL_PORT if port is None else port, monitor, buttons)
        except OSError:
            if port is not None:
                raise
            server = _Server(host, 0, monitor, buttons)
    except (OSError, ValueError) as error:
        raise RefusalError(f"the live page cannot listen on {address}: {error}") from None
    threading.Thread(target=server.serve_forever, args=(_DIGEST_S,), daemon=True).start()
    try:
        yield f"http://{f'[{host}]' if ':' in host else host}:{server.server_port}/"
    finally:
        server.shutdown()
        server.server_close()
