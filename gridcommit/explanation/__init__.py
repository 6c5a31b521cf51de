"""Why a unit is on or off, and what makes a price. It is worked out on demand, from a result and its case."""

from gridcommit.explanation.build import explain
from gridcommit.explanation.record import Explanation

__all__ = ["Explanation", "explain"]
