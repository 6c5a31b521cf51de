"""A page as one HTML file that needs no server and no network."""

import gzip
import json
from base64 import b64encode
from collections.abc import Iterable
from hashlib import sha256
from html import escape
from urllib.parse import quote

from gridcommit.results.report.assets import STATIC, library
from gridcommit.results.report.comparison import comparison_json
from gridcommit.results.report.view import Record, view_json, weeks_json
from gridcommit.results.result import Result


def render(result: Result) -> str:
    return _page(result.case_name or "Result", "showResult", view_json(result), weeks_json(result))


def render_comparison(comparison: Record, a: Result, b: Result) -> str:
    """`comparison` is the plain data of a `Comparison` of these results."""
    title = " and ".join(comparison[side]["name"] for side in "ab")
    return _page(title, "showComparison", comparison_json(comparison, a, b))


def _page(title: str, show: str, view: str, weeks: Iterable[str] = ()) -> str:
    """`show` is a function of standalone.js. Weeks are packed, and the browser unpacks only the one that it shows."""
    charts, modules = library("plotly.min.js").read_text(encoding="utf-8"), _import_map()
    start = f'import {{ {show} }} from "report/standalone.js"; {show}();'
    allowed = " ".join(f"'sha256-{_base64(sha256(script.encode()).digest())}'" for script in (charts, modules, start))
    policy = (
        f"default-src 'none'; script-src {allowed} data:; style-src 'unsafe-inline'; img-src data: blob:; "
        "base-uri 'none'; form-action 'none'"
    )
    # With no "<" in it, the data cannot end its element or open a comment.
    data = view.replace("<", "\\u003c")
    packed = "".join(
        f'<script type="text/plain" class="week">{_base64(gzip.compress(week.encode(), 4, mtime=0))}</script>\n'
        for week in weeks
    )
    return f"""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{policy}">
<title>{escape(title)} · gridcommit</title>
<link rel="icon" href="data:image/svg+xml,{quote(_asset("logo.svg"))}">
<style>{_asset("base.css")}</style>
<script type="importmap">{modules}</script>
</head>
<body>
<main><noscript>This report needs JavaScript to draw its charts.</noscript></main>
<script type="application/json" id="view">{data}</script>
{packed}<script src="{_address(library("vue.global.js").read_text(encoding="utf-8"))}"></script>
<script>{charts}</script>
<script type="module">{start}</script>
</body>
</html>
"""


def _asset(name: str) -> str:
    return (STATIC / name).read_text(encoding="utf-8")


def _base64(data: bytes) -> str:
    return b64encode(data).decode()


def _address(source: str) -> str:
    return f"data:text/javascript;charset=utf-8;base64,{_base64(source.encode())}"


def _import_map() -> str:
    """Each module as a data URL. These have no folder to be relative to, so they import each other by name."""
    names = sorted(path.name for path in STATIC.glob("*.js"))
    sources = {f"report/{name}": _asset(name).replace(' from "./', ' from "report/') for name in names}
    return json.dumps({"imports": {name: _address(source) for name, source in sources.items()}})
