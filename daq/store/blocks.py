"""The lossless encoding of sealed readings. docs/store.md describes the format."""

import struct
import zlib

import numpy as np
from numpy.typing import NDArray

from daq.store.columns import Columns

Integers = NDArray[np.int64]
Floats = NDArray[np.float64]

_LENGTH = struct.Struct("<I")
# Count, first value, commonest step, divisor of the other steps, bytes per residual.
_INTEGERS = struct.Struct("<IqqqB")
_BITS = 255  # in place of a number of decimals: the floats' own bits follow
_SAME, _BY_RAW, _APART = b"\0", b"\1", b"\2"


def encode(columns: Columns) -> bytes:
    numbered = ~np.isnan(columns.raw)
    valued = ~np.isnan(columns.value)
    parts = [
        "\n".join(columns.qualities).encode(),
        _pack_integers(columns.seq),
        _pack_integers(columns.tick_ms),
        _pack_integers(columns.time_ms - columns.tick_ms),
        _pack_integers(columns.quality * 4 + numbered * 2 + valued),
        _pack_floats(columns.raw[numbered]),
        _pack_values(columns.value[valued], columns.raw[valued]),
    ]
    body = b"".join(_LENGTH.pack(len(part)) + part for part in parts)
    return _LENGTH.pack(zlib.crc32(body)) + body


def is_intact(data: bytes) -> bool:
    # Four zero bytes are the right checksum of nothing.
    return len(data) > 4 and data[:4] == _LENGTH.pack(zlib.crc32(data[4:]))


def decode(unit: str, data: bytes) -> Columns:
    """Raises ValueError for a damaged block."""
    if not is_intact(data):
        raise ValueError("a sealed block fails its checksum")
    parts, at = [], 4
    while at < len(data):
        (length,) = _LENGTH.unpack_from(data, at)
        parts.append(data[at + 4 : at + 4 + length])
        at += 4 + length
    seq, tick_ms, wall_offset, flags = map(_unpack_integers, parts[1:5])
    raw, value = np.full((2, len(seq)), np.nan)
    raw[flags & 2 > 0] = _unpack_floats(parts[5])
    valued = flags & 1 > 0
    value[valued] = _unpack_values(parts[6], raw[valued])
    qualities = tuple(parts[0].decode().split("\n"))
    return Columns(unit, qualities, seq, tick_ms + wall_offset, tick_ms, value, raw, flags >> 2)


def _pack_integers(values: Integers) -> bytes:
    steps = np.diff(values)
    usual = int(np.partition(steps, len(steps) // 2)[len(steps) // 2]) if len(steps) else 0
    residuals = steps - usual
    divisor = max(int(np.gcd.reduce(residuals)), 1) if len(steps) else 1
    residuals //= divisor
    folded = ((residuals << 1) ^ (residuals >> 63)).astype("<u8")
    width = (int(folded.max(initial=0)).bit_length() + 7) // 8
    header = _INTEGERS.pack(len(values), int(values[0]) if len(values) else 0, usual, divisor, width)
    if not width:
        return header
    # Each byte of the residuals has its own statistics. They are noise, so only runs are worth matching.
    packer = zlib.compressobj(wbits=-15, strategy=zlib.Z_RLE)
    planes = folded.view(np.uint8).reshape(-1, 8).T[:width]
    return (
        header
        + b"".join(packer.compress(p.tobytes()) + packer.flush(zlib.Z_BLOCK) for p in planes)
        + packer.flush()
    )


def _unpack_integers(data: bytes) -> Integers:
    count, first, usual, divisor, width = _INTEGERS.unpack_from(data)
    if not width:
        steps: Integers = np.arange(count, dtype=np.int64) * usual + first
        return steps
    planes = np.frombuffer(zlib.decompress(data[_INTEGERS.size :], -15), np.uint8).reshape(width, -1)
    folded = planes[0].astype(np.uint64)
    for place in range(1, width):
        folded |= planes[place].astype(np.uint64) << np.uint64(8 * place)
    steps = np.empty(count, np.int64)
    steps[0] = first
    steps[1:] = ((folded >> 1).view(np.int64) ^ -(folded & 1).view(np.int64)) * divisor + usual
    return steps.cumsum(out=steps)


def _same_bits(a: Floats, b: Floats) -> bool:
    return a.tobytes() == b.tobytes()


def _pack_floats(values: Floats) -> bytes:
    """Instruments count in decimal steps, so most floats are small whole numbers in disguise."""
    largest = float(np.abs(values).max(initial=0))
    for decimals in range(13):
        if largest * 10**decimals >= 2**53:
            break
        whole = np.rint(values * 10**decimals).astype(np.int64)
        if _same_bits(whole / 10**decimals, values):
            return bytes([decimals]) + _pack_integers(whole)
    # The rest, such as float32 registers, mostly still repeat a few values.
    distinct, places = np.unique(values.view(np.int64), return_inverse=True)
    table = _pack_integers(distinct)
    return bytes([_BITS]) + _LENGTH.pack(len(table)) + table + _pack_integers(places)


def _unpack_floats(data: bytes) -> Floats:
    if data[0] != _BITS:
        return _unpack_integers(data[1:]) / float(10 ** data[0])
    end = 5 + _LENGTH.unpack_from(data, 1)[0]
    return _unpack_integers(data[5:end]).view(np.float64)[_unpack_integers(data[end:])]


def _pack_values(value: Floats, raw: Floats) -> bytes:
    """Under one calibration each raw number has one value, which is stored once."""
    if _same_bits(value, raw):
        return _SAME
    _, firsts, places = np.unique(raw, return_index=True, return_inverse=True)
    if _same_bits(value[firsts][places], value):
        return _BY_RAW + _pack_floats(value[firsts])
    return _APART + _pack_floats(value)


def _unpack_values(data: bytes, raw: Floats) -> Floats:
    if data == _SAME:
        return raw
    values = _unpack_floats(data[1:])
    return values[np.unique(raw, return_inverse=True)[1]] if data[:1] == _BY_RAW else values
