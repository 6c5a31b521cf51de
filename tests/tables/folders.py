"""Small cases as folders of tables, for the tests to vary."""

from datetime import datetime, timedelta

import pytest

from gridcommit import formats
from gridcommit.errors import InputError, Question

UNITS = "name,max_mw,cost_per_mwh\nA,100,10\nB,50,20.5\n"
LOAD = "time,load_mw\n2030-07-08 00:00,60\n2030-07-08 01:00,70\n2030-07-08 02:00,80\n"
BUSES = "name,zone,load_share\nN,north,1\nS1,south,1\nS2,south,2\n"
BRANCHES = "name,from_bus,to_bus,x_pu\nL1,N,S1,0.1\nL2,S1,S2,0.1\n"
GRID = {"units": "name,bus,max_mw,cost_per_mwh\nA,N,100,10\n", "buses": BUSES, "branches": BRANCHES}
MATPOWER = """function mpc = grid
mpc.baseMVA = 50;
mpc.bus = [
  1 3  0  0 0 0 1 1 0 230 1 1.1 0.9;
  2 1 10  5 0 0 1 1 0 230 1 1.1 0.9;
  7 1 30  0 0 0 2 1 0 230 1 1.1 0.9;
];
mpc.gen = [1 0 0 10 -10 1 100 1 100 0];
mpc.branch = [
  1 2 0 0.1 0 90 0 0 0 0 1;
  2 7 0 0.2 0 80 0 0 0 0 1;
];
"""


def settings(**values):
    return "setting,value\n" + "".join(f"{name},{value}\n" for name, value in values.items())


def hourly(header, *rows, start=datetime(2030, 7, 8), step_h=1):
    lines = [f"{start + timedelta(hours=step_h * index):%Y-%m-%d %H:%M},{row}" for index, row in enumerate(rows)]
    return "\n".join([f"time,{header}", *lines, ""])


def write(folder, **tables):
    """The two least tables, and these. None leaves one out."""
    folder.mkdir(exist_ok=True)
    for name, content in ({"units": UNITS, "load": LOAD} | tables).items():
        if content is not None:
            data = content if isinstance(content, bytes) else content.encode()
            (folder / (name if "." in name else f"{name}.csv")).write_bytes(data)
    return folder


def read(folder, **tables):
    return formats.read(write(folder, **tables))


def refusals(folder, **tables):
    with pytest.raises(InputError) as refused:
        read(folder, **tables)
    return [str(problem) for problem in refused.value.problems]


def questions(folder, **tables):
    """The problems that ask for a setting, by that setting."""
    with pytest.raises(InputError) as refused:
        read(folder, **tables)
    return {one.setting: one for one in refused.value.problems if isinstance(one, Question)}


def assert_refused(folder, *words, **tables):
    """There is one problem, and it holds these words."""
    (problem,) = refusals(folder, **tables)
    for word in words:
        assert word in problem
