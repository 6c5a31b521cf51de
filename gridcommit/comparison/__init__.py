"""Two results side by side: what went in, what came out, and whether the difference is more than their gaps."""

from gridcommit.comparison.build import compare
from gridcommit.comparison.record import Comparison, Run

__all__ = ["Comparison", "Run", "compare"]
