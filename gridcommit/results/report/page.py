"""The result page as one HTML file that needs no server and no network."""

import json
from base64 import b64encode
from hashlib import sha256
from html import escape
from urllib.parse import quote

from gridcommit.results.report.assets import STATIC, chart_library
from gridcommit.results.report.view import view_json
from gridcommit.results.result import Result

START = 'import "report/standalone.js";'


def render(result: Result) -> str:
    library = chart_library().read_text(encoding="utf-8")
    modules = _import_map()
    allowed = " ".join(
        f"'sha256-{b64encode(sha256(script.encode()).digest()).decode()}'" for script in (library, modules, START)
    )
    policy = (
        f"default-src 'none'; script-src {allowed} data:; style-src 'unsafe-inline'; img-src data: blob:; "
        "base-uri 'none'; form-action 'none'"
    )
    # With no "<" in it, the data cannot end its element or open a comment.
    data = view_json(result).replace("<", "\\u003c")
    return f"""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{policy}">
<title>{escape(result.case_name or "Result")} · gridcommit</title>
<link rel="icon" href="data:image/svg+xml,{quote(_asset("logo.svg"))}">
<style>{_asset("base.css")}</style>
<script type="importmap">{modules}</script>
</head>
<body>
<main><noscript>This report needs JavaScript to draw its charts.</noscript></main>
<script type="application/json" id="view">{data}</script>
<script>{library}</script>
<script type="module">{START}</script>
</body>
</html>
"""


def _asset(name: str) -> str:
    return (STATIC / name).read_text(encoding="utf-8")


def _import_map() -> str:
    """Each module as a data URL. These have no folder to be relative to, so they import each other by name."""
    imports = {}
    for path in sorted(STATIC.glob("*.js")):
        source = _asset(path.name).replace(' from "./', ' from "report/')
        imports[f"report/{path.name}"] = f"data:text/javascript;base64,{b64encode(source.encode()).decode()}"
    return json.dumps({"imports": imports})
