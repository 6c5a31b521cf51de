"""The XML parts of a workbook as streams of tags. No tree is built, so a part takes no more than what is kept of it."""

import posixpath
from collections.abc import Iterator
from dataclasses import dataclass
from xml.parsers import expat
from zipfile import ZipFile

from gridcommit.formats.tables.room import Room
from gridcommit.size_limits import MAX_NESTING

Tag = tuple[str, dict[str, str] | None, str]
"""A name without its prefix. A start tag has attributes; an end tag has None, and the text just before it."""

_BLOCK_BYTES = 1 << 16
_LONGEST_BYTES = 1 << 22
"""Of one tag or one text. A cell holds at most 32,767 characters."""


@dataclass
class Package:
    archive: ZipFile
    file: str
    room: Room

    def tags(self, part: str, bytes_each: int) -> Iterator[Tag]:
        """Raises ValueError or ExpatError at what no workbook holds. Each element takes `bytes_each` of the room."""
        found: list[Tag] = []
        texts: list[str] = []
        depth = unbroken_bytes = 0

        def start(name: str, attributes: dict[str, str]) -> None:
            nonlocal depth
            depth += 1
            if depth > MAX_NESTING:
                raise ValueError(f"{part} is nested more than {MAX_NESTING} deep")
            texts.clear()
            found.append((name.rpartition(":")[2], attributes, ""))

        def end(name: str) -> None:
            nonlocal depth
            depth -= 1
            found.append((name.rpartition(":")[2], None, "".join(texts)))
            texts.clear()

        def refuse_entities(*_: object) -> None:
            raise ValueError(f"{part} has a document type, which may declare XML entities")

        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler = start
        parser.EndElementHandler = end
        parser.CharacterDataHandler = texts.append
        parser.StartDoctypeDeclHandler = refuse_entities
        with self.archive.open(part) as stream:
            while True:
                block = stream.read(_BLOCK_BYTES)
                parser.Parse(block, not block)
                unbroken_bytes = 0 if found else unbroken_bytes + len(block)
                if unbroken_bytes > _LONGEST_BYTES:
                    raise ValueError(f"{part} has a tag or text above the limit of {_LONGEST_BYTES:,} bytes")
                self.room.take(len(found) * bytes_each // 2, self.file)
                yield from found
                found.clear()
                if not block:
                    return

    def elements(self, part: str) -> Iterator[tuple[str, dict[str, str]]]:
        """The start tags of a small part, such as the list of sheets."""
        return ((name, attributes) for name, attributes, _ in self.tags(part, 500) if attributes is not None)

    def links(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and the name of each part that this one refers to, by id. The empty part is the package itself."""
        folder, name = posixpath.split(part)
        found = {}
        for tag, link in self.elements(posixpath.join(folder, "_rels", f"{name}.rels")):
            if tag == "Relationship":
                target = posixpath.normpath(posixpath.join(folder, link["Target"])).lstrip("/")
                found[link["Id"]] = (link["Type"].rpartition("/")[2], target)
        return found
