"""Who may ask what: tokens, and keeping other sites' pages out."""

from dataclasses import dataclass
from urllib.parse import urlsplit

from starlette.exceptions import HTTPException
from starlette.requests import Request

from gridcommit.api.addresses import is_loopback
from gridcommit.db.records import Scope
from gridcommit.db.tokens import Tokens

COOKIE = "gridcommit_token"
READING = ("GET", "HEAD", "OPTIONS")


@dataclass
class Access:
    tokens: Tokens
    required: bool
    """Once true it stays so: revoking the last token must not open the server."""

    def asks_for_tokens(self) -> bool:
        self.required = self.required or bool(self.tokens.all())
        return self.required

    def scope_of(self, secret: str) -> Scope:
        if not self.asks_for_tokens():
            return "write"
        token = self.tokens.find(secret) if secret else None
        if token is None:
            detail = "That token is not known here." if secret else "This server asks for a token."
            remedy = "`gridcommit token create NAME` on the server makes one; send it as `Authorization: Bearer TOKEN`."
            raise HTTPException(401, f"{detail} {remedy}", {"WWW-Authenticate": "Bearer"})
        return token.scope

    def admit(self, request: Request) -> Scope:
        kind, _, secret = request.headers.get("authorization", "").partition(" ")
        scope = self.scope_of(secret.strip() if kind.lower() == "bearer" else request.cookies.get(COOKIE, ""))
        self.refuse_other_hosts(request)
        if scope == "read" and request.method not in READING:
            raise HTTPException(403, "This token is read-only. Use one that may write.")
        return scope

    def refuse_other_hosts(self, request: Request) -> None:
        """A page that rebinds its own name to this machine is of the same origin, but cannot hide that name."""
        if not is_loopback(_host_name(request.headers.get("host", ""))) and not self.asks_for_tokens():
            raise HTTPException(
                403, "Without tokens, this server answers only to localhost. Run `gridcommit token create NAME`."
            )


def refuse_other_sites(request: Request) -> None:
    """Browsers say where a request comes from, and other programs say nothing. Following a link here is harmless."""
    headers = request.headers
    if "sec-fetch-site" in headers:
        foreign = headers["sec-fetch-site"] not in ("same-origin", "none")
    else:
        foreign = "origin" in headers and headers["origin"].partition("://")[2] != headers.get("host")
    if foreign and not (request.method == "GET" and headers.get("sec-fetch-dest") == "document"):
        raise HTTPException(403, "Requests from another site's pages are refused.")


def _host_name(header: str) -> str:
    try:
        return urlsplit(f"//{header}").hostname or ""
    except ValueError:
        return ""
