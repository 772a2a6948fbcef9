"""Binary protocols: finding frames among junk."""

from collections.abc import Callable

from drivers.frames import Frame

Found = tuple[int, Frame | None] | None


class BinaryFramer:
    """`parse` looks at the start of a buffer that is never empty.

    It returns how many bytes to drop, at least one, and their frame if they are one; or None to wait for
    more, which it may do only up to the protocol's longest frame.
    """

    def __init__(self, parse: Callable[[bytes], Found]) -> None:
        self._parse = parse
        self._buffer = b""

    def feed(self, data: bytes) -> list[Frame]:
        self._buffer += data
        frames = []
        while self._buffer and (found := self._parse(self._buffer)):
            used, frame = found
            self._buffer = self._buffer[used:]
            if frame:
                frames.append(frame)
        return frames

    @property
    def in_frame(self) -> bool:
        return bool(self._buffer)

    def cut(self) -> None:
        self._buffer = b""
