import pytest

from daq.acquisition.quality import judge
from daq.config.tables import ChannelTable
from drivers.api import Measurement, fault

GAUGE = {"unit": "mm", "range": [0, 25]}


@pytest.mark.parametrize(
    ("keys", "measurement", "expected"),
    [
        (GAUGE, Measurement(1.234), (1.234, 1.234, "good")),
        (GAUGE, Measurement(-0.0), (0.0, 0.0, "good")),
        (GAUGE, Measurement(0.3, "in"), (7.62, 7.62, "good")),
        (GAUGE, Measurement(25.001), (25.001, 25.001, "out_of_range")),
        (GAUGE, Measurement(1.0, "g"), (None, None, "wrong_unit")),
        (GAUGE, Measurement(float("nan")), (None, None, "not_finite")),
        (GAUGE, fault("timeout", "No reply."), (None, None, "timeout")),
        (GAUGE | {"calibration": {"gain": 2, "offset": 1}}, Measurement(13.0), (27.0, 13.0, "out_of_range")),
        ({"unit": "mm"}, Measurement(3e38), (3e38, 3e38, "out_of_range")),
        ({"unit": "N"}, Measurement(2.0, "kg", "unsettled"), (19.6133, 19.6133, "unsettled")),
    ],
)
def test_value_raw_and_quality(keys, measurement, expected):
    observation = judge(ChannelTable(driver="modbus", **keys), measurement)
    assert repr(observation[:3]) == repr(expected)
    assert bool(observation.detail) == (observation.quality not in ("good", "unsettled"))
