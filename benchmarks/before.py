"""An earlier commit beside the checkout, so that one run can time both."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from benchmarks.data import ROOT

RELEASED = "6ae619a"


def add_option(parser):
    help = f"also run this earlier commit ({RELEASED} if none is named)"
    parser.add_argument("--before", nargs="?", const=RELEASED, metavar="COMMIT", help=help)


def export(commit=RELEASED, into=ROOT / "out" / "before"):
    """The folder of that commit's files. It is kept, and with it the kernels that are compiled there."""
    folder = into / _git("rev-parse", "--verify", f"{commit}^{{commit}}").decode().strip()
    if not folder.is_dir():
        into.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=into) as scratch:
            with tarfile.open(fileobj=io.BytesIO(_git("archive", folder.name))) as archive:
                archive.extractall(Path(scratch, "files"), filter="data")
            Path(scratch, "files").rename(folder)
    return folder


def released_demo():
    """The demo utility as the first release had it. Today's has plants that it cannot read."""
    return export() / "examples" / "utility"


def in_source(source, **variables):
    """The arguments of `subprocess.run` that make Python import gridcommit from there, with no user's settings."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("GRIDCOMMIT_")}
    return {"cwd": source, "env": inherited | {"PYTHONPATH": str(source)} | variables}


def warm_up(source):
    """Compile its bytecode and its kernels, as an installation does."""
    script = Path(source, "deploy", "compile_kernels.py")  # Of commits that have no `gridcommit compile`.
    kernels = [script] if script.exists() else ["-m", "gridcommit", "compile"]
    bytecode = ["-m", "compileall", "-q", "gridcommit", "api", "db", "workers", "examples"]
    for arguments in bytecode, kernels:
        subprocess.run([sys.executable, *arguments], check=True, stdout=subprocess.DEVNULL, **in_source(source))


def _git(*arguments):
    ran = subprocess.run(["git", "-C", ROOT, *arguments], capture_output=True)
    if ran.returncode:
        sys.exit(f"git {' '.join(arguments)}: {ran.stderr.decode().strip()}\nAn earlier commit needs a full clone.")
    return ran.stdout
