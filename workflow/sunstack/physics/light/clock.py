"""How far a record of light is out of step with the sun.

An offset is the time, in minutes, to add to the record's clock: it is positive where the light comes early.
It is NaN where the record cannot tell.
"""

import numpy as np

from sunstack.physics.arrays import Flags, Floats, Integers
from sunstack.physics.constants import DAY_S
from sunstack.physics.light.sun import RAD_PER_S, SunPath

_OFFSETS_MIN = np.arange(-720, 720)
_LEAST_SIGNAL = 1e4  # (W/m2 per radian)² h: about one clear winter morning
_TWILIGHT_W_M2 = 10.0
_LEAST_DAYS = 3


def closure_offset_min(path: SunPath, beam_horizontal: Floats, dni: Floats, step_h: float) -> float:
    """The offset at which DNI cos z best fits `beam_horizontal`, which is GHI − DHI.

    With cos z = a + b cos(h + t), the squared misfit is a quadratic form in 1, cos t and sin t.
    """
    a, b = path.terms()
    terms = np.stack(
        [beam_horizontal - dni * a, -dni * b * np.cos(path.hour_angle), dni * b * np.sin(path.hour_angle)]
    )
    terms = terms[:, np.isfinite(terms).all(axis=0)]
    form = terms @ terms.T
    if form[2, 2] * step_h < _LEAST_SIGNAL:
        return np.nan
    turn = _OFFSETS_MIN * 60 * RAD_PER_S
    basis = np.stack([np.ones_like(turn), np.cos(turn), np.sin(turn)])
    misfit = (basis * (form @ basis)).sum(axis=0)
    # If the best misfit is still what an offset of 0.2 rad (45 min) leaves, it has another cause.
    return float(_OFFSETS_MIN[misfit.argmin()]) if misfit.min() < 0.2**2 * form[2, 2] else np.nan


def daylight_offset_min(path: SunPath, light: Floats, day: Integers) -> float:
    """The offset that centres the daylight of whole days on solar noon.

    All light well above twilight counts the same, so that morning fog and afternoon storms hardly move it.
    """
    lit = np.maximum(light, 0)
    centre = np.sum(lit / (lit + _TWILIGHT_W_M2) * np.exp(1j * path.hour_angle))
    if np.unique(day[lit > 2 * _TWILIGHT_W_M2]).size < _LEAST_DAYS or abs(centre) < 0.01 * len(light):
        return np.nan
    return float(-np.angle(centre) / RAD_PER_S / 60)


def whole_days(day: Integers, time_s: Integers, light: Floats, step_s: int) -> Flags:
    """Which rows lie in a day that has no gap, and is either complete or logged from dawn to dusk."""
    known = np.flatnonzero(np.isfinite(light))
    whole = np.zeros(len(light), dtype=bool)
    if known.size:
        _, start, count = np.unique(day[known], return_index=True, return_counts=True)
        first, last = known[start], known[start + count - 1]
        unbroken = time_s[last] - time_s[first] <= (count - 0.5) * step_s
        dim_ends = np.maximum(light[first], light[last]) < 20 + 130 * step_s / 3600
        whole[known] = np.repeat(unbroken & ((count >= DAY_S // step_s) | dim_ends), count)
    return whole
