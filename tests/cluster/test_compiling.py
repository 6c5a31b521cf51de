"""A job says when a process compiles for it, and its time limit leaves that out."""

import time

import pytest

from gridcommit.compile_time import NOTICE
from tests.cluster.probing import Probe
from tests.servers import wait_for


@pytest.mark.parametrize("shared_cluster", ["sqlite"], indirect=True)
@pytest.mark.parametrize("where", ["coordinator", "worker"])
def test_it_is_told_at_once_and_postpones_the_deadline(cluster, probe_method, where):
    probe = Probe(cluster.store, fault="compile", where=where, settings={"study.time_limit_s": 1000})
    wait_for(lambda: NOTICE in probe.log(), "the notice")
    time.sleep(0.3)
    probe.go()
    probe.succeeds()
    assert cluster.store.jobs.result(probe.id).details["postponed_s"] >= 0.3
