"""A stack as the solvers see it."""

from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sunstack.physics.arrays import Complexes, Flags, Floats, Integers
from sunstack.physics.optics.films import film_shares

OPAQUE_K = 0.5  # such a medium absorbs within a fraction of any pyramid


class Pyramids(NamedTuple):
    """Square pyramids, regular or random, that point towards the stack's first layer (`up`) or away."""

    facet_angle_deg: float
    up: bool
    random: bool = False


class Lambertian(NamedTuple):
    """A surface that scatters the share `haze` evenly, and is flat to the rest."""

    haze: float = 1.0


@dataclass(frozen=True)
class Stack:
    """Layers in the order in which the light meets them, between two half-spaces.

    Layers that are not films are "media", and an interface is what lies between two of them.
    """

    wavelength_nm: Floats
    nk: Complexes
    """[wavelength, layer]. The first layer must not absorb."""
    thickness_nm: Floats
    """That of the half-spaces is ignored."""
    is_film: Flags
    textures: dict[int, Pyramids | Lambertian] = field(default_factory=dict)
    """By the number of the interface, from 0; the others are flat."""
    opaque_below: float = 0.0
    """A thick layer that passes less than this at normal incidence passes nothing."""

    @property
    def media(self) -> list[int]:
        return np.flatnonzero(~self.is_film).tolist()

    @property
    def interfaces(self) -> list[tuple[int, int]]:
        """The media on the two sides of each interface."""
        return list(pairwise(self.media))

    def is_half_space(self, layer: int) -> bool:
        return layer in (0, len(self.is_film) - 1)

    def at(self, wavelengths: slice | Integers) -> "Stack":
        return replace(self, wavelength_nm=self.wavelength_nm[wavelengths], nk=self.nk[wavelengths])

    def flipped(self) -> "Stack":
        """The stack as light from its last half-space meets it."""
        last = len(self.interfaces) - 1
        textures = {
            last - number: texture._replace(up=not texture.up) if isinstance(texture, Pyramids) else texture
            for number, texture in self.textures.items()
        }
        return Stack(
            self.wavelength_nm, self.nk[:, ::-1], self.thickness_nm[::-1], self.is_film[::-1], textures
        )

    def attenuation_per_nm(self, layer: int, parallel: Floats) -> Floats:
        """The loss of power with depth [wavelength, direction]; huge for a wave that cannot travel."""
        nk = self.nk[:, layer, None]
        rate = 4 * np.pi * np.abs(np.sqrt(nk**2 - parallel**2).imag) / self.wavelength_nm[:, None]
        return np.where(parallel > nk.real, 1e30, rate)

    def passes(self, layer: int, parallel: Floats) -> Floats:
        """The share [wavelength, direction, 1] that crosses a thick layer; all, for a half-space."""
        if self.is_half_space(layer):
            return np.ones((*parallel.shape, 1))
        oblique, normal = (
            np.exp(-self.thickness_nm[layer] * self.attenuation_per_nm(layer, direction))
            for direction in (parallel, np.zeros(1))
        )
        return (oblique * (normal >= self.opaque_below))[..., None]

    def shares(self, source: int, beyond: int, parallel: Floats) -> Floats:
        """`film_shares` for light in the medium `source` that meets its interface with `beyond`."""
        layers = span(source, beyond)
        return film_shares(self.nk[:, layers], self.thickness_nm[layers], self.wavelength_nm, parallel)

    def clear(self, layer: int) -> "Stack":
        """The same, but that one layer does not absorb."""
        nk = self.nk.copy()
        nk[:, layer] = nk[:, layer].real
        return replace(self, nk=nk)


def span(first: int, last: int) -> slice:
    """The layers from `first` to `last`, both included, in that order."""
    if first <= last:
        return slice(first, last + 1)
    return slice(first, last - 1 if last else None, -1)


class Crossing(NamedTuple):
    """Light that sets out across a thick layer, from its front or its rear face."""

    layer: int
    from_front: bool
    parallel: Floats
    """[wavelength, direction]"""
    flux: Floats
    """[wavelength, direction, polarisation]"""


class Arrival(NamedTuple):
    """Light in the medium `source` that meets the films between it and `beyond`, at their local angle."""

    source: int
    beyond: int
    parallel: Floats
    flux: Floats
