"""A small case for the method `probe`, and a handle on a job that runs it."""

import json
import os
import runpy
import tempfile
from contextlib import contextmanager
from pathlib import Path

from gridcommit.case.validate import build_case
from gridcommit.results.checker import check
from gridcommit.workers import broker
from tests.servers import environment, process, wait_for

_SITE = Path(__file__).parent / "site"
# A PYTHONPATH. It names this checkout, since another may be the one that is installed.
SITE = os.pathsep.join([str(_SITE), str(_SITE.parents[2])])
COST = 10 * (80 + 100 + 100 + 60) + 30 * (20 + 50)


def small_case(method="probe"):
    units = [
        {"name": "dear", "max_mw": 100, "cost_per_h": {"linear": 30}, "must_run": True},
        {"name": "cheap", "max_mw": 100, "cost_per_h": {"linear": 10}, "must_run": True},
    ]
    loads = [{"name": "town", "mw": [80, 120, 150, 60]}]
    study = {"method": method}
    return build_case({"name": "small", "time": {"periods": 4}, "thermal_units": units, "loads": loads, "study": study})


def register_probe(monkeypatch):
    """In this process and those that it starts, until the test ends."""
    import gridcommit
    from gridcommit.methods import METHODS

    monkeypatch.setattr(gridcommit, "__path__", list(gridcommit.__path__))
    monkeypatch.setitem(METHODS, "probe", None)
    runpy.run_path(str(_SITE / "registration.py"))
    monkeypatch.setenv("PYTHONPATH", SITE)


class Probe:
    def __init__(self, store, *, batch=None, local=False, announced=True, settings=(), **options):
        self.store = store
        self.folder = Path(tempfile.mkdtemp(dir=store.settings.home))
        settings = {"study.options": {"folder": str(self.folder), **options}, **dict(settings)}
        self.id = store.jobs.add(store.cases.add(small_case()).id, settings, batch=batch, local=local).id
        if announced and not local:
            broker.wake(store.settings)

    @property
    def job(self):
        return self.store.jobs.get(self.id)

    def calls(self, where, round_number=None):
        path = self.folder / "calls"
        calls = [json.loads(line) for line in path.read_text().split("\n")[:-1]] if path.exists() else []
        return [call for call in calls if call["where"] == where and round_number in (None, call["round"])]

    def waiting_in(self, where, times=1):
        """The id of the process that reaches the fault's place for this time."""
        return wait_for(lambda: self.calls(where, 3)[times - 1 :], f"the {where}")[0]["pid"]

    def go(self):
        (self.folder / "go").touch()

    def log(self):
        return [line.message for line in self.store.jobs.log(self.id)]

    def ended(self):
        wait_for(lambda: self.job.ended, "the job to end")
        assert sum(line.startswith(("Ended", "Failed")) for line in self.log()) == 1
        return self.job

    def succeeds(self):
        """It ended once, with the right checked result and an unbroken run of rounds."""
        job = self.ended()
        assert (job.state, job.best_cost, job.error) == ("succeeded", COST, None), self.log()
        assert check(small_case(), self.store.jobs.result(self.id)).ok
        assert [one.round for one in self.store.jobs.rounds(self.id)] == list(range(1, job.rounds + 1))
        return job


@contextmanager
def waiting_command(settings, *arguments, in_round=3):
    """The command line, with each of its jobs held in that round."""
    case = settings.home / "case.json"
    case.write_text(small_case().model_dump_json())
    options = ["--set", "study.options.fault=wait", "--set", f"study.options.folder={settings.home}"]
    log, calls = settings.home / "log", settings.home / "calls"
    with process(
        ["-m", "gridcommit", arguments[0], case, *options, *arguments[1:]], environment(settings), log
    ) as child:

        def waiting():
            assert child.poll() is None, log.read_text()
            return calls.exists() and f'"round": {in_round}' in calls.read_text()

        wait_for(waiting)
        yield child
