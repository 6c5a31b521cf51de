"""One tree over the whole horizon, which raises the bound and finds schedules together."""

from dataclasses import dataclass

from gridcommit.commitment.branching.counts import plant_tree
from gridcommit.commitment.branching.reduced_cost_fixing import reduce
from gridcommit.commitment.branching.symmetry import Merged
from gridcommit.commitment.formulation.compact import Compact
from gridcommit.commitment.heuristics.lns import Lns
from gridcommit.commitment.proof.enumeration import Enumeration, fits_one_tree
from gridcommit.commitment.search.state import Search


@dataclass(frozen=True, kw_only=True)
class WholeTree(Enumeration):
    name = "branching"
    solves: int
    """The most LPs."""
    between_rounds: Lns | None = Lns(interval_h=48, states=300, nodes=30)  # noqa: RUF009
    """It looks around the most promising node."""

    def applies(self, search: Search) -> bool:
        return super().applies(search) and fits_one_tree(search)

    def run(self, search: Search) -> None:
        tuning, reduced = search.parameters.tree, reduce(search)
        merged = Merged(search.work.linking, reduced.region)
        model = Compact(search.work, merged.blocks, search.rows)
        tree = plant_tree(model, search.cost - search.enough_bound, merged.copies)
        while tree and tree.solves < self.solves and not search.proven:
            tree.cost = min(tree.cost, search.cost)
            tree.allowed = max(tree.cost - search.enough_bound, tuning.precision * (search.cost - search.enough_bound))
            try:
                x = tree.next_solution(tree.solves + max(tuning.solves_a_round, int(tuning.round_share * tree.solves)))
            finally:
                search.take_bound(tree.bound, elsewhere=reduced.elsewhere)
            merged.offer(search, model, x)
            search.end_round()
            if search.proven or (x is None and tree.finished) or (node := tree.most_promising()) is None:
                return
            # Older references would crowd out its states.
            search.found.references[1:] = [merged.states(merged.blocks.schedule(node).on)]
            if self.between_rounds and Lns.name not in search.parameters.skip:
                with search.step(Lns.name):
                    self.between_rounds.run(search)
