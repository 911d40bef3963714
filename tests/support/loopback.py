"""An HTTP server on loopback that records requests and answers them with a function."""

import json
import socket
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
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
