"""A server, and the ways to make a study on it."""

import io
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO, Self

from choicelab import frames
from choicelab.errors import Error
from choicelab.private_server import PrivateServer
from choicelab.progress import Progress
from choicelab.study import FilePath, Study
from choicelab.transport import Transport, client_for, escaped

if TYPE_CHECKING:
    import pandas

_SENT_AT_ONCE = 1 << 20


def connect(url: str | None = None, token: str | None = None, *, progress: bool = True) -> "Lab":
    """Connects to a running server.

    Args:
        url: its address, by default CHOICELAB_URL.
        token: a researcher's token, by default CHOICELAB_API_TOKEN.
        progress: whether long work shows its progress on standard error.
    """
    url, token = url or os.environ.get("CHOICELAB_URL"), token or os.environ.get("CHOICELAB_API_TOKEN")
    if not (url and token):
        raise Error("Give the server’s address and a token, or set CHOICELAB_URL and CHOICELAB_API_TOKEN.")
    return Lab(Transport(client_for(url.rstrip("/").removesuffix("/api/v1")), token.strip(), progress))


def local(database: FilePath | None = None, *, progress: bool = True) -> "Lab":
    """Starts a private server on this machine's loopback address. It ends with `Lab.close`, or with Python.

    Args:
        database: a SQLite file in which to keep the studies. Without it, they go when the server ends.
        progress: whether long work shows its progress on standard error.
    """
    with Progress("Starting choicelab", progress):
        server = PrivateServer(Path(database).expanduser() if database else None)
    return Lab(Transport(client_for(server.url), server.token, progress), server)


class Lab:
    """Get one from `connect` or `local`."""

    def __init__(self, transport: Transport, server: PrivateServer | None = None) -> None:
        self._transport, self._server = transport, server

    def __repr__(self) -> str:
        return f"<Lab at {self.url}>"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Also stops a local server."""
        self._transport.close()
        if self._server:
            self._server.stop()

    @property
    def url(self) -> str:
        return self._transport.url

    def server_log(self) -> str:
        """The warnings and errors of a local server."""
        if self._server is None:
            raise Error("Only a local server’s log can be read from here.")
        return self._server.log()

    def request(self, method: str, path: str, body: Any = None, **query: Any) -> Any:
        """Calls any route under /api/v1, and returns its JSON."""
        return self._transport.call(method, path, body, query)

    def studies(self, **filters: Any) -> list[Study]:
        """Takes the filters of `GET /studies`, such as `search` or `status`."""
        return [self._study(each) for each in self.request("GET", "/studies", **filters)]

    def study(self, study_id: str) -> Study:
        return self._study(self.request("GET", f"/studies/{escaped(study_id)}"))

    def create(self, design: Mapping[str, Any] | None = None, /, **fields: Any) -> Study:
        """Makes a draft. The fields of its design come as a mapping, as keywords, or both."""
        return self._study(self.request("POST", "/studies", {**(design or {}), **fields}))

    def load_design(self, file: FilePath) -> Study:
        """Makes a draft from a saved design, with its pictures."""
        return self._study(self._transport.call("POST", "/designs", content=Path(file).expanduser().read_bytes()))

    def add_picture(self, file: FilePath) -> dict[str, Any]:
        """Returns the fields `image` and `image_size`, for an item of a design."""
        stored = self._transport.call("POST", "/images", content=Path(file).expanduser().read_bytes())
        return {"image": stored["id"], "image_size": stored["size"]}

    def import_log(
        self, log: "FilePath | pandas.DataFrame", *, values: Mapping[Any, float] | None = None, **options: Any
    ) -> Study:
        """Makes a closed study of choices that you already have. Its `notes` say how they were read.

        Args:
            log: a file, or a data frame, in any layout that the import page reads.
            values: each item's value, such as its price.
            options: `goal`, `title` and the other fields of an import, and any correction of the columns.
        """
        if values is not None:
            options["values"] = "\n".join(f"{item}={value}" for item, value in values.items())
        file: BinaryIO
        if isinstance(log, str | os.PathLike):
            file = Path(log).expanduser().open("rb")
        elif hasattr(log, "convert_dtypes") and hasattr(log, "columns"):
            file = io.BytesIO(frames.as_csv(log))
            options = {"separator": ",", "encoding": "utf-8"} | options
        else:
            raise TypeError(f"A log is a file’s path or a pandas data frame, and this is a {type(log).__name__}.")
        with file, self._transport.progress("Sending the log") as progress:
            started = self._transport.call("POST", "/imports", None, options, _pieces(file, progress))
        if "running" not in started:  # an older server answers only once it is done
            return self._study(started)
        path = f"/imports/{started['id']}"

        def share_done() -> float | None:
            now = self.request("GET", path)
            return float(now["progress"]) if now["running"] else None

        self._transport.wait("Reading the log", share_done, lambda: self.request("DELETE", path))
        return self.study(started["id"])

    def _study(self, fields: Mapping[str, Any]) -> Study:
        # A study refers to its lab, which keeps a local server alive.
        return Study(self, self._transport, fields["id"], fields["title"])


def _pieces(file: BinaryIO, progress: Progress) -> Iterator[bytes]:
    size = file.seek(0, os.SEEK_END)
    file.seek(0)
    while piece := file.read(_SENT_AT_ONCE):
        yield piece
        progress.share = file.tell() / size
