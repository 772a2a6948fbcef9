"""A serial port: a pty behind a symlink, as udev gives a USB adapter a stable name."""

import contextlib
import os
import termios
import tty
from collections.abc import Callable
from pathlib import Path

from simulators.device import Device
from simulators.wires.wire import Wire


class PtyWire(Wire):
    """With `only_at_baud`, the devices hear nothing while the host has set the port to another speed."""

    def __init__(
        self,
        link: Path,
        *devices: Device,
        baud: int | None = None,
        bits_per_character: int = 10,
        only_at_baud: int | None = None,
    ) -> None:
        super().__init__(*devices, baud=baud, bits_per_character=bits_per_character)
        self.link = link.absolute()
        self._only_at_speed = getattr(termios, f"B{only_at_baud}") if only_at_baud else None
        # The host's end is held open too: with no one on it, our end would report a hang-up without pause.
        self._ends: tuple[int, int] | None = None

    @property
    def port(self) -> str:
        return str(self.link)

    def _connect(self) -> None:
        if self.link.is_symlink():  # left by a run that was killed
            self.link.unlink()
        ours, hosts = self._ends = os.openpty()
        tty.setraw(hosts)
        os.set_blocking(ours, False)
        self.link.symlink_to(os.ttyname(hosts))

    def _disconnect(self) -> None:
        if self._ends:
            if self.link.is_symlink():
                self.link.unlink()
            for end in self._ends:
                os.close(end)
        self._ends, self._stalled = None, False
        self._timers.clear()
        self._last_reply_at.clear()

    def _set_stalled(self, stalled: bool) -> None:
        super()._set_stalled(stalled)
        if self._ends:  # otherwise the kernel would take many kilobytes before a write blocked
            termios.tcflow(self._ends[1], termios.TCOOFF if stalled else termios.TCOON)

    def _readers(self) -> dict[int, Callable[[], None]]:
        return {self._ends[0]: self._read} if self._ends else {}

    def _read(self) -> None:
        assert self._ends
        with contextlib.suppress(BlockingIOError):  # the host may flush between our poll and our read
            data = os.read(self._ends[0], 4096)
            if not self._only_at_speed or termios.tcgetattr(self._ends[1])[5] == self._only_at_speed:
                self._hear(data, self._broadcast)

    def _broadcast(self, data: bytes) -> None:
        if self._ends:
            with contextlib.suppress(BlockingIOError):  # a UART too loses what no one reads
                os.write(self._ends[0], data)
