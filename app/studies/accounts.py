"""Researcher accounts, sign-in, API tokens, and who may see which study."""

import hashlib
import hmac
import re
import secrets
import time
from dataclasses import dataclass
from functools import cache

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError

from app.store import accounts, studies
from app.store.accounts import Credential, CredentialKind, User
from app.store.database import Transaction
from app.store.studies import Study
from app.studies.backend import Backend, existing, new_id, no_study
from app.studies.design.design import Design
from app.studies.errors import Conflict, Forbidden, Invalid, NotFound, NotSignedIn, TooMany

FIRST_ACCOUNT = "admin"
MIN_PASSWORD = 10
SESSION_SECONDS = 14 * 24 * 3600
LINK_SECONDS = 3600
THROTTLE_SECONDS = 900
# Failed sign-ins allowed in that time. The first stops guessing without letting a stranger lock anyone out.
FAILURES_PER_NAME_AND_ADDRESS = 8
FAILURES_PER_ADDRESS = 100
FAILURES_PER_NAME = 200

_hasher = PasswordHasher()


@dataclass(frozen=True)
class Researcher:
    id: str
    name: str
    is_admin: bool
    has_password: bool
    read_only: bool = False
    credential_id: str | None = None

    def owns(self, study: Study) -> bool:
        return self.is_admin or study.owner_id == self.id


def _researcher(user: User, credential: Credential | None = None) -> Researcher:
    read_only, credential_id = (credential.read_only, credential.id) if credential else (False, None)
    return Researcher(user.id, user.name, user.is_admin, user.password_hash is not None, read_only, credential_id)


