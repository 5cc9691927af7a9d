"""Brings a database up to the current schema."""

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import exc, func, select

from app.resources import folder
from app.store.database import Database, StoreUnavailable, UnusableDatabase

_MIGRATION_LOCK = 0x63686F696365


def alembic_config() -> Config:
    config = Config()
    config.set_main_option("script_location", str(folder("migrations")).replace("%", "%%"))
    return config


def migrate(database: Database) -> None:
    """Safe to call from many processes at once: they take turns, and all but the first find nothing to do."""
    config = alembic_config()
    known = {script.revision for script in ScriptDirectory.from_config(config).walk_revisions()}
    try:
        with database.write() as transaction:
            if not database.is_sqlite:
                if transaction.scalar(select(func.current_setting("server_encoding"))) == "SQL_ASCII":
                    raise UnusableDatabase(
                        f"{database} has the encoding SQL_ASCII. Make it again with: createdb -E UTF8 -T template0 NAME"
                    )
                transaction.execute(select(func.pg_advisory_xact_lock(_MIGRATION_LOCK)))
            current = MigrationContext.configure(transaction).get_current_revision()
            if current is not None and current not in known:
                raise UnusableDatabase(
                    f"{database} has format {current}, which this choicelab does not know. Upgrade choicelab."
                )
            config.attributes["connection"] = transaction
            command.upgrade(config, "head")
    except (StoreUnavailable, exc.DatabaseError) as error:
        cause = str(getattr(error, "orig", error)).partition("\n")[0]
        fix = "its folder exists and can be written to" if database.is_sqlite else "PostgreSQL is running"
        raise UnusableDatabase(
            f"Cannot use {database}: {cause}. Check CHOICELAB_DATABASE_URL, and that {fix}."
        ) from None
