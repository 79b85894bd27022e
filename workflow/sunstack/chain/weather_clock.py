"""Which moment of its step a stamp names, and whether the light keeps time with the sun."""

import calendar
from dataclasses import dataclass

import numpy as np

from sunstack.chain.notes import Notes
from sunstack.chain.weather_values import Values
from sunstack.physics.arrays import Floats, Integers
from sunstack.physics.constants import DAY_S
from sunstack.physics.light.clock import closure_offset_min, daylight_offset_min, whole_days
from sunstack.physics.light.sun import SunPath, sun_path

STEPS_TO_MIDDLE = {"start": 0.5, "middle": 0.0, "instant": 0.0, "end": -0.5}

# The least offsets that count, in minutes. In sound files, closure errs by up to 7 and daylight by up to 18.
_BY_CLOSURE_MIN = 15
_BY_DAYLIGHT_MIN = 25
_AGAINST_CLOSURE_MIN = 45  # a DNI that was derived with the wrong clock closes all the same


@dataclass(frozen=True)
class Offsets:
    """The minutes to add to the clock, in each month of each year of a record."""

    month_of_row: Integers
    """An index into the other arrays."""
    months: Integers
    """Counted from January 1970."""
    minutes: Floats
    least_min: Floats
    """What the method behind each offset can tell from zero."""


def find_offsets(time_s: Integers, step_s: int, values: Values, position_deg: tuple[float, float]) -> Offsets:
    path = sun_path(time_s, *position_deg)
    solar_s = time_s + round(position_deg[1] / 360 * DAY_S)
    months, month_of_row = np.unique(
        solar_s.astype("datetime64[s]").astype("datetime64[M]"), return_inverse=True
    )
    light = next(values[name] for name in ("ghi", "poa", "dhi") if name in values)
    day = solar_s // DAY_S
    whole = whole_days(day, time_s, light, step_s)
    closure, daylight = np.full(len(months), np.nan), np.full(len(months), np.nan)
    for month in range(len(months)):
        rows = np.flatnonzero(month_of_row == month)
        if {"ghi", "dni", "dhi"} <= values.keys():
            beam = values["ghi"][rows] - values["dhi"][rows]
            closure[month] = closure_offset_min(_part(path, rows), beam, values["dni"][rows], step_s / 3600)
        rows = rows[whole[rows]]
        daylight[month] = daylight_offset_min(_part(path, rows), light[rows], day[rows])
    closes = np.isfinite(closure) & ~(np.abs(daylight - closure) >= _AGAINST_CLOSURE_MIN)
    by_daylight = _AGAINST_CLOSURE_MIN if closes.any() else _BY_DAYLIGHT_MIN
    least_min = np.where(closes, _BY_CLOSURE_MIN, by_daylight).astype(float)
    return Offsets(month_of_row, months.astype(np.int64), np.where(closes, closure, daylight), least_min)


def _part(path: SunPath, rows: Integers) -> SunPath:
    return SunPath(path.hour_angle[rows], path.declination[rows], path.latitude)


def detect_timestamps(offsets: Offsets, step_s: int, notes: Notes) -> str:
    """The convention that best fits the `offsets` of the stamps themselves."""
    telling = np.isfinite(offsets.minutes) & ((offsets.least_min == _BY_CLOSURE_MIN) | (step_s >= 1200))
    if not telling.any():
        said = notes.warnings if step_s >= 1200 else notes.defaults
        said.append(
            "Stamps are taken as the middle of their steps, since the light does not tell: set timestamps."
        )
        return "middle"
    steps = float(np.median(offsets.minutes[telling])) * 60 / step_s
    if step_s >= 1200 and abs(steps) * step_s > 2 * 3600:
        # The zone is wrong, and its whole hours say nothing of the step.
        steps = (steps * step_s + 1800) % 3600 / step_s - 1800 / step_s
    label = min(("middle", "end", "start"), key=lambda name: abs(STEPS_TO_MIDDLE[name] - steps))
    notes.defaults.append(f"Stamps are taken as the {label} of their steps, which fits the sun best.")
    return label


def monthly_shifts_min(offsets: Offsets) -> Floats:
    """Each month's correction: zero unless it is clear, and a whole hour where the months point to one."""
    clear = np.abs(offsets.minutes) >= offsets.least_min
    if not clear.any():
        return np.zeros_like(offsets.minutes)
    usual = float(np.median(offsets.minutes[clear]))
    hour = round(usual / 60) * 60
    if abs(usual - hour) <= 7:
        found = np.where(np.abs(offsets.minutes - hour) <= 20, hour, np.rint(offsets.minutes))
        usual = hour
    else:
        found = np.rint(offsets.minutes)
    known = np.isfinite(offsets.minutes)
    if clear.sum() < 0.75 * known.sum():
        return np.where(clear, found, 0)
    # The whole clock is off, so a month too dark to tell is off too, and so is one that is only a little.
    alike = np.abs(offsets.minutes - usual) < np.abs(offsets.minutes)
    return np.where(known, np.where(clear | alike, found, 0), round(usual))


def report_offsets(offsets: Offsets, shifts_min: Floats, corrected: bool, notes: Notes) -> None:
    for sign, relation in ((1, "ahead of"), (-1, "behind")):
        months = np.flatnonzero((sign * shifts_min > 0) & np.isfinite(offsets.minutes))
        if not months.size:
            continue
        sizes = sign * shifts_min[months]
        size = f"{np.median(sizes):.0f} min"
        size += f" ({sizes.min():g} to {sizes.max():g})" if np.ptp(sizes) > 10 else ""
        finding = f"the light runs {size} {relation} the sun{_which(offsets, months)}"
        if corrected:
            notes.defaults.append(f"The sun is moved to meet the light: as stamped, {finding}.")
        elif np.median(sizes) > 100:
            notes.warnings.append(
                f"Clock offset: {finding}. Check the timezone and the sign of the longitude."
            )
        else:
            notes.warnings.append(f"Clock offset: {finding}. Set clock_shift: auto to correct it.")


def _which(offsets: Offsets, months: Integers) -> str:
    if len(months) >= np.isfinite(offsets.minutes).sum():
        return ""
    numbers = np.unique(offsets.months[months] % 12 + 1)
    some_years = np.isin(offsets.months[np.isfinite(offsets.minutes)] % 12 + 1, numbers).sum() > len(months)
    return " in " + ", ".join(calendar.month_abbr[n] for n in numbers) + " of some years" * bool(some_years)
