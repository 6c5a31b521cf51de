"""Streams of random numbers that a key alone decides, and that no library's next version can change.

The bits are SplitMix64's (Steele, Lea and Flood, 2014). Exponentials are by the ziggurat of Marsaglia and Tsang (2000).
Each function gives its number and the stream's next state.
"""

import math
from typing import Any

import numpy as np

from gridcommit.arrays import Floats
from gridcommit.compiled import compiled

Stream = Any
"""An unsigned 64-bit number."""

_GOLDEN = 0x9E3779B97F4A7C15
_LAYERS, _TAIL = 256, 7.69711747013104972


def _edges() -> Floats:
    """The widths of layers of equal area under exp(-x), from the bottom. The lowest stands for the tail too."""
    edges = [_TAIL + 1, _TAIL]
    area = edges[0] * math.exp(-_TAIL)
    while len(edges) < _LAYERS:
        edges.append(-math.log(math.exp(-edges[-1]) + area / edges[-1]))
    # Rounded, since the last digits depend on the machine's library.
    return np.array([*edges, 0.0], dtype=np.float32).astype(float)


_EDGES = _edges()
_inline = compiled(no_cpython_wrapper=True, _nrt=False, forceinline=True)


@_inline
def _mixed(state: Stream) -> Stream:
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state ^ (state >> np.uint64(31))


@_inline
def _share(bits: Stream) -> float:
    """From the highest 52, strictly between 0 and 1."""
    return (float(np.int64(bits >> np.uint64(12))) + 0.5) * 2.0**-52


@_inline
def stream_of(seed: int, sample: int, key: Stream) -> Stream:
    draw = _mixed(_mixed(np.uint64(seed) + np.uint64(_GOLDEN)) + np.uint64(sample) * np.uint64(_GOLDEN))
    return _mixed(draw ^ key)


@_inline
def uniform(stream: Stream) -> tuple[float, Stream]:
    stream += np.uint64(_GOLDEN)
    return _share(_mixed(stream)), stream


@_inline
def exponential(stream: Stream) -> tuple[float, Stream]:
    """With a mean of 1."""
    passed = 0.0
    while True:
        stream += np.uint64(_GOLDEN)
        bits = _mixed(stream)
        layer = np.int64(bits & np.uint64(_LAYERS - 1))
        value = _share(bits) * _EDGES[layer]
        if value < _EDGES[layer + 1]:
            return passed + value, stream
        if layer == 0:
            passed += _EDGES[1]  # The tail is the same curve again.
            continue
        height, stream = uniform(stream)
        bottom, top = math.exp(-_EDGES[layer]), math.exp(-_EDGES[layer + 1])
        if bottom + height * (top - bottom) < math.exp(-value):
            return passed + value, stream
