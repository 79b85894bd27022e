"""Dispersion formulas. The index is n + ik with k ≥ 0, and the permittivity is its square."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from sunstack.physics.arrays import Complexes, Floats
from sunstack.physics.constants import HC_EV_NM

COEFFICIENTS = {1: 17, 2: 17, 3: 17, 4: 17, 5: 11, 6: 11, 7: 6, 8: 4, 9: 6}
"""How many coefficients each formula of refractiveindex.info has."""


def index_of(permittivity: ArrayLike) -> Complexes:
    """The index of a passive medium: the root with n ≥ 0 and k ≥ 0."""
    root = np.sqrt(np.asarray(permittivity, complex))
    return root.real + 1j * np.abs(root.imag)


def cauchy(wavelength_nm: Floats, a: float, b_um2: float, c_um4: float) -> Floats:
    """The refractive index a + b / λ² + c / λ⁴."""
    square_um2 = (wavelength_nm / 1000) ** 2
    return a + b_um2 / square_um2 + c_um4 / square_um2**2


def sellmeier(wavelength_nm: Floats, b: float, c_um2: float) -> Floats:
    """The term b λ² / (λ² − c) of the permittivity."""
    square_um2 = (wavelength_nm / 1000) ** 2
    return b * square_um2 / (square_um2 - c_um2)


def drude(wavelength_nm: Floats, plasma_ev: float, damping_ev: float) -> Complexes:
    """The free carriers' term of the permittivity."""
    energy_ev = HC_EV_NM / wavelength_nm
    return -(plasma_ev**2) / (energy_ev**2 + 1j * damping_ev * energy_ev)


def tauc_lorentz(
    wavelength_nm: Floats, amplitude_ev: float, energy_ev: float, width_ev: float, gap_ev: float
) -> Complexes:
    """One band's term of the permittivity, in the model of Jellison and Modine.

    Above the gap, ε₂ = A E₀ C (E − Eg)² / (E ((E² − E₀²)² + C² E²)). The integrand of its Kramers-Kronig
    transform is rational with six simple poles, so ε₁ is a sum of residues times logarithms. Unlike the
    usual real form, this also holds for a band wider than 2 E₀.
    """
    photon = HC_EV_NM / np.asarray(wavelength_nm, float)
    strength = amplitude_ev * energy_ev * width_ev
    lorentz = strength / ((photon**2 - energy_ev**2) ** 2 + (width_ev * photon) ** 2)
    imaginary = lorentz * np.maximum(photon - gap_ev, 0) ** 2 / photon

    centre = np.sqrt(complex(energy_ev**2 - width_ev**2 / 4))
    if abs(centre) < 1e-4 * energy_ev:  # at C = 2 E₀ the poles would merge
        centre = 1e-4 * energy_ev
    poles = np.array([side * centre + half * 1j * width_ev for side in (1, -1) for half in (0.5, -0.5)])
    integral = np.zeros_like(photon)
    for i, pole in enumerate(poles):
        residue = strength * (pole - gap_ev) ** 2 / np.prod(pole - np.delete(poles, i))
        integral -= (residue * np.log(gap_ev - pole) / (pole**2 - photon**2)).real
    for real_pole in (photon, -photon):
        distance = np.maximum(np.abs(real_pole - gap_ev), 1e-100)
        integral -= lorentz * distance**2 * np.log(distance) / (2 * real_pole)
    return 2 / np.pi * integral + 1j * imaginary


def bruggeman(nk_a: ArrayLike, nk_b: ArrayLike, share_b: ArrayLike) -> Complexes:
    """The index of a fine mixture: Σ share (εᵢ − ε) / (εᵢ + 2ε) = 0. The arguments broadcast."""
    a, b = np.asarray(nk_a, complex) ** 2, np.asarray(nk_b, complex) ** 2
    share = np.asarray(share_b, float)
    linear = (2 - 3 * share) * a + (3 * share - 1) * b
    root = np.sqrt(linear**2 + 8 * a * b)
    # The physical solution lies in the upper half-plane or, without loss, on the positive axis.
    root = np.where(root.imag + 1e-12 * root.real < 0, -root, root)
    return index_of((linear + root) / 4)


def database_formula(wavelength_nm: Floats, number: int, coefficients: Sequence[float]) -> Floats:
    """The refractive index by formula 1 to 9 of refractiveindex.info; NaN where n² is negative.

    Coefficients left off at the end are zero.
    """
    w = np.asarray(wavelength_nm, float) / 1000
    c = np.zeros(max(COEFFICIENTS[number], len(coefficients) | 1))
    c[: len(coefficients)] = coefficients
    pairs = [(b, x) for b, x in c[1 : len(c) - 1 + len(c) % 2].reshape(-1, 2) if b]
    first = np.full_like(w, c[0])
    match number:
        case 1 | 2:
            return np.sqrt(1 + first + sum(b * w**2 / (w**2 - x ** (3 - number)) for b, x in pairs))
        case 3:
            return np.sqrt(first + sum(b * w**x for b, x in pairs))
        case 4:
            poles = sum(b * w**p / (w**2 - x**q) for b, p, x, q in c[1:9].reshape(2, 4) if b)
            return np.sqrt(first + poles + sum(b * w**x for b, x in c[9:].reshape(-1, 2)))
        case 5:
            return first + sum(b * w**x for b, x in pairs)
        case 6:
            return 1 + first + sum(b / (x - w**-2) for b, x in pairs)
        case 7:
            pole = 1 / (w**2 - 0.028)
            return first + c[1] * pole + c[2] * pole**2 + c[3] * w**2 + c[4] * w**4 + c[5] * w**6
        case 8:
            ratio = first + c[1] * w**2 / (w**2 - c[2]) + c[3] * w**2
            return np.sqrt((1 + 2 * ratio) / (1 - ratio))
        case _:
            return np.sqrt(first + c[1] / (w**2 - c[2]) + c[3] * (w - c[4]) / ((w - c[4]) ** 2 + c[5]))
