"""Requests to one server."""

import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any
from urllib.parse import quote, urlsplit

import httpx2

from choicelab.errors import Error
from choicelab.progress import Progress

# No limit on a reply: a fit may take long, and the server itself gives up after half an hour.
_TIMEOUT = httpx2.Timeout(None, connect=15)
_LOOPBACK = ("127.0.0.1", "localhost", "::1")
_LONGEST_PAUSE_SECONDS = 1


def client_for(url: str) -> httpx2.Client:
    address = urlsplit(url)
    if address.scheme not in ("http", "https") or not address.hostname:
        raise Error(f"“{url}” is not a server’s address, such as https://lab.example.org/choices.")
    # A proxy that is set for the outside world cannot reach this machine's loopback.
    return httpx2.Client(base_url=url, timeout=_TIMEOUT, trust_env=address.hostname not in _LOOPBACK)


def escaped(name: str) -> str:
    """An id as one step of a path, whatever it holds."""
    return quote(name, safe="").replace(".", "%2E")


class Transport:
    def __init__(self, http: httpx2.Client, token: str, shows_progress: bool) -> None:
        if not (token.isascii() and token.isprintable() and token):
            raise Error("That is not a token. Make one under Account, or with `choicelab token create NAME`.")
        self._http, self._token, self._shows_progress = http, token, shows_progress
        self.url = str(http.base_url).rstrip("/")

    def close(self) -> None:
        self._http.close()

    def progress(self, what: str) -> Progress:
        return Progress(what, self._shows_progress)

    def wait(self, what: str, share_done: Callable[[], float | None], cancel: Callable[[], object]) -> None:
        """Until `share_done` gives None. Interrupting the wait also stops the work on the server."""
        pause = 0.02
        try:
            with self.progress(what) as progress:
                while (share := share_done()) is not None:
                    progress.share, pause = share, min(1.5 * pause, _LONGEST_PAUSE_SECONDS)
                    time.sleep(pause)
        except KeyboardInterrupt:
            cancel()
            raise

    def call(
        self, method: str, path: str, body: Any = None, query: Mapping[str, Any] | None = None, content: Any = None
    ) -> Any:
        """Returns the JSON of the reply, or None if it is empty."""
        with self.stream(method, path, body, query, content) as reply:
            if not reply.read():
                return None
        try:
            return reply.json()
        except ValueError:
            raise Error(f"{self.url} did not answer as choicelab does.", reply.status_code) from None

    @contextmanager
    def stream(
        self, method: str, path: str, body: Any = None, query: Mapping[str, Any] | None = None, content: Any = None
    ) -> Iterator[httpx2.Response]:
        if self._http.is_closed:
            raise Error("This lab has been closed.")
        given = {name: value for name, value in (query or {}).items() if value is not None}
        headers = {"Authorization": f"Bearer {self._token}"}
        if path == "/imports":
            headers["Prefer"] = "respond-async"  # so that its progress can be shown
        try:
            with self._http.stream(
                method, f"/api/v1{path}", json=_plain(body), params=given or None, content=content, headers=headers
            ) as reply:
                if not reply.is_success:
                    raise self._refusal(reply)
                yield reply
        except (httpx2.TransportError, httpx2.InvalidURL) as failure:
            raise Error(f"No answer from {self.url}: {failure}") from None

    def _refusal(self, reply: httpx2.Response) -> Error:
        reply.read()
        try:
            problem = reply.json()
            return Error(problem["detail"], reply.status_code, problem.get("fields"))
        except (ValueError, KeyError, TypeError):  # from a proxy, or some other server
            moved = f", and points to {reply.headers['location']}" if "location" in reply.headers else ""
            said = f"{self.url} answered {reply.status_code} {reply.reason_phrase}{moved}."
            return Error(f"{said} Check the address.", reply.status_code)


def _plain(value: Any) -> Any:
    """JSON's own types, in place of the arrays and numbers of NumPy and pandas."""
    if isinstance(value, Mapping):
        return {name: _plain(each) for name, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    return value.tolist() if hasattr(value, "tolist") else value
