"""Writing files whole or not at all, and looking at what they would replace."""

import os
import secrets
import shutil
import zlib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from gridcommit.errors import InputError, Problem


def write_atomically(files: Mapping[Path, bytes | Iterable[bytes]]) -> None:
    """Write every file beside its place, and only then move them in. A full disk leaves the old ones as they were."""
    moves: dict[Path, Path] = {}
    path = Path()
    try:
        for path, content in files.items():
            pieces = [content] if isinstance(content, bytes) else content
            if path.exists() and not path.is_file():
                # A pipe or a device cannot be replaced, and a folder fails here with its own error.
                with path.open("wb") as device:
                    device.writelines(pieces)
                continue
            target = Path(os.path.realpath(path))
            scratch = target.with_name(f".{secrets.token_hex(8)}.part")
            with scratch.open("xb") as stream:
                moves[scratch] = target
                stream.writelines(pieces)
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


def has_content(path: Path) -> bool:
    """Whether writing there would replace anything. A pipe, a device and an empty file hold nothing."""
    return os.path.isfile(path) and os.path.getsize(path) > 0


def first_bytes(path: Path) -> bytes:
    """Enough of a file, unpacked if it is gzip, to tell what it is. Nothing if it cannot be read."""
    with suppress(OSError, zlib.error):
        if has_content(path):
            with path.open("rb") as stream:
                start = stream.read(2**16)
            return zlib.decompressobj(31).decompress(start, 2**16) if start.startswith(b"\x1f\x8b") else start
    return b""


def would_be_lost(path: Path, what: str) -> InputError:
    message, remedy = f"{what}, and would be lost", "Name a new file, or delete it."
    return InputError(Problem(file=str(path), message=message, remedy=remedy))
