"""A server that other machines can reach must have tokens."""

import os

from gridcommit.api.addresses import is_loopback
from gridcommit.db.store import Store
from gridcommit.errors import InputError, Problem

TOKEN_VARIABLE = "GRIDCOMMIT_SERVER_TOKEN"


def prepare_tokens(store: Store, host: str) -> bool:
    """Store the environment's token, and say whether this address needs tokens. One that has none is refused."""
    if secret := os.environ.get(TOKEN_VARIABLE, "").strip():
        store.tokens.add(TOKEN_VARIABLE, "write", secret=secret)
    if not is_loopback(host) and not store.tokens.all():
        raise InputError(
            Problem(
                field="--host",
                message=f"other machines could reach {host or 'that address'}, and there is no token to keep them out",
                remedy=f"Make one with `gridcommit token create NAME`, or set {TOKEN_VARIABLE}, or use 127.0.0.1.",
            )
        )
    return not is_loopback(host)
