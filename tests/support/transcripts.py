"""A request, its reply and the error frames of each protocol, from manuals and captures."""

from typing import NamedTuple

from tests.support.far_end import channel, with_crc

HEX = bytes.fromhex


class Case(NamedTuple):
    driver: str
    keys: dict
    request: bytes
    reply: bytes
    value: float
    unit: str | None
    errors: tuple = ()
    checksum: bool = False

    @property
    def channel(self):
        return channel(self.driver, **self.keys)


def modbus(driver, keys, request, data, value, unit):
    head = HEX(request)[:2]
    errors = tuple(with_crc(bytes([head[0], head[1] | 0x80, code])) for code in (1, 2, 3, 4, 6, 11))
    reply = with_crc(head + bytes([len(HEX(data))]) + HEX(data))
    return Case(driver, keys, with_crc(request), reply, value, unit, errors, checksum=True)


def lines(*errors):
    return tuple(error + b"\r\n" for error in errors)


SICS_ERRORS = lines(b"S I", b"S +", b"S -", b"ES", b"ET", b"EL", b"S S  Error 10t", b"S D 12:07.50 lb:oz")
SBI_ERRORS = lines(
    b"      High    ",
    b"Stat        Low     ",
    b"      H       ",
    b"   Err  54    ",
    b"Stat     ERR 101    ",
    b"Stat     Cal.Ext.",
    b"   APP.ERR    ",
    b"Stat       OFF",
    b"     -----    ",
)
ASCII = {"request": "R\r", "pattern": r"^W=(?P<value>[+-]\d+\.\d+) (?P<unit>\w+)$", "errors": ["^E"]}
CASES = [
    modbus("modbus", {"register": 82, "type": "int32"}, "01 03 0052 0002", "FFFFC1EF", -15889, None),
    modbus("modbus-dial", {}, "01 03 0000 0002", "01001239", -4.665, "mm"),
    modbus("laumas", {"scale": 0.1}, "01 03 0006 0008", "0880 0000007B" + "00" * 10, -12.3, None),
    modbus("dini-argeo", {}, "01 04 0000 0005", "0000007B 00000000 0006", -123, None),
    modbus("dyn200", {"scale": 0.01}, "01 03 0000 0002", "FFFFFFFF", -0.01, None),
    modbus("briter", {"counts_per_turn": 4096}, "01 03 0000 0001", "0400", 90, "deg"),
    modbus("xy-md02", {}, "01 04 0001 0001", "FF33", -20.5, "C"),
    Case("digimatic", {}, b"1\r", b"01A-012.3450\r", -12.345, "mm", (b"\x00911\r", b"912\r")),
    Case("sylvac", {}, b"?\r", b"-012.345\r", -12.345, "mm", (b"ERR0\r", b"ERR1\r", b"ERR2\r", b"ERR3\r")),
    Case("mark10", {}, b"?C\r", b"-18.78 lbFin\r\n", -18.78, "lbfin", lines(b"*10", b"*11", b"*12", b"*22")),
    Case("dyn200", {"stream": True}, b"", b"-12.345\r", -12.345, "Nm"),
    Case(
        "dyn200",
        {"stream": True, "format": "binary", "scale": 0.01},
        b"",
        with_crc("04D2 8064") * 2,
        -12.34,
        None,
        (),
        True,
    ),
    Case("tenso-m", {}, HEX("FF 01 C3 E3 FF FF"), HEX("FF 01 C3 05 00 00 91 96 FF FF"), -0.5, "kg", (), True),
    Case(
        "tenso-m",
        {"crc": False},
        HEX("FF 01 C3 FF FF"),
        HEX("FF 01 C3 05 00 00 91 FF FF"),
        -0.5,
        "kg",
        (HEX("FF 01 C3 99 99 99 08 FF FF"), HEX("FF 01 EE 06 FF FF"), HEX("FF 01 FD FF FF")),
    ),
    Case("mt-sics", {}, b"SI\r\n", b"S S     -129.09 kg\r\n", -129.09, "kg", SICS_ERRORS),
    Case("mt-sics", {"stream": True}, b"SIR\r\n", b"S S     -129.09 kg\r\n", -129.09, "kg", SICS_ERRORS),
    Case("sartorius-sbi", {}, b"\x1bP\r\n", b"N     -   1255.7 g  \r\n", -1255.7, "g", SBI_ERRORS),
    Case("sartorius-sbi", {}, b"\x1bP\r\n", b"-  123.5[6]g  \r\n", -123.56, "g"),
    Case(
        "and",
        {},
        b"Q\r\n",
        b"ST,-0012.345 kg\r\n",
        -12.345,
        "kg",
        lines(b"OL,+9999.999 kg", b"OL,-9999999E+19", b"EC,E01", b"EC,E02", b"EC,E11"),
    ),
    Case("and", {}, b"Q\r\n", b"ST;-0012,345;  g\r\n", -12.345, "g"),
    Case("ohaus", {}, b"P\r\n", b"-  192.21 kg    NET\r\n", -192.21, "kg", lines(b"ES", b"Err 8.3")),
    Case("ohaus", {"model": "ranger"}, b"IP\r\n", b"    -192.21 g     \r\n", -192.21, "g"),
    Case("kern", {}, b"w", b" -    29.186 g  \r\n", -29.186, "g", lines(b"           Error")),
    Case("kern", {"protocol": "kcp"}, b"SI\r\n", b"S S     -1.20 g\r\n", -1.2, "g", SICS_ERRORS),
    Case(
        "kern",
        {"protocol": "ew"},
        b"O1\r\n",
        b"- 123.45 G S\r\n",
        -123.45,
        "g",
        lines(b"+ 999.99 G E", b"E01"),
    ),
    Case("kern", {"protocol": "pfb"}, b"W\r\n", b"ST,GS,-  123.45 g\r\n", -123.45, "g"),
    Case(
        "radwag",
        {},
        b"SI\r\n",
        b"SI   -     18.5 kg \r\n",
        -18.5,
        "kg",
        lines(b"SI I", b"S E", b"ES", b"SI ^      0.000 g  ", b"SI v -    0.000 g  "),
    ),
    Case(
        "massa-k",
        {},
        HEX("F8 55 CE 01 00 23 23 00"),
        HEX("F8 55 CE 0D 00 24 A3 01 00 00 02 01 00 00 00 00 00 00 F9 5D"),
        4190,
        "g",
        (HEX("F8 55 CE 01 00 F0 F0 00"), HEX("F8 55 CE 02 00 28 08 08 28")),
        True,
    ),
    Case("cas", {}, b"\x05\x11", b"\x01\x02S- 1.234kg\x78\x03\x04", -1.234, "kg", (b"\x15",), True),
    Case(
        "cas",
        {"protocol": "indicator"},
        b"",
        b"ST,GS,\r\xc4,-  12.34 kg\r\n",
        -12.34,
        "kg",
        lines(b"OL,GS,\x01\x84,99999999 kg", b"ST,GS,\x01\xd4,   12.34 kg"),
    ),
    Case("ascii", ASCII, b"R\r", b"W=-12.50 KG\r\n", -12.5, "kg", lines(b"E 12.0", b"E W=+1.0 kg")),
]
