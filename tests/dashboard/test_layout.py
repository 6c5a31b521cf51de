"""Where the map puts the buses."""

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from gridcommit.results.report.layout import positions


def unplaced(buses):
    return np.full((buses, 2), np.nan)


def test_coordinates_are_projected_and_a_bus_with_none_lies_among_its_neighbours():
    degrees = np.array([[10, 60], [np.nan, np.nan], [14, 60], [12, 61], [12, 59]])
    points, geographic = positions(degrees, np.array([[0, 1], [1, 2], [2, 3], [0, 4]]))
    assert geographic
    assert points == pytest.approx(np.array([[5, 60], [6, 60], [7, 60], [6, 61], [6, 59]]))


def test_a_shuffled_lattice_of_two_thousand_buses_is_laid_out_as_a_lattice():
    number = np.random.default_rng(1).permutation(2000).reshape(40, 50)
    pairs = [(number[:-1], number[1:]), (number[:, :-1], number[:, 1:])]
    ends = np.vstack([np.column_stack([a.ravel(), b.ravel()]) for a, b in pairs])
    points, geographic = positions(unplaced(2000), ends)
    true = np.argwhere(number >= 0)
    assert not geographic
    assert np.corrcoef(pdist(points[number.ravel()]), pdist(true))[0, 1] > 0.98


@pytest.mark.parametrize(
    ("buses", "ends"),
    [
        (2, [(0, 1), (1, 0)]),
        (7, [(0, 1), (2, 3), (3, 4), (4, 4)]),
        (60, [(0, leaf) for leaf in range(1, 60)]),
    ],
    ids=["parallel lines", "islands", "a star"],
)
@pytest.mark.parametrize("degrees", [np.nan, 0.0], ids=["no coordinates", "all at zero"])
def test_no_bus_hides_another(buses, ends, degrees):
    points, _ = positions(np.full((buses, 2), degrees), np.array(ends))
    assert pdist(points).min() > 1e-3 * pdist(points).max()
