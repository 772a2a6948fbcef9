"""Virtual instruments and the wires that carry them. The soils are in `simulators.soils`."""

from simulators.damage import cut_short, flip_bit, surround
from simulators.instruments.ascii import Ascii
from simulators.instruments.binary import Cas, CasIndicator, Dyn200Stream, MassaK, TensoM
from simulators.instruments.gauges import Digimatic, Sylvac
from simulators.instruments.mark10 import Mark10
from simulators.instruments.modbus import ModbusDevice, Register
from simulators.instruments.modbus_profiles import Briter, DiniArgeo, Dyn200, Laumas, ModbusDial, XyMd02
from simulators.instruments.mt_sics import MtSics
from simulators.instruments.text_balances import AAndD, Kern, Ohaus, Radwag, SartoriusSbi
from simulators.sensor import Pan, Sensor
from simulators.wires.pty import PtyWire
from simulators.wires.tcp import TcpWire

__all__ = [
    "AAndD", "Ascii", "Briter", "Cas", "CasIndicator", "Digimatic", "DiniArgeo", "Dyn200", "Dyn200Stream",
    "Kern", "Laumas", "Mark10", "MassaK", "ModbusDevice", "ModbusDial", "MtSics", "Ohaus", "Pan", "PtyWire",
    "Radwag", "Register", "SartoriusSbi", "Sensor", "Sylvac", "TcpWire", "TensoM", "XyMd02",
    "cut_short", "flip_bit", "surround",
]  # fmt: skip
