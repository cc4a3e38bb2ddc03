"""Accounts, their passwords and their sessions."""

import dataclasses
import functools
import hashlib
import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta

import sqlalchemy as sa
from werkzeug.security import check_password_hash, generate_password_hash

from icpp_app.workspace import files
from icpp_app.workspace.errors import Busy, Forbidden, NotFound
from icpp_app.workspace.records import LOCAL_USER, ROLES, User
from icpp_app.workspace.schema import now, sessions, sign_in_attempts, users
from icpp_app.workspace.store import Store
from icpp_core.errors import InputError

FIRST_ACCOUNT = "admin"
MIN_PASSWORD_LENGTH = 10
THROTTLE_MINUTES = 15
# Wrong passwords allowed in that time. A name's own limit is loose, or anyone could lock its owner out.
MAX_FAILURES_OF_NAME_AT_ADDRESS, MAX_FAILURES_AT_ADDRESS, MAX_FAILURES_OF_NAME = 5, 30, 100
_USER_COLUMNS = (users.c.name, users.c.role, users.c.sees_points)
_NAME = re.compile(r"\w[\w.@+\\ '-]{0,99}")


def generate_password() -> str:
    """About 100 bits, in groups that can be read aloud and with no letters that look alike."""
    return "-".join("".join(secrets.choice("abcdefghjkmnpqrstuvwxyz23456789") for _ in range(5)) for _ in range(4))


