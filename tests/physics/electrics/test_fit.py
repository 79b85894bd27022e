import numpy as np
import pytest
from pvlib.pvsystem import i_from_v, singlediode

from sunstack.physics.constants import thermal_voltage_v
from sunstack.physics.electrics.calibrated import Calibration, Diode, diode_parameters
from sunstack.physics.electrics.calibrated_fit import Measurement, calibrate
from sunstack.physics.electrics.fit import current_at, figures_of, fit_diode, model_figures
from sunstack.physics.electrics.scans import clean


def for_pvlib(diode, celsius):
    jph, j0, ideality, rs, rsh = diode
    return jph, j0, rs / 1000, rsh / 1000, ideality * thermal_voltage_v(celsius)


def curve_of(diode, celsius=25):
    voltage = np.linspace(-0.1, 1.03, 120) * singlediode(*for_pvlib(diode, celsius))["v_oc"]
    return clean(voltage, i_from_v(voltage, *for_pvlib(diode, celsius)))[0]


def random_diode(seed):
    rng = np.random.default_rng(seed)
    jph, voc, ideality = rng.uniform([10, 0.6, 1], [42, 1.3, 2])
    j0 = jph * np.exp(-voc / ideality / thermal_voltage_v(25))
    return Diode(jph, j0, ideality, rng.uniform(0.3, 5), 10 ** rng.uniform(2.7, 4))


def physical_cell(jph, celsius):
    """j0 of a 1.12 eV diode, and a shunt that closes in dim light."""
    thermal_v = thermal_voltage_v(celsius)
    growth = ((celsius + 273.15) / 298.15) ** 3 * np.exp(1.12 / thermal_voltage_v(25) - 1.12 / thermal_v)
    return Diode(jph * (1 + 4e-4 * (celsius - 25)), 5e-11 * growth, 1.0, 0.8, 2000 * (40 / jph) ** 0.5)


def measurements(conditions):
    curves = [curve_of(physical_cell(*condition), condition[1]) for condition in conditions]
    return [Measurement(*at, figures_of(curve), curve) for at, curve in zip(conditions, curves, strict=True)]


def power_ratio(model, jph, celsius):
    true = singlediode(*for_pvlib(physical_cell(jph, celsius), celsius))["p_mp"]
    return model_figures(diode_parameters(model, jph, celsius), celsius).power / true


@pytest.mark.parametrize("seed", range(6))
def test_the_model_equals_pvlib(seed):
    diode = random_diode(seed)
    peer = singlediode(*for_pvlib(diode, 40))
    assert model_figures(diode, 40) == pytest.approx(
        [peer[k] for k in ("i_sc", "v_oc", "v_mp", "p_mp")], 1e-6
    )
    assert current_at(diode, 40, peer["v_mp"]) == pytest.approx(peer["i_mp"], 1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_a_fit_gives_back_the_diode(seed):
    diode = random_diode(seed)
    curve = curve_of(diode)
    fitted = fit_diode(figures_of(curve), curve)
    assert np.log(fitted) == pytest.approx(np.log(diode), abs=0.03)
    assert fitted.ideality == pytest.approx(diode.ideality, rel=2e-3)


def test_a_cross_of_curves_predicts_its_corners_and_beyond():
    cross = [(jph, 25) for jph in (4, 10, 20, 30, 40)] + [(40, celsius) for celsius in (5, 45, 65)]
    model = calibrate(measurements(cross), 40, gap_ev=2.0)  # the data overrule a wrong gap
    for jph, celsius in [(5, 60), (6, 8), (25, 50), (40, -20), (45, 85), (1, 25)]:
        assert power_ratio(model, jph, celsius) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("measured_c", [25, 45])
def test_one_temperature_takes_the_fall_with_heat_from_the_gap(measured_c):
    model = calibrate(measurements([(jph, measured_c) for jph in (8, 20, 40)]), 40, gap_ev=1.12)
    assert power_ratio(model, 30, 65) == pytest.approx(1, abs=0.025)  # it cannot know the current's rise
    assert power_ratio(model, 30, measured_c) == pytest.approx(1, abs=0.002)


def test_a_calibrated_diode_is_sound_far_beyond_its_data():
    wild = (1, 0.3, -2, 0.2, 0.4, 1.5)
    model = Calibration(
        20, (2, 25), (15, 65), (1, 0, 0.03), (0.7, 0.03, -0.9, 0, 0.01, 0.05), wild, wild, wild
    )
    jph, celsius = np.array([0, 1e-20, 1e-3, 20, 4000])[:, None], np.array([-60, 25, 120])
    diode = diode_parameters(model, jph, celsius)
    assert np.isfinite(diode).all()
    assert (np.array(diode[1:]) > 0).all()
    assert np.array(diode)[:, 3, 1] == pytest.approx([20, 20 / np.expm1(0.7 / 0.025692579), 1, 1, 1])
