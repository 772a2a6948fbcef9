"""Frames from manuals, captures and other people's drivers decode as their sources say."""

import json

from daq.units import canonical
from drivers.modbus.framers import RtuFramer
from tests.support import shared_file
from tests.support.far_end import channel, with_crc

TEXT = {
    "mt-sics": channel("mt-sics"),
    "mettler-print": channel("mt-sics"),
    "sartorius-sbi": channel("sartorius-sbi"),
    "and-standard": channel("and"),
    "and-csv": channel("and"),
    "ohaus": channel("ohaus"),
    "kern-legacy": channel("kern"),
    "kern-ew": channel("kern", protocol="ew"),
    "radwag": channel("radwag"),
    "massa-k-100": channel("massa-k"),
    "massa-k-a0": channel("massa-k"),
    "digimatic-mux": channel("digimatic"),
    "mark10-gcl2": channel("mark10"),
    "dyn200-ascii": channel("dyn200", stream=True),
    "tenso-m": channel("tenso-m", crc=False),
}
UNSUPPORTED = {"gg"}
QUALITIES = {"overload": "overload", "underload": "underload", "busy": "busy", "bad_crc": "bad_frame"}


def through_codec(row):
    driver, options = TEXT[row["protocol"]]
    codec = driver.source(options)
    if "frame" in row:
        data = row["frame"].encode() + (b"" if row["frame"].endswith(("\r", "\n")) else b"\r\n")
    else:
        data = bytes.fromhex(f"FF 01 C3 {row['hex']} FF FF" if row["direction"] == "payload" else row["hex"])
    return [codec.interpreter()(codec.recognise(frame)) for frame in codec.framer().feed(data)]


def modbus_channels(row):
    match row["protocol"]:
        case "modbus-dial" | "modbus-dial-hub":
            return [channel("modbus-dial", scale=1, input=number) for number in (1, 2, 3, 4)]
        case "dyn200-modbus":
            return [channel("dyn200", scale=1)]
        case "modbus-weigh-module":
            return [channel("modbus", register=0, type="int32")]
    scale = {"scale": 0.01} if "x100" in row.get("note", "") else {}
    quantities = ["humidity"] if row["unit"] == "%RH" else ["temperature", "humidity"]
    return [channel("xy-md02", quantity=quantity, **scale) for quantity in quantities]


def check_modbus(row):
    reply = with_crc("01 03 04" + row["hex"]) if row["direction"] == "payload" else bytes.fromhex(row["hex"])
    framer = RtuFramer()
    framer.expect(reply[:2] + bytes([0, 0, 0, reply[2] // 2]))
    (frame,) = framer.feed(reply)
    assert frame.role == ("damaged" if row["error"] else "answer")
    if row["value"] is not None:
        expected = row["value"] if isinstance(row["value"], list) else [row["value"]]
        sources = [driver.source(options) for driver, options in modbus_channels(row)][: len(expected)]
        assert [source.decode(frame.data[2:], sources[0].register).value for source in sources] == expected


def check_codec(row):
    frames = through_codec(row)
    if row["error"]:
        (frame,) = frames
        assert frame.role in ("answer", "refused")
        assert frame.measurement.value is None
        assert frame.measurement.quality == QUALITIES.get(row["error"], frame.measurement.quality) != "good"
    elif row["value"] is None or "TOTAL" in row.get("frame", ""):  # a sum is not a weight on the pan
        assert [frame.measurement.value for frame in frames] in ([], [None])
    else:
        (frame,) = frames
        unit = row["unit"] and (canonical(row["unit"]) or row["unit"])
        quality = "unsettled" if row["stable"] is False else "good"
        assert frame.measurement[:3] == (row["value"], unit, quality)
        assert frame.role == ("printed" if row["protocol"] == "mettler-print" else "answer")


def test_every_listed_reply_decodes_as_listed():
    rows = map(json.loads, shared_file("instruments/frames.jsonl").read_text().splitlines())
    replies = [row for row in rows if row["direction"] != "request" and row["protocol"] not in UNSUPPORTED]
    assert len(replies) > 90
    for row in replies:
        print(row)  # shown if it fails
        (check_codec if row["protocol"] in TEXT else check_modbus)(row)
