import shlex

import pytest

from tests.service.conftest import cli, serve, server  # noqa: F401


@pytest.fixture
def command(cli):  # noqa: F811
    """Runs a command line, given as one text."""
    return lambda line: cli(*shlex.split(line))
