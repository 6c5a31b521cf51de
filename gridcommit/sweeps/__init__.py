"""The points of a sweep: reading them, choosing where each starts from, and their rows in the table."""

from gridcommit.sweeps.grid import points
from gridcommit.sweeps.neighbours import plan
from gridcommit.sweeps.point import FIGURES, Point, check_points, figures, parameters

__all__ = ["FIGURES", "Point", "check_points", "figures", "parameters", "plan", "points"]
