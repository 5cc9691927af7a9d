"""Adds parts, conditions, forms, endings, written sets and worst choices, and has every fit made again."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

studies = sa.table("studies", sa.column("id"), sa.column("goal"), sa.column("counted"))
answers = sa.table("answers", sa.column("study_id"), sa.column("purpose"))
people = sa.table("participants", sa.column("study_id"), sa.column("number"), sa.column("estimate", sa.JSON))
caches = sa.table("caches", sa.column("study_id"), sa.column("name"), sa.column("seq"), sa.column("body", sa.JSON))


def upgrade() -> None:
    # Not in batch mode: that would rebuild the table, and SQLite would cascade the drop to the answers.
    op.add_column("studies", sa.Column("counted", sa.BigInteger(), nullable=False, server_default="0"))
    counted = (answers.c.study_id == studies.c.id, answers.c.purpose.in_(["chosen", "random", "imported"]))
    op.execute(studies.update().values(counted=sa.select(sa.func.count()).where(*counted).scalar_subquery()))
    op.add_column("studies", sa.Column("parent_id", sa.Text()))
    op.create_index("ix_studies_parent_id", "studies", ["parent_id"])
    op.add_column("answers", sa.Column("set_number", sa.Integer()))
    op.add_column("answers", sa.Column("worst", sa.Integer()))
    for column in (
        sa.Column("slot", sa.Integer()),
        sa.Column("condition", sa.Text()),
        sa.Column("forced", sa.Boolean(), nullable=False, server_default=sa.false()),
        sa.Column("outcome", sa.Text()),
        sa.Column("failures", sa.Integer(), nullable=False, server_default="0"),
        sa.Column("forms", sa.JSON()),
        sa.Column("route", sa.JSON()),
        sa.Column("conduct", sa.JSON()),
    ):
        op.add_column("participants", column)
    op.execute("UPDATE participants SET outcome = 'completed' WHERE finished_at IS NOT NULL")
    if op.get_bind().dialect.name == "postgresql":
        op.drop_constraint("uq_participants_study_id_id", "participants")
        op.create_index("ix_participants_id", "participants", ["id"], postgresql_using="hash")
    _mark_random_clickers(op.get_bind())
    _outdate_fits(op.get_bind())


def _mark_random_clickers(tx: sa.Connection) -> None:
    """Format 0001 said this only in a sentence."""
    said = people.c.estimate["problem"].as_string().startswith("No structure")
    for study_id, number, estimate in tx.execute(sa.select(people).where(said)).all():
        person = people.update().where(people.c.study_id == study_id, people.c.number == number)
        tx.execute(person.values(estimate=estimate | {"looks_random": True}))


def _outdate_fits(tx: sa.Connection) -> None:
    """The curve of certainty is kept, since no new fit could draw it again."""
    tx.execute(caches.delete().where(caches.c.name.in_(["model", "check"])))
    for study_id in tx.scalars(sa.select(caches.c.study_id).where(caches.c.name == "fit")).all():
        fit = (caches.c.study_id == study_id, caches.c.name == "fit")
        body = tx.scalar(sa.select(caches.c.body).where(*fit))
        kept = {"results": {"coordinates": body["results"]["coordinates"]}, "trace": body["trace"]}
        tx.execute(caches.update().where(*fit).values(seq=-1, body=kept))
