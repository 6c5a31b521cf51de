"""One tree over the whole horizon, which raises the bound and finds schedules together."""

from gridcommit.arrays import Floats
from gridcommit.commitment.branching import plant_tree
from gridcommit.commitment.formulation.joined import Joined
from gridcommit.commitment.formulation.region import Region
from gridcommit.commitment.search import Search
from gridcommit.commitment.twins import Twins

# A round solves this many LPs, or this share of all so far.
SOLVES_A_ROUND, ROUND_SHARE = 40, 0.3

# Where the relaxation costs a schedule too low, the tree is still searched to this share of the gap.
FINEST = 0.2


class WholeTree:
    """`elsewhere` bounds every schedule outside the region, which holds the incumbent."""

    def __init__(self, search: Search, region: Region, elsewhere: float) -> None:
        self._search, self._elsewhere, self._twins = search, elsewhere, Twins(search.coupling, region)
        self._joined = Joined(self._twins.separate, search.rows, search.context, breakable=False)
        self._tree = plant_tree(self._joined, search.cost - search.enough_bound, self._twins.copies)

    def grow(self, most_solves: int) -> Floats | None:
        """One round. Returns the states of the most promising node, or None if there is no more to do."""
        search, tree, twins = self._search, self._tree, self._twins
        if tree is None or tree.solves >= most_solves or search.proven:
            return None
        tree.cost = min(tree.cost, search.cost)
        tree.allowed = max(tree.cost - search.enough_bound, FINEST * (search.cost - search.enough_bound))
        try:
            found = tree.next_solution(tree.solves + max(SOLVES_A_ROUND, int(ROUND_SHARE * tree.solves)))
        finally:
            search.bound = max(search.bound, min(tree.bound, self._elsewhere))
        search.watch(self._joined.rows.watched())
        if found is not None:
            twins.offer(search, found)
        search.end_step("branching")
        if search.proven or (found is None and tree.finished) or (x := tree.most_promising()) is None:
            return None
        return twins.states(twins.separate.schedule(x).on)
