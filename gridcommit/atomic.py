"""Writing files whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from gridcommit.errors import InputError, Problem


def write_atomically(files: Mapping[Path, bytes]) -> None:
    """Write every file beside its place, and only then move them in. A full disk leaves the old ones as they were."""
    moves: dict[Path, Path] = {}
    path = Path()
    try:
        for path, content in files.items():
            if path.exists() and not path.is_file():
                # A pipe or a device cannot be replaced, and a folder fails here with its own error.
                path.write_bytes(content)
                continue
            target = Path(os.path.realpath(path))
            scratch = target.with_name(f".{secrets.token_hex(8)}.part")
            with scratch.open("xb") as stream:
                moves[scratch] = target
                stream.write(content)
                stream.flush()
                os.fsync(stream.fileno())
            with suppress(OSError):
                shutil.copymode(target, scratch)
        for scratch, path in moves.items():
            scratch.replace(path)
    except OSError as error:
        raise unwritable(path, error) from None
    finally:
        for scratch in moves:
            with suppress(OSError):
                scratch.unlink()


def unwritable(path: Path, error: OSError) -> InputError:
    remedy = "Check that its folder exists, may be written to and has room."
    return InputError(Problem(file=str(path), message=f"cannot be written: {error.strerror}", remedy=remedy))
