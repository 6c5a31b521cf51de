"""The AC equations and limits, worked out from the reported voltages through the currents of each branch."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from gridcommit.arrays import Flags, Floats
from gridcommit.case import Case, Network, ThermalUnit
from gridcommit.results.checker.audit import SYSTEM_MW, UNIT_MW
from gridcommit.results.checker.series import column, outside
from gridcommit.results.result import Result, Violation

VOLTAGE_PU = 1e-5
ANGLE_DEG = 1e-3


def ac_flows(case: Case, result: Result, injection_mw: Floats) -> tuple[Floats, Floats, list[Violation]]:
    """The MW that enter each branch at its `from` end, its worst overload, and the other rules that are broken."""
    network = case.network
    assert network is not None
    periods, buses, branches, units = case.time.periods, network.buses, network.branches, case.resources()
    row = {bus.name: number for number, bus in enumerate(buses)}
    size = np.array([result.voltages[bus.name] for bus in buses])
    angle_deg = np.array([result.angles_deg[bus.name] for bus in buses])
    voltage = size * np.exp(1j * np.radians(angle_deg))
    starts, ends = [row[b.from_bus] for b in branches], [row[b.to_bus] for b in branches]
    faults: list[Violation] = []

    def require(limit: str, names: list[str], excess: Floats, tolerance: float) -> None:
        for place, period in np.argwhere(excess > tolerance).tolist():
            faults.append(Violation(limit=limit, where=names[place], period=period + 1, amount=excess[place, period]))

    # The voltage behind the ideal transformer at the `from` end, and the current through the series impedance.
    inner = (
        voltage[starts]
        / column(b.tap for b in branches)
        / np.exp(1j * np.radians(column(b.shift_deg for b in branches)))
    )
    current = (inner - voltage[ends]) / (column(b.r_pu for b in branches) + 1j * column(b.x_pu for b in branches))
    charging = 0.5j * column(b.b_pu for b in branches)
    sent = network.base_mva * inner * np.conj(charging * inner + current)
    returned = network.base_mva * voltage[ends] * np.conj(charging * voltage[ends] - current)
    drawn = (column(bus.shunt_mw for bus in buses) - 1j * column(bus.shunt_mvar for bus in buses)) * size**2
    np.add.at(drawn, starts, sent)
    np.add.at(drawn, ends, returned)

    on = np.ones((len(units), periods), dtype=bool)
    for number, unit in enumerate(case.thermal_units):
        on[number] = result.units[unit.name].on or True
    unit_rows, load_rows = [row[unit.bus] for unit in units], [row[load.bus] for load in case.loads]
    mvar = np.array([result.units[unit.name].reactive or [0.0] * periods for unit in units]).reshape(-1, periods)
    dark = _without_sources(case, network, row, on) & (size == 0)
    net_mvar = np.zeros(size.shape)
    np.add.at(net_mvar, unit_rows, mvar)
    np.subtract.at(net_mvar, load_rows, column(load.mvar for load in case.loads))

    bus_names = [bus.name for bus in buses]
    require("real power balance", bus_names, np.abs(injection_mw - drawn.real), SYSTEM_MW)
    require("reactive power", bus_names, np.abs(net_mvar * ~dark - drawn.imag), SYSTEM_MW)
    if result.losses is not None:
        require("reported losses", ["the system"], np.abs(result.losses - drawn.real.sum(axis=0))[None], SYSTEM_MW)
    unit_names = [unit.name for unit in units]
    mvar_per_mw = column((unit.mvar_per_mw for unit in units), np.nan)
    tied = ~np.isnan(mvar_per_mw)
    mw = np.array([result.units[name].power for name in unit_names]).reshape(-1, periods)
    require("power factor", unit_names, np.where(tied, np.abs(mvar - mvar_per_mw * mw), 0.0), UNIT_MW)
    require("reactive limits", unit_names, np.where(tied, 0.0, _beyond_reactive_limits(case, mvar, on)), UNIT_MW)
    require("voltage", bus_names, _beyond_voltage_limits(case, network, row, size, on & ~tied) * ~dark, VOLTAGE_PU)
    least_deg, most_deg = (
        column((b.min_angle_deg for b in branches), -np.inf),
        column(b.max_angle_deg for b in branches),
    )
    # Of the angles that differ by whole turns, the one nearest to the allowed angle that is nearest to 0.
    nearest_deg = np.clip(0.0, least_deg, most_deg)
    across_deg = (angle_deg[starts] - angle_deg[ends] - nearest_deg + 180) % 360 - 180 + nearest_deg
    beyond_deg = np.where(dark[starts], 0.0, outside(across_deg, least_deg, most_deg))
    require("angle", [branch.name for branch in branches], beyond_deg, ANGLE_DEG)
    # One set of voltages says nothing about the state after an outage.
    for outage in network.outages():
        faults.append(Violation(limit="AC security against outage", where=outage.name, period=None, amount=1.0))

    both = np.array([sent, returned])
    loading = np.abs(both if network.ac_rating == "mva" else both.real).max(axis=0)
    overload = np.maximum(loading - network.ac_rating_factor * column(b.rating_mw for b in branches), 0.0)
    return sent.real, overload, faults


def _without_sources(case: Case, network: Network, row: dict[str, int], on: Flags) -> Flags:
    """By bus and period, whether nothing in its island can give power. Only such a bus may be de-energised."""
    pairs = np.array([(row[b.from_bus], row[b.to_bus]) for b in network.branches], dtype=int).reshape(-1, 2)
    count, island = connected_components(
        sparse.coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(row), len(row))), directed=False
    )
    fed = np.zeros((count, case.time.periods), dtype=bool)
    for unit, running in zip(case.resources(), on, strict=True):
        fed[island[row[unit.bus]]] |= running
    for load in case.loads:
        fed[island[row[load.bus]]] |= np.asarray(load.mw) < 0
    for link in network.dc_links:
        fed[island[[row[link.from_bus], row[link.to_bus]]]] = True
    return np.asarray(~fed[island])


def _beyond_reactive_limits(case: Case, mvar: Floats, on: Flags) -> Floats:
    """An empty limit is none for a thermal unit. For other resources it is zero, unless the other limit is past it."""
    units = case.resources()
    least, most = column((unit.min_mvar for unit in units), np.nan), column((unit.max_mvar for unit in units), np.nan)
    reach = column(np.inf if isinstance(unit, ThermalUnit) else 0.0 for unit in units)
    low = np.where(np.isnan(least), np.fmin(-reach, most), least)
    high = np.where(np.isnan(most), np.fmax(reach, least), most)
    return np.where(on, outside(mvar, low, high), np.abs(mvar))


def _beyond_voltage_limits(case: Case, network: Network, row: dict[str, int], size: Floats, on: Flags) -> Floats:
    if network.ac_voltage == "free":
        return outside(
            size, column(b.min_voltage_pu for b in network.buses), column(b.max_voltage_pu for b in network.buses)
        )
    beyond, stated, thermal = -size, np.zeros(size.shape, dtype=bool), np.zeros(size.shape, dtype=bool)
    for unit, running in zip(case.resources(), on, strict=True):
        bus = row[unit.bus]
        thermal[bus] |= running & isinstance(unit, ThermalUnit)
        if unit.voltage_pu is not None:
            stated[bus] |= running
            beyond[bus] = np.maximum(beyond[bus], running * np.abs(size[bus] - unit.voltage_pu))
    return np.where(thermal & ~stated, np.abs(size - 1), beyond)
