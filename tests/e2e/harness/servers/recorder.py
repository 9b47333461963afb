"""A small HTTP server: the API behind the gateway, an SMS gateway, a verifier, or an MIS's callback."""

import json
import ssl
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any


class Recorder(ThreadingHTTPServer):
    """Keeps each request, and echoes it unless it has a `reply`. `/to/<url>` redirects instead.

    With `X-Reply-First`, it begins its reply before it reads the body.
    """

    def __init__(self, tls: ssl.SSLContext | None = None) -> None:
        super().__init__(("127.0.0.1", 0), _Handler)
        self.seen: list[dict[str, Any]] = []
        self.reply: object = None
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_side=True)
        self.url = f"{'https' if tls else 'http'}://127.0.0.1:{self.server_port}"
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()


class _Handler(BaseHTTPRequestHandler):
    server: Recorder

    def do_GET(self) -> None:
        reply_first = "X-Reply-First" in self.headers
        if reply_first:
            self.begin_reply()
        body = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
        headers = {name.lower(): ", ".join(self.headers.get_all(name, [])) for name in self.headers}
        request = {"method": self.command, "path": self.path, "headers": headers, "body": body}
        request["version"] = self.request_version
        self.server.seen.append(request)
        if not reply_first:
            self.begin_reply()
        self.wfile.write(json.dumps(self.server.reply or request).encode())

    def begin_reply(self) -> None:
        self.send_response(302 if self.path.startswith("/to/") else 200)
        self.send_header("Location", self.path.removeprefix("/to/"))
        self.send_header("Content-Type", "application/json")
        self.end_headers()

    do_POST = do_PUT = do_PATCH = do_OPTIONS = do_GET

    def log_message(self, format: str, *args: object) -> None:
        pass
