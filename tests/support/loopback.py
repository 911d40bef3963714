"""An HTTP server on loopback that records requests and answers them with a function."""

import json
import os
import socket
import sys
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from ipaddress import ip_address
from threading import Thread


@dataclass
class Seen:
    method: str
    path: str
    headers: dict
    body: bytes

    @property
    def json(self):
        return json.loads(self.body)


@dataclass
class Answer:
    body: object = b""
    """Bytes, JSON, or an iterator of bytes to stream."""
    status: int = 200
    headers: dict = field(default_factory=dict)


HANG_UP = Answer(status=0)


@contextmanager
def serving(answer):
    """Yields the server's URL and the list of requests that it has seen."""
    seen = []

    class Handler(BaseHTTPRequestHandler):
        def respond(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            seen.append(request := Seen(self.command, self.path, {k.lower(): v for k, v in self.headers.items()}, body))
            reply = answer(request)
            if reply is HANG_UP:
                return
            content = json.dumps(reply.body).encode() if isinstance(reply.body, dict | list) else reply.body
            headers = {"Content-Type": "application/json"} | reply.headers
            if isinstance(content, bytes):
                headers, content = {"Content-Length": len(content)} | headers, [content]
            with suppress(ConnectionError):
                self.send_response(reply.status)
                for name, value in headers.items():
                    self.send_header(name, str(value))
                self.end_headers()
                for piece in content:
                    self.wfile.write(piece)

        do_GET = do_POST = do_PATCH = respond

        def log_message(self, *arguments):
            pass

    class Server(ThreadingHTTPServer):
        request_queue_size = 64

    with Server(("127.0.0.1", 0), Handler) as server:
        Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}", seen
        finally:
            server.shutdown()


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


OUTSIDE = []
"""The hosts that something in this process tried to reach, and was refused."""


def _is_loopback(host):
    host = host.decode() if isinstance(host, bytes) else host
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host in (None, "localhost")


def _refuse_outside(event, arguments):
    if event in ("socket.connect", "socket.sendto") and isinstance(arguments[1], tuple):
        host = arguments[1][0]
    elif event in ("socket.getaddrinfo", "socket.gethostbyname"):
        host = arguments[0]
    else:
        return
    if not _is_loopback(host):
        OUTSIDE.append(host)
        raise PermissionError(f"tests reach loopback only, not {host}")


def keep_to_loopback():
    """For the rest of the process. The clouds' SDKs end their search for credentials at a metadata address.

    google.auth reads its variable when it is imported, so this must come first.
    """
    os.environ.update(AWS_EC2_METADATA_DISABLED="true", NO_GCE_CHECK="true")
    for name in [name for name in os.environ if name.startswith("AWS_CONTAINER_CREDENTIALS_")]:
        del os.environ[name]
    sys.addaudithook(_refuse_outside)
