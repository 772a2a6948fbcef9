import pytest
from pytest import approx

from daq.config.load import load_config
from daq.stabilization.criteria import nanometres, parse_criterion
from daq.stabilization.detector import Detector
from drivers.links import open_link
from simulators.lab import CRITERIA, LabInUseError, SimulatedLab
from simulators.typed_actions import act


async def read_all(config):
    values = {}
    for bus in config.buses.values():
        link = await open_link(bus.settings)
        try:
            for _, poll in bus.polls():
                values |= zip(poll.channels, [found.value for found in await poll.read(link)], strict=True)
        finally:
            await link.close()
    return values


async def test_the_drivers_read_every_rig_through_the_written_configuration(tmp_path):
    now = [0]
    with SimulatedLab(tmp_path / 'порты "1"', lambda: now[0]) as lab:
        patient = {f"buses.{bus}": {"timeout": "30 s"} for bus in lab.wires}
        (tmp_path / "lab.toml").write_text(lab.configuration(every_s=60, tables=patient), encoding="utf-8")
        config = load_config(tmp_path / "lab.toml")
        for line in ("dummy oed1", "LOAD oed1 0,25", "load shear1 0.1", "shear 1.6", "turn 1.5", "put 42.5"):
            act(lab, line)
        now[0] = 300
        values = await read_all(config)
    assert config.lab.simulated
    assert config.channels["oed2-left"].period_s == 60
    assert values == {
        "oed1-left": approx(8.051, abs=0.005),
        "oed1-right": approx(8.449, abs=0.005),
        "oed1-load": approx(1500, abs=0.5),
        **{f"{rig}-left": approx(8, abs=0.005) for rig in ("oed2", "oed3")},
        **{f"{rig}-right": approx(8.4, abs=0.005) for rig in ("oed2", "oed3")},
        "shear1-settlement": approx(5 + 2 * 0.632, abs=0.005),
        "shear1-shear": approx(13, abs=0.005),
        "shear1-force": approx((0.02 + 0.1 * 0.404) * 60000 / 0.95, abs=5),
        "vane1-torque": approx(2 + 0.012 * 1546.3, abs=0.05),
        "vane1-angle": approx(450),
        "balance": approx(42.5, abs=0.011),
    }


@pytest.mark.parametrize(("name", "windows"), [("oed1", 1.5), ("oed2", 2.5), ("oed3", 2.5)])
def test_every_stage_stabilizes_in_a_plausible_time_inside_the_gauges_range(tmp_path, name, windows):
    now_ms = [0]
    lab = SimulatedLab(tmp_path, lambda: now_ms[0] / 1000)
    criterion = parse_criterion(CRITERIA[name])
    gauges = [lab.sensors[f"{name}-{side}"] for side in ("left", "right")]
    for line in ("load {} 0.05", "load {} 0.1", "soak {}", "load {} 0.2", "load {} 0.4", "load {} 0.05"):
        act(lab, line.format(name))
        detector, start = Detector(criterion), now_ms[0]
        while not detector.stable:
            now_ms[0] += criterion.window_ms // 200
            readings = [gauge.net() for gauge in gauges]
            detector.add(now_ms[0], nanometres(sum(readings) / 2))
            assert now_ms[0] - start <= windows * criterion.window_ms, line
            assert all(4 < reading < 21 for reading in readings)


@pytest.mark.parametrize(
    "line", ["load oed1 -1", "load oed1 50", "load oed1 nan", "load oed9 1", "load oed1 1 MPa"]
)
def test_a_bad_line_changes_nothing(tmp_path, line):
    lab = SimulatedLab(tmp_path)
    with pytest.raises(ValueError, match=r"is not|is from"):
        act(lab, line)
    assert lab.oedometers["oed1"].pressure_mpa == 0


def test_a_second_lab_leaves_the_first_ones_ports_alone(tmp_path):
    with SimulatedLab(tmp_path):
        target = (tmp_path / "rs485").readlink()
        with pytest.raises(LabInUseError), SimulatedLab(tmp_path):
            pass
        assert (tmp_path / "rs485").readlink() == target
