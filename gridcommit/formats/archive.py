"""Zip archives: zipped folders, and the workbooks that are zip archives too."""

import errno
import shutil
import stat
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gridcommit import size_limits
from gridcommit.allowance import claim
from gridcommit.errors import InputError, NoRoomError, Problem

_REMEDY = "Zip the case's folder again, with no password."
# The other methods unpack a block of any size before the size that the archive declares is enforced.
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_ENTRY_MARK, _ENTRY_BYTES = b"PK\x01\x02", 600
_CLUTTER = ("__MACOSX", ".DS_Store")


@contextmanager
def opened(path: Path) -> Iterator[zipfile.ZipFile]:
    """The archive, once it is known to be within the size limits. Damage met while reading it is an InputError."""
    try:
        _claim_directory(path)
        with zipfile.ZipFile(path) as archive:
            _check_size(archive.infolist(), path)
            yield archive
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError, OverflowError) as error:
        raise _refusal(path, f"the zip archive is damaged or cut short ({error})", "Save or send it again.") from None
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise NoRoomError(f"{path.name} cannot be unpacked", error) from None
        raise _refusal(path, f"the zip archive cannot be unpacked ({error.strerror})") from None


def is_workbook(path: Path) -> bool:
    """Whether this zip archive is an Excel workbook."""
    with opened(path) as archive:
        return "[Content_Types].xml" in archive.namelist()


def unpack(path: Path, into: Path) -> Path:
    """Unpack an archive into an empty folder. Returns what it holds: its only file or folder, or else `into`."""
    with opened(path) as archive:
        members = [(member, _parts(member, path)) for member in archive.infolist()]
        for member, parts in members:
            if member.is_dir() or not parts or any(part in _CLUTTER for part in parts):
                continue
            target = into.joinpath(*parts)
            if target.exists():
                raise _refusal(path, f"it holds {member.filename!r} twice")
            target.parent.mkdir(parents=True, exist_ok=True)
            with archive.open(member) as source, target.open("xb") as copy:
                shutil.copyfileobj(source, copy)
    found = into
    while found.is_dir() and len(entries := list(found.iterdir())) == 1:
        found = entries[0]
    return found


def _claim_directory(path: Path) -> None:
    """Opening an archive builds a record for every entry, whatever count it declares, so their marks are counted."""
    count, tail = 0, b""
    with path.open("rb") as stream:
        while block := stream.read(1 << 20):
            count += (tail + block).count(_ENTRY_MARK)
            tail = block[1 - len(_ENTRY_MARK) :]
        # Stored files, such as workbooks, may hold marks of their own.
        if count > 10 * size_limits.MAX_ARCHIVE_FILES:
            raise _too_many_files(count, path)
        claim(0, "its directory", path.name, later_bytes=count * _ENTRY_BYTES + 2 * stream.tell())


def _too_many_files(count: int, path: Path) -> InputError:
    message = f"it holds {count:,} files, and the limit is {size_limits.MAX_ARCHIVE_FILES:,}"
    return _refusal(path, message, "Zip the case's own files only.")


def _check_size(members: list[zipfile.ZipInfo], path: Path) -> None:
    if len(members) > size_limits.MAX_ARCHIVE_FILES:
        raise _too_many_files(len(members), path)
    if (size := sum(member.file_size for member in members)) > size_limits.MAX_UNPACKED_BYTES:
        message = f"it unpacks to {size:,} bytes, and the limit is {size_limits.MAX_UNPACKED_BYTES:,}"
        raise _refusal(path, message, "Leave out what the study does not need.")
    for member in members:
        if member.flag_bits & 1:
            raise _refusal(path, f"{member.filename!r} is protected by a password")
        if member.compress_type not in _METHODS:
            raise _refusal(path, f"{member.filename!r} is not compressed by Deflate, the ordinary method")


def _parts(member: zipfile.ZipInfo, path: Path) -> list[str]:
    name = member.filename.replace("\\", "/")
    parts = [part for part in name.split("/") if part not in ("", ".")]
    if name.startswith("/") or ".." in parts or any(":" in part for part in parts):
        raise _refusal(path, f"{member.filename!r} would lie outside the archive's own folder")
    if stat.S_ISLNK(member.external_attr >> 16):
        raise _refusal(path, f"{member.filename!r} is a link", "Put the file itself in the folder, and zip it again.")
    if len(parts) > size_limits.MAX_NESTING:
        raise _refusal(path, f"its folders are nested more than {size_limits.MAX_NESTING} deep")
    return parts


def _refusal(path: Path, message: str, remedy: str = _REMEDY) -> InputError:
    return InputError(Problem(message=message, remedy=remedy, file=path.name))
