"""The built-in model of clear-sky spectra: ASTM G173's gas bands, and two-stream scattering.

Scattering changes slowly with wavelength, so it is solved once for each bin. Gases do not: their
transmittance is integrated over each bin on G173's own wavelengths, into tables by the amount of gas.
"""

import functools
from typing import NamedTuple

import numpy as np
from pvlib.atmosphere import get_relative_airmass

from sunstack.physics.arrays import Floats
from sunstack.physics.light import atmosphere, bins
from sunstack.physics.light.conditions import ClearSky, Conditions
from sunstack.physics.light.two_stream import two_stream

_GROWTH = 0.6  # a band of partly saturated lines deepens as this power of the gas in the path
_DIFFUSE_AIR_MASS = 1.66
_VALUES_IN_CACHE = 16384  # arrays of this size stay in the processor's cache

# Amounts of gas, as multiples of G173's optical depth. They reach beyond the longest path that can occur.
_NODE_STEP = 0.0125
_NODE_SCALE = 0.05
_NODES = _NODE_SCALE * np.expm1(_NODE_STEP * np.arange(600))


class _Table:
    """A transmittance for each band, by the amount of gas."""

    def __init__(self, values: Floats) -> None:
        self.values = values
        self.slopes = np.diff(values, axis=0) / np.diff(_NODES)[:, None]

    def __call__(self, amount: Floats) -> Floats:
        node = np.minimum(np.log1p(amount / _NODE_SCALE) / _NODE_STEP, _NODES.size - 2).astype(int)
        return self.values[node] + self.slopes[node] * (amount - _NODES[node])[:, None]


class _Bands(NamedTuple):
    wavelength_nm: Floats
    extraterrestrial: Floats
    ozone: _Table
    water: _Table
    mixed: _Table

    def gases(self, amounts: Floats) -> Floats:
        """Water and the mixed gases absorb in different parts of a band, so their tables add."""
        return self.water(amounts[0]) + self.mixed(amounts[1])


def binned(conditions: Conditions, aerosol: str) -> ClearSky:
    """The W/m2 in each bin."""
    return _in_chunks(conditions, aerosol, _bands(binned=True))


def resolved(conditions: Conditions, aerosol: str) -> tuple[Floats, ClearSky]:
    """The wavelengths of ASTM G173, and the spectra on them in W/m2/nm."""
    bands = _bands(binned=False)
    return bands.wavelength_nm, _in_chunks(conditions, aerosol, bands)


@functools.cache
def _bands(*, binned: bool) -> _Bands:
    wavelength, above, _, _ = bins.g173()
    weights = above[:, None] * bins.integrator(wavelength) if binned else None

    def mean(values: Floats) -> Floats:
        return values if weights is None else values @ (weights / weights.sum(axis=0))

    gases = atmosphere.gases()
    ozone, water, mixed = (np.exp(-np.outer(_NODES, depth)) for depth in gases)
    dry = gases.mixed > 0
    tables = (_Table(mean(values)) for values in (ozone, water * ~dry, mixed * dry))
    return _Bands(mean(wavelength), above if weights is None else weights.sum(axis=0), *tables)


def _in_chunks(conditions: Conditions, aerosol: str, bands: _Bands) -> ClearSky:
    rayleigh = atmosphere.rayleigh_depth(bands.wavelength_nm)
    particles = atmosphere.aerosol_optics(aerosol, bands.wavelength_nm)
    direct, diffuse = np.empty((2, conditions.size, rayleigh.size))
    length = _VALUES_IN_CACHE // rayleigh.size
    for start in range(0, conditions.size, length):
        cases = slice(start, start + length)
        direct[cases], diffuse[cases] = _solve(conditions.take(cases), rayleigh, particles, bands)
    return ClearSky(direct, diffuse)


def _solve(cases: Conditions, rayleigh: Floats, particles: atmosphere.Aerosol, bands: _Bands) -> ClearSky:
    mass, low_mass = get_relative_airmass(cases.zenith_deg), atmosphere.low_air_mass(cases.zenith_deg)
    air = np.outer(cases.pressure_hpa / atmosphere.STANDARD_PRESSURE_HPA, rayleigh)
    haze = np.outer(cases.aod500, particles.depth)
    ozone_path = cases.ozone_atm_cm * atmosphere.ozone_air_mass(cases.zenith_deg)
    ozone = bands.ozone(ozone_path / (atmosphere.G173_OZONE_ATM_CM * atmosphere.G173_AIR_MASS))
    above = bands.extraterrestrial * ozone

    beam_gases = bands.gases(_amounts(cases, low_mass, mass))
    direct = above * beam_gases * np.exp(-air * mass[:, None] - haze * low_mass[:, None])

    depth, haze_scattering = air + haze, haze * particles.albedo
    scattering = air + haze_scattering
    layer = two_stream(
        depth, scattering / depth, particles.asymmetry * haze_scattering / scattering, mass[:, None]
    )
    # Skylight has gone half its way as beam and half as diffuse light.
    sky_amounts = _amounts(cases, (low_mass + _DIFFUSE_AIR_MASS) / 2, (mass + _DIFFUSE_AIR_MASS) / 2)
    sky_gases = bands.gases(sky_amounts)
    sky = above / mass[:, None] * sky_gases * np.maximum(0, layer.total - np.exp(-depth * mass[:, None]))

    # Light from the ground has already lost the strong lines of each band, so it loses less on its way back.
    bounce_amounts = sky_amounts + _amounts(cases, _DIFFUSE_AIR_MASS, _DIFFUSE_AIR_MASS)
    bounce_gases = bands.gases(bounce_amounts) / (sky_gases + 1e-300)
    returned = layer.reflectance * bounce_gases * cases.albedo[:, None]
    horizontal = direct * np.cos(np.radians(cases.zenith_deg))[:, None] + sky
    return ClearSky(direct, sky + horizontal * returned / (1 - returned))


def _amounts(cases: Conditions, water_mass: Floats | float, mixed_mass: Floats | float) -> Floats:
    """The optical depths of water and of the mixed gases along a path, as multiples of G173's."""
    water = cases.water_cm / atmosphere.G173_WATER_CM * water_mass
    mixed = cases.pressure_hpa / atmosphere.STANDARD_PRESSURE_HPA * mixed_mass
    return (np.array([water, mixed]) / atmosphere.G173_AIR_MASS) ** _GROWTH
