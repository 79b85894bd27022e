"""The weather stage: a site's file as checked, complete series with the sun's position."""

from dataclasses import dataclass, replace

import numpy as np
import xarray as xr
from pvlib import atmosphere as air
from pvlib import irradiance

from sunstack.chain import weather_clock, weather_light, weather_time
from sunstack.chain.weather_air import surroundings
from sunstack.chain.weather_light import Sun
from sunstack.chain.weather_notes import Notes, duration
from sunstack.chain.weather_values import LIGHT, Values, clean_values
from sunstack.errors import InputError
from sunstack.formats.weather.record import Record, read_weather
from sunstack.formats.weather.zones import parse_zone, standard_offset_h
from sunstack.physics.arrays import Flags, Integers
from sunstack.physics.constants import DAY_S
from sunstack.physics.light.sun import sun_in_steps, sun_path
from sunstack.study.site import Atmosphere, Site

_DUSK_ZENITH_DEG = 85  # files of daylight alone often stop before sunset
_UNITS = {
    **dict.fromkeys(("ghi", "dni", "dhi", "poa", "dni_extra", "power_measured"), "W/m2"),
    **dict.fromkeys(("temp_air", "temp_module"), "degC"),
    **dict.fromkeys(("zenith", "azimuth"), "deg"),
    **dict.fromkeys(("aod500", "albedo", "cloud_cover", "month"), "1"),
    "wind_speed": "m/s",
    "pressure_hpa": "hPa",
    "water_cm": "cm",
    "ozone_atm_cm": "atm-cm",
}


@dataclass(frozen=True)
class _Place:
    latitude: float
    longitude: float
    altitude_m: float
    utc_offset_h: float
    """Of local standard time."""

    @property
    def pressure_hpa(self) -> float:
        return float(air.alt2pres(self.altitude_m)) / 100


@dataclass(frozen=True)
class _Steps:
    """Steps in order, with what the file has for each."""

    time_s: Integers
    """Their middles in UTC; for a typical year, in the nominal one."""
    sun_s: Integers
    """When the light really fell: in the year that it was taken from, and with the clock corrected."""
    values: Values
    step_s: int
    timestamps: str
    typical: bool

    def take(self, which: Integers | Flags) -> "_Steps":
        values = {name: series[which] for name, series in self.values.items()}
        return replace(self, time_s=self.time_s[which], sun_s=self.sun_s[which], values=values)


def weather(site: Site, atmosphere: Atmosphere | None = None) -> xr.Dataset:
    """The site's weather along `time` (UTC, the middle of each step), with the sun's apparent position.

    Nights are included and gaps in the light are left out. Every value is finite, but for the gaps in
    `power_measured`. The attributes give the place, the period, and the `warnings` and `defaults`.
    """
    notes = Notes()
    record = read_weather(site.weather.path, site.columns, site.units, site.date_order)
    _require_position(record, site)
    notes.defaults += filter(None, [record.stamps.note])
    grid = weather_time.regular_grid(record, site, notes)
    values = clean_values(record, grid.step_s / 3600, site, notes)
    place = _place(record, site, grid, values, notes)
    plane_deg = _plane(record, site, values, place.latitude, notes)
    if plane_deg is None:
        values.pop("poa", None)
    steps = _timed_steps(record, site, grid, values, place, notes)
    steps, sun = _lit_steps(steps, place, notes)
    if not len(steps.time_s):
        raise InputError(f"{record.source} has no step with valid light")
    for name in [name for name in ("poa", "ghi", "dhi") if name in steps.values][:1]:
        weather_light.check_scale(name, steps.values[name], sun, record.source, notes)
        weather_light.check_darkness(name, steps.values[name], sun, notes)
    if plane_deg is None:
        light = weather_light.horizontal_light(steps.values, sun, notes)
        weather_light.check_light(light, sun, notes)
    else:
        light = weather_light.plane_light(steps.values, plane_deg, sun, notes)
    variables = light | surroundings(dict(steps.values), light, sun, atmosphere or Atmosphere(), notes)
    dataset = _dataset(variables, steps, sun, place)
    offsets_s = grid.clock_offset_s, round(place.utc_offset_h * 3600)
    years, period = weather_time.coverage(steps.time_s, offsets_s, steps.step_s, steps.typical, notes)
    dataset.attrs |= {
        "years": years,
        "period": period,
        "warnings": notes.warnings,
        "defaults": notes.defaults,
    }
    measured = ("poa",) if plane_deg else steps.values.keys()
    dataset.attrs["format"] = record.layout.format
    dataset.attrs["estimated"] = [name for name in ("ghi", "dni", "dhi") if name not in measured]
    if plane_deg:
        dataset.attrs |= {"plane_tilt_deg": plane_deg[0], "plane_azimuth_deg": plane_deg[1]}
    return dataset


