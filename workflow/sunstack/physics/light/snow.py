"""The reflectance of snow."""

import numpy as np

from sunstack.physics.arrays import Floats

_ICE_KG_M3 = 917.0
_ABSORPTION_ENHANCEMENT = 1.6
_ASYMMETRY = 0.845
_SURFACE_AREA_M2_KG = 30.0  # of fine grains, 0.11 mm in optical radius


def snow_albedo(wavelength_nm: Floats, ice_k: Floats) -> Floats:
    """The albedo of deep, clean snow under diffuse light, after Kokhanovsky and Zege (2004).

    `ice_k` is the extinction coefficient of ice.
    """
    absorption_per_m = 4 * np.pi * ice_k / (wavelength_nm * 1e-9)
    coalbedo = 2 * _ABSORPTION_ENHANCEMENT * absorption_per_m / (_ICE_KG_M3 * _SURFACE_AREA_M2_KG)
    return np.exp(-np.sqrt(16 / 3 * coalbedo / (1 - _ASYMMETRY)))
