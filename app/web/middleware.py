"""What surrounds every request: the path prefix, security headers and the log line."""

import json
import logging
import re
import time

from starlette.middleware.body_limit import MAX_BODY_SIZE_SCOPE_KEY
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.studies.participation.platforms import MTURK_HOSTS

log = logging.getLogger("choicelab.http")

_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; connect-src 'self'; base-uri 'none'"
)
_PREVIEW = re.compile(r"/admin/studies/[\w-]+/preview")
_ALWAYS = [(b"x-content-type-options", b"nosniff"), (b"referrer-policy", b"no-referrer")]
_FRAMED = [*_ALWAYS, (b"content-security-policy", f"{_POLICY}; form-action 'self' {' '.join(MTURK_HOSTS)}".encode())]
_PREVIEWED = [
    *_ALWAYS,
    (b"content-security-policy", f"{_POLICY}; form-action 'self'; frame-ancestors 'self'".encode()),
    (b"x-frame-options", b"SAMEORIGIN"),
]
_UNFRAMED = [
    *_ALWAYS,
    (b"content-security-policy", f"{_POLICY}; form-action 'self'; frame-src 'self'; frame-ancestors 'none'".encode()),
    (b"x-frame-options", b"DENY"),
]
_SLOW_SECONDS = 1


class RequestMiddleware:
    def __init__(self, app: ASGIApp, prefix: str) -> None:
        self._app, self._prefix = app, prefix

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        # A proxy may pass the prefix on or strip it.
        path = scope["path"]
        if self._prefix and f"{path}/".startswith(f"{self._prefix}/"):
            path = path.removeprefix(self._prefix) or "/"
        scope["root_path"], scope["path"] = self._prefix, self._prefix + path
        started, status, explanation = time.monotonic(), 0, b""

        async def send_wrapped(message: Message) -> None:
            nonlocal status, explanation
            if message["type"] == "http.response.start":
                status, headers = message["status"], list(message["headers"])
                if status == 413 and (b"content-type", b"text/plain; charset=utf-8") in headers:
                    headers, explanation = _too_large(scope, path)
                message["headers"] = headers + _headers_for(path, headers)
            elif explanation:
                message["body"] = explanation
            await send(message)

        try:
            await self._app(scope, receive, send_wrapped)
        finally:
            _log(scope["method"], path, status, time.monotonic() - started)


def _headers_for(path: str, present: list[tuple[bytes, bytes]]) -> list[tuple[bytes, bytes]]:
    added = _FRAMED if path.startswith("/s/") else _PREVIEWED if _PREVIEW.fullmatch(path) else _UNFRAMED
    if any(name == b"cache-control" for name, _ in present):
        return added
    return [*added, (b"cache-control", b"max-age=86400" if path.startswith("/static/") else b"no-store")]


def _too_large(scope: Scope, path: str) -> tuple[list[tuple[bytes, bytes]], bytes]:
    """Starlette's own refusal does not say what the limit is."""
    limit = scope.get(MAX_BODY_SIZE_SCOPE_KEY)
    size = f"{limit >> 20} MB" if limit and limit >> 20 else f"{limit >> 10} kB" if limit else "what this address takes"
    text = f"That is too large: the limit is {size}. Nothing was stored."
    kind, body = (
        (b"application/json", json.dumps({"detail": text})) if path.startswith("/api/") else (b"text/plain", text)
    )
    return [(b"content-type", kind), (b"content-length", str(len(body)).encode())], body.encode()


def _log(method: str, path: str, status: int, seconds: float) -> None:
    """Routine traffic is left to the debug level. The query is never logged, as it holds participants' ids."""
    routine = method == "GET" or path.startswith(("/s/", "/api/v1/me")) or path.endswith("/participants")
    level = logging.DEBUG if routine and 0 < status < 400 and seconds < _SLOW_SECONDS else logging.INFO
    path = re.split("[&?]", path)[0]  # a link that was glued together wrongly has its query here
    log.log(level, "%s %a %d %.0f ms", method, path[:200], status, 1000 * seconds)
