"""The dashboard: one page and its scripts. They hold no data, and ask the API for all that they show."""

import os
from pathlib import Path

from fastapi import FastAPI, Response
from fastapi.staticfiles import StaticFiles
from starlette.types import Scope

from gridcommit.results.report.assets import LIBRARIES, library
from gridcommit.results.report.assets import STATIC as REPORT_STATIC

STATIC = Path(__file__).parent / "static"

# Plotly styles its charts inline, and draws heat maps and saved pictures as images.
POLICY = (
    "default-src 'none'; script-src 'self'; connect-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data: blob:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
# Browsers ask before they reuse a copy, so an upgrade never mixes old scripts with new.
REVALIDATE = {"Cache-Control": "no-cache"}


class _Assets(StaticFiles):
    async def get_response(self, path: str, scope: Scope) -> Response:
        response = await super().get_response(path, scope)
        response.headers.update(REVALIDATE)
        if path.endswith(".js"):
            # Browsers refuse a module of any other type, and the system's own table may give one.
            response.headers["Content-Type"] = "text/javascript; charset=utf-8"
        return response


class _Libraries(_Assets):
    """Those files of other packages that the pages load, and no others."""

    def lookup_path(self, path: str) -> tuple[str, os.stat_result | None]:
        return (str(library(path)), library(path).stat()) if path in LIBRARIES else ("", None)


def mount_assets(app: FastAPI) -> None:
    app.mount("/assets/dashboard", _Assets(directory=STATIC))
    app.mount("/assets/report", _Assets(directory=REPORT_STATIC))
    app.mount("/assets/libraries", _Libraries())


def page(status_code: int = 200) -> Response:
    """The page asks for a token by itself when the API refuses it."""
    headers = {"Content-Security-Policy": POLICY, **REVALIDATE}
    return Response((STATIC / "index.html").read_bytes(), status_code, headers, media_type="text/html")
