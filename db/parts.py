"""Large values, stored as numbered rows. PostgreSQL can neither send nor dump one value of over 512 MB."""

import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import count

from sqlalchemy import Connection, Table, delete, exists, insert, select

from gridcommit.db.database import Database
from gridcommit.db.errors import NotFoundError

PART_BYTES = 8 << 20
BLOCK_BYTES = 1 << 20


def compress(pieces: Iterable[bytes]) -> bytes:
    """At the fastest level, since every solve waits for it."""
    packer = zlib.compressobj(1)
    return b"".join([*map(packer.compress, pieces), packer.flush()])


@dataclass(frozen=True)
class Parts:
    """One value: the rows of a table, with the columns `part` and `data`, that have this key."""

    table: Table
    key: dict[str, str]

    def exist(self, connection: Connection) -> bool:
        return bool(connection.scalar(select(exists(select(self.table.c.part).filter_by(**self.key)))))

    def write(self, connection: Connection, data: bytes) -> None:
        for part, first in enumerate(range(0, len(data), PART_BYTES)):
            connection.execute(insert(self.table).values(**self.key, part=part, data=data[first : first + PART_BYTES]))

    def replace(self, connection: Connection, data: bytes) -> None:
        connection.execute(delete(self.table).filter_by(**self.key))
        self.write(connection, data)

    def read(self, database: Database) -> Iterator[bytes]:
        """No connection is held between parts, so a slow reader keeps nobody waiting."""
        for part in count():
            with database.read() as connection:
                data = connection.scalar(select(self.table.c.data).filter_by(**self.key, part=part))
            if data is None:
                return
            yield data

    def unpacked(self, database: Database, missing: NotFoundError) -> Iterator[bytes]:
        """What was compressed, in blocks. Raises `missing` if it is not there, or is deleted meanwhile."""
        unpacker = zlib.decompressobj()
        for data in self.read(database):
            while block := unpacker.decompress(data, BLOCK_BYTES):
                yield block
                data = unpacker.unconsumed_tail
            if unpacker.eof:
                return
        raise missing
