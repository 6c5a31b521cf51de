"""Scripts rely on these names. No line of public_names.txt ever changes: a call's new names go on a further line."""

import inspect
from pathlib import Path

import pytest
from typer.main import get_command

import gridcommit
from gridcommit.api.app import create_app
from gridcommit.api.backend import SubmitOptions
from gridcommit.cli.app import app
from gridcommit.db.settings import Settings
from gridcommit.db.store import Store

ROOT = Path(__file__).resolve().parents[2]
PINNED = Path(__file__).with_name("public_names.txt")


def python_calls():
    """By name, with None for what is not called."""
    for name in gridcommit.__all__:
        value = getattr(gridcommit, name)
        yield f"python {name}", value if inspect.isfunction(value) or name == "Client" else None
    for name, method in inspect.getmembers(gridcommit.Client, inspect.isfunction):
        if not name.startswith("_"):
            yield f"python Client.{name}", method


def parameters(function):
    return [one for one in inspect.signature(function).parameters.values() if one.name != "self"] if function else []


def python_names():
    for call, function in python_calls():
        yield f"{call}: " + " ".join(one.name for one in parameters(function))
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


def by_call(lines):
    merged = {}
    for line in lines:
        call, _, names = line.partition(":")
        merged.setdefault(call, []).extend(names.split())
    return merged


def differences(pinned_lines, lines, positional):
    """The calls that are not as pinned. `positional` has the arguments that each takes by their place."""
    pinned, found = by_call(pinned_lines), by_call(lines)
    calls = pinned.keys() ^ found.keys()
    for call in pinned.keys() & found.keys():
        by_place = positional.get(call, [])
        if sorted(pinned[call]) != sorted(found[call]) or pinned[call][: len(by_place)] != by_place:
            calls.add(call)
    return calls


def test_the_public_names_are_those_pinned():
    positional = {
        call: [one.name for one in parameters(function) if one.kind <= one.POSITIONAL_OR_KEYWORD]
        for call, function in python_calls()
    }
    lines = [*python_names(), *commands(), *routes()]
    assert differences(PINNED.read_text().splitlines(), lines, positional) == set()


@pytest.mark.parametrize(
    ("lines", "by_place", "changed"),
    [
        (["f: a b c d"], "abcd", ""),
        (["f: a b d c"], "ab", ""),
        (["f: a b d"], "ab", "f"),
        (["f: b a c d"], "ba", "f"),
        (["f: a d b c"], "adb", "f"),
        (["f: a b c d e"], "ab", "f"),
        (["g:"], "", "fg"),
    ],
    ids=["same", "keyword added between", "gone", "swapped", "positional added between", "unpinned", "other call"],
)
def test_a_change_is_noticed(lines, by_place, changed):
    assert differences(["f: a b c", "f: d"], lines, {"f": list(by_place)}) == set(changed)


def test_every_command_and_route_is_in_the_manual():
    manual = (ROOT / "docs" / "commands.md").read_text()
    words = {word for line in commands() for word in line.replace(":", "").split()}
    assert [word for word in words if word not in manual] == []
    manual = (ROOT / "docs" / "api.md").read_text()
    paths = {line.split()[1].rstrip(":").removeprefix("/api/v1/") for line in routes() if not line.startswith("record")}
    assert [path for path in paths if path not in manual] == []
