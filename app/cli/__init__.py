"""The command line."""

import os


def main() -> None:
    # The arrays here are small, so threads inside BLAS would only fight the server's own for the cores.
    # This has to be set before NumPy is imported.
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    from app.cli.commands import run

    run()
