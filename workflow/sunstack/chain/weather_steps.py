"""A weather file's rows as steps in order, with their nights and their sun."""

from dataclasses import dataclass, replace

import numpy as np
from pvlib import irradiance

from sunstack.chain import weather_clock, weather_light, weather_time
from sunstack.chain.notes import Notes, duration
from sunstack.chain.weather_light import Sun
from sunstack.chain.weather_place import Location
from sunstack.chain.weather_values import LIGHT, Values
from sunstack.formats.weather.record import Record
from sunstack.physics.arrays import Flags, Integers
from sunstack.physics.constants import DAY_S
from sunstack.physics.light.sun import sun_in_steps, sun_path
from sunstack.study.site import Site

_DUSK_ZENITH_DEG = 85  # files of daylight alone often stop before sunset


@dataclass(frozen=True)
class Steps:
    """Steps in order, with what the file has for each."""

    time_s: Integers
    """Their middles in UTC; for a typical year, in the nominal one."""
    sun_s: Integers
    """When the light really fell: in the year that it was taken from, and with the clock corrected."""
    values: Values
    step_s: int
    timestamps: str
    typical: bool

    def take(self, which: Integers | Flags) -> "Steps":
        values = {name: series[which] for name, series in self.values.items()}
        return replace(self, time_s=self.time_s[which], sun_s=self.sun_s[which], values=values)


def timed_steps(
    record: Record, site: Site, grid: weather_time.Grid, values: Values, place: Location, notes: Notes
) -> Steps:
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
    return Steps(time_s, sun_s, values, grid.step_s, timestamps, typical).take(order)


def lit_steps(steps: Steps, place: Location, notes: Notes) -> tuple[Steps, Sun]:
    """Add the nights that the file leaves out or blank, and drop the other steps that have no light."""
    longest_night_h = 24 if abs(place.latitude) < 63 else 200 * 24
    absent_s = weather_time.absent_steps(steps.time_s, steps.step_s, place.utc_offset_s, longest_night_h)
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
