"""Reading a file within the size limit, and within the folder that an upload is confined to."""

import gzip
import io
import os
import zlib
from contextlib import suppress
from itertools import islice
from pathlib import Path

from gridcommit import size_limits
from gridcommit.allowance import claim
from gridcommit.errors import InputError, Problem

GZIP_MARK = b"\x1f\x8b"
MOST_FOLDERS_MEASURED = 30


def label(path: Path, confined_to: Path | None) -> str:
    """How messages name a file. Those about an upload do not show where the server keeps it."""
    if confined_to is None:
        return str(path)
    return str(path.relative_to(confined_to)) if confined_to in path.parents else path.name


def confine(path: Path, confined_to: Path | None) -> None:
    """Refuse a path that leads out of the folder, through links too, without saying whether it exists."""
    try:
        inside = confined_to is None or path.resolve().is_relative_to(confined_to.resolve())
    except (OSError, ValueError, RuntimeError):
        inside = False
    if not inside:
        raise InputError(Problem(file=path.name, message="lies outside the case's folder", remedy="Move it inside."))


def read_bytes(path: Path, confined_to: Path | None = None) -> bytes:
    """A file's content, unpacked if it is gzip."""
    confine(path, confined_to)
    file = label(path, confined_to)
    try:
        if path.stat().st_size > size_limits.MAX_UNPACKED_BYTES:
            raise _too_large(file)
        with path.open("rb") as stream:
            # A pipe or a device states no size.
            data = io.BytesIO()
            while block := stream.read(1 << 20):
                claim(len(block), "its content", file)
                if data.tell() + data.write(block) > size_limits.MAX_UNPACKED_BYTES:
                    raise _too_large(file)
    except (OSError, ValueError) as error:
        message = f"cannot be read: {getattr(error, 'strerror', None) or error}"
        raise InputError(Problem(file=file, message=message, remedy="Check the path and its permissions.")) from None
    content = data.getvalue()
    return _gunzipped(content, file) if content.startswith(GZIP_MARK) else content


def _gunzipped(data: bytes, file: str) -> bytes:
    try:
        # Measured first with nothing kept, so that a bomb takes no memory.
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
            while stream.read(1 << 20):
                if stream.tell() > size_limits.MAX_UNPACKED_BYTES:
                    raise _too_large(file)
            size = stream.tell()
        claim(size, f"the {size:,} bytes that it unpacks to", file, later_bytes=2 * size)
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
            return stream.read(size)
    except (OSError, EOFError, zlib.error):
        message = "the gzip file is damaged or cut short"
        raise InputError(Problem(file=file, message=message, remedy="Save or send it again.")) from None


def _too_large(file: str) -> InputError:
    message = f"holds more than the limit of {size_limits.MAX_UNPACKED_BYTES:,} bytes, unpacked"
    return InputError(Problem(file=file, message=message, remedy="Leave out what the study does not need."))


def size_on_disk(path: Path) -> int:
    """Of a file, or of the files in a folder and its nearest subfolders."""
    total = 0
    with suppress(OSError, ValueError):
        if not path.is_dir():
            return path.stat().st_size
        for folder, _, names in islice(os.walk(path), MOST_FOLDERS_MEASURED):
            total += sum(os.lstat(os.path.join(folder, name)).st_size for name in names)
    return total


def head(path: Path) -> bytes:
    """The first two bytes of an ordinary file. A pipe can be read only once, so it gives none."""
    if not os.path.isfile(path) or not os.access(path, os.R_OK):
        return b""
    with path.open("rb") as stream:
        return stream.read(2)
