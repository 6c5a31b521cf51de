"""Where the files that draw a result are."""

from importlib.util import find_spec
from pathlib import Path

from gridcommit.errors import GridcommitError

STATIC = Path(__file__).parent / "static"


def chart_library() -> Path:
    """The plotly package's own copy of plotly.js, found without the cost of importing the package."""
    spec = find_spec("plotly")
    if spec is None or spec.origin is None:
        raise GridcommitError("Charts need the plotly package. Install it with: pip install plotly")
    return Path(spec.origin).parent / "package_data" / "plotly.min.js"
