"""The losses of ideal junctions. Currents are in mA/cm², so powers are in mW/cm²."""

from typing import NamedTuple

import numpy as np

from sunstack.physics.arrays import Floats
from sunstack.physics.constants import ZERO_C_K, thermal_voltage_v
from sunstack.physics.electrics.saturation import radiative_j0

SUN_K = 5772.0


class Ideal(NamedTuple):
    """Step absorbers in the radiative limit, each at its own maximum power point: [step, junction]."""

    gap_ev: Floats
    temperature_c: Floats
    light: Floats
    current: Floats
    voltage: Floats
    emitted: Floats
    """The photons that cross the whole gap and leave, beyond those of a dark cell, as a current."""


def carnot_v(ideal: Ideal) -> Floats:
    """The voltage that a heat engine between the sun and the cell must give up."""
    return ideal.gap_ev * (ideal.temperature_c + ZERO_C_K) / SUN_K


def angle_mismatch_v(ideal: Ideal) -> Floats:
    """The further voltage that is lost as the cell emits into all directions what it got from few.

    It is kT/q times the logarithm of the emission at Carnot's voltage over that which the light pays for.
    """
    kt, j0 = thermal_voltage_v(ideal.temperature_c), radiative_j0(ideal.gap_ev, ideal.temperature_c)
    return ideal.gap_ev - carnot_v(ideal) - kt * np.log1p(ideal.emitted / j0)
