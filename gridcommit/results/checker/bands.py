"""Bounds on a sum of MW in each period: groups of units and interfaces."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from gridcommit.arrays import Floats
from gridcommit.case.limits import Band
from gridcommit.results.checker.audit import Audit
from gridcommit.results.checker.series import column, outside
from gridcommit.results.result import BandUse


def check_bands(audit: Audit) -> None:
    groups, interfaces = audit.case.groups, audit.network.interfaces if audit.network else ()
    _check(audit, "group", groups, [audit.power[audit.rows(group.units)].sum(axis=0) for group in groups])
    none = np.zeros(audit.periods)
    flows = [sum((w * audit.flows.get(line, none) for line, w in one.branches.items()), none) for one in interfaces]
    _check(audit, "interface", interfaces, flows)


def _check(audit: Audit, kind: Literal["group", "interface"], bands: Sequence[Band], totals: list[Floats]) -> None:
    mw = np.array(totals).reshape(-1, audit.periods)
    excess = outside(mw, column((band.min_mw for band in bands), -np.inf), column(band.max_mw for band in bands))
    audit.require_or_pay(kind, bands, excess, column(band.penalty_per_mwh for band in bands))
    for band, total in zip(bands, mw.tolist(), strict=True):
        audit.bands[band.name] = BandUse(kind=kind, mw=total, min_mw=band.min_mw, max_mw=band.max_mw)