def _digest(secret: str) -> str:
    """Secrets here are long and random, so a fast hash is as safe as a slow one."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def _hash_password(password: str) -> str:
    if not MIN_PASSWORD <= len(password) <= 1000:
        raise Invalid(f"A password needs at least {MIN_PASSWORD} characters, and at most 1,000.")
    return _hasher.hash(password)


def _plain(name: str) -> str:
    return name.strip().casefold()


def _named(tx: Transaction, name: str) -> User:
    if user := accounts.user_named(tx, _plain(name)):
        return user
    raise NotFound(f"There is no account called “{name[:100]}”.")


def named(backend: Backend, name: str) -> Researcher:
    with backend.db.read() as tx:
        return _researcher(_named(tx, name))


def everyone(backend: Backend) -> list[User]:
    with backend.db.read() as tx:
        return accounts.all_users(tx)


def first_account(backend: Backend) -> Researcher:
    """The oldest administrator, created if there is none. CHOICELAB_API_TOKEN acts as this account."""
    if not (admins := [user for user in everyone(backend) if user.is_admin]):
        with backend.db.write() as tx:
            accounts.add_user(tx, User(new_id(), FIRST_ACCOUNT, None, True, False, time.time()))
            admins = [_named(tx, FIRST_ACCOUNT)]
    return _researcher(admins[0])


def add_user(backend: Backend, name: str, password: str | None, is_admin: bool = False) -> None:
    if not re.fullmatch(r"\w[\w.@+-]{0,99}", _plain(name)):
        raise Invalid("An account name is one word or an email address, of at most 100 characters.")
    user = User(
        new_id(), _plain(name), None if password is None else _hash_password(password), is_admin, False, time.time()
    )
    with backend.db.write() as tx:
        if not accounts.add_user(tx, user):
            raise Conflict(f"There is already an account called “{user.name}”.")


def set_password(backend: Backend, name: str, password: str | None) -> None:
    """Also signs the account out everywhere. None takes the password away, so that a link can set a new one."""
    hashed = None if password is None else _hash_password(password)
    with backend.db.write() as tx:
        user = _named(tx, name)
        accounts.change_user(tx, user.id, password_hash=hashed)
        accounts.end_sign_ins(tx, user.id)


def set_disabled(backend: Backend, name: str, disabled: bool) -> None:
    with backend.db.write() as tx:
        user = _named(tx, name)
        others = [each for each in accounts.all_users(tx) if each.is_admin and not each.disabled and each != user]
        if disabled and user.is_admin and not others:
            raise Conflict("That is the only administrator. Add another before disabling this one.")
        accounts.change_user(tx, user.id, disabled=disabled)
        if disabled:
            accounts.end_sign_ins(tx, user.id)


def _issue(
    backend: Backend, user_id: str, kind: CredentialKind, seconds: float | None, name: str = "", read_only: bool = False
) -> str:
    secret, now = f"cl_{secrets.token_urlsafe(32)}", time.time()
    expires = now + seconds if seconds else None
    with backend.db.write() as tx:
        accounts.add_credential(tx, Credential(new_id(), _digest(secret), user_id, kind, name, read_only, now, expires))
    return secret


def new_session(backend: Backend, researcher: Researcher) -> str:
    return _issue(backend, researcher.id, "session", SESSION_SECONDS)


def new_link(backend: Backend, researcher: Researcher) -> str:
    """The path of a sign-in link that works once, within the hour."""
    return f"/login/{_issue(backend, researcher.id, 'link', LINK_SECONDS)}"


def new_token(backend: Backend, researcher: Researcher, name: str, read_only: bool) -> str:
    if not 0 < len(name.strip()) <= 100:
        raise Invalid("Give the token a name of at most 100 characters, so that you know later what it is for.")
    return _issue(backend, researcher.id, "token", None, name.strip(), read_only)


def tokens_of(backend: Backend, researcher: Researcher) -> list[Credential]:
    with backend.db.read() as tx:
        return accounts.tokens_of(tx, researcher.id)


def revoke(backend: Backend, researcher: Researcher, credential_id: str) -> None:
    with backend.db.write() as tx:
        if not accounts.remove_credential(tx, researcher.id, credential_id):
            raise NotFound(f"“{researcher.name}” has no token with the id “{credential_id[:50]}”.")


def use_link(backend: Backend, secret: str) -> Researcher:
    with backend.db.write() as tx:
        found = accounts.holder_of(tx, "link", _digest(secret))
        if found and accounts.remove_credential(tx, found[0].id, found[1].id):
            return _researcher(found[0])
    raise NotSignedIn("That sign-in link has been used, or has expired. `choicelab user link NAME` prints a new one.")


@cache
def _decoy_hash() -> str:
    return _hasher.hash(secrets.token_hex())


def check_password(backend: Backend, name: str, password: str, address: str) -> Researcher:
    """Each try is counted before it is judged, so that parallel guesses cannot outrun the limit."""
    limits = {
        _digest(f"both/{_plain(name)}/{address}"): FAILURES_PER_NAME_AND_ADDRESS,
        _digest(f"address/{address}"): FAILURES_PER_ADDRESS,
        _digest(f"name/{_plain(name)}"): FAILURES_PER_NAME,
    }
    with backend.db.write() as tx:
        allowed = all(accounts.count_hit(tx, key, THROTTLE_SECONDS) <= limit for key, limit in limits.items())
        user = accounts.user_named(tx, _plain(name))
    if not allowed:
        raise TooMany("Too many failed sign-ins. Wait a quarter of an hour, then try again.")
    try:
        # An unknown name takes as long as a wrong password, so timing does not reveal who has an account.
        _hasher.verify((user and user.password_hash) or _decoy_hash(), password)
    except VerificationError:
        user = None
    if user is None or user.disabled:
        raise NotSignedIn("That name and password do not match.")
    with backend.db.write() as tx:
        for key in limits:
            accounts.count_hit(tx, key, THROTTLE_SECONDS, hits=-1)
    return _researcher(user)


def recognise(backend: Backend, kind: CredentialKind, secret: str) -> Researcher | None:
    configured = backend.settings.api_token
    if kind == "token" and configured and hmac.compare_digest(_digest(secret), _digest(configured.get_secret_value())):
        return first_account(backend)
    with backend.db.read() as tx:
        found = accounts.holder_of(tx, kind, _digest(secret))
    return _researcher(*found) if found else None


def study_for(backend: Backend, researcher: Researcher, study_id: str) -> tuple[Study, Design]:
    """Someone else's study looks like one that does not exist."""
    with backend.db.read() as tx:
        study = existing(studies.get(tx, study_id), study_id)
        if not (researcher.owns(study) or researcher.id in studies.shared_with(tx, study_id)):
            raise no_study(study_id)
        return study, backend.design(tx, study)


def studies_for(backend: Backend, researcher: Researcher) -> list[Study]:
    with backend.db.read() as tx:
        return studies.visible_to(tx, None if researcher.is_admin else researcher.id)


def require_owner(researcher: Researcher, study: Study) -> None:
    if not researcher.owns(study):
        raise Forbidden("Only the study’s owner can do that.")


def shared_with(backend: Backend, study: Study) -> list[str]:
    with backend.db.read() as tx:
        return list(studies.shared_with(tx, study.id).values())


def set_shared(backend: Backend, researcher: Researcher, study: Study, name: str, shared: bool) -> None:
    require_owner(researcher, study)
    with backend.db.write() as tx:
        (studies.share if shared else studies.unshare)(tx, study.id, _named(tx, name).id)
