"""Identical units as one, whose state is the share of them that runs. It is a relaxation, with no symmetry left."""

import numpy as np

from gridcommit.arrays import Flags, Floats, Ints
from gridcommit.commitment.formulation.region import Region
from gridcommit.commitment.formulation.separate import Separate
from gridcommit.commitment.problem.likeness import first_twin, place_among_twins
from gridcommit.commitment.problem.rows import Coupling
from gridcommit.commitment.search import Search


class Twins:
    def __init__(self, coupling: Coupling, region: Region) -> None:
        self._rules = coupling.system.fleet.rules
        self._twin = first_twin(coupling.system, region.must_on, region.must_off)
        self.copies = np.bincount(self._twin, minlength=len(self._twin))
        """How many units each stands for: all its twins for the first of a kind, and none for the others."""
        first = self.copies[:, None] > 0
        merged = Region(must_on=region.must_on & first, must_off=region.must_off | ~first)
        self.separate = Separate(coupling, coupling.system.tangents, merged, self.copies)

    def states(self, shares: Floats) -> Floats:
        """Twins take their shared state in turn: one and a half of three is on, half on, off."""
        running = (shares * self.copies[:, None])[self._twin]
        return np.asarray(np.clip(running - place_among_twins(self._twin)[:, None], 0.0, 1.0))

    def commitment(self, shares: Floats) -> Flags:
        """For shares that make whole numbers: twins take turns so that each keeps its minimum times."""
        on = shares > 0.5
        for g in np.flatnonzero(self.copies > 1).tolist():
            on[self._twin == g] = self._in_turns(g, np.round(shares[g] * self.copies[g]).astype(int))
        return on

    def offer(self, search: Search, x: Floats) -> None:
        """Dispatch a whole solution of `separate`, also if the search's time has just run out."""
        with search.overtime():
            search.consider(self.commitment(self.separate.schedule(x).on))

    def _in_turns(self, g: int, running: Ints) -> Flags:
        """The one that has run longest stops. Of those that have rested enough, the warmest starts."""
        on = np.zeros((self.copies[g], len(running)), dtype=bool)
        now, since = np.full(len(on), self._rules.was_on[g]), np.full(len(on), -1)
        for t, wanted in enumerate(running):
            if (change := wanted - now.sum()) < 0:
                chosen = np.lexsort((since, ~now))[:-change]
            else:
                resting = (since >= 0) & (self._rules.down_until[g, since] > t)
                chosen = np.lexsort((-since, resting, now))[:change]
            now[chosen], since[chosen] = ~now[chosen], t
            on[:, t] = now
        return on
