"""A store whose last level must be its first cannot be solved in parts. So that level is chosen beforehand."""

from collections.abc import Mapping

import numpy as np

from gridcommit.arrays import Floats
from gridcommit.case import Case, Storage
from gridcommit.case.values import by_period
from gridcommit.results.result import Result

OPEN_CYCLE = "The windows could not bring a cyclic store back to its first level, so there is no schedule."


def with_cycles_closed(case: Case, levels_mwh: Mapping[str, Floats]) -> Case:
    """Each cyclic store begins and ends at the last of these levels, or else half full."""

    def closed(store: Storage) -> Storage:
        least, most = last_range_mwh(store, case.time.periods)
        level = float(np.clip(levels_mwh[store.name][-1] if levels_mwh else (least + most) / 2, least, most))
        ends = dict.fromkeys(("initial_mwh", "final_min_mwh", "final_max_mwh"), level)
        return store.model_copy(update={**ends, "cyclic": False})

    return case.model_copy(update={"storage": tuple(closed(one) if one.cyclic else one for one in case.storage)})


def closes_cycles(closed: Case, cyclic: list[str], last: Result) -> bool:
    """A relaxed schedule may miss the level that was chosen. It then begins with energy that no cycle leaves it."""
    missed = {violation.where for violation in last.violations}
    stores = (store for store in closed.storage if store.name in cyclic and store.name in missed)
    return all(abs((last.units[store.name].level or [0.0])[-1] - store.initial_mwh) < 1e-6 for store in stores)


def last_range_mwh(store: Storage, periods: int) -> tuple[float, float]:
    least, most = (float(by_period(mwh, periods)[-1]) for mwh in (store.min_mwh, store.max_mwh))
    least = least if store.final_min_mwh is None else max(least, store.final_min_mwh)
    return least, most if store.final_max_mwh is None else min(most, store.final_max_mwh)
