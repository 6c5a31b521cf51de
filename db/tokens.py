"""API tokens. Only their hashes are stored; they are long and random, so a fast hash is enough."""

import hashlib
import secrets
from dataclasses import dataclass

from sqlalchemy import delete, insert, select

from gridcommit.db.database import Database
from gridcommit.db.errors import ConflictError, NotFoundError
from gridcommit.db.records import Scope, Token, from_row
from gridcommit.db.tables import tokens
from gridcommit.errors import InputError, Problem

MIN_SECRET_LENGTH = 16
MAX_NAME_LENGTH = 200


def _hash(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


@dataclass(frozen=True)
class Tokens:
    _database: Database

    def add(self, name: str, scope: Scope, *, secret: str | None = None) -> str:
        """Gives the secret, which cannot be shown again. A given `secret` replaces any token of that name."""
        if not 1 <= len(name) <= MAX_NAME_LENGTH:
            raise InputError(Problem(field="token name", message=f"it must have 1 to {MAX_NAME_LENGTH} characters"))
        if secret is not None and len(secret) < MIN_SECRET_LENGTH:
            remedy = f"Use at least {MIN_SECRET_LENGTH} random characters."
            raise InputError(Problem(field=f"token {name}", message="it is too short", remedy=remedy))
        with self._database.write() as connection:
            self._database.take_turns(connection)
            if secret is None:
                secret = f"gc_{secrets.token_urlsafe(32)}"
            else:
                connection.execute(delete(tokens).where(tokens.c.name == name))
            same = (tokens.c.name == name) | (tokens.c.hash == _hash(secret))
            if other := connection.scalar(select(tokens.c.name).where(same)):
                raise ConflictError(f"The token {other!r} has that name or secret already.", "Revoke it first.")
            values = {"name": name, "scope": scope, "hash": _hash(secret), "created_at": self._database.now}
            connection.execute(insert(tokens).values(values))
        return secret

    def find(self, secret: str) -> Token | None:
        with self._database.read() as connection:
            row = connection.execute(select(tokens).where(tokens.c.hash == _hash(secret))).first()
        return None if row is None else from_row(Token, row)

    def all(self) -> list[Token]:
        with self._database.read() as connection:
            return [from_row(Token, row) for row in connection.execute(select(tokens).order_by(tokens.c.name))]

    def revoke(self, name: str) -> None:
        with self._database.write() as connection:
            if not connection.execute(delete(tokens).where(tokens.c.name == name)).rowcount:
                raise NotFoundError(f"There is no token {name!r}.")
