"""Signing a browser in, so that its links and event streams carry the token too."""

from fastapi import APIRouter, Request, Response

from gridcommit import __version__
from gridcommit.api.access import COOKIE
from gridcommit.api.schemas import Session, SignIn
from gridcommit.db.records import Scope
from gridcommit.db.settings import redact

router = APIRouter(tags=["session"])


@router.get("/session")
def get_session(request: Request) -> Session:
    """What this request may do."""
    return _session(request, request.state.scope)


@router.post("/session")
def sign_in(request: Request, response: Response, body: SignIn) -> Session:
    """Keep a token in a cookie that scripts cannot read and other sites cannot send."""
    token, access = body.token.strip(), request.app.state.access
    session = _session(request, access.scope_of(token))
    if session.tokens:
        response.set_cookie(COOKIE, token, httponly=True, samesite="strict", secure=request.url.scheme == "https")
    return session


@router.delete("/session", status_code=204)
def sign_out(response: Response) -> None:
    response.delete_cookie(COOKIE, httponly=True, samesite="strict")


def _session(request: Request, scope: Scope) -> Session:
    state = request.app.state
    flower_url = state.backend.store.settings.flower_url
    return Session(
        version=__version__,
        tokens=state.access.required,
        scope=scope,
        flower_url=flower_url and redact(flower_url),
        max_upload_bytes=state.max_upload_bytes,
    )
