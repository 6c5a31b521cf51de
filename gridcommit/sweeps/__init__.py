"""The points of a sweep: reading them, choosing where each starts from, and their rows in the table."""

from gridcommit.sweeps.grid import points
from gridcommit.sweeps.neighbours import plan
from gridcommit.sweeps.point import BY_FUEL, FIGURES, Point, check_points, figures, parameters
from gridcommit.sweeps.samples import cautions, statistics_of, with_samples

__all__ = [
    "BY_FUEL",
    "FIGURES",
    "Point",
    "cautions",
    "check_points",
    "figures",
    "parameters",
    "plan",
    "points",
    "statistics_of",
    "with_samples",
]
