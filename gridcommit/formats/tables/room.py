"""A bound on what a case's tables take in memory. Cells cost little or nothing in a compressed or sparse file."""

from dataclasses import dataclass

from gridcommit import size_limits
from gridcommit.allowance import claim
from gridcommit.errors import InputError, Problem

ROW_BYTES = 160


@dataclass
class Room:
    """One for all the tables of a case. Whatever is about to be built is taken from it first."""

    taken_bytes: int = 0

    def take(self, size_bytes: int, file: str, place: str = "") -> None:
        self.taken_bytes += size_bytes
        if self.taken_bytes > size_limits.MAX_UNPACKED_BYTES:
            message = f"with their empty cells, the tables pass the limit of {size_limits.MAX_UNPACKED_BYTES:,} bytes"
            remedy = "Delete what lies outside the tables, and what the study does not need."
            raise InputError(Problem(message=message, remedy=remedy, file=file, place=place))
        claim(size_bytes, "its cells", file)
