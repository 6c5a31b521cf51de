"""The compiled search gives the same bits in every process."""

import numpy as np
import pytest

from gridcommit.dispatch.equal_embedded.search import Offers, _offered_mw


@pytest.mark.parametrize("count", [8, 15, 31])
def test_a_sum_does_not_depend_on_how_near_its_arrays_lie(count):
    for seed in range(30):
        block = np.random.default_rng(seed).uniform(1, 9, (400, count))
        offers = Offers(np.arange(count), *block[:3])
        assert _offered_mw(offers, 9.0, block[3]) == _offered_mw(offers, 9.0, block[-1])
