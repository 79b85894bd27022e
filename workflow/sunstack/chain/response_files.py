"""The measured spectra of a device's junctions: their EQEs and collection efficiencies."""

import re
from typing import NamedTuple

from sunstack.chain.notes import Notes
from sunstack.errors import InputError, Place, within
from sunstack.formats.curves_spectral import Shares, read_shares
from sunstack.physics.arrays import Floats
from sunstack.physics.light.bins import EDGES_NM, am15g_current, held
from sunstack.physics.optics.absorbers import binned_share
from sunstack.study.device import Device
from sunstack.study.measured import Collection, Spectrum

_NOT_AN_EQE = re.compile(r"^(?!.*eqe)\W*(?:iqe|internal|reflect|transmi|[rt]\W*$)", re.IGNORECASE)


class Spectra(NamedTuple):
    """A junction's EQE through each face, and its collection efficiency [bin]."""

    front: Shares | None
    rear: Shares | None
    collection: Floats | float


def read_spectra(device: Device, notes: Notes) -> dict[str, Spectra]:
    """The spectra of each junction. Raises InputError unless all junctions have light."""
    if not device.junctions:
        raise InputError("the device needs `junctions`")
    for name, junction in device.junctions.items():
        if not device.has_light(name):
            cause = "the junction gets no light: give it an `eqe`, a `gap`, or a layer in a `stack`"
            raise InputError(cause, ("junctions", name))
        if device.circuit == "intermediate-band" and (junction.eqe or device.layers_of(name)):
            cause = "an intermediate-band cell absorbs in ideal steps: it takes no `eqe` and no layer"
            raise InputError(cause, ("junctions", name))
    spectra = {name: _of_junction(device, name, notes) for name in device.junctions}
    blind = [
        name
        for name, one in device.junctions.items()
        if one.eqe and (one.eqe.rear, one.eqe.bifaciality) == (None, None)
    ]
    if device.bifacial and len(blind) == len(spectra):
        cause = "in a bifacial device an `eqe` needs its `rear` or a `bifaciality`"
        raise InputError(cause, ("junctions", blind[-1], "eqe"))
    notes.defaults += [f"'{name}' collects no light from the rear" for name in blind if device.bifacial]
    return spectra


def _of_junction(device: Device, name: str, notes: Notes) -> Spectra:
    junction, place = device.junctions[name], ("junctions", name)
    front = rear = None
    if junction.eqe:
        front = _eqe(junction.eqe, (*place, "eqe"), notes)
        if junction.eqe.rear and device.bifacial:
            rear = _eqe(junction.eqe.rear, (*place, "eqe", "rear"), notes)
    return Spectra(front, rear, _collection(junction.collection, (*place, "collection"), notes))


def _eqe(spectrum: Spectrum, place: Place, notes: Notes) -> Shares:
    eqe = _read(spectrum, place, notes)
    if _NOT_AN_EQE.match(eqe.name):
        notes.warnings.append(f"the column '{eqe.name}' of {spectrum.file.path.name} is taken for an EQE")
    first_nm, last_nm = eqe.wavelength_nm[[0, -1]]
    if am15g_current([min(EDGES_NM[0], first_nm), first_nm], eqe.share[[0, 0]]) > 0.1:
        notes.warnings.append(
            f"{spectrum.file.path.name} starts at {first_nm:g} nm with {eqe.share[0]:.0%}; "
            "bluer light is not counted"
        )
    if eqe.share[-1] > 0.1:
        notes.warnings.append(
            f"{spectrum.file.path.name} ends at {last_nm:g} nm with {eqe.share[-1]:.0%}; "
            "redder light is not counted"
        )
    return eqe


def _collection(collection: Collection | None, place: Place, notes: Notes) -> Floats | float:
    efficiency = 1.0 if collection is None or collection.efficiency is None else collection.efficiency
    if collection is None or collection.file is None:
        return efficiency
    wavelength_nm, share, *_ = _read(collection, place, notes)
    return efficiency * binned_share(*held(wavelength_nm, share))


def _read(source: Spectrum | Collection, place: Place, notes: Notes) -> Shares:
    assert source.file is not None
    with within(*place):
        shares = read_shares(source.file.path, source.column, source.unit, hint=str(place[1]))
    notes.warnings += shares.warnings
    notes.defaults += shares.defaults
    return shares
