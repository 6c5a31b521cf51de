"""Each page's `sh` and `python` blocks run as written, in order, in an empty folder."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(sh|python)\n(.*?)^```$", re.MULTILINE | re.DOTALL)

# One interpreter a page, so that a Python block sees the names of those before it.
RUNNER = """
import json, subprocess, sys
names = {"__name__": "__main__"}
for language, text in json.load(sys.stdin):
    print("running:", text, file=sys.stderr, flush=True)
    if language == "sh":
        subprocess.run(["bash", "-e", "-c", text], check=True, stdin=subprocess.DEVNULL)
    else:
        exec(text, names)
"""


def run_blocks(text, folder):
    env = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    blocks = json.dumps(BLOCK.findall(text))
    return subprocess.run(
        [sys.executable, "-c", RUNNER], input=blocks, cwd=folder, env=env, capture_output=True, text=True
    )


def name(page):
    return str(page.relative_to(ROOT))


def pages_with_examples():
    """The rest take minutes together, and each of their subjects has tests of its own."""
    for page in PAGES:
        if BLOCK.search(page.read_text(encoding="utf-8")):
            is_slow = page.stem not in ("README", "first-study", "python", "recipes")
            yield pytest.param(page, marks=[pytest.mark.slow] * is_slow, id=name(page))


@pytest.mark.parametrize("page", list(pages_with_examples()))
def test_the_examples_run(page, tmp_path):
    ran = run_blocks(page.read_text(encoding="utf-8"), tmp_path)
    assert ran.returncode == 0, ran.stderr[-3000:]


@pytest.mark.parametrize("text", ["```sh\nfalse\ntrue\n```", "```python\nassert False\n```"])
def test_a_broken_example_is_noticed(text, tmp_path):
    assert run_blocks(text, tmp_path).returncode != 0


def test_links_lead_somewhere():
    links = [
        (page, target)
        for page in PAGES
        for target in re.findall(r"\]\(([\w./-]+\.\w+)(?:#[\w-]*)?\)", page.read_text(encoding="utf-8"))
    ]
    assert links and [(name(page), target) for page, target in links if not (page.parent / target).exists()] == []
