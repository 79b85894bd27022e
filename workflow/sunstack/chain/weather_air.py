"""The air, the ground and the clouds in every step: the file's values, or what stands in for them."""

from dataclasses import dataclass

import numpy as np
from pvlib import atmosphere as air

from sunstack.chain.notes import Notes, duration
from sunstack.chain.weather_light import Sun
from sunstack.chain.weather_time import month_of
from sunstack.chain.weather_values import Values
from sunstack.formats.weather.vocabulary import QUANTITIES
from sunstack.physics.arrays import Flags, Floats, Integers
from sunstack.physics.light.components import clear_beam, cloud_cover
from sunstack.study.site import Atmosphere

AOD500, WATER_CM, OZONE_ATM_CM, ALBEDO, TEMP_AIR_C, WIND_M_S = 0.1, 1.42, 0.34, 0.2, 20.0, 1.0
ANGSTROM_EXPONENT = 1.14  # of rural aerosol
BROADBAND_NM = 700  # where the spectral depth equals the broadband one (Molineaux et al. 1998)
_LONGEST_INTERPOLATION_H = 3
_MODULE_HEATING_K_M2_W = 0.035  # a NOCT of 48 °C
_ALBEDO_SETS = "for the sky's colour, and where a mounting has `ground: weather`"


@dataclass(frozen=True)
class _Filler:
    values: Values
    time_s: Integers
    step_h: float
    lit: Flags
    notes: Notes

    def fill(self, name: str, fallback: Floats | float, remedy: str, *, warn: bool = True) -> Floats:
        """A quantity, interpolated over short gaps and `fallback` in long ones. The dark needs no note."""
        label = QUANTITIES[name].label
        said = self.notes.warnings if warn else self.notes.defaults
        series = self.values.get(name, np.full(len(self.time_s), np.nan))
        missing = np.isnan(series)
        if missing.all():
            said.append(f"The file has no valid {label}: {remedy}.")
            return np.broadcast_to(fallback, series.shape).astype(float)
        if not missing.any():
            return series
        known_s = self.time_s[~missing]
        around = np.concatenate([[self.time_s[0]], known_s, [self.time_s[-1]]])
        gap_h = np.diff(around)[np.searchsorted(known_s, self.time_s)] / 3600 - self.step_h
        dark = np.bincount(np.cumsum(~missing), missing & self.lit)[np.cumsum(~missing)] == 0
        short = missing & ((gap_h <= _LONGEST_INTERPOLATION_H) | (dark & (gap_h < 24)))
        for steps, how in ((short, "it is interpolated"), (missing & ~short, remedy)):
            if count := np.sum(steps & self.lit):
                said.append(f"The {label} is missing for {duration(count * self.step_h)} of daylight: {how}.")
        return np.where(
            short, np.interp(self.time_s, known_s, series[~missing]), np.where(missing, fallback, series)
        )

    def usual(self, name: str, default: float, unit: str) -> Floats:
        """`fill`, with the file's mean for that month and hour of the day, or else with `default`."""
        if name not in self.values or np.isnan(self.values[name]).all():
            return self.fill(name, default, f"the default of {default:g} {unit} is used")
        series = self.values[name]
        known = np.isfinite(series)
        group = (month_of(self.time_s) - 1) * 24 + self.time_s // 3600 % 24
        count, total = (np.bincount(group[known], weights, 288) for weights in (None, series[known]))
        means = np.where(count > 0, total / np.maximum(count, 1), series[known].mean())
        return self.fill(name, means[group], "the file's mean for that month and hour, or overall, is used")


