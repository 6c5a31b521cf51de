"""Power-system scheduling with checked schedules and proven gaps."""

import importlib
from typing import TYPE_CHECKING

__version__ = "0.1.0"

__all__ = [
    "Adequacy",
    "CancelledError",
    "Case",
    "Client",
    "Comparison",
    "Explanation",
    "GridcommitError",
    "InputError",
    "Job",
    "NoScheduleError",
    "Problem",
    "Result",
    "Sweep",
    "adequacy",
    "check",
    "compare",
    "example",
    "explain",
    "from_frames",
    "read",
    "read_result",
    "solve",
    "sweep",
    "sweep_statistics",
    "write",
    "write_result",
]

if TYPE_CHECKING:
    from gridcommit.api.sweep_frames import sweep, sweep_statistics
    from gridcommit.calls import check, example, solve
    from gridcommit.case import Case
    from gridcommit.client import Client
    from gridcommit.comparison import Comparison
    from gridcommit.db.records import Job, Sweep
    from gridcommit.decisions import compare, explain
    from gridcommit.errors import CancelledError, GridcommitError, InputError, NoScheduleError, Problem
    from gridcommit.explanation import Explanation
    from gridcommit.formats import read, write
    from gridcommit.notebook.frames import from_frames
    from gridcommit.reliability.report import Adequacy
    from gridcommit.reliability.request import adequacy
    from gridcommit.results.files import read_result, write_result
    from gridcommit.results.result import Result
else:
    # Each name is imported when it is first used, so that `gridcommit --help` loads none of them.
    _HOMES = {
        "api.sweep_frames": ("sweep", "sweep_statistics"),
        "calls": ("check", "example", "solve"),
        "case": ("Case",),
        "client": ("Client",),
        "comparison": ("Comparison",),
        "db.records": ("Job", "Sweep"),
        "decisions": ("compare", "explain"),
        "errors": ("CancelledError", "GridcommitError", "InputError", "NoScheduleError", "Problem"),
        "explanation": ("Explanation",),
        "formats": ("read", "write"),
        "notebook.frames": ("from_frames",),
        "reliability.report": ("Adequacy",),
        "reliability.request": ("adequacy",),
        "results.files": ("read_result", "write_result"),
        "results.result": ("Result",),
    }

    def __getattr__(name):
        for module, names in _HOMES.items():
            if name in names:
                return getattr(importlib.import_module(f"gridcommit.{module}"), name)
        raise AttributeError(f"module 'gridcommit' has no attribute {name!r}")

    def __dir__():
        return [*__all__, "__version__"]
