"""A seed's streams of normals, which are those of ``numpy.random.default_rng`` bit for bit.

NumPy seeds a stream, and Numba's ziggurat turns its bits into normals. Only the generator's step
and the ziggurat's usual case are written here, so that they compile into the loop over days.
"""

import functools
import sys
import zlib
from types import FunctionType
from typing import Any, TypeAlias

import numpy as np
from numba import types
from numba.extending import intrinsic
from numba.np.random.distributions import ki_double, random_standard_normal, wi_double

from bubblemodel._compiling import compiled, inlined

# Two numbers of 128 bits, as four words: the state of a PCG64 generator, and its increment.
Stream: TypeAlias = np.ndarray

_MULTIPLIER = 0x2360ED051FC65DA44385DF649FCCF645


def stream(seed: int, *key: int) -> Stream:
    """Return one of a seed's independent streams. The one with no key is the paper's."""
    return _seeded(seed, key).copy()


@functools.lru_cache(maxsize=1024)  # a sweep or a fit gives every cell the same seeds
def _seeded(seed: int, key: tuple[int, ...]) -> Stream:
    start = np.random.PCG64(np.random.SeedSequence(seed, spawn_key=key)).state["state"]
    words = start["state"].to_bytes(16, sys.byteorder) + start["inc"].to_bytes(16, sys.byteorder)
    return np.frombuffer(words, np.uint64)


def luck_key(name: str) -> int:
    """Return the key of the stream of a variant's own luck."""
    return zlib.crc32(name.encode())


@intrinsic
def _bits(_: Any, given: Any) -> Any:
    """Step a stream, and return 64 random bits. Numba has no numbers of 128 bits, but LLVM has."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        word = context.get_value_type(types.uint64)
        wide = type(word)(128)
        data = context.make_array(given)(context, builder, values[0]).data
        place = builder.bitcast(data, wide.as_pointer())
        increment = builder.load(builder.gep(place, [word(1)]), align=8)
        state = builder.mul(builder.load(place, align=8), wide(_MULTIPLIER))
        state = builder.add(state, increment)
        builder.store(state, place, align=8)

        high = builder.trunc(builder.lshr(state, wide(64)), word)
        folded = builder.xor(high, builder.trunc(state, word))
        turn = builder.lshr(high, word(58))
        back = builder.and_(builder.neg(turn), word(63))
        return builder.or_(builder.lshr(folded, turn), builder.shl(folded, back))

    return types.uint64(given), generate


@inlined
def _uniform(source: Stream) -> float:
    return (_bits(source) >> np.uint64(11)) * 2.0**-53


_OUR_BITS = {"next_uint64": _bits, "next_double": _uniform}
_any_normal = compiled(
    FunctionType(random_standard_normal.__code__, random_standard_normal.__globals__ | _OUR_BITS),
    cache=False,
    _nrt=False,
)
# The ziggurat's layers, by nine bits. The ninth is the sign, on which a branch would fail half
# the processor's guesses.
_WIDTHS = np.concatenate([wi_double, -wi_double])
_EDGES = np.tile(ki_double, 2).astype(np.int64)


@functools.partial(inlined, _nrt=False)
def normal(source: Stream) -> float:
    """Return the next normal. 99 in 100 lie well inside a layer, and the others start again."""
    low, high = source[0], source[1]
    bits = np.int64(_bits(source))
    layer = bits & 511
    place = (bits >> 9) & (2**52 - 1)
    if place < _EDGES[layer]:
        return place * _WIDTHS[layer]
    source[0], source[1] = low, high
    return _any_normal(source)


@compiled
def draw(row: np.ndarray, source: Stream) -> None:
    """Fill a row with normals."""
    for at in range(len(row)):
        row[at] = normal(source)


@compiled
def skip(count: int, source: Stream) -> None:
    """Draw normals, and forget them."""
    for _ in range(count):
        normal(source)
