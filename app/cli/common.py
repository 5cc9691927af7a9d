"""What several commands need."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pydantic import ValidationError
from rich.console import Console
from rich.progress import Progress as ProgressBar

from app.choice.log import Progress
from app.settings import Settings
from app.store.migrate import migrate
from app.studies.backend import Backend
from app.studies.errors import Invalid, describe


def open_backend(must_exist: bool = False) -> Backend:
    try:
        backend = Backend(Settings())
    except ValidationError as error:
        field, sentence = describe(error.errors())[0]
        raise Invalid(sentence.replace(field, f"CHOICELAB_{field.upper()}", 1)) from None
    if must_exist and backend.db.is_sqlite and not Path(backend.db.url.database or "").exists():
        raise Invalid(f"There is no database at {backend.db}. Set CHOICELAB_DATABASE_URL as the server has it.")
    migrate(backend.db)
    return backend


@contextmanager
def progress_bar(what: str) -> Iterator[Progress]:
    """On standard error, so that it never gets into piped output."""
    console = Console(stderr=True)
    with ProgressBar(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task(what, total=1)
        yield lambda share: bar.update(task, completed=share)
