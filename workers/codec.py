"""Plain data and arrays as msgpack. Nothing that arrives can run code, as a pickle could."""

from typing import Any

import msgpack
import numpy as np

_ARRAY, _SCALAR, _TUPLE = 1, 2, 3


def encode(message: object) -> bytes:
    data: bytes = msgpack.packb(message, default=_extend, strict_types=True)
    return data


def decode(data: bytes) -> Any:
    return msgpack.unpackb(data, ext_hook=_restore, strict_map_key=False)


def _extend(value: object) -> object:
    """Tuples and numpy's scalars keep their types, so that a kernel gets just what it would in this process."""
    if isinstance(value, np.ndarray | np.generic) and value.dtype.kind in "biufcSU":
        head = encode([value.dtype.str, list(value.shape)])
        code = _ARRAY if isinstance(value, np.ndarray) else _SCALAR
        return msgpack.ExtType(code, b"".join((bytes([len(head)]), head, np.ascontiguousarray(value).data)))
    if isinstance(value, tuple):
        return msgpack.ExtType(_TUPLE, encode(list(value)))
    if hasattr(value, "keys"):
        return dict(value)  # type: ignore[call-overload]
    raise TypeError(f"A {type(value).__name__} cannot travel between processes; use arrays and plain data.")


def _restore(code: int, data: bytes) -> object:
    if code == _TUPLE:
        return tuple(decode(data))
    start = 1 + data[0]
    dtype, shape = decode(data[1:start])
    # A copy is aligned and writable; numba would compile a second time for an array that is not.
    array = np.frombuffer(data, dtype, offset=start).reshape(shape).copy()
    return array if code == _ARRAY else array[()]
