import os

import pytest
from hypothesis import HealthCheck, settings

# The deadline and that health check go by the clock, which a busy machine would fail.
UNTIMED = {"deadline": None, "suppress_health_check": [HealthCheck.too_slow]}
settings.register_profile("seeded", derandomize=True, database=None, max_examples=50, **UNTIMED)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def own_home(tmp_path, monkeypatch):
    """No test sees the user's own jobs or cluster."""
    for name in [name for name in os.environ if name.startswith("GRIDCOMMIT_")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("GRIDCOMMIT_HOME", str(tmp_path / "gridcommit-home"))
