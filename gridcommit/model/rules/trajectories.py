"""Output while starting and stopping. It has a column in its own period, so that a period's rows stay within it."""

from gridcommit.model.rules.rule import PricedRule, Terms
from gridcommit.model.system import System
from gridcommit.model.units import UnitColumns


class OutputWhileOff(PricedRule):
    def is_used(self, system: System) -> bool:
        return system.trajectories is not None

    def add_rows(self, units: UnitColumns) -> None:
        model, paths = units.model, units.system.trajectories
        assert paths
        units.idle = units.columns(paths.most_mw > 0, 0.0, paths.most_mw)
        rows = model.rows(units.idle, paths.initial_mw, paths.initial_mw)
        model.add(rows, units.idle)
        for matrix, switches in (paths.of_starts, units.start), (paths.of_stops, units.stop):
            entries = matrix.tocoo()
            model.add(rows.ravel()[entries.row], switches.ravel()[entries.col], -entries.data)

    def fold_into(self, terms: Terms, system: System) -> None:
        paths, price = system.trajectories, terms.power_price[system.unit_price_row]
        assert paths
        terms.start -= (price.ravel() @ paths.of_starts).reshape(price.shape)
        terms.stop -= (price.ravel() @ paths.of_stops).reshape(price.shape)
        terms.constant -= (price * paths.initial_mw).sum(axis=1)
