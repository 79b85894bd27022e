"""The sun's position in each time step.

The sun's declination and the equation of time come from NREL's Solar Position Algorithm (Reda and Andreas
2004, as pvlib has it), once a day, and are interpolated. That is within 0.003° of running it for every step.
"""

from typing import NamedTuple

import numpy as np
from pvlib import spa

from sunstack.physics.arrays import Floats, Integers
from sunstack.physics.constants import DAY_S

RAD_PER_S = 2 * np.pi / DAY_S
_DELTA_T_S = 67.0
_PARALLAX_DEG = 8.794 / 3600
_TEMPERATURE_C = 12.0
_REFRACTION_AT_SUNRISE_DEG = 0.5667


class SunPath(NamedTuple):
    """The sun's place on its daily circle at a series of moments. Angles are radians."""

    hour_angle: Floats
    """From -pi to pi, zero at solar noon."""
    declination: Floats
    latitude: float

    def terms(self) -> tuple[Floats, Floats]:
        """`a` and `b` of cos(zenith) = a + b cos(hour angle)."""
        _, declination, latitude = self
        return np.sin(latitude) * np.sin(declination), np.cos(latitude) * np.cos(declination)


def sun_path(unix_s: Integers | Floats, latitude_deg: float, longitude_deg: float) -> SunPath:
    days = np.asarray(unix_s, dtype=float) / DAY_S
    midnights = np.unique(np.floor(days))
    midnights = np.union1d(midnights, midnights + 1)
    sidereal, ascension, declination = spa.solar_position(
        midnights * DAY_S, 0, 0, 0, 0, 0, _DELTA_T_S, 0, numthreads=1, sst=True
    )[:3]
    equation_of_time = _wrap(np.radians(sidereal - ascension) - np.pi)
    mean_hour_angle = 2 * np.pi * (days % 1) - np.pi + np.radians(longitude_deg)
    return SunPath(
        _wrap(mean_hour_angle + np.interp(days, midnights, equation_of_time)),
        np.radians(np.interp(days, midnights, declination)),
        float(np.radians(latitude_deg)),
    )


def sun_position(path: SunPath, pressure_hpa: float) -> tuple[Floats, Floats]:
    """The apparent zenith angle and the azimuth, clockwise from north, in degrees."""
    a, b = path.terms()
    cos_hour = np.cos(path.hour_angle)
    elevation = np.degrees(np.arcsin(np.clip(a + b * cos_hour, -1, 1)))
    elevation -= _PARALLAX_DEG * np.cos(np.radians(elevation))
    southward = cos_hour * np.sin(path.latitude) - np.tan(path.declination) * np.cos(path.latitude)
    azimuth = np.degrees(np.arctan2(np.sin(path.hour_angle), southward)) + 180
    return 90 - elevation - _refraction_deg(elevation, pressure_hpa), azimuth % 360


def sun_in_steps(
    path: SunPath, step_s: float, pressure_hpa: float, *, instant: bool = False
) -> tuple[Floats, Floats]:
    """`sun_position` for steps centred on `path`: at the middle of the part in which the sun is up.

    Where the light is that of an `instant` and the sun is up then, the sun stays at that instant. The zenith
    angle is below 90 exactly where the sun is up in some part of the step.
    """
    a, b = path.terms()
    sunset = np.arccos(np.clip((np.sin(_true_horizon(pressure_hpa)) - a) / np.maximum(b, 1e-12), -1, 1))
    half = step_s * RAD_PER_S / 2
    from_noon = np.abs(path.hour_angle)
    # A step that spans solar midnight may see the sun twice; the side of its middle has the longer part.
    start = np.maximum(from_noon - half, -sunset)
    end = np.where(sunset < np.pi, np.minimum(from_noon + half, sunset), from_noon + half)
    moved = (start < end) & ~(instant & (from_noon < sunset))
    hour_angle = np.where(moved, np.copysign((start + end) / 2, path.hour_angle), path.hour_angle)
    zenith, azimuth = sun_position(path._replace(hour_angle=hour_angle), pressure_hpa)
    return np.where(start < end, np.minimum(zenith, 90 - 1e-4), np.maximum(zenith, 90 + 1e-4)), azimuth


def _refraction_deg(true_elevation_deg: Floats, pressure_hpa: float) -> Floats:
    elevation = np.maximum(true_elevation_deg, -2)  # there is none down here, and the formula has a pole
    return spa.atmospheric_refraction_correction(
        pressure_hpa, _TEMPERATURE_C, elevation, _REFRACTION_AT_SUNRISE_DEG
    )


def _true_horizon(pressure_hpa: float) -> float:
    """The geocentric elevation, in radians, at which the sun's centre is seen to rise."""
    elevation = np.linspace(-0.8, 0, 17)
    rising = np.interp(0, elevation + _refraction_deg(elevation, pressure_hpa), elevation)
    return float(np.radians(rising + _PARALLAX_DEG))


def _wrap(angle: Floats) -> Floats:
    return (angle + np.pi) % (2 * np.pi) - np.pi
