"""The AC network equations in polar form, and their derivatives. Powers are in MVA, angles in radians."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from gridcommit.arrays import Floats, Ints
from gridcommit.case.network import Network
from gridcommit.network.dc import islands

Complexes = NDArray[np.complex128]


@dataclass(frozen=True)
class Derivatives:
    """The entries of a sparse Jacobian, repeats adding up. Its columns are all angles, then all voltages."""

    row: Ints
    column: Ints
    value: Complexes


@dataclass(frozen=True, kw_only=True)
class Grid:
    """Buses and branch ends: all `from` ends, then all `to` ends.

    The power that enters an end is own*V[near]^2 + mutual*V[near]*V[far]*exp(j*(angle[near] - angle[far])).
    """

    near: Ints
    far: Ints
    own: Complexes
    mutual: Complexes
    shunt: Complexes
    """What each bus draws at 1 per unit."""

    @property
    def buses(self) -> int:
        return len(self.shunt)

    @cached_property
    def island(self) -> Ints:
        return islands(self.buses, self.near, self.far)

    def repeated(self, periods: int) -> Grid:
        """One grid that holds a separate copy for each period; bus b of period t is number b*periods + t."""
        near, far = ((bus[:, None] * periods + np.arange(periods)).ravel() for bus in (self.near, self.far))
        own, mutual, shunt = (np.repeat(part, periods) for part in (self.own, self.mutual, self.shunt))
        return Grid(near=near, far=far, own=own, mutual=mutual, shunt=shunt)

    def flows(self, angle: Floats, voltage: Floats) -> Complexes:
        """The power that enters each branch end."""
        near = voltage[self.near]
        return (self.own * near + self._turned(angle) * voltage[self.far]) * near

    def injections(self, flows: Complexes, voltage: Floats) -> Complexes:
        """The power that each bus must supply to its branches and its shunt."""
        real, reactive = (np.bincount(self.near, part, self.buses) for part in (flows.real, flows.imag))
        return np.asarray(real + 1j * reactive + self.shunt * voltage**2, dtype=np.complex128)

    def flow_derivatives(self, angle: Floats, voltage: Floats) -> Derivatives:
        near, far, turned = voltage[self.near], voltage[self.far], self._turned(angle)
        by_angle = 1j * turned * near * far
        return Derivatives(
            np.tile(np.arange(len(near)), 4),
            np.concatenate([self.near, self.far, self.buses + self.near, self.buses + self.far]),
            np.concatenate([by_angle, -by_angle, 2 * self.own * near + turned * far, turned * near]),
        )

    def injection_derivatives(self, of_flows: Derivatives, voltage: Floats) -> Derivatives:
        every = np.arange(self.buses)
        return Derivatives(
            np.concatenate([self.near[of_flows.row], every]),
            np.concatenate([of_flows.column, self.buses + every]),
            np.concatenate([of_flows.value, 2 * self.shunt * voltage]),
        )

    def _turned(self, angle: Floats) -> Complexes:
        return np.asarray(self.mutual * np.exp(1j * (angle[self.near] - angle[self.far])), dtype=np.complex128)


def build_grid(network: Network) -> Grid:
    """Each branch is a pi section behind an ideal transformer at its `from` end."""
    number = {bus.name: position for position, bus in enumerate(network.buses)}
    branches = network.branches
    first = np.array([number[branch.from_bus] for branch in branches], dtype=np.int64)
    second = np.array([number[branch.to_bus] for branch in branches], dtype=np.int64)
    series = 1 / np.array([complex(branch.r_pu, branch.x_pu) for branch in branches], dtype=complex)
    grounded = series + 0.5j * np.array([branch.b_pu for branch in branches])
    tap = np.array([branch.tap for branch in branches])
    ratio = tap * np.exp(1j * np.radians([branch.shift_deg for branch in branches]))
    return Grid(
        near=np.concatenate([first, second]),
        far=np.concatenate([second, first]),
        own=np.asarray(network.base_mva * np.concatenate([grounded / tap**2, grounded]).conj(), dtype=complex),
        mutual=np.asarray(-network.base_mva * np.concatenate([series / ratio.conj(), series / ratio]).conj(), complex),
        shunt=np.array([complex(bus.shunt_mw, -bus.shunt_mvar) for bus in network.buses]),
    )
