"""The live page's web server."""

import ipaddress
import json
import math
import secrets
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from importlib.resources import files
from typing import Protocol
from urllib.parse import urlsplit
from weakref import WeakSet

from smarticle_analysis.pages.rendering import render
from smarticle_lab.errors import RefusalError
from smarticle_lab.live.monitor import Monitor
from smarticle_lab.runner.monitoring.watcher import Buttons

USUAL_PORT = 8765
_DIGEST_S = 0.25
_FILES = {"/live.css": "text/css"} | {
    f"/{name}.js": "text/javascript" for name in ("live", "plots", "bench", "tick")
}
_POLICY = "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'"
_LARGEST_ORDER_BYTES = 32_000
_WATCHED_S, _LINGERING_S = 3.0, 1.5


class Panel(Protocol):
    """The part of the page that moves robots. Each method must return at once."""

    def order(self, body: bytes) -> None:
        """Raises ValueError for one that it does not take."""

    def tick(self) -> None: ...

    def state(self) -> dict[str, object]: ...


class _Server(ThreadingHTTPServer):
    daemon_threads = False
    """Closing waits for them. One that is in OpenCV when Python ends aborts the process."""

    def __init__(
        self, host: str, port: int, monitor: Monitor, buttons: Buttons, panel: Panel | None
    ) -> None:
        self.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        self.connections = WeakSet[socket.socket]()
        super().__init__((host, port), _Handler)
        self.monitor, self.buttons, self.panel = monitor, buttons, panel
        self.names = {"localhost", host.lower(), socket.gethostname().lower()}
        self.token = secrets.token_urlsafe(16)
        self.asked_at = -math.inf

    def get_request(self) -> tuple[socket.socket, object]:
        connection, address = super().get_request()
        self.connections.add(connection)
        return connection, address

    def server_close(self) -> None:
        for connection in self.connections:  # a browser opens some before it needs them
            with suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)
        super().server_close()

    def service_actions(self) -> None:
        if self.panel:
            self.panel.tick()
        self.monitor.digest()  # also while nobody is looking


class _Handler(BaseHTTPRequestHandler):
    server: _Server
    timeout = 20

    def handle(self) -> None:
        with suppress(ConnectionError):  # the browser has gone, or the server is closing
            super().handle()

    def do_GET(self) -> None:
        path, query = urlsplit(self.path)[2:4]
        if not self._is_addressed_to_us():
            self.send_error(HTTPStatus.FORBIDDEN, "open this page by its IP address or localhost")
        elif path == "/state":
            self.server.asked_at, panel = time.monotonic(), self.server.panel
            state = self.server.monitor.state(with_image=query != "brief")
            self._send_json(state | {"bench": panel and panel.state()})
        elif path == "/":
            self._send(render("smarticle_lab", "live.html").encode(), "text/html; charset=utf-8")
        elif path in _FILES:
            text = (files("smarticle_lab.live") / path[1:]).read_bytes()
            self._send(text, f"{_FILES[path]}; charset=utf-8")
        else:
            self.send_error(HTTPStatus.NOT_FOUND)

    def do_POST(self) -> None:
        buttons = self.server.buttons
        actions: dict[str, Callable[[], None]] = {
            "/pause": lambda: buttons.press(buttons.pause),
            "/resume": buttons.pause.clear,
            "/stop": lambda: buttons.press(buttons.stop),
        }
        # A browser names the page that a command comes from, and no page can forge that.
        is_ours = self.headers["Origin"] == f"http://{self.headers['Host']}"
        if not (is_ours and self._is_addressed_to_us()):
            self.send_error(HTTPStatus.FORBIDDEN, "commands are taken only from the live page")
        elif self.path in actions:
            actions[self.path]()
            self._send_json({})
        elif self.path == "/bench" and self.server.panel:
            self._take_order(self.server.panel.order)
        elif self.path == "/note" and self.server.monitor.tally.runs:
            self._take_order(self.server.monitor.note)
        else:
            self.send_error(HTTPStatus.NOT_FOUND)

    def _take_order(self, obey: Callable[[bytes], str | None]) -> None:
        size = self.headers.get("Content-Length", "")[:9]
        if not size.isdecimal() or int(size) > _LARGEST_ORDER_BYTES:
            self._send_json({"error": "an order is short, with a length"}, HTTPStatus.BAD_REQUEST)
            return
        body, token = self.rfile.read(int(size)), self.headers.get("X-Token", "").encode()
        is_local = ipaddress.ip_address(self.client_address[0]).is_loopback
        if not (is_local or secrets.compare_digest(token, self.server.token.encode())):
            cause = "from another computer, open the whole address that the command printed"
            self._send_json({"error": cause}, HTTPStatus.FORBIDDEN)
            return
        try:
            said = obey(body)
        except ValueError as error:
            self._send_json({"error": str(error)}, HTTPStatus.BAD_REQUEST)
        else:
            self._send_json({"said": said})

    def _is_addressed_to_us(self) -> bool:
        """Another site can point a name of its own at this machine, but not one of ours."""
        try:
            name = urlsplit(f"//{self.headers['Host']}").hostname or ""
            return name in self.server.names or bool(ipaddress.ip_address(name))
        except ValueError:
            return False

    def _send_json(self, values: object, status: HTTPStatus = HTTPStatus.OK) -> None:
        self._send(json.dumps(values).encode(), "application/json", status)

    def _send(self, body: bytes, kind: str, status: HTTPStatus = HTTPStatus.OK) -> None:
        with suppress(OSError):  # the browser has gone
            self.send_response(status)
            self.send_header("Content-Type", kind)
            self.send_header("Content-Length", str(len(body)))
            self.send_header("Content-Security-Policy", _POLICY)
            self.send_header("Cache-Control", "no-store")
            self.end_headers()
            self.wfile.write(body)

    def log_message(self, format: str, *args: object) -> None:  # noqa: A002
        pass


@contextmanager
def serve(
    monitor: Monitor, buttons: Buttons, address: str | None = None, panel: Panel | None = None
) -> Iterator[str]:
    """Yields the page's URL. `address` is HOST:PORT; by default, a free port on the loopback."""
    try:
        parts = urlsplit(f"//{address or ''}")
        host, port = parts.hostname or "127.0.0.1", parts.port
        try:
            server = _Server(host, USUAL_PORT if port is None else port, monitor, buttons, panel)
        except OSError:
            if port is not None:
                raise
            server = _Server(host, 0, monitor, buttons, panel)
    except (OSError, ValueError) as error:
        raise RefusalError(f"the live page cannot listen on {address}: {error}") from None
    threading.Thread(target=server.serve_forever, args=(_DIGEST_S,), daemon=True).start()
    is_private = ipaddress.ip_address(str(server.server_address[0])).is_loopback
    token = "" if is_private else f"#{server.token}"
    try:
        yield f"http://{f'[{host}]' if ':' in host else host}:{server.server_port}/{token}"
    finally:
        if monitor.activity.has_ended and time.monotonic() - server.asked_at < _WATCHED_S:
            time.sleep(_LINGERING_S)  # for each open page to fetch the ending
        server.shutdown()
        server.server_close()
        monitor.close()
