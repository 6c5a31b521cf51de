import os

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def own_home(tmp_path, monkeypatch):
    """No test sees the user's own jobs or cluster."""
    for name in [name for name in os.environ if name.startswith("GRIDCOMMIT_")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("GRIDCOMMIT_HOME", str(tmp_path / "gridcommit-home"))
