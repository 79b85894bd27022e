import itertools

import numpy as np
import pvlib
import pytest

from sunstack.physics.light import bins, clear_sky, spectrl2
from sunstack.physics.light.conditions import LIMITS, Conditions

STANDARD = Conditions(*np.array([[48.236, 1013.25, 1.4164, 0.084, 0.3438, 0.2]]).T)


def random_conditions(size=100):
    cases = np.random.default_rng(1).uniform([0, 700, 0.1, 0, 0.2, 0], [88, 1030, 7, 1, 0.5, 0.9], (size, 6))
    return Conditions(*cases.T)


def test_the_standard_atmosphere_gives_the_standard_beam():
    wavelength, sky = clear_sky.resolved(STANDARD, "rural")
    assert np.trapezoid(sky.direct_normal[0], wavelength) == pytest.approx(900.1, rel=0.005)
    np.testing.assert_allclose(sky.direct_normal[0], bins.g173().direct, atol=0.03)


@pytest.mark.parametrize("aerosol", ["rural", "urban"])
def test_bins_keep_the_energy_and_the_photons_of_the_resolved_model(aerosol):
    conditions = random_conditions()
    wavelength, resolved = clear_sky.resolved(conditions, aerosol)
    for coarse, fine in zip(clear_sky.binned(conditions, aerosol), resolved, strict=True):
        np.testing.assert_allclose(coarse.sum(axis=1), np.trapezoid(fine, wavelength), rtol=1e-3)
        for low, high in ((300, 740), (740, 1200), (1200, 1800)):
            inside = (wavelength >= low) & (wavelength <= high)
            exact = np.trapezoid((fine * wavelength)[:, inside], wavelength[inside]) / 12398.42
            np.testing.assert_allclose(coarse @ bins.bin_current([low, high], [1, 1]), exact, 1e-3, atol=1e-6)


@pytest.mark.parametrize("model", [clear_sky, spectrl2])
@pytest.mark.parametrize("aerosol", ["rural", "urban"])
def test_every_corner_of_the_range_has_light(model, aerosol):
    corners = Conditions(*np.array(list(itertools.product(*LIMITS.values()))).T)
    corners = corners._replace(zenith_deg=np.minimum(corners.zenith_deg, 89))
    for light in model.binned(corners, aerosol):
        assert np.isfinite(light).all()
        assert light.min() >= 0
        assert light.astype(np.float32).sum(axis=1).min() > 1e-30  # far from underflow


def test_the_ground_absorbs_no_more_than_the_sun_gives():
    cases = random_conditions()
    _, sky = clear_sky.resolved(cases, "rural")
    cosine = np.cos(np.radians(cases.zenith_deg))[:, None]
    absorbed = (sky.direct_normal * cosine + sky.diffuse_horizontal) * (1 - cases.albedo[:, None])
    air_mass = pvlib.atmosphere.get_relative_airmass(cases.zenith_deg)
    assert (absorbed <= bins.g173().extraterrestrial / air_mass[:, None]).all()


@pytest.mark.parametrize("name", ["zenith_deg", "pressure_hpa", "water_cm", "aod500", "ozone_atm_cm"])
def test_more_in_the_way_dims_every_bin(name):
    cases = random_conditions()
    before = clear_sky.binned(cases, "rural").direct_normal
    after = clear_sky.binned(cases._replace(**{name: getattr(cases, name) * 1.02}), "rural").direct_normal
    assert (after <= before * (1 + 1e-12)).all()
    assert (after.sum(axis=1) < before.sum(axis=1)).all()


def test_a_case_does_not_depend_on_its_neighbours():
    cases = random_conditions(200)
    alone = clear_sky.binned(cases.take(slice(150, 151)), "urban")
    np.testing.assert_allclose(np.array(clear_sky.binned(cases, "urban"))[:, 150:151], alone, rtol=1e-12)


def test_spectrl2_is_pvlibs_at_the_mean_distance_from_the_sun():
    peer = pvlib.spectrum.spectrl2(48.236, 0, 0, 0.2, 101325, 1.49930, 1.4164, 0.3438, 0.084, dayofyear=1)
    nearness = peer["dni_extra"][0, 0] / 535.9e-3  # the model's own sun at 300 nm
    for light, name in zip(spectrl2.binned(STANDARD, "rural"), ("dni", "dhi"), strict=True):
        expected = np.trapezoid(peer[name][:, 0], peer["wavelength"]) / nearness
        assert light.sum() == pytest.approx(expected, rel=2e-4)
