"""The compressed rows of a large PNG, on all cores: DEFLATE, of Deutsch 1996.

Paeth's filter leaves flat stretches, and noise in which a search for repeats finds little. So this
codes only literals and runs, by one Huffman code. Every strip of rows is a block that ends on a byte.
"""

import heapq
import zlib

import numpy as np

from ..arrays import I64, U8, Array
from ..runtime.jit import helper, i64, kernel, prange, u64

PAETH = 4  # The filter's number, which starts each row.
STRIP, SAMPLED = 64, 8  # In rows: of a block, and between those that the code is fitted to.
MIN_RUN, MAX_RUN, MAX_BITS = 4, 258, 15
END, SYMBOLS = 256, 286
RUN = 256  # A token is a byte, END, or this plus the length of a run.
TOKENS = RUN + MAX_RUN + 1
_EMPTY_BLOCK = b"\x00\x00\xff\xff"  # A stored one, after its three bits of header.

# By the symbols after END: the extra bits of a length, and the least length.
_EXTRA = np.array([max(k // 4 - 1, 0) for k in range(28)] + [0])
_LEAST = np.append(3 + np.cumsum(1 << _EXTRA[:-1]) - (1 << _EXTRA[:-1]), MAX_RUN)


def deflated(data: U8, step: int) -> bytes:
    """A zlib stream of (rows, bytes), which has its bottom row first and `step` bytes to a pixel."""
    rows = np.empty((len(data), 1 + data.shape[1]), np.uint8)
    _filter(np.require(data, requirements=["C", "W"]), step, rows)
    lengths = np.arange(MIN_RUN, MAX_RUN + 1)
    kinds = np.searchsorted(_LEAST, lengths, "right") - 1
    tokens = _count_tokens(np.ascontiguousarray(rows[::SAMPLED]).ravel())
    counts = np.append(tokens[: END + 1], np.bincount(kinds, tokens[RUN + lengths]).astype(np.int64))
    bits = _code_lengths(counts + 1)
    codes = _canonical(bits)

    # A run is its symbol, its extra bits, and a zero bit for the one distance that there is.
    table, symbols = np.zeros((TOKENS, 2), np.int64), END + 1 + kinds
    table[: END + 1] = np.column_stack([codes, bits])[: END + 1]
    table[RUN + lengths, 0] = codes[symbols] | (lengths - _LEAST[kinds]) << bits[symbols]
    table[RUN + lengths, 1] = bits[symbols] + _EXTRA[kinds] + 1

    header, strip = _header(bits), STRIP * rows.shape[1]
    words = np.empty((-(-len(rows) // STRIP), len(header) + strip // 2 + 4), "<u4")
    sizes = np.empty(len(words), np.int64)
    _encode(rows.ravel(), strip, header, table, words, sizes)
    blocks = [own.view(np.uint8)[:size].data for own, size in zip(words, sizes, strict=True)]
    end = b"\x01" + _EMPTY_BLOCK + zlib.adler32(rows.data).to_bytes(4, "big")
    return _EMPTY_BLOCK.join([b"\x78\x01" + blocks[0], *blocks[1:], end])


def precompile() -> None:
    deflated(np.zeros((1, 1), np.uint8), 1)


def _code_lengths(counts: I64) -> I64:
    """Huffman's. Where they get too long, the counts are evened out."""
    bits = np.zeros(len(counts), np.int64)
    trees = sorted((count, [symbol]) for symbol, count in enumerate(counts.tolist()))
    while len(trees) > 1:
        (first, left), (second, right) = heapq.heappop(trees), heapq.heappop(trees)
        bits[left + right] += 1
        heapq.heappush(trees, (first + second, left + right))
    return (
        bits
        if bits.max() <= MAX_BITS
        else _code_lengths(counts + counts.sum() // 2 ** (MAX_BITS + 1) + 1)
    )


def _canonical(bits: I64) -> I64:
    """The codes of these lengths, each with its first bit lowest."""
    codes, used = np.zeros_like(bits), 0
    for symbol in np.argsort(bits, kind="stable").tolist():
        spare = MAX_BITS - int(bits[symbol])
        codes[symbol] = _reversed(used >> spare, MAX_BITS - spare)
        used += 1 << spare
    return codes


def _reversed(code: int, bits: int) -> int:
    return int(f"{code:0{bits}b}"[::-1], 2)


def _header(bits: I64) -> I64:
    """Of a dynamic block, as rows of a value and its bits. Every code length is spelled out in four."""
    fields = [(0, 1), (2, 2), (SYMBOLS - 257, 5), (0, 5), (15, 4), *[(0, 3)] * 3, *[(4, 3)] * 16]
    return np.array(fields + [(_reversed(own, 4), 4) for own in (*bits.tolist(), 1)], np.int64)


@kernel
def _filter(data: U8, step: int, rows: U8) -> None:
    for y in prange(len(data)):
        below = len(data) - 1 - i64(y)
        rows[y, 0] = PAETH if y else 1  # The first row has none above it, and is taken from the left.
        _filter_row(data[below], data[below + (1 if y else 0)], y > 0, step, rows[y, 1:])


@helper
def _filter_row(row: U8, above: U8, has_above: bool, step: int, out: U8) -> None:
    for x in range(step):
        out[x] = row[x] - above[x] * has_above
    lefts, ups, diagonals, values, rest = row, above[step:], above, row[step:], out[step:]
    for x in range(len(rest)):
        left, up, diagonal = np.int16(lefts[x]), np.int16(ups[x]), np.int16(diagonals[x])
        to_left, to_up = abs(np.int16(up - diagonal)), abs(np.int16(left - diagonal))
        to_diagonal = abs(np.int16(left + up - 2 * diagonal))
        guess = up if to_up <= to_diagonal else diagonal
        takes_left = (to_left <= min(to_up, to_diagonal)) | (not has_above)
        rest[x] = values[x] - (left if takes_left else guess)


@helper
def _token_at(data: U8, at: int) -> tuple[int, int]:
    """And the bytes that it stands for. A run repeats the byte before it."""
    value, limit = data[u64(at)], min(len(data) - at, MAX_RUN)
    if at == 0 or limit < MIN_RUN:
        return i64(value), 1
    before, third = data[u64(at - 1)], data[u64(at + 3)]
    if (value ^ before) | (value ^ data[u64(at + 1)]) | (value ^ data[u64(at + 2)]) | (value ^ third):
        return i64(value), 1
    length = MIN_RUN
    while length < limit and data[u64(at + length)] == value:
        length += 1
    return RUN + length, length


@kernel
def _count_tokens(data: U8) -> I64:
    counts, at = np.zeros(TOKENS, np.int64), 0
    while at < len(data):
        token, length = _token_at(data, at)
        counts[token] += 1
        at += length
    return counts


@kernel
def _encode(data: U8, strip: int, header: I64, table: I64, words: Array, sizes: I64) -> None:
    for block in prange(len(words)):
        start = i64(block) * strip
        sizes[block] = _encode_block(data[start : start + strip], header, table, words[block])


@helper
def _encode_block(data: U8, header: I64, table: I64, words: Array) -> int:
    """Up to the byte that holds the header of an empty block after it. Returns the bytes."""
    stream, at = (0, 0, 0), 0
    for field in range(len(header)):
        stream = _put(words, stream, header[field, 0], header[field, 1])
    while at < len(data):
        token, length = _token_at(data, at)
        stream = _put(words, stream, table[u64(token), 0], table[u64(token), 1])
        at += length
    full, pending, bits = _put(words, stream, table[END, 0], table[END, 1] + 3)
    words[full] = pending
    return 4 * full + (bits + 7) // 8


@helper
def _put(words: Array, stream: tuple[int, int, int], value: int, bits: int) -> tuple[int, int, int]:
    """A stream is its full words, the value that is pending, and that one's bits."""
    full, pending, count = stream[0], stream[1] | value << stream[2], stream[2] + bits
    words[u64(full)] = pending
    return full + (count >> 5), pending >> (count & 32), count & 31