def _require_position(record: Record, site: Site) -> None:
    layout = record.layout
    lacks = {
        "latitude": site.latitude is None and layout.latitude is None,
        "longitude": site.longitude is None and layout.longitude is None,
        "timezone": site.timezone is None
        and layout.clock_offset_h is None
        and record.stamps.offset_s is None,
    }
    if lacks["latitude"] or lacks["longitude"]:
        names = ", ".join(name for name, lacking in lacks.items() if lacking)
        raise InputError(f"{record.source} does not say where it was measured: give the site's {names}")


def _place(record: Record, site: Site, grid: weather_time.Grid, values: Values, notes: Notes) -> _Place:
    position = []
    for name, limit in (("latitude", 90), ("longitude", 180)):
        given, stated = getattr(site, name), getattr(record.layout, name)
        if given is None and abs(stated) > limit:
            raise InputError(
                f"{record.source}: its {name} of {stated:g} is beyond ±{limit}°: give the site's {name}"
            )
        if given is not None and stated is not None and abs(given - stated) > 1:
            notes.warnings.append(f"The {name} is set to {given:g}, though the file states {stated:g}.")
        position.append(float(stated if given is None else given))
    altitude_m = record.layout.altitude_m if site.altitude_m is None else site.altitude_m
    if altitude_m is None or not -500 <= altitude_m <= 9000:
        by_pressure = "pressure" in values
        altitude_m = round(air.pres2alt(100 * np.nanmedian(values["pressure"]))) if by_pressure else 0
        notes.defaults.append(
            f"The altitude is taken as {altitude_m} m{', from the pressure' * by_pressure}."
        )
    zone_h = None if site.timezone is None else standard_offset_h(parse_zone(site.timezone), 2020)
    # Far from Greenwich, a clock in UTC says nothing of local time, which only decides where months begin.
    by_longitude_h = round(position[1] / 15) if abs(position[1]) > 22.5 else 0
    offsets_h = (record.layout.local_offset_h, grid.clock_offset_s / 3600, zone_h, by_longitude_h)
    return _Place(position[0], position[1], float(altitude_m), float(next(filter(None, offsets_h), 0)))


def _plane(
    record: Record, site: Site, values: Values, latitude: float, notes: Notes
) -> tuple[float, float] | None:
    """The tilt and azimuth of the measured light, if the site is to run on that."""
    horizontal = "ghi" in values or {"dni", "dhi"} <= values.keys()
    tilt, azimuth = record.layout.plane_deg or (None, None)
    tilt = tilt if site.plane_tilt_deg is None else site.plane_tilt_deg
    azimuth = azimuth if site.plane_azimuth_deg is None else site.plane_azimuth_deg
    if "poa" not in values and site.plane_tilt_deg is not None:
        cause = f"{record.source} has no light in a plane: name its column, as in columns: {{poa: NAME}}"
        raise InputError(cause, ("plane_tilt",))
    if "poa" not in values and not horizontal:
        raise InputError(f"{record.source}: its columns of light hold no valid values")
    if tilt is None and not horizontal:
        raise InputError(
            f"{record.source} has only light in a plane: give that plane's plane_tilt and plane_azimuth"
        )
    if tilt is None or "poa" not in values:
        if "poa" in values:
            notes.defaults.append("The light measured in a plane is not used: give plane_tilt to run on it.")
        return None
    if azimuth is None:
        azimuth = 180.0 if latitude >= 0 else 0.0
        notes.defaults.append(f"The measured plane is taken to face the equator (azimuth {azimuth:g}°).")
    return float(tilt), float(azimuth % 360)


