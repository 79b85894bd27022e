"""A diode's curve and figures, and its fit to one curve. Units: V, mA/cm², mW/cm², Ω cm².

A fit minimises the distance between the curves, in units of Jsc and Voc, together with the errors of Jsc, Voc
and the maximum power point. The power weighs most, since yields rest on it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares
from scipy.special import wrightomega

from sunstack.physics.arrays import Floats
from sunstack.physics.constants import KOHM_PER_OHM, STC_C, thermal_voltage_v
from sunstack.physics.electrics.calibrated import Diode
from sunstack.physics.electrics.scans import Curve

_POINTS = 40
LARGEST_RSH_OHM_CM2 = 1e9


class Figures(NamedTuple):
    """The figures of a curve, or of several. NaN stands for one that was not measured."""

    jsc: Floats | float = np.nan
    voc: Floats | float = np.nan
    vmpp: Floats | float = np.nan
    power: Floats | float = np.nan


WEIGHTS = np.array(Figures(jsc=1.0, voc=1.0, vmpp=0.3, power=3.0))


class Shape(NamedTuple):
    """Points spread evenly along measured curves, and what turns an error of current into a distance."""

    voltage: Floats
    current: Floats
    weight: Floats


def figures_of(curve: Curve) -> Figures:
    return Figures(curve.jsc, curve.voc, *curve.maximum_power_point())


def shape_of(curve: Curve | None) -> Shape:
    """The points of the power quadrant; without a curve, points of no weight."""
    if curve is None:
        return Shape(*np.zeros((3, _POINTS)))
    fine = np.linspace(0, 1, 1001)
    share = curve.at(fine * curve.voc) / curve.jsc
    stretch = np.hypot(1, np.gradient(share, fine))
    length = np.cumsum(stretch)
    chosen = np.searchsorted(length, np.linspace(length[0], length[-1], _POINTS))
    weight = 1 / (curve.jsc * stretch[chosen] * np.sqrt(_POINTS))
    return Shape(fine[chosen] * curve.voc, share[chosen] * curve.jsc, weight)


def current_at(diode: Diode, temperature_c: Floats | float, voltage: Floats | float) -> Floats:
    """The diode's current, by Wright's ω function, which does not overflow as Lambert's W does."""
    jph, j0, ideality, rs, rsh = diode
    slope_v = ideality * thermal_voltage_v(temperature_c)
    rs, rsh = np.maximum(rs, 1e-9) * KOHM_PER_OHM, rsh * KOHM_PER_OHM
    divider = 1 + rs / rsh
    exponent = (
        np.log(j0) + np.log(rs / (slope_v * divider)) + (rs * (jph + j0) + voltage) / (slope_v * divider)
    )
    return (jph + j0 - voltage / rsh) / divider - slope_v / rs * wrightomega(exponent)


def model_figures(diode: Diode, temperature_c: Floats | float) -> Figures:
    """The figures of a diode. Both roots are of concave, falling functions, approached from above."""
    jph, j0, ideality, rs, rsh = diode
    slope_v = ideality * thermal_voltage_v(temperature_c)
    rs, rsh = rs * KOHM_PER_OHM, rsh * KOHM_PER_OHM

    def state(inner_v: Floats) -> tuple[Floats, Floats]:
        lost = j0 * np.exp(inner_v / slope_v)
        return jph + j0 - lost - inner_v / rsh, lost / slope_v + 1 / rsh

    voc = slope_v * np.log1p(jph / j0)
    for _ in range(12):
        current, conductance = state(voc)
        voc = voc + current / conductance
    inner_v, step = voc / 2, voc / 4
    for _ in range(46):
        current, conductance = state(inner_v)
        rising = current * (1 + 2 * rs * conductance) - inner_v * conductance
        inner_v, step = inner_v + np.sign(rising) * step, step / 2
    vmpp = inner_v - current * rs
    return Figures(current_at(diode, temperature_c, 0.0), voc, vmpp, vmpp * current)


def fit_diode(measured: Figures, curve: Curve | None = None, temperature_c: float = STC_C) -> Diode:
    """The diode that best gives a curve, or only its figures."""
    shape, wanted = shape_of(curve), np.array(measured)
    thermal_v, unit_ohm_cm2 = thermal_voltage_v(temperature_c), measured.voc / measured.jsc / KOHM_PER_OHM

    def diode_of(unknowns: Sequence[Floats]) -> Diode:
        gain, lift, steepness, series, shunt = unknowns
        jph = gain * measured.jsc
        j0 = jph / np.expm1(steepness * lift)
        return Diode(
            jph, j0, measured.voc / steepness / thermal_v, series * unit_ohm_cm2, unit_ohm_cm2 / shunt
        )

    def residuals(unknowns: Sequence[Floats]) -> Floats:
        diode = diode_of(unknowns)
        along = (current_at(diode, temperature_c, shape.voltage) - shape.current) * shape.weight
        errors = np.nan_to_num(np.array(model_figures(diode, temperature_c)) / wanted - 1)
        return np.concatenate([along, errors * WEIGHTS])

    idealities = np.array([19.9, 0.501])  # just within what a study takes
    flattest, steepest = np.minimum(measured.voc / thermal_v / idealities, 150)
    lowest = [0.5, 0.5, flattest, 0, min(unit_ohm_cm2 / LARGEST_RSH_OHM_CM2, 1e-3)]
    fits = [
        least_squares(
            residuals,
            [1, 1, steepest * share, 0.02, 0.02],
            x_scale="jac",
            bounds=(lowest, [3, 1.5, steepest, 2, 2]),
        )
        for share in (0.35, 0.15)
    ]
    return diode_of(min(fits, key=lambda fit: fit.cost).x)
