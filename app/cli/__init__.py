"""The command line."""

import io
import os
import sys


def main() -> None:
    # The arrays here are small, so threads inside BLAS would only fight the server's own for the cores.
    # This has to be set before NumPy is imported.
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a code page such as cp1252 has no π
    from app.cli.commands import run

    run()
