"""Gathers the commands, and turns whatever a user can fix into one short message."""

import sys
from typing import Annotated

import typer

from app import __version__
from app.cli import accounts, fit, operate, simulate
from app.store.database import StoreUnavailable, UnusableDatabase
from app.studies.errors import Refusal

cli = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for _command in (operate.serve, fit.fit, simulate.simulate, operate.backup, operate.restore, operate.warm):
    cli.command()(_command)
cli.add_typer(accounts.users, name="user")
cli.add_typer(accounts.tokens, name="token")


@cli.callback(invoke_without_command=True)
def about(version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False) -> None:
    """Human choice experiments."""
    if version:
        print(f"choicelab {__version__}")
        raise typer.Exit


def run() -> None:
    try:
        cli(prog_name="choicelab")
    except (Refusal, UnusableDatabase, StoreUnavailable, OSError) as problem:
        sys.exit(f"choicelab: {problem}")
