"""Scripts rely on these names. Add to public_names.txt freely; never take a line out."""

import inspect
from pathlib import Path

from typer.main import get_command

import gridcommit
from gridcommit.api.app import create_app
from gridcommit.api.backend import SubmitOptions
from gridcommit.cli.app import app
from gridcommit.db.settings import Settings
from gridcommit.db.store import Store

ROOT = Path(__file__).resolve().parents[2]
PINNED = Path(__file__).with_name("public_names.txt")


def python_names():
    def call(name, function):
        parameters = inspect.signature(function).parameters.values()
        return f"python {name}: " + " ".join(one.name for one in parameters if one.name != "self")

    for name in gridcommit.__all__:
        value = getattr(gridcommit, name)
        yield call(name, value) if inspect.isfunction(value) or name == "Client" else f"python {name}:"
    for name, method in inspect.getmembers(gridcommit.Client, inspect.isfunction):
        if not name.startswith("_"):
            yield call(f"Client.{name}", method)
    yield "python options: " + " ".join(SubmitOptions.__annotations__)


def commands(group=None, before="gridcommit"):
    for name, command in (group or get_command(app)).commands.items():
        if hasattr(command, "commands"):
            yield from commands(command, f"{before} {name}")
        else:
            flags = [flag for one in command.params for flag in (*one.opts, *one.secondary_opts) if flag[0] == "-"]
            yield f"{before} {name}: " + " ".join(flags)


def routes():
    with Store(Settings.load()) as store:
        document = create_app(store).openapi()
    for path, methods in document["paths"].items():
        for method, route in methods.items():
            yield f"{method.upper()} {path}: " + " ".join(one["name"] for one in route.get("parameters", ()))
    schemas = document["components"]["schemas"]
    for name in (
        "JobRequest",
        "SweepRequest",
        "CaseDetail",
        "Job",
        "Round",
        "LogLine",
        "Sweep",
        "Worker",
        "Cluster",
        "Refusal",
    ):
        yield f"record {name}: " + " ".join(schemas[name]["properties"])


def public_names():
    return [line.strip() for line in (*python_names(), *commands(), *routes())]


def test_the_public_names_are_those_pinned():
    assert sorted(public_names()) == sorted(PINNED.read_text().splitlines())


def test_every_command_and_route_is_in_the_manual():
    manual = (ROOT / "docs" / "commands.md").read_text()
    words = {word for line in commands() for word in line.replace(":", "").split()}
    assert [word for word in words if word not in manual] == []
    manual = (ROOT / "docs" / "api.md").read_text()
    paths = {line.split()[1].rstrip(":").removeprefix("/api/v1/") for line in routes() if not line.startswith("record")}
    assert [path for path in paths if path not in manual] == []
