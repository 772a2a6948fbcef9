"""What a bad line does to a frame."""

from collections.abc import Callable

Damage = Callable[[bytes], bytes]


def flip_bit(byte: int, bit: int = 0) -> Damage:
    """`byte` may be negative, to count from the end."""

    def damage(frame: bytes) -> bytes:
        flipped = bytearray(frame)
        flipped[byte % len(frame)] ^= 1 << bit
        return bytes(flipped)

    return damage


def cut_short(keep: int) -> Damage:
    """`keep` may be negative, to drop that many bytes from the end."""
    return lambda frame: frame[:keep]


def surround(before: bytes = b"\0", after: bytes = b"\0") -> Damage:
    """By default, the zero bytes that an unbiased RS-485 line makes when it turns around."""
    return lambda frame: before + frame + after
