"""The balance of power: on one bus with its losses, or through a network within its limits."""

import numpy as np

from gridcommit.arrays import Floats
from gridcommit.case import Losses, Network
from gridcommit.results.checker.audit import SYSTEM_MW, Audit
from gridcommit.results.checker.series import column, outside


def check_balance(audit: Audit) -> None:
    if audit.network:
        _check_network(audit, audit.network)
        return
    if audit.case.network:
        _draw_shunts(audit, audit.case.network)
    losses = np.zeros(audit.periods)
    if audit.case.losses:
        losses = audit.losses = _losses(audit, audit.case.losses)
    audit.require("power balance", ["the system"], np.abs(audit.injection - losses), SYSTEM_MW)
    if audit.result.losses is not None:
        audit.require("reported losses", audit.buses, np.abs(audit.result.losses - losses)[None], SYSTEM_MW)


def _losses(audit: Audit, losses: Losses) -> Floats:
    power = audit.table(audit.result.units[name].power if name in audit.unit_row else None for name in losses.units)
    b = np.array(losses.b_per_mw).reshape(len(power), len(power))
    lost: Floats = np.sum(power * (b @ power + column(losses.b0 or [0.0])), axis=0) + losses.b00_mw
    return lost


def _draw_shunts(audit: Audit, network: Network) -> None:
    drawn = np.bincount(audit.bus_rows(bus.name for bus in network.buses), [bus.shunt_mw for bus in network.buses], 1)
    audit.load += drawn[:, None]
    audit.injection -= drawn[:, None]


def _check_network(audit: Audit, network: Network) -> None:
    branches, links = network.branches, network.dc_links
    sent, most = audit.reported(audit.result.flows, links), column(link.max_mw for link in links)
    least = column((link.min_mw for link in links), np.nan)
    audit.require("dc link", links, outside(sent, np.where(np.isnan(least), -most, least), most))
    audit.inject((link.from_bus for link in links), -sent)
    there, back = np.maximum(sent, 0.0), np.maximum(-sent, 0.0)
    arrives = there * (1 - column(k.loss_share for k in links)) - back / (
        1 - column(k.reverse_loss_share for k in links)
    )
    audit.inject((link.to_bus for link in links), arrives)
    tolls = there * column(k.toll_per_mwh for k in links) + back * column(k.reverse_toll_per_mwh for k in links)
    audit.costs["tolls"] += float(np.sum(tolls * audit.hours))

    # Both are imported late, as a case without a network has no use for sparse matrices.
    if audit.result.voltages:
        from gridcommit.results.checker.ac import ac_flows

        flows, audit.overload, faults = ac_flows(audit.case, audit.result, audit.injection)
        audit.broken += faults
    else:
        from gridcommit.results.checker.dc import dc_flows

        _draw_shunts(audit, network)
        flows, audit.overload = dc_flows(audit, network)
        if any(link.loss_share or link.reverse_loss_share for link in links):
            lost = audit.losses = np.sum(sent - arrives, axis=0)
            if audit.result.losses is not None:
                audit.require("reported losses", ["the system"], np.abs(audit.result.losses - lost)[None], SYSTEM_MW)

    audit.require_or_pay("line", branches, audit.overload, column(branch.penalty_per_mwh for branch in branches))
    audit.flows = {line.name: mw for line, mw in zip((*branches, *links), (*flows, *sent), strict=True)}
    stated = list(audit.result.flows)
    actual = np.array([audit.flows.get(name, np.zeros(audit.periods)) for name in stated]).reshape(-1, audit.periods)
    # The balance may be out by its own tolerance, and that error flows too.
    audit.require("reported flow", stated, np.abs(audit.table(audit.result.flows.values()) - actual), 2 * SYSTEM_MW)
