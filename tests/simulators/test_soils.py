"""The soils against closed forms, textbook tables and the standards' formulas."""

import itertools
import math

import pytest
from pytest import approx

from simulators.soils import DryingSpecimen, Oedometer, RingShear, Soil, TranslationalShear, Vane
from simulators.soils.soil import degree_of_consolidation

YEAR = 3e7


class Clock:
    time = 0.0

    def __call__(self):
        return self.time

    def after(self, seconds, read):
        self.time += seconds
        return read()


@pytest.fixture
def clock():
    return Clock()


def settled(rig, pressure):
    rig.load(pressure)
    return rig.now.after(YEAR, rig.settlement_mm)


@pytest.mark.parametrize(
    ("factor", "degree"), [(0, 0), (0.0314, 0.2), (0.0707, 0.3), (0.197, 0.5), (0.848, 0.9)]
)
def test_terzaghis_table(factor, degree):
    assert degree_of_consolidation(factor) == approx(degree, abs=0.001)


@pytest.mark.parametrize(("faces", "path_cm"), [(2, 1.0), (1, 2.0)])
def test_half_the_settlement_comes_at_the_time_that_cv_gives(clock, faces, path_cm):
    rig = Oedometer(clock, Soil(cv_cm2_min=0.05), height_mm=20, drained_faces=faces)
    rig.load(0.1)
    half = clock.after(60 * 0.197 * path_cm**2 / 0.05, rig.settlement_mm)
    assert half / clock.after(YEAR, rig.settlement_mm) == approx(0.5, abs=0.001)


def test_void_ratio_follows_both_indices_and_remembers_the_greatest_pressure(clock):
    soil = Soil(void_ratio=1, compression_index=0.2, recompression_index=0.02, structural_strength_mpa=0.05)
    rig = Oedometer(clock, soil, height_mm=20)
    voids = [1 - settled(rig, pressure) / 10 for pressure in (0.005, 0.05, 0.5, 0.05, 0.5)]
    assert [b - a for a, b in itertools.pairwise(voids)] == approx([-0.02, -0.2, 0.02, -0.02])


def test_creep_is_straight_against_log_time(clock):
    rig = Oedometer(clock, Soil(creep=0.03))
    primary = settled(Oedometer(clock, Soil()), 0.1)
    early = settled(rig, 0.1)
    assert clock.after(9 * YEAR, rig.settlement_mm) - early == approx(0.03 * primary, rel=1e-4)


def test_an_early_step_causes_no_jump_and_reaches_the_same_end(clock):
    rig = Oedometer(clock, Soil())
    rig.load(0.05)
    before = clock.after(300, rig.settlement_mm)
    rig.load(0.2)
    assert rig.settlement_mm() == before
    assert clock.after(YEAR, rig.settlement_mm) == approx(settled(Oedometer(clock, Soil()), 0.2))


@pytest.mark.parametrize(
    ("soil", "pressure", "strain"),
    [
        (Soil(free_swell=0.08), 0, -0.08),
        (Soil(free_swell=0.08, swelling_pressure_mpa=0.2), 0.2, 0),
        (Soil(max_collapse=0.06, collapse_pressure_mpa=0.12), 0.12, 0.01),
        (Soil(max_collapse=0.06), 0, 0),
        (Soil(), 0.1, 0),
    ],
)
def test_soaking(clock, soil, pressure, strain):
    rig = Oedometer(clock, soil)
    dry = settled(rig, pressure)
    rig.soak()
    assert (clock.after(YEAR, rig.settlement_mm) - dry) / 25 == approx(strain, abs=1e-9)


def test_the_dummy_shows_only_the_apparatus_on_tilted_gauges(clock):
    rig = Oedometer(clock, None, apparatus_at_1_mpa_mm=0.2, gauge_starts_mm=(1, 2), tilt=0.1)
    assert settled(rig, 0.25) == 0
    assert (rig.left_mm(), rig.right_mm(), rig.load_n()) == approx((1.11, 2.09, 1500))


def test_vane_torques_are_those_of_the_worked_sheet(clock):
    vane = Vane(clock, peak_strength_mpa=0.0402263, residual_strength_mpa=0.011253, rod_torque_nm=2.1)
    vane.turn(0.25)
    assert max(clock.after(1, vane.torque_nm) for _ in range(120)) == approx(64.3, abs=0.01)
    vane.turn(2.5)
    assert (clock.after(288, vane.angle_deg), vane.torque_nm()) == approx((750, 19.5), abs=0.01)
    vane.reset(rods_only=True)
    vane.turn(0.25)
    assert clock.after(80, vane.torque_nm) == 2.1


def test_ring_shear_at_a_rate_peaks_at_the_worked_sheets_torque(clock):
    rig = RingShear(clock, cohesion_mpa=0.0168384 - 0.005, friction_angle_deg=math.degrees(math.atan(0.1)))
    rig.load(0.05)
    assert clock.after(300, rig.settlement_mm) == approx(1 - 1 / math.e)
    rig.shear_at(2)
    torques = [clock.after(10, rig.torque_nm) for _ in range(150)]
    assert (max(torques), torques[-1]) == approx((89.4, 0.7 * 89.4), abs=0.01)
    assert rig.angle_deg() == approx(360 * 50 / (math.pi * 130))


def test_shear_steps_come_to_rest_until_one_passes_the_strength(clock):
    rig = TranslationalShear(
        clock, cohesion_mpa=0.0397417 - 0.025, friction_angle_deg=math.degrees(math.atan(0.5))
    )
    rig.load(0.05)
    for step in range(1, 8):
        rig.shear_step(0.005 * step)
        start, later = rig.shear_mm(), clock.after(240, rig.shear_mm)
        assert later - start > 0.5
        assert clock.after(60, rig.shear_mm) - later < 0.001
        assert 0.95 * rig.force_n() / 60000 == approx(0.005 * step)
    rig.shear_step(0.04)
    forces = [clock.after(0.5, rig.force_n) for _ in range(600)]
    assert (max(forces), forces[-1]) == approx((2510, 0.7 * 2510), abs=1)
    assert rig.shear_mm() > 50


def test_a_specimen_shrinks_by_the_water_it_loses_down_to_its_limit(clock):
    specimen = DryingSpecimen(clock, dry_mass_g=200, initial_moisture_pct=40, shrinkage_limit_pct=15)

    def volume_cm3():
        return math.pi / 4 * specimen.diameter_mm() ** 2 * specimen.height_mm() / 1000

    wet = clock.after(YEAR, volume_cm3)
    specimen.dry_in_air(towards_pct=20, time_constant_s=1000)
    assert clock.after(1000 * math.log(2), specimen.mass_g) == approx(260)
    assert wet - volume_cm3() == approx(20)
    specimen.dry_in_oven()
    assert clock.after(YEAR, specimen.mass_g) == approx(200)
    assert wet - volume_cm3() == approx(50)
