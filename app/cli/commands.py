"""Gathers the commands, and turns whatever a user can fix into one short message."""

import sys
from collections.abc import Collection
from importlib import import_module
from typing import Annotated

import typer

from app import __version__

# By name: where it is, and what it does. Only the one that is run is imported, which keeps --help quick.
COMMANDS = {
    "serve": ("operate.serve", "Migrate the database and serve."),
    "fit": ("fit.fit", "Analyse a log of choices, with no server."),
    "simulate": ("simulate.simulate", "Try a study on simulated participants, and compare the result with the truth."),
    "backup": ("operate.backup", "Copy everything into one SQLite file. It is safe while serving."),
    "restore": ("operate.restore", "Fill a new, empty database, SQLite or PostgreSQL, from a backup."),
    "warm": ("operate.warm", "Compile the numerical code now, and not at the first start."),
    "user": ("accounts.users", "Manage researcher accounts."),
    "token": ("accounts.tokens", "Manage API tokens."),
}


def _about(version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False) -> None:
    """Human choice experiments."""
    if version:
        print(f"choicelab {__version__}")
        raise typer.Exit


def command_line(loaded: Collection[str] = COMMANDS) -> typer.Typer:
    """Commands that are not `loaded` are only listed."""
    cli = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    cli.callback(invoke_without_command=True)(_about)
    for name, (path, summary) in COMMANDS.items():
        module, _, attribute = path.partition(".")
        command = getattr(import_module(f"app.cli.{module}"), attribute) if name in loaded else lambda: None
        if isinstance(command, typer.Typer):
            cli.add_typer(command, name=name, help=summary)
        else:
            cli.command(name, help=summary)(command)
    return cli


def run() -> None:
    try:
        command_line(sys.argv[1:3])(prog_name="choicelab")
    except Exception as problem:
        from app.store.database import StoreUnavailable, UnusableDatabase
        from app.studies.errors import Refusal

        if not isinstance(problem, Refusal | UnusableDatabase | StoreUnavailable | OSError):
            raise
        sys.exit(f"choicelab: {problem}")
