"""The measured J-V curves of a device, as tables for its junctions."""

import numpy as np

from sunstack.chain.curves import light_curve
from sunstack.chain.gaps import Gap
from sunstack.chain.notes import Notes
from sunstack.errors import InputError, Place, within
from sunstack.physics.arrays import Floats
from sunstack.physics.constants import KOHM_PER_OHM, thermal_voltage_v
from sunstack.physics.electrics.saturation import radiative_voc
from sunstack.physics.electrics.scans import Curve
from sunstack.physics.electrics.tabulated import Scaling, Tabulated, split, tabulate
from sunstack.study.device import Device
from sunstack.study.junction import Junction
from sunstack.study.measured import Jv


def read_curves(device: Device, notes: Notes) -> dict[str | None, Curve]:
    """The curve of each junction that has one; the device's is under None."""
    if device.jv:
        return {None: _read(device.jv, ("jv",), notes)}
    junctions = device.junctions.items()
    return {name: _read(one.jv, ("junctions", name, "jv"), notes) for name, one in junctions if one.jv}


def tables(
    device: Device, gaps: dict[str, Gap | None], at_stc: Floats | None, notes: Notes
) -> dict[str, Tabulated]:
    """The junctions that are measured, by name; `at_stc` are all junctions' photocurrents under AM1.5G."""
    curves, found = read_curves(device, notes), {}
    if device.jv:
        currents = _currents(device, curves[None], at_stc, notes)
        shares = _shares(device, gaps, curves[None], notes)
        parts = split(
            curves[None], device.jv.temperature_c, shares, currents, [*map(_given, device.junctions.values())]
        )
        found = dict(zip(device.junctions, parts, strict=True))
    for name, junction in device.junctions.items():
        if junction.jv:
            found[name] = tabulate(curves[name], junction.jv.temperature_c, _given(junction))
        if name in found:
            notes.defaults.append(_scaling(name, found[name], _given(junction)))
            if junction.j0_ma_cm2 is not None or junction.second_diode:
                notes.warnings.append(f"`jv` replaces the diodes of '{name}'")
    return found


def _given(junction: Junction) -> Scaling:
    """Beside a j0, the parameters are those of the diode that the curve replaces."""
    own = junction.ideality, junction.rs_ohm_cm2, junction.rsh_ohm_cm2
    return Scaling(*own) if junction.j0_ma_cm2 is None else Scaling()


def _read(jv: Jv, place: Place, notes: Notes) -> Curve:
    with within(*place):
        return light_curve(jv, notes)


def _currents(device: Device, curve: Curve, at_stc: Floats | None, notes: Notes) -> list[float]:
    if at_stc is None:
        notes.defaults.append("the junctions' currents are taken to be equal in the device's `jv`")
        return [1.0] * len(device.junctions)
    if at_stc.min() < 0.01 * at_stc.max() or at_stc.max() <= 0:
        name = list(device.junctions)[at_stc.argmin()]
        raise InputError(f"the curve cannot be split, as '{name}' collects no light under AM1.5G", ("jv",))
    if not 0.95 * at_stc.min() < curve.jsc < 1.05 * at_stc.max() or curve.jsc > 1.1 * at_stc.min():
        notes.warnings.append(
            f"the device's `jv` has a Jsc of {curve.jsc:.2f} mA/cm², but its limiting junction collects "
            f"{at_stc.min():.2f} under AM1.5G; the curve is scaled to the latter"
        )
    return at_stc.tolist()


def _shares(device: Device, gaps: dict[str, Gap | None], curve: Curve, notes: Notes) -> list[float]:
    """Those that are not given divide the rest by their radiative limits, or equally if a gap is unknown."""
    shares = np.array([junction.voltage_share or 0.0 for junction in device.junctions.values()])
    if (missing := shares == 0).any():
        limits = np.array([radiative_voc(gap.ev, curve.jsc) if gap else 0.0 for gap in gaps.values()])
        weights = limits[missing] if limits[missing].all() else np.ones(missing.sum())
        shares[missing] = (1 - shares.sum()) * weights / weights.sum()
        rule = "by their radiative limits" if limits[missing].all() else "equally"
        each = ", ".join(
            f"'{name}' {share * curve.voc:.3f} V" for name, share in zip(gaps, shares, strict=True)
        )
        if missing.sum() > 1:
            notes.defaults.append(f"without `voltage_share`, the junctions split Voc {rule}: {each}")
    return shares.tolist()


def _scaling(name: str, junction: Tabulated, given: Scaling) -> str:
    cell = junction.cell
    ideality = cell["thermal"] / thermal_voltage_v(junction.temperature_c)
    rs, rsh = cell["resistance"] / KOHM_PER_OHM, 1 / cell["shunt"] / KOHM_PER_OHM
    note = f"the curve of '{name}' follows the light with ideality {ideality:.2f}, rs {rs:.2f}, rsh {rsh:.4g}"
    if given.rsh_ohm_cm2 is None and cell["shunt"] > 0.005 * cell["light"]:
        note += "; that shunt is its slope at 0 V and costs much in dim light, so give a dark curve's `rsh`"
    return note
