"""Who may do what. Every request passes here before any route sees it."""

import hmac
import secrets
import time
from dataclasses import dataclass, replace
from urllib.parse import quote

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from .people import Person, person_in, person_in_header
from .service import AsciiJSON

MAX_BODY_BYTES = 2**20
SESSION_SECONDS = 12 * 3600
COOKIE = "modelreg_session"

_OPEN = ("/healthz", "/login")
_SAFE_METHODS = ("GET", "HEAD", "OPTIONS")
_POSTS_THAT_ONLY_READ = ("/api/cost", "/login", "/logout", "/proposals/refresh")
_MOST_SESSIONS = 10_000


def same(given: str, expected: str) -> bool:
    return hmac.compare_digest(given.encode(errors="replace"), expected.encode())


@dataclass(frozen=True, repr=False)
class Visitor:
    may_write: bool
    form_token: str = ""
    """Set for a browser's session, whose forms must return it."""
    expires: float = 0
    person: Person | None = None


class Access:
    def __init__(
        self, admin_token: str | None, read_token: str | None, read_only: bool, author_header: str | None = None
    ) -> None:
        """Only the header that the operator names can identify a person, since a client can send any header."""
        if not (admin_token or read_token):
            raise ValueError("the dashboard needs at least one token")
        self.author_header = author_header
        self._tokens = [(token, writes) for token, writes in ((admin_token, True), (read_token, False)) if token]
        self._read_only = read_only
        self._sessions: dict[str, Visitor] = {}

    def by_token(self, given: str) -> Visitor | None:
        matches = [writes for token, writes in self._tokens if same(given.strip(), token)]
        return Visitor(all(matches) and not self._read_only) if matches else None

    def sign_in(self, token: str, name: str) -> str | None:
        """A new session's id. The browser keeps that, and never the token."""
        if (visitor := self.by_token(token)) is None:
            return None
        if len(self._sessions) >= _MOST_SESSIONS:
            self._sessions.pop(next(iter(self._sessions)), None)
        session = secrets.token_urlsafe(32)
        # A password manager may put the token in the wrong field, and a name ends up in git.
        person = None if self.author_header or token.strip() in name.split() else person_in(name)
        expires = time.time() + SESSION_SECONDS
        self._sessions[session] = Visitor(visitor.may_write, secrets.token_urlsafe(32), expires, person)
        return session

    def sign_out(self, session: str) -> None:
        self._sessions.pop(session, None)

    def visitor(self, request: Request) -> Visitor | None:
        visitor = self._admitted(request)
        # A proxy that adds its header and keeps the client's puts its own last.
        if visitor and self.author_header and (values := request.headers.getlist(self.author_header)):
            return replace(visitor, person=person_in_header(values[-1]))
        return visitor

    def _admitted(self, request: Request) -> Visitor | None:
        scheme, _, token = request.headers.get("authorization", "").partition(" ")
        if scheme.lower() == "bearer":
            return self.by_token(token)
        # A cookie never changes anything through the API, whose requests carry no form token.
        if request.scope["path"].startswith("/api/") and request.method not in _SAFE_METHODS:
            return None
        visitor = self._sessions.get(request.cookies.get(COOKIE, ""))
        return visitor if visitor and visitor.expires > time.time() else None


def _is_cross_site(request: Request) -> bool:
    if site := request.headers.get("sec-fetch-site"):
        return site not in ("same-origin", "none")
    origin = request.headers.get("origin")
    return origin is not None and origin.partition("://")[2] != request.headers.get("host")


def _refusal(status: int, detail: str) -> Response:
    return AsciiJSON({"detail": detail}, status, {"WWW-Authenticate": "Bearer"} if status == 401 else None)


class Guard:
    def __init__(self, app: ASGIApp, access: Access, content_policy: str) -> None:
        self._app = app
        self._access = access
        self._headers = {
            "Content-Security-Policy": content_policy,
            "X-Content-Type-Options": "nosniff",
            "Referrer-Policy": "same-origin",
            "Cache-Control": "no-store",
        }

    def _refuse(self, request: Request) -> Response | None:
        path, changes = request.scope["path"], request.method not in _SAFE_METHODS
        visitor = request.state.visitor = self._access.visitor(request)
        if visitor is None and path not in _OPEN:
            if "text/html" in request.headers.get("accept", "") and not path.startswith("/api/"):
                here = f"{quote(path)}?{request.scope['query_string'].decode('latin-1')}".rstrip("?")
                return RedirectResponse("/login" if changes else f"/login?next={quote(here)}", 303)
            return _refusal(401, "send a token as `Authorization: Bearer TOKEN`")
        if changes and not path.startswith("/api/") and _is_cross_site(request):
            return _refusal(403, "a form may be sent from this site only")
        if changes and visitor and not visitor.may_write and path not in _POSTS_THAT_ONLY_READ:
            return _refusal(403, "this token, or this server, is read-only")
        return None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(self._headers)
            await send(message)

        refusal = self._refuse(Request(scope))
        body, more = bytearray(), refusal is None
        while more:  # Counted as it arrives, since a chunked request states no length.
            message = await receive()
            if message["type"] == "http.disconnect":
                return
            body += message.get("body", b"")
            more = message.get("more_body", False)
            if len(body) > MAX_BODY_BYTES:
                refusal, more = _refusal(413, f"the body is over {MAX_BODY_BYTES:,} bytes"), False
        unread: list[Message] = [{"type": "http.request", "body": bytes(body)}]

        async def replay() -> Message:
            return unread.pop() if unread else await receive()

        await (refusal or self._app)(scope, replay, send_with_headers)
