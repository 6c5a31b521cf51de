"""Add the method `probe` to this process."""

from pathlib import Path

import gridcommit
from gridcommit.case.features import Feature
from gridcommit.methods import METHODS, Method

gridcommit.__path__.append(str(Path(__file__).parent))
METHODS["probe"] = Method(name="probe", about="For tests.", module="probe", honours=frozenset(Feature))
