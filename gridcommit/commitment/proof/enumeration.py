"""When a step that branches is worth running."""

from gridcommit.commitment.branching.reduced_cost_fixing import reduce, suits_milp
from gridcommit.commitment.search.state import Search
from gridcommit.commitment.search.step import Step


class Enumeration(Step):
    def applies(self, search: Search) -> bool:
        countable = reduce(search).open_units <= search.parameters.small_units
        return search.incumbent is not None and countable and not suits_milp(search)

    def waits(self, search: Search) -> bool:
        return search.open_gap > search.gap + search.parameters.tree.reach


def fits_one_tree(search: Search) -> bool:
    tuning = search.parameters.tree
    return search.system.hours.sum() <= tuning.longest_h and reduce(search).open_states <= tuning.most_states
