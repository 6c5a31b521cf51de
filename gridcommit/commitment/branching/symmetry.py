"""Identical units as one, whose state is the share of them that runs. It is a relaxation, with no symmetry left.

See Knueven, Ostrowski and Watson, "Exploiting identical generators in unit commitment", IEEE Transactions on Power
Systems 33(4), 2018.
"""

import numpy as np

from gridcommit.arrays import Flags, Floats, Ints
from gridcommit.commitment.formulation.blocks import Blocks
from gridcommit.commitment.formulation.compact import Compact
from gridcommit.commitment.search.state import Search
from gridcommit.model.linking import Linking
from gridcommit.model.region import Region
from gridcommit.model.similarity import first_identical, place_among_identical


class Merged:
    def __init__(self, linking: Linking, region: Region) -> None:
        self._rules = linking.system.fleet.rules
        self._first = first_identical(linking.system, region.must_on, region.must_off)
        self.copies = np.bincount(self._first, minlength=len(self._first))
        """How many units each stands for: all of its kind for the first, and none for the others."""
        is_first = self.copies[:, None] > 0
        merged = Region(must_on=region.must_on & is_first, must_off=region.must_off | ~is_first)
        self.blocks = Blocks(linking, linking.system.tangents, merged, self._first)

    def states(self, shares: Floats) -> Floats:
        """Identical units take their shared state in turn: one and a half of three is on, half on, off."""
        running = (shares * self.copies[:, None])[self._first]
        return np.asarray(np.clip(running - place_among_identical(self._first)[:, None], 0.0, 1.0))

    def commitment(self, shares: Floats) -> Flags:
        """For shares that make whole numbers: the units take turns so that each keeps its minimum times."""
        on = shares > 0.5
        for g in np.flatnonzero(self.copies > 1).tolist():
            on[self._first == g] = self._in_turns(g, np.round(shares[g] * self.copies[g]).astype(int))
        return on

    def offer(self, search: Search, model: Compact, x: Floats | None) -> None:
        """Take the model's line rows, and dispatch any whole solution, also if the search's time has just run out."""
        search.monitor(model.rows.monitored())
        if x is not None:
            with search.overtime():
                search.consider(self.commitment(self.blocks.schedule(x).on))

    def _in_turns(self, g: int, running: Ints) -> Flags:
        """The one that has run longest stops. Of those that have rested enough, the warmest starts."""
        on = np.zeros((self.copies[g], len(running)), dtype=bool)
        now = np.full(len(on), self._rules.was_on[g])
        since = np.full(len(on), -1)
        for t, wanted in enumerate(running):
            if (change := wanted - now.sum()) < 0:
                chosen = np.lexsort((since, ~now))[:-change]
            else:
                resting = (since >= 0) & (self._rules.down_until[g, since] > t)
                chosen = np.lexsort((-since, resting, now))[:change]
            now[chosen] = ~now[chosen]
            since[chosen] = t
            on[:, t] = now
        return on
