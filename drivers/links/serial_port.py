"""Opening a serial port, and saying why it would not open."""

import contextlib
import errno
import fcntl
import grp
import os
import termios
from pathlib import Path

import serial

from drivers.api import BusSettings, LinkError


class _Port(serial.Serial):
    def close(self) -> None:
        if self.is_open:
            # Closing would otherwise wait up to 30 s for output that a stuck port never sends.
            with contextlib.suppress(termios.error):
                if self._stuck():
                    self.reset_output_buffer()
        super().close()

    def _stuck(self) -> bool:
        try:
            return self.out_waiting > 0
        except OSError:
            return False


def open_port(settings: BusSettings) -> serial.Serial:
    """The lock is taken before any setting is changed, so a refusal leaves the line as it was."""
    line = settings.line
    try:
        device = os.path.realpath(settings.port)
        # A pty has no wire, and Linux refuses 7 bits or parity on one.
        is_pty = device.startswith("/dev/pts/")
        data_bits, parity = (8, "N") if is_pty else (line.data_bits, line.parity)
        # With an inter-byte timeout, an empty read means a hang-up and never "no data yet".
        port = _Port(None, line.baud, data_bits, parity, line.stop_bits, inter_byte_timeout=0, exclusive=True)
        port.port, port.dtr, port.rts = device, line.dtr, line.rts
        port.open()
        if not is_pty:
            # This also keeps out programs that take no lock. On a pty it would outlive a killed daemon.
            fcntl.ioctl(port, termios.TIOCEXCL)
        if data_bits == 7 and parity != "N":
            _mark_parity_errors(port)
    except OSError as error:
        raise LinkError(_cause(settings.port, error)) from None
    except (termios.error, ValueError, OverflowError):
        raise LinkError(f"{settings.port} does not accept the line settings {line}.") from None
    return port


def _mark_parity_errors(port: serial.Serial) -> None:
    """pyserial leaves parity unchecked. Marked, a damaged character spoils its line instead of a digit."""
    attributes = termios.tcgetattr(port)
    attributes[0] = attributes[0] & ~termios.IGNPAR | termios.INPCK | termios.PARMRK
    termios.tcsetattr(port, termios.TCSANOW, attributes)


def permission_advice(path: str) -> str:
    try:
        group = grp.getgrgid(Path(path).stat().st_gid).gr_name
    except (OSError, KeyError):
        group = "dialout"
    if group in ("root", "tty"):
        group = "dialout"
    return (
        f"No permission to open {path}. Add the user to the {group} group "
        f"(sudo usermod -aG {group} $USER), then log in again."
    )


def _cause(path: str, error: OSError) -> str:
    match error.errno:
        case errno.ENOENT | errno.ENODEV | errno.ENXIO:
            return f"{path} does not exist. Is the adapter plugged in? `soildaq ports` lists the ports."
        case errno.EACCES | errno.EPERM:
            return permission_advice(path)
        case errno.EAGAIN | errno.EBUSY:
            return f"{path} is in use by another program, perhaps a second soildaq."
        case None | errno.EISDIR:
            return f"{path} is not a working serial port. `soildaq ports` lists the ports."
        case number:
            return f"Cannot open {path}: {os.strerror(number)}."
