"""Where the files that draw a result are. The libraries come with packages that are found without being imported."""

from importlib.util import find_spec
from pathlib import Path

from gridcommit.errors import GridcommitError

STATIC = Path(__file__).parent / "static"

LIBRARIES = {"plotly.min.js": ("plotly", "package_data"), "vue.global.js": ("trame_client", "module/vue3-www")}
"""The package and folder of each."""


def library(name: str) -> Path:
    package, folder = LIBRARIES[name]
    spec = find_spec(package)
    if spec is None or spec.origin is None:
        raise GridcommitError(f"The pages need the {package} package. Install it with: pip install {package}")
    return Path(spec.origin).parent / folder / name
