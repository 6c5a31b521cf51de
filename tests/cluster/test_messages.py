"""What travels between a coordinator and its workers."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis.extra import numpy as arrays

from gridcommit.db.cases import serialise
from gridcommit.db.settings import Settings
from gridcommit.db.store import Store
from gridcommit.errors import GridcommitError
from gridcommit.workers.codec import decode, encode
from gridcommit.workers.subproblems import MOST_CASES, CaseCache
from tests.cluster.probing import small_case

NUMBERS = arrays.boolean_dtypes() | arrays.integer_dtypes() | arrays.floating_dtypes() | arrays.complex_number_dtypes()


@given(arrays.arrays(NUMBERS, arrays.array_shapes(min_dims=0, min_side=0)))
def test_an_array_arrives_bit_for_bit_and_ready_for_compiled_code(array):
    for sent in (array, array.T):
        arrived = decode(encode({"a": [sent]}))["a"][0]
        assert (arrived.dtype, arrived.shape, arrived.tobytes()) == (sent.dtype, sent.shape, sent.tobytes())
        assert arrived.flags.writeable and arrived.flags.aligned and arrived.flags.c_contiguous


def test_plain_data_keeps_its_types():
    sent = {"t": (1, [2.5, None]), 3: np.float64(0.1), "i": np.int32(4), "b": np.True_, "s": "é", "inf": np.inf}
    assert repr(decode(encode(sent))) == repr(sent)


@pytest.mark.parametrize("value", [object(), np.array([object()]), {1}])
def test_nothing_else_travels(value):
    with pytest.raises(TypeError, match="cannot travel"):
        encode(value)


@pytest.mark.parametrize(("cache_mb", "kept"), [(64, MOST_CASES), (1e-6, 1)])
def test_a_worker_keeps_only_the_cases_that_it_used_last(tmp_path, cache_mb, kept):
    with Store(Settings(home=tmp_path, database_url=f"sqlite:///{tmp_path}/db", case_cache_mb=cache_mb)) as store:
        job_id = store.jobs.add(store.cases.add(small_case()).id).id
        lease, cache, ids = store.leases.claim_next(), CaseCache(store), []
        for number in range(MOST_CASES + 2):
            case_id, text = serialise(small_case(f"method {number}"))
            store.leases.share_case(lease, case_id, text)
            assert cache.get(job_id, case_id) is cache.get(job_id, case_id)
            ids.append(case_id)
        store.leases.give_up(lease)
        assert all(cache.get(job_id, case_id) for case_id in ids[-kept:])
        with pytest.raises(GridcommitError, match="must share one database"):
            cache.get(job_id, ids[-kept - 1])
