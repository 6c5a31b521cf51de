"""A binary choice other than on and off, such as a store's direction or the side of a prohibited zone."""

from dataclasses import dataclass

from gridcommit.arrays import Floats, Ints
from gridcommit.highs.builder import ABSENT


@dataclass(frozen=True)
class Choice:
    """Binary columns that should be 1 just where the sum of `parts` (along its first axis) passes the threshold."""

    columns: Ints
    parts: Ints
    threshold: Floats | float = 1e-6

    def settle(self, x: Floats) -> None:
        x[self.columns] = (x[self.parts].sum(axis=0) > self.threshold) & (self.columns != ABSENT)
