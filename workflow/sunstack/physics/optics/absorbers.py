"""Absorbers without a layer stack: ideal steps and measured spectra. Shares are of each bin's photons."""

import functools
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from sunstack.physics.arrays import Floats
from sunstack.physics.constants import HC_EV_NM
from sunstack.physics.light.bins import CENTRES_NM, EDGES_NM, am15g_w_m2, bin_current

_EDGE_WIDTH_EV = 0.1  # an absorption edge lies within this of its middle
_FADE_EV = 0.2


@functools.cache
def full_current() -> Floats:
    """The current [bin] of all photons, in mA/cm2 per W/m2."""
    return bin_current(EDGES_NM[[0, -1]], [1.0, 1.0])


def binned_share(wavelength_nm: ArrayLike, absorptance: ArrayLike) -> Floats:
    """The share [..., bin] of the photons that `absorptance` [..., wavelength] takes."""
    return bin_current(wavelength_nm, absorptance) / full_current()


def step_share(gap_ev: float) -> Floats:
    """The share [bin] of the photons above an energy."""
    edge_nm = HC_EV_NM / max(gap_ev, 1e-3)
    return (
        binned_share([EDGES_NM[0], edge_nm], [1, 1]) if edge_nm > EDGES_NM[0] else np.zeros(CENTRES_NM.size)
    )


def step_current(gap_ev: float) -> float:
    """The current of all photons of AM1.5G above an energy, in mA/cm2."""
    return float(step_share(gap_ev) * full_current() @ am15g_w_m2())


def in_turn(shares: Sequence[Floats], ideal: Sequence[bool]) -> list[Floats]:
    """What absorbers take of the light that meets them in this order.

    An `ideal` step takes all that reaches it above its gap. Any other share is that in the finished device,
    so only ideal steps before it can lessen it.
    """
    blocked, taken, result = np.zeros(1), np.zeros(1), []
    for share, is_step in zip(shares, ideal, strict=True):
        if is_step:
            result.append(np.maximum(share - blocked, 0) * np.maximum(1 - taken, 0))
            blocked = np.maximum(blocked, share)
        else:
            result.append(share * (1 - blocked))
            taken = taken + share
    return result


def edge_ev(wavelength_nm: Floats, share: Floats) -> float:
    """The lowest photon energy at which a spectrum has half its peak."""
    half = share.max() / 2
    last = np.flatnonzero(share >= half)[-1]
    around = slice(last, last + 2)
    return HC_EV_NM / float(np.interp(half, share[around][::-1], wavelength_nm[around][::-1]))


def shifted_edge(wavelength_nm: Floats, share: Floats, shift_ev: float) -> Floats:
    """The wavelengths of a spectrum whose absorption edge has moved. Well above the edge they stay."""
    energy_ev = HC_EV_NM / wavelength_nm
    top_ev = edge_ev(wavelength_nm, share) + _EDGE_WIDTH_EV
    weight = np.interp(energy_ev, [top_ev, top_ev + max(_FADE_EV, 2 * shift_ev)], [1, 0])
    return np.maximum.accumulate(HC_EV_NM / np.maximum(energy_ev + shift_ev * weight, 1e-3))


def handover(upper: Floats, lower: Floats) -> float:
    """What a lower junction gains of each photon that the upper one lets go at its edge.

    It is read off their shares [bin]: the lower's rise across that edge, over the upper's fall.
    """
    if upper.max() <= 0:
        return 0.0
    across_nm = HC_EV_NM / (edge_ev(CENTRES_NM, upper) + np.array([_EDGE_WIDTH_EV, -_EDGE_WIDTH_EV]))
    fall, rise = (np.diff(np.interp(across_nm, CENTRES_NM, share))[0] for share in (-upper, lower))
    return float(np.clip(rise / fall, 0, 1 / upper.max())) if fall > 0 else 0.0
