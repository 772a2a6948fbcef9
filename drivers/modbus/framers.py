"""Finding replies among junk, and handing each candidate to pymodbus to check and decode. No I/O."""

import struct
from collections.abc import Hashable

from pymodbus import ModbusException
from pymodbus.framer import FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU

from drivers.api import BUSY, DEVICE_ERROR, REJECTED, TIMEOUT, Measurement
from drivers.frames import Frame, damaged, failure
from drivers.session import Question

_DECODER = DecodePDU(is_server=False)
RTU = FramerRTU(_DECODER)
MBAP = FramerSocket(_DECODER)

_READS = (3, 4)
_ERROR_FLAG = 0x80
_MBAP_BYTES = 7
_NO_VALUE = Measurement(None)
_EXCEPTIONS = {
    1: (REJECTED, "The device does not have this function. Check `table`."),
    2: (REJECTED, "The device has no such register. Check `register` (it counts from 0) and `table`."),
    3: (REJECTED, "The device refuses the request's size or value. Try a smaller `max_registers`."),
    5: (BUSY, "The device is still working on an earlier request."),
    6: (BUSY, "The device is busy."),
    10: (TIMEOUT, "The gateway has no path to this address."),
    11: (TIMEOUT, "The gateway gets no reply from this address. Check the device's power and cable."),
}


def _decoded(pdu: bytes, sender: Hashable, address: int) -> Frame:
    """An answer's data is the address, the function, and then the registers or the written values."""
    if pdu[0] in _READS and len(pdu) > 2 and len(pdu) == 2 + pdu[1] and not pdu[1] & 1:
        # Nearly every frame, and its registers are wanted as the bytes that they are.
        return Frame("answer", _NO_VALUE, sender, None, bytes([address, pdu[0]]) + pdu[2:])
    try:
        reply = _DECODER.decode(pdu)
    except ModbusException:
        return damaged(pdu, sender)
    if reply.isError():
        code = reply.exception_code
        quality, cause = _EXCEPTIONS.get(code, (DEVICE_ERROR, "The device reports a failure."))
        return failure(quality, f"{cause} (Modbus exception {code})")._replace(sender=sender)
    is_read = pdu[0] in _READS
    body = struct.pack(f">{len(reply.registers)}H", *reply.registers) if is_read else pdu[1:]
    return Frame("answer", sender=sender, data=bytes([address, pdu[0]]) + body)


class RtuFramer:
    """RTU has no start mark, so only the beginnings of replies that were asked for are candidates."""

    def __init__(self) -> None:
        self.questions: dict[Hashable, Question] = {}  # the reads that are expected, ready to be asked again
        self._sizes: dict[bytes, int] = {}
        self._buffer = b""
        self.in_frame = False

    def expect(self, request: bytes) -> int:
        """Look out for this request's replies from now on. Returns the length of a normal one."""
        address, function = request[:2]
        self._sizes[bytes([address, function | _ERROR_FLAG])] = 5
        if function not in _READS:
            self._sizes[request[:2]] = 8
            return 8
        self._sizes[bytes([address, function, 2 * request[5]])] = size = 5 + 2 * request[5]
        return size

    def feed(self, data: bytes) -> list[Frame]:
        buffer, start, frames = self._buffer + data, 0, []
        self.in_frame = False
        while start < len(buffer) - 2:
            size = self._sizes.get(buffer[start : start + 3]) or self._sizes.get(buffer[start : start + 2])
            if size:
                candidate = buffer[start : start + size]
                if len(candidate) < size:
                    self.in_frame = True
                    break
                if not RTU.compute_CRC(candidate):  # that of a frame with its own CRC is zero
                    frames.append(_decoded(candidate[1:-2], candidate[0], candidate[0]))
                    start += size
                    continue
                frames.append(damaged(candidate, candidate[0]))
            start += 1
        self._buffer = buffer[start:]
        return frames

    def cut(self) -> None:
        self._buffer, self.in_frame = b"", False


class TcpFramer:
    """A reply's sender is its transaction number, so a late one can never be taken for another."""

    def __init__(self) -> None:
        self.transaction = 0
        self._buffer = b""

    def feed(self, data: bytes) -> list[Frame]:
        buffer, frames = self._buffer + data, []
        while len(buffer) > _MBAP_BYTES:
            if buffer[2:5] != b"\0\0\0" or buffer[5] < 3:
                buffer = buffer[1:]
                continue
            used, address, transaction, pdu = MBAP.decode(buffer)
            if not used:
                break
            frames.append(_decoded(pdu, transaction, address))
            buffer = buffer[used:]
        self._buffer = buffer
        return frames

    @property
    def in_frame(self) -> bool:
        return bool(self._buffer)

    def cut(self) -> None:
        self._buffer = b""
