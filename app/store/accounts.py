"""Researchers, their credentials, and the counters that throttle guessing."""

import time
from dataclasses import asdict, dataclass
from typing import Any, Literal

from sqlalchemy import delete, insert, or_, select, text, update

from app.store.database import Transaction, upsert
from app.store.tables import credentials, throttles, users

CredentialKind = Literal["session", "link", "token"]

# As text, which both databases read alike: it runs for every sign-up, and building it cost more than running it.
_COUNT_HIT = text("""
    INSERT INTO throttles (key, hits, expires_at) VALUES (:key, :hits, :until)
    ON CONFLICT (key) DO UPDATE SET
        hits = excluded.hits + CASE WHEN throttles.expires_at < :now THEN 0 ELSE throttles.hits END,
        expires_at = CASE WHEN throttles.expires_at < :now THEN excluded.expires_at ELSE throttles.expires_at END
    RETURNING hits
""")


@dataclass(frozen=True, slots=True)
class User:
    id: str
    name: str
    password_hash: str | None
    is_admin: bool
    disabled: bool
    created_at: float


@dataclass(frozen=True, slots=True)
class Credential:
    id: str
    secret_hash: str
    user_id: str
    kind: CredentialKind
    name: str
    read_only: bool
    created_at: float
    expires_at: float | None


def add_user(tx: Transaction, user: User) -> bool:
    """False if the name is taken."""
    statement = upsert(tx, users).values(asdict(user)).on_conflict_do_nothing().returning(users.c.id)
    return tx.execute(statement).first() is not None


def all_users(tx: Transaction) -> list[User]:
    return [User(*row) for row in tx.execute(select(users).order_by(users.c.created_at))]


def user_named(tx: Transaction, name: str) -> User | None:
    row = tx.execute(select(users).where(users.c.name == name)).first()
    return User(*row) if row else None


def change_user(tx: Transaction, user_id: str, **values: Any) -> None:
    tx.execute(update(users).where(users.c.id == user_id).values(**values))


def add_credential(tx: Transaction, credential: Credential) -> None:
    tx.execute(insert(credentials), asdict(credential))


def holder_of(tx: Transaction, kind: CredentialKind, secret_hash: str) -> tuple[User, Credential] | None:
    """Only while the credential is valid and its user enabled."""
    valid = or_(credentials.c.expires_at.is_(None), credentials.c.expires_at > time.time())
    matching = (credentials.c.secret_hash == secret_hash, credentials.c.kind == kind, valid, ~users.c.disabled)
    row = tx.execute(select(users, credentials).join(credentials).where(*matching)).first()
    return (User(*row[: len(users.c)]), Credential(*row[len(users.c) :])) if row else None


def tokens_of(tx: Transaction, user_id: str) -> list[Credential]:
    query = select(credentials).where(credentials.c.user_id == user_id, credentials.c.kind == "token")
    return [Credential(*row) for row in tx.execute(query.order_by(credentials.c.created_at))]


def remove_credential(tx: Transaction, user_id: str, credential_id: str) -> bool:
    theirs = delete(credentials).where(credentials.c.user_id == user_id, credentials.c.id == credential_id)
    return tx.execute(theirs).rowcount == 1


def end_sign_ins(tx: Transaction, user_id: str) -> None:
    tx.execute(delete(credentials).where(credentials.c.user_id == user_id, credentials.c.kind != "token"))


def count_hit(tx: Transaction, key: str, window: float, hits: int = 1) -> int:
    """Adds to the key's count, and returns the count for the current window."""
    now = time.time()
    return int(tx.execute(_COUNT_HIT, {"key": key, "hits": hits, "now": now, "until": now + window}).scalar_one())


def forget_expired(tx: Transaction) -> None:
    for table in (throttles, credentials):
        tx.execute(delete(table).where(table.c.expires_at < time.time()))
