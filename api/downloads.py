"""Answers that are files."""

import io
import json
import re
import tempfile
import unicodedata
import zipfile
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path

from starlette.responses import Response, StreamingResponse

from gridcommit.db.parts import BLOCK_BYTES

MEDIA_TYPES = {
    "json": "application/json",
    "csv": "text/csv; charset=utf-8",
    "html": "text/html; charset=utf-8",
    "txt": "text/plain; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "zip": "application/zip",
}


def json_response(value: object, status: int = 200, headers: Mapping[str, str] | None = None) -> Response:
    """In ASCII, so that no text that a user sent can fail to encode."""
    return Response(json.dumps(value), status, headers, MEDIA_TYPES["json"])


def file_stem(name: str) -> str:
    """A user's name for something, cut down to what is safe in a header and on any disk."""
    plain = unicodedata.normalize("NFKD", name[:200]).encode("ascii", "ignore").decode()
    return re.sub(r"[^A-Za-z0-9_]+", "-", plain)[:80].strip("-") or "gridcommit"


def attachment(content: bytes | Iterator[bytes], name: str, suffix: str) -> Response:
    return download(content, suffix, {"Content-Disposition": f'attachment; filename="{file_stem(name)}.{suffix}"'})


def download(content: bytes | Iterator[bytes], suffix: str, headers: Mapping[str, str] | None = None) -> Response:
    """A large answer goes in blocks, since compressing it whole would hold up every other request."""
    if isinstance(content, bytes) and len(content) <= BLOCK_BYTES:
        return Response(content, headers=headers, media_type=MEDIA_TYPES[suffix])
    blocks = iter(partial(io.BytesIO(content).read, BLOCK_BYTES), b"") if isinstance(content, bytes) else content
    return StreamingResponse(blocks, headers=headers, media_type=MEDIA_TYPES[suffix])


def written(write: Callable[[Path], object], name: str, suffix: str) -> bytes:
    """What `write` puts at a path with this suffix. For `zip`, it is given a folder's path instead."""
    with tempfile.TemporaryDirectory(prefix="gridcommit-") as scratch:
        path = Path(scratch, file_stem(name) + ("" if suffix == "zip" else f".{suffix}"))
        write(path)
        if suffix != "zip":
            return path.read_bytes()
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
            for file in sorted(path.rglob("*")):
                archive.write(file, file.relative_to(scratch))
        return packed.getvalue()
