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
    against: Ints | None = None
    """Columns that add to the threshold."""

    @classmethod
    def of_larger(cls, columns: Ints, one: Ints, other: Ints) -> "Choice":
        """1 where the one is larger than the other."""
        return cls(columns, one[None], 0.0, other)

    def settle(self, x: Floats) -> None:
        threshold = self.threshold + (0.0 if self.against is None else x[self.against])
        x[self.columns] = (x[self.parts].sum(axis=0) > threshold) & (self.columns != ABSENT)