class Accounts:
    """The accounts of a workspace. Only an administrator can change another person's."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._database = store.database

    def list(self) -> list[User]:
        """Every account, by name."""
        rows = self._database.rows(sa.select(*_USER_COLUMNS).order_by(users.c.name))
        return [User(**row) for row in rows]

    def find(self, name: str) -> User | None:
        """The account of this name, in any case, or None."""
        rows = self._database.rows(sa.select(*_USER_COLUMNS).where(users.c.name == fold_name(name)))
        return User(**rows[0]) if rows else None

    def add(self, name: str, role: str, password: str | None) -> None:
        """An account without a password gives a role to someone who comes through single sign-on."""
        if not _NAME.fullmatch(name.strip()) or fold_name(name) == LOCAL_USER.name:
            raise InputError("That account name cannot be used. Use up to 100 letters, digits and . @ - _.")
        name = fold_name(name)
        values = {"role": _checked_role(role), "password_hash": None if password is None else _hash(password)}
        with self._administering() as connection:
            if connection.scalar(sa.select(users.c.name).where(users.c.name == name)):
                raise InputError(f"There is already an account named {name}. Choose another name.")
            connection.execute(users.insert().values(name=name, **values))
            self._store.audit(connection, "add account", name, role=role)

    def add_first(self) -> str | None:
        """Make an administrator if there is no account at all, and return its password."""
        password = generate_password()
        with self._administering() as connection:
            if connection.scalar(sa.select(users.c.name).limit(1)):
                return None
            connection.execute(users.insert().values(name=FIRST_ACCOUNT, role="admin", password_hash=_hash(password)))
            self._store.audit(connection, "add account", FIRST_ACCOUNT, role="admin")
        return password

    def remove(self, name: str) -> None:
        """Delete an account and end its sessions."""
        with self._administering() as connection:
            self._alter(connection, name, users.delete(), "remove account")

    def set_role(self, name: str, role: str) -> None:
        """Make an account a viewer, an analyst or an admin. With a new role, a leave to see incidents lapses."""
        stays_allowed = users.c.sees_points & (users.c.role == role)
        change = users.update().values(role=_checked_role(role), sees_points=stays_allowed)
        with self._administering() as connection:
            self._alter(connection, name, change, f"make {role}")

    def set_sees_points(self, name: str, allowed: bool) -> None:
        """Let a viewer see single incidents, or take that right away. The other roles always see them."""
        action = "allow incidents" if allowed else "withhold incidents"
        with self._administering() as connection:
            self._alter(connection, name, users.update().values(sees_points=allowed), action)

    def set_password(self, name: str, password: str) -> None:
        """Users may set their own, and administrators anyone's."""
        change = users.update().values(password_hash=_hash(password))
        own = fold_name(name) == self._store.user.name
        with self._database.write() if own else self._administering() as connection:
            self._alter(connection, name, change, "set password")

    def check_password(self, name: str, password: str, address: str) -> User | None:
        """The user if the password is right. Raises Busy after too many wrong ones."""
        name = fold_name(name)
        self._count_attempt(name, address)
        rows = self._database.rows(users.select().where(users.c.name == name))
        stored = rows[0]["password_hash"] if rows else None
        # An unknown name takes as long as a known one.
        right = check_password_hash(stored or _decoy_hash(), password) and stored is not None
        with self._database.write() as connection:
            if right:
                attempt = sign_in_attempts.c
                connection.execute(
                    sign_in_attempts.delete().where(attempt.user_name == _digest(name), attempt.address == address)
                )
            # What was typed as an unknown name may well be a password.
            action = "sign in" if right else "wrong password"
            visitor = dataclasses.replace(self._store, user=User(name if rows else "(unknown)", "viewer"))
            visitor.audit(connection, action, address=address)
        return User(name, rows[0]["role"], rows[0]["sees_points"]) if right else None

    def open_session(self, user: User) -> str:
        """Sign `user` in, and return the session's token. Only its hash is stored."""
        token = secrets.token_urlsafe(32)
        expiry = now() + timedelta(hours=self._store.settings.session_hours)
        with self._database.write() as connection:
            connection.execute(sessions.delete().where(sessions.c.expires_at < now()))
            connection.execute(
                sessions.insert().values(token_hash=_digest(token), user_name=user.name, expires_at=expiry)
            )
        return token

    def session_user(self, token: str) -> User | None:
        """Whose session this is, or None if it has ended."""
        rows = self._database.rows(
            sa.select(*_USER_COLUMNS)
            .join(sessions, sessions.c.user_name == users.c.name)
            .where(sessions.c.token_hash == _digest(token), sessions.c.expires_at > now())
        )
        return User(**rows[0]) if rows else None

    def close_session(self, token: str) -> None:
        """Sign out."""
        self._database.change(sessions.delete().where(sessions.c.token_hash == _digest(token)))

    def require_administrator(self) -> None:
        """Raise `Forbidden` unless the user is an administrator."""
        if self._store.user.role != "admin":
            raise Forbidden("Only an administrator can manage accounts and read the audit log.")

    @contextmanager
    def _administering(self) -> Iterator[sa.Connection]:
        self.require_administrator()
        with self._database.write() as connection:
            yield connection

    def _alter(self, connection: sa.Connection, name: str, change: sa.Update | sa.Delete, action: str) -> None:
        """Any change to an account signs it out everywhere, and lifts its throttle."""
        name = fold_name(name)
        an_administrator = sa.select(users.c.name).where(users.c.role == "admin").limit(1)
        had_administrator = connection.scalar(an_administrator)
        if not connection.execute(change.where(users.c.name == name)).rowcount:
            raise NotFound(f"There is no account named {name}. `icpp users list` shows them all.")
        if had_administrator and not connection.scalar(an_administrator):
            raise InputError(f"{name} is the last administrator. Make another account an admin first.")
        connection.execute(sessions.delete().where(sessions.c.user_name == name))
        connection.execute(sign_in_attempts.delete().where(sign_in_attempts.c.user_name == _digest(name)))
        self._store.audit(connection, action, name)

    def _count_attempt(self, name: str, address: str) -> None:
        # Counted before the slow check, so that guesses sent side by side cannot slip under the limit.
        attempt = sign_in_attempts.c
        by_name, by_address = attempt.user_name == _digest(name), attempt.address == address
        limits = [
            (by_name & by_address, MAX_FAILURES_OF_NAME_AT_ADDRESS),
            (by_address, MAX_FAILURES_AT_ADDRESS),
            (by_name, MAX_FAILURES_OF_NAME),
        ]
        with self._database.write() as connection:
            too_old = attempt.at < now() - timedelta(minutes=THROTTLE_MINUTES)
            connection.execute(sign_in_attempts.delete().where(too_old))
            for condition, limit in limits:
                if connection.execute(sa.select(sa.func.count(attempt.id)).where(condition)).scalar_one() >= limit:
                    raise Busy(f"Too many wrong passwords. Wait {THROTTLE_MINUTES} minutes, then try again.")
            connection.execute(
                sign_in_attempts.insert().values(id=files.new_id(), user_name=_digest(name), address=address)
            )


def fold_name(name: str) -> str:
    """Account names ignore case."""
    return "".join(filter(str.isprintable, name.strip().lower()))[:200]


def _checked_role(role: str) -> str:
    if role not in ROLES:
        raise InputError(f"There is no such role. Choose from {', '.join(ROLES)}.")
    return role


def _hash(password: str) -> str:
    if len(password) < MIN_PASSWORD_LENGTH:
        raise InputError(f"That password is too short. Use at least {MIN_PASSWORD_LENGTH} characters.")
    return generate_password_hash(password, method="scrypt")


@functools.cache
def _decoy_hash() -> str:
    return _hash(generate_password())


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()
