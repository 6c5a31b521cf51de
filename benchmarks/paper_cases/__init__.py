"""Turns the published test systems into cases, one paper a module."""

import importlib
import json
from pathlib import Path
from typing import Any

from benchmarks.paper_cases.entry import Entry

DATA = Path(__file__).parent / "data"

MODULE_OF_PREFIX = {
    "achour": "achour",
    "valve": "achour",
    "chandram": "chandram",
    "gaing": "chandram",
    "farag": "farag",
    "ghani": "ghani",
    "kazarlis": "wang",
    "wang": "wang",
}


def expected(folder: Path = DATA) -> dict[str, dict[str, Any]]:
    """The reference values by name. An entry that builds on another holds that one in place of its name."""
    specs: dict[str, dict[str, Any]] = json.loads((folder / "expected.json").read_text())
    for spec in specs.values():
        if kept := spec.get("options", {}).get("keep_running"):
            spec["options"]["keep_running"] = specs[kept]
    return specs


def entry(name: str, spec: dict[str, Any], folder: Path = DATA) -> Entry:
    module = importlib.import_module(f"benchmarks.paper_cases.{MODULE_OF_PREFIX[name.split('_')[0]]}")
    made: Entry = module.entry(name, spec, json.loads((folder / spec["data"]).read_text()))
    return made


def tolerance(name: str, spec: dict[str, Any]) -> float:
    """Commitments, and outputs polished off a grid, are held to 0.01%."""
    is_searched = name.startswith(("wang", "kazarlis")) or (name.startswith("valve") and "_grid" not in name)
    return float(1e-4 * spec["value"] if is_searched else spec["tolerance"])
