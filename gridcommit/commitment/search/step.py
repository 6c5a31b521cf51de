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
    found = search.found
    if found.agenda is None:
        found.agenda = [(number, False) for number in range(len(strategy))]
    while found.agenda and not search.finished:
        if found.under_way is None:
            search.checkpoint()
        found.agenda = _after_waiting(search, strategy, found.agenda)
        step = strategy[found.agenda[0][0]]
        if step.name not in search.parameters.skip and step.applies(search):
            with search.step(step.name):
                step.run(search)
        found.agenda, found.under_way = found.agenda[1:], None


def _after_waiting(search: Search, strategy: Strategy, agenda: list[tuple[int, bool]]) -> list[tuple[int, bool]]:
    """A step waits once at most, and never for the last."""
    for place, (number, has_waited) in enumerate(agenda[:-1]):
        if has_waited or not strategy[number].waits(search):
            return [agenda[place], *((waiting, True) for waiting, _ in agenda[:place]), *agenda[place + 1 :]]
    return agenda
