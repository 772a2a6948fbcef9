"""The instruments' checksums, bit by bit as their protocols define them."""

import binascii
from functools import lru_cache, reduce
from operator import xor


@lru_cache(maxsize=512)  # every device on a bus checks the same few requests
def with_modbus_crc(data: bytes) -> bytes:
    crc = 0xFFFF
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = (crc >> 1) ^ 0xA001 if crc & 1 else crc >> 1
    return data + crc.to_bytes(2, "little")


def massa_k_crc(body: bytes) -> int:
    return binascii.crc_hqx(body[:-2], 0) ^ int.from_bytes(body[-2:])


def tenso_m_crc(data: bytes) -> int:
    crc = 0
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = ((crc << 1) ^ 0x69 if crc & 0x80 else crc << 1) & 0xFF
    return crc


def xor_of(data: bytes) -> int:
    return reduce(xor, data, 0)
