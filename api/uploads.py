"""Uploaded files, put on disk for a reader. A file's name is only ever a place within a scratch folder."""

import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import BinaryIO

from gridcommit import size_limits
from gridcommit.errors import InputError, Problem

Upload = tuple[str, BinaryIO]

MAX_NAME_BYTES = 200


def save_upload(files: Sequence[Upload], root: Path) -> Path:
    """Put one file of any format, or the files of a folder, under `root`. Gives the path that is the case.

    Each is closed once it is copied, so that an upload is not held twice while it waits for a reader.
    """
    for name, content in files:
        path = root.joinpath(*_parts(name)[-1 if len(files) == 1 else 0 :])
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with content, path.open("xb") as copy:
                shutil.copyfileobj(content, copy)
        except (FileExistsError, NotADirectoryError):
            raise InputError(Problem(file=name, message="was sent twice", remedy="Send each file once.")) from None
    path = root
    while path.is_dir() and len(entries := list(path.iterdir())) == 1:
        path = entries[0]
    return path


def _parts(name: str) -> list[str]:
    parts = [part for part in name.replace("\\", "/").split("/") if part not in ("", ".")] or ["case"]
    too_long = len(parts) > size_limits.MAX_NESTING or len("".join(parts).encode(errors="replace")) > MAX_NAME_BYTES
    if too_long or not name.isprintable() or any(part == ".." or ":" in part for part in parts):
        message = f"{name[:80]!r} cannot name a file within the case's folder"
        raise InputError(Problem(field="file", message=message, remedy="Give it a short, plain name."))
    return parts
