"""The wavelength bins on which light meets a device.

A spectrum is the power in each bin. Within a bin it is taken to have the shape of AM1.5G, so that a band
edge inside a bin is not blurred, and the current under AM1.5G is exact.

Curves are linear between their points and zero outside them. Their wavelengths ascend; one that is given
twice makes a step.
"""

import functools
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sunstack.physics.arrays import Floats
from sunstack.physics.constants import CHARGE_C, HC_EV_NM

_MA_CM2_PER_A_M2 = 0.1

# From, to and width, in nm: finest from 2.07 to 1.03 eV, where most band gaps lie.
_RANGES = (
    (280, 300, 20),
    (300, 600, 10),
    (600, 1200, 5),
    (1200, 1340, 10),
    (1340, 1800, 20),
    (1800, 2600, 50),
    (2600, 4000, 200),
)


def _frozen(values: ArrayLike) -> Floats:
    array = np.array(values, dtype=float)
    array.flags.writeable = False
    return array


EDGES_NM = _frozen([edge for span in _RANGES for edge in range(*span)] + [_RANGES[-1][1]])
CENTRES_NM = _frozen((EDGES_NM[:-1] + EDGES_NM[1:]) / 2)


class Reference(NamedTuple):
    """The spectra of ASTM G173-03 on their own 2002 wavelengths, in W/m2/nm."""

    wavelength_nm: Floats
    extraterrestrial: Floats
    global_tilt: Floats
    direct: Floats


@functools.cache
def g173() -> Reference:
    from pvlib.spectrum import get_reference_spectra  # slow to import, and the edges alone do without it

    table = get_reference_spectra()
    columns = (table[name] for name in ("extraterrestrial", "global", "direct"))
    return Reference(_frozen(table.index), *map(_frozen, columns))


@functools.cache
def am15g_w_m2() -> Floats:
    """The power of AM1.5G in each bin; 1000.4 W/m2 in all."""
    return _frozen(g173().global_tilt @ integrator(g173().wavelength_nm))


@functools.cache
def photons_per_joule() -> Floats:
    """The number of photons in a joule of each bin's light."""
    ends = EDGES_NM[[0, -1]]
    return _frozen(bin_mean(ends, ends) / (HC_EV_NM * CHARGE_C))


def held(wavelength_nm: Floats, values: Floats) -> tuple[Floats, Floats]:
    """A curve [..., wavelength] that keeps its end values over all the bins, in place of falling to zero."""
    first, last = min(EDGES_NM[0], wavelength_nm[0]), max(EDGES_NM[-1], wavelength_nm[-1])
    return np.r_[first, wavelength_nm, last], np.concatenate([values[..., :1], values, values[..., -1:]], -1)


def integrator(wavelength_nm: ArrayLike) -> Floats:
    """The matrix [wavelength, bin] that turns spectra in W/m2/nm into the W/m2 of each bin."""
    points, widths = _quadrature(wavelength_nm)
    return _gather(wavelength_nm, points, widths)


def bin_mean(wavelength_nm: ArrayLike, values: ArrayLike) -> Floats:
    """The mean [..., bin] of `values` [..., wavelength], such as a reflectance, over each bin's power."""
    points, power = _am15g_quadrature(wavelength_nm)
    return np.asarray(values, dtype=float) @ (_gather(wavelength_nm, points, power) / am15g_w_m2())


def bin_current(wavelength_nm: ArrayLike, absorptance: ArrayLike) -> Floats:
    """The photocurrent [..., bin] of `absorptance` [..., wavelength], in mA/cm2 for each W/m2 in the bin."""
    points, power = _am15g_quadrature(wavelength_nm)
    current = power * points * (_MA_CM2_PER_A_M2 / HC_EV_NM)
    return np.asarray(absorptance, dtype=float) @ (_gather(wavelength_nm, points, current) / am15g_w_m2())


def am15g_current(wavelength_nm: ArrayLike, absorptance: ArrayLike) -> Floats:
    """The photocurrent [...] of `absorptance` [..., wavelength] under AM1.5G, in mA/cm2."""
    return bin_current(wavelength_nm, absorptance) @ am15g_w_m2()


def _am15g_quadrature(wavelength_nm: ArrayLike) -> tuple[Floats, Floats]:
    reference = g173()
    points, widths = _quadrature(wavelength_nm, reference.wavelength_nm)
    return points, widths * np.interp(points, reference.wavelength_nm, reference.global_tilt)


def _quadrature(wavelength_nm: ArrayLike, kinks_nm: ArrayLike = ()) -> tuple[Floats, Floats]:
    """Gauss points and weights over a curve's range: exact for cubics between all its points and edges."""
    grid = np.asarray(wavelength_nm, dtype=float)
    if grid.ndim != 1 or not grid.size or not (np.diff(grid) >= 0).all():
        raise ValueError("wavelengths must be one ascending row of numbers")
    knots = np.unique(np.concatenate([grid, EDGES_NM, np.asarray(kinks_nm, dtype=float)]))
    knots = knots[(knots >= max(grid[0], EDGES_NM[0])) & (knots <= min(grid[-1], EDGES_NM[-1]))]
    half = np.diff(knots) / 2
    wide = half > 1e-10  # the points of a narrower piece could round onto its ends
    middle, half = (knots[:-1] + half)[wide], half[wide]
    return np.concatenate([middle - half / np.sqrt(3), middle + half / np.sqrt(3)]), np.tile(half, 2)


def _gather(wavelength_nm: ArrayLike, points: Floats, weights: Floats) -> Floats:
    """The matrix [wavelength, bin] that interpolates a curve to `points` and sums it with `weights`."""
    grid = np.asarray(wavelength_nm, dtype=float)
    right = np.searchsorted(grid, points)
    share = (points - grid[right - 1]) / (grid[right] - grid[right - 1])
    column = np.searchsorted(EDGES_NM, points) - 1
    matrix = np.zeros((grid.size, CENTRES_NM.size))
    np.add.at(matrix, (right - 1, column), weights * (1 - share))
    np.add.at(matrix, (right, column), weights * share)
    return matrix