def surroundings(values: Values, light: Values, sun: Sun, atmosphere: Atmosphere, notes: Notes) -> Values:
    """All variables of the weather but the light and the sun."""
    filler = _Filler(values, sun.time_s, sun.step_h, light["ghi"] > 0, notes)
    standard = f"the standard {sun.pressure_hpa:.0f} hPa of the site's altitude is used"
    result = {
        "temp_air": filler.usual("temp_air", TEMP_AIR_C, "°C"),
        "wind_speed": filler.usual("wind_speed", WIND_M_S, "m/s"),
        "pressure_hpa": filler.fill("pressure", sun.pressure_hpa, standard, warn=False),
        "albedo": filler.fill("albedo", ALBEDO, f"the default of {ALBEDO:g} is used {_ALBEDO_SETS}"),
    }
    fixed = {name: getattr(atmosphere, name) for name in ("aod500", "water_cm", "ozone_atm_cm")}
    result |= {name: np.full(len(sun.time_s), value) for name, value in fixed.items() if value is not None}
    if "aod500" not in result:
        result["aod500"] = _aerosol(filler, atmosphere.convert_aod)
    if "water_cm" not in result:
        result["water_cm"] = _water(filler, result["temp_air"])
    if "ozone_atm_cm" not in result:
        remedy = f"the default of {OZONE_ATM_CM:g} atm-cm is used"
        result["ozone_atm_cm"] = filler.fill("ozone", OZONE_ATM_CM, remedy, warn=False)
    result["cloud_cover"] = _clouds(filler, light["dni"], sun, result)
    if "temp_module" in values:
        heated = result["temp_air"] + _MODULE_HEATING_K_M2_W * light.get("poa", light["ghi"])
        result["temp_module"] = filler.fill(
            "temp_module", heated, "it is that of a module with a NOCT of 48 °C"
        )
    if "power_measured" in values:
        result["power_measured"] = values["power_measured"]
    return result


def _aerosol(filler: _Filler, convert: bool) -> Floats:
    values = filler.values
    name = next((name for name in ("aod500", "aod550", "aod_broadband") if name in values), None)
    if name in ("aod550", "aod_broadband"):
        own = name == "aod550" and "angstrom_exponent" in values
        exponent = (
            np.nan_to_num(values["angstrom_exponent"], nan=ANGSTROM_EXPONENT) if own else ANGSTROM_EXPONENT
        )
        factor = ((550 if name == "aod550" else BROADBAND_NM) / 500) ** exponent if convert else 1
        values["aod500"] = np.minimum(values[name] * factor, QUANTITIES["aod500"].high)
        if convert:
            how = "with the file's Ångström exponent" if own else f"by a factor of {factor:.2f}"
            filler.notes.defaults.append(f"The {QUANTITIES[name].label} is converted to 500 nm {how}.")
    return filler.fill("aod500", AOD500, f"the default of {AOD500:g} at 500 nm is used")


def _water(filler: _Filler, temp_air: Floats) -> Floats:
    values = filler.values
    humidity = values.get("relative_humidity")
    if humidity is None and "temp_dew" in values:
        humidity = air.rh_from_tdew(temp_air, values["temp_dew"])
    if humidity is None or "temp_air" not in values or np.isnan(humidity).all():
        return filler.fill("water", WATER_CM, f"the default of {WATER_CM:g} cm is used")
    known = np.isfinite(humidity)
    humidity = np.minimum(np.interp(filler.time_s, filler.time_s[known], humidity[known]), 100)
    estimate = np.minimum(air.gueymard94_pw(temp_air, humidity), QUANTITIES["water"].high)
    remedy = f"it is estimated from temperature and humidity, {estimate.mean():.1f} cm on average"
    return filler.fill("water", estimate, remedy)


def _clouds(filler: _Filler, dni: Floats, sun: Sun, known: Values) -> Floats:
    values = filler.values
    if "cloud_cover" not in values and "total_cloud_cover" in values:
        values["cloud_cover"] = values["total_cloud_cover"]
        filler.notes.defaults.append("The total cloud cover stands in for the opaque cover.")
    if "cloud_cover" in values and np.isfinite(values["cloud_cover"]).all():
        return values["cloud_cover"]
    aod700 = known["aod500"] * (500 / 700) ** ANGSTROM_EXPONENT
    clear = clear_beam(sun.zenith, aod700, known["water_cm"], known["pressure_hpa"], sun.dni_extra)
    return filler.fill(
        "cloud_cover", cloud_cover(dni, sun.zenith, clear), "it is estimated from the direct light"
    )
