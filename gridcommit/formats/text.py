"""The one place that turns the bytes of a user's file into text."""

import codecs
import re

from gridcommit.allowance import claim
from gridcommit.errors import InputError, Problem

_REMEDY = 'Save the file as UTF-8 (in Excel, "CSV UTF-8").'

# UTF-32 comes first, since its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)

# What Western European text does not hold, but other code pages read as Windows-1252 soon do.
_NOT_WESTERN = re.compile(
    r"[^\x00-\x7f\xc0-\xcf\xd1-\xd6\xd8-\xdc\xdf-\xef\xf1-\xf6\xf8-\xfc"
    r"\xa0\xa7\xa9\xaa\xab\xae\xb0\xb1\xb2\xb5\xb7\xba\xbb\u0152\u0153\u2013\u2014\u2018\u2019\u201c\u201d\u20ac\u2122]"
    r"|[\xc0-\xff]{3}|[\xc2\xc3][\x80-\xbf]"
)


def decode(data: bytes, file: str, notes: list[str] | None = None, *, encoding: str | None = None) -> str:
    """The text of a file, without its byte-order mark. Line ends are left as they are.

    Unicode in any of its forms is recognised. A legacy code page cannot be, so it is `encoding` where the user named
    one. Failing that, text that reads as Western European is taken as Windows-1252, and a line is added to `notes` to
    say so; a caller that passes no `notes` has it refused.
    """
    # One wide letter makes every letter take four bytes, and readers copy the text to trim it.
    claim(
        len(data) * (2 if data.isascii() else 3 if data.removeprefix(codecs.BOM_UTF8).isascii() else 8),
        f"its {len(data):,} bytes of text",
        file,
    )
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)
    try:
        text = data.decode(marked or "utf-8")
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(marked or "utf-8", "replace").count("\n") + 1
        if marked:
            raise _refusal(f"the {marked.upper()} text is damaged or cut short", file, line) from None
        text = _legacy(data, file, line, notes, encoding)
    if "\0" in text:
        raise _refusal("this is not text: it holds a zero byte", file, text.count("\n", 0, text.index("\0")) + 1)
    return text.lstrip("\ufeff").removesuffix("\x1a")


def _unmarked_utf16(data: bytes) -> str | None:
    """Mostly ASCII text in UTF-16 has a zero in every other byte."""
    head = data[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _legacy(data: bytes, file: str, line: int, notes: list[str] | None, encoding: str | None) -> str:
    if encoding:
        try:
            return data.decode(encoding)
        except (LookupError, ValueError):
            raise _refusal(f"the text is neither UTF-8 nor in the encoding {encoding!r}", file, line) from None
    text = data.decode("cp1252", "replace")
    if notes is None or _NOT_WESTERN.search(text):
        raise _refusal("the text is not UTF-8, and nothing says which encoding (code page) it is in", file, line)
    first = next(index for index, letter in enumerate(text) if not letter.isascii())
    sample = " ".join(text[max(first - 10, 0) : first + 10].split())
    notes.append(f"{file} is not UTF-8, so it was read as Windows-1252: line {line} has {sample!r}. {_REMEDY}")
    return text


def _refusal(message: str, file: str, line: int) -> InputError:
    return InputError(Problem(message=message, remedy=_REMEDY, file=file, place=f"line {line}"))
