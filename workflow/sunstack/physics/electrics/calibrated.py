"""A one-diode model whose parameters depend on the light and the temperature.

The idea is the calibrated lumped-element model of the PVMD Toolbox. Here each parameter is a quadratic in
x = ln(photocurrent / reference) and t = (T − 25 °C) / 100 K, and the open-circuit voltage stands in for j0:
curves fix it well, and it is nearly linear in both, so it can be continued beyond the measurements.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sunstack.physics.arrays import Floats
from sunstack.physics.constants import STC_C, thermal_voltage_v

TERMS = ("1", "x", "t", "x²", "x·t", "t²")
_LEAST_VOLTAGE_V = 1e-3


class Calibration(NamedTuple):
    """The model. Coefficients are in the order of `TERMS`, and those left off the end are 0.

    `voc_v` is the polynomial itself. Each of the others is its first number times the exponential of the
    remaining terms, and so stays positive.
    """

    photocurrent_ma_cm2: float
    photocurrent_range_ma_cm2: tuple[float, float]
    temperature_range_c: tuple[float, float]
    gain: Sequence[float]
    voc_v: Sequence[float]
    ideality: Sequence[float]
    rs_ohm_cm2: Sequence[float]
    rsh_ohm_cm2: Sequence[float]


class Diode(NamedTuple):
    """The five parameters of one diode, for a thermal voltage at the cell's own temperature."""

    photocurrent_ma_cm2: Floats
    j0_ma_cm2: Floats
    ideality: Floats
    rs_ohm_cm2: Floats
    rsh_ohm_cm2: Floats


def diode_parameters(model: Calibration, photocurrent_ma_cm2: ArrayLike, temperature_c: ArrayLike) -> Diode:
    """The diode at each photocurrent (that of the optics, at 25 °C) and cell temperature; they broadcast.

    Beyond a range the parameters keep the values of its end, with two exceptions. The voltage and the gain
    keep their slope with temperature. And in dimmer light a shunt resistance that was rising goes on
    rising, as a power of the light but no faster than its inverse.
    """
    light, celsius = np.broadcast_arrays(np.asarray(photocurrent_ma_cm2, float), np.asarray(temperature_c))
    held_light = np.clip(light, *model.photocurrent_range_ma_cm2)
    held_celsius = np.clip(celsius, *model.temperature_range_c)
    x = np.log(held_light / model.photocurrent_ma_cm2)
    t, beyond = (held_celsius - STC_C) / 100, (celsius - held_celsius) / 100
    gain = model.gain[0] * np.exp(_change(model.gain, x, t, beyond))
    voc_v = np.maximum(model.voc_v[0] + _change(model.voc_v, x, t, beyond), _LEAST_VOLTAGE_V)
    ideality, rs, rsh = (
        terms[0] * np.exp(_change(terms, x, t, 0.0))
        for terms in (model.ideality, model.rs_ohm_cm2, model.rsh_ohm_cm2)
    )
    _, by_x, _, by_xx, by_xt, _ = _padded(model.rsh_ohm_cm2)
    rsh = rsh * np.clip(light / held_light, 1e-6, 1) ** np.clip(by_x + 2 * by_xx * x + by_xt * t, -1, 0)
    exponent = np.minimum(voc_v / (ideality * thermal_voltage_v(celsius)), 600)
    return Diode(gain * light, gain * held_light / np.expm1(exponent), ideality, rs, rsh)


def _padded(terms: Sequence[float]) -> tuple[float, ...]:
    return (*terms, *[0.0] * (len(TERMS) - len(terms)))


def _change(terms: Sequence[float], x: Floats, t: Floats, beyond: Floats | float) -> Floats:
    """The quadratic without its constant, continued along its tangent in t by `beyond`."""
    _, by_x, by_t, by_xx, by_xt, by_tt = _padded(terms)
    slope = by_t + by_xt * x
    return (by_x + by_xx * x) * x + (slope + by_tt * t) * t + (slope + 2 * by_tt * t) * beyond
