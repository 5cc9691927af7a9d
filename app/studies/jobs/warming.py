"""Gets the numerical code compiled without keeping anyone waiting for the server."""

import subprocess
import sys
import threading

from app.choice import adaptive, fitting, preference, similarity
from app.choice.compiled import runs_from_cache
from app.studies.backend import Backend


def warm_up() -> None:
    """Compiles the hot loops, or loads them from the cache."""
    for package in (fitting, preference, similarity, adaptive):  # a new server is compiling the last one meanwhile
        package.warm_up()


def prepare_for_requests(backend: Backend) -> None:
    """`backend.compiled` is clear until one person's machine can run at once."""
    if not runs_from_cache(adaptive.warm_up):
        backend.compiled.clear()
        threading.Thread(target=_compile_aside, args=(backend.compiled,), daemon=True).start()


def _compile_aside(done: threading.Event) -> None:
    """In another process, because the compiler would hold Python's lock against every request."""
    try:
        subprocess.run([sys.executable, "-P", "-m", __name__], check=False, stderr=subprocess.DEVNULL)
        adaptive.warm_up()
    finally:
        done.set()


if __name__ == "__main__":
    adaptive.warm_up()