def _timed_steps(
    record: Record, site: Site, grid: weather_time.Grid, values: Values, place: _Place, notes: Notes
) -> _Steps:
    """Apply the stamps' convention, check the clock against the sun, and gather a typical year."""
    values = {name: series[grid.rows] for name, series in values.items()}
    position = place.latitude, place.longitude
    shift_s = round(site.clock_shift_min * 60) if isinstance(site.clock_shift_min, float) else 0
    timestamps = site.timestamps or record.layout.timestamps
    if timestamps is None:
        offsets = weather_clock.find_offsets(grid.stamp_s + shift_s, grid.step_s, values, position)
        timestamps = weather_clock.detect_timestamps(offsets, grid.step_s, notes)
    middle_s = grid.stamp_s + round(weather_clock.STEPS_TO_MIDDLE[timestamps] * grid.step_s)
    offsets = weather_clock.find_offsets(middle_s + shift_s, grid.step_s, values, position)
    shifts_min = weather_clock.monthly_shifts_min(offsets)
    correct = site.clock_shift_min == "auto"
    weather_clock.report_offsets(offsets, shifts_min, correct, notes)
    sun_s = middle_s + (
        np.rint(shifts_min * 60).astype(np.int64)[offsets.month_of_row] if correct else shift_s
    )
    nominal_s = weather_time.typical_year(middle_s, grid)
    time_s = (middle_s if nominal_s is None else nominal_s) + shift_s
    order = np.argsort(time_s)
    if (turns := np.flatnonzero(np.diff(np.sign(np.diff(grid.rows[order]))))).size:
        line = record.lines[grid.rows[order][turns[0] + 1]]
        notes.warnings.append(
            f"The rows are not in order of time (see line {line}), and "
            "were sorted: check that no date has its day and month swapped."
        )
    typical = nominal_s is not None or not record.stamps.has_year
    return _Steps(time_s, sun_s, values, grid.step_s, timestamps, typical).take(order)


def _lit_steps(steps: _Steps, place: _Place, notes: Notes) -> tuple[_Steps, Sun]:
    """Add the nights that the file leaves out or blank, and drop the other steps that have no light."""
    longest_night_h = 24 if abs(place.latitude) < 63 else 200 * 24
    absent_s = weather_time.absent_steps(
        steps.time_s, steps.step_s, round(place.utc_offset_h * 3600), longest_night_h
    )
    before = np.maximum(np.searchsorted(steps.time_s, absent_s) - 1, 0)
    steps = replace(
        steps,
        time_s=np.append(steps.time_s, absent_s),
        sun_s=np.append(steps.sun_s, absent_s + (steps.sun_s - steps.time_s)[before]),
        values={
            name: np.append(series, np.full(len(absent_s), np.nan)) for name, series in steps.values.items()
        },
    )
    steps = steps.take(np.argsort(steps.time_s))
    path = sun_path(steps.sun_s, place.latitude, place.longitude)
    zenith, azimuth = sun_in_steps(
        path, steps.step_s, place.pressure_hpa, instant=steps.timestamps == "instant"
    )
    known = weather_light.has_light(steps.values)
    night = _unrecorded_nights(known, zenith > _DUSK_ZENITH_DEG, steps.step_s)
    if night.any():
        hours = duration(night.sum() * steps.step_s / 3600)
        notes.defaults.append(f"{hours} without data, at night or with the sun below 5°, count as dark.")
    for name in steps.values.keys() & set(LIGHT):
        steps.values[name][night] = 0
    kept = known | night
    steps = steps.take(kept)
    day_of_year = steps.sun_s / DAY_S % 365.2425 + 0.5
    dni_extra = irradiance.get_extra_radiation(day_of_year)
    return steps, Sun(
        steps.time_s, zenith[kept], azimuth[kept], dni_extra, steps.step_s / 3600, place.pressure_hpa
    )


def _unrecorded_nights(known: Flags, dark: Flags, step_s: int) -> Flags:
    """The dark steps without data, but for those within a gap that also takes in daylight."""
    run = np.cumsum(known)
    daylight_steps = np.bincount(run, ~known & ~dark)[run]
    never_records_nights = np.sum(known & dark) < np.sum(~known & dark)
    return ~known & dark & (daylight_steps * step_s <= (3 * 3600 if never_records_nights else 0))


def _dataset(variables: Values, steps: _Steps, sun: Sun, place: _Place) -> xr.Dataset:
    local_s = steps.time_s + round(place.utc_offset_h * 3600)
    series = {**variables, "dni_extra": sun.dni_extra, "zenith": sun.zenith, "azimuth": sun.azimuth}
    data = {name: ("time", values, {"units": _UNITS[name]}) for name, values in series.items()}
    month = weather_time.month_of(local_s).astype(np.int8)
    attrs = {
        "latitude": place.latitude,
        "longitude": place.longitude,
        "altitude_m": place.altitude_m,
        "utc_offset_h": place.utc_offset_h,
        "step_h": sun.step_h,
        "hours": len(local_s) * steps.step_s / 3600,
        "timestamps": steps.timestamps,
        "closure_rms_w_m2": weather_light.closure_rms_w_m2(variables, sun),
    }
    time = steps.time_s.astype("datetime64[s]").astype("datetime64[ns]")
    return xr.Dataset({**data, "month": ("time", month, {"units": "1"})}, {"time": time}, attrs)
