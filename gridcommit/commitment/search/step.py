"""A step of a search, and the running of a list of them."""

from collections.abc import Sequence
from typing import ClassVar

from gridcommit.commitment.search.state import Search


class Step:
    name: ClassVar[str]
    """As progress, `details.steps` and `Parameters.skip` know it."""

    def applies(self, search: Search) -> bool:
        return True

    def waits(self, search: Search) -> bool:
        """Whether it would do better after the next step that does not wait."""
        return False

    def run(self, search: Search) -> None:
        raise NotImplementedError


Strategy = Sequence[Step]


def run(search: Search, strategy: Strategy) -> None:
    """Each step in turn that applies, until the gap is proven."""
    agenda = [(number, False) for number in range(len(strategy))]
    while agenda and not search.finished:
        number, has_waited = agenda[0]
        step = strategy[number]
        if not has_waited and step.waits(search):
            waiting = next((i for i, (n, _) in enumerate(agenda) if not strategy[n].waits(search)), len(agenda))
            agenda[: waiting + 1] = [*agenda[waiting : waiting + 1], *((n, True) for n, _ in agenda[:waiting])]
            continue
        if step.name not in search.parameters.skip and step.applies(search):
            with search.step(step.name):
                step.run(search)
        del agenda[0]
