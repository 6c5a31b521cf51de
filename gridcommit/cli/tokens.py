"""`token`: the API's tokens. These commands work on the database, so only its owner can make one."""

import os
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, Typer

from gridcommit.cli.connect import is_remote, settings_for
from gridcommit.cli.flags import Database
from gridcommit.cli.printing import print_table
from gridcommit.cli.progress import say
from gridcommit.errors import InputError, Problem

if TYPE_CHECKING:
    from gridcommit.db.store import Store

app = Typer(help="Create, list and revoke API tokens.", no_args_is_help=True, rich_markup_mode=None)

Name = Annotated[str, Argument(metavar="NAME", help="Who or what holds the token.")]


@app.command()
def create(
    name: Name,
    read_only: Annotated[bool, Option("--read-only", help="It may look, and change nothing.")] = False,
    database: Database = None,
) -> None:
    """Print a new token. From then on, the server asks for one."""
    with _store(database) as store:
        print(store.tokens.add(name, "read" if read_only else "write"))
    say("Keep it now: only its hash is stored.")


@app.command("list")
def list_all(database: Database = None) -> None:
    """List the tokens' names."""
    with _store(database) as store:
        rows = [[token.name, token.scope, f"{token.created_at:%Y-%m-%d}"] for token in store.tokens.all()]
    print_table(["name", "scope", "created"], rows)


@app.command()
def revoke(name: Name, database: Database = None) -> None:
    """Stop a token from working, at once."""
    with _store(database) as store:
        store.tokens.revoke(name)
    print("The token is revoked.")


def _store(database: str | None) -> "Store":
    from gridcommit.db.store import Store

    if is_remote(database) and not os.environ.get("GRIDCOMMIT_DATABASE_URL"):
        remedy = "Run this on the server, or give --database, or unset GRIDCOMMIT_URL."
        raise InputError(Problem(message="tokens cannot be managed through the API", remedy=remedy))
    return Store(settings_for(database))
