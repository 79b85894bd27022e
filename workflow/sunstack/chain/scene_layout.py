"""How the module and the objects of a scene lie on each other, and what looks like a slip in their places."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sunstack.physics.arrays import Floats
from sunstack.physics.scene import contact
from sunstack.physics.scene.contact import Solid
from sunstack.physics.scene.shapes import Facets, dot
from sunstack.physics.scene.world import clearance_m
from sunstack.study.scene import Surface

_FLUSH_M = 1e-4  # faces this close share a plane
_ROUNDING_M = 0.01  # what rounded coordinates may be off by
_BURIED = 0.95


class Layout(NamedTuple):
    bodies: list[Facets]
    """Where two shared a plane, the smaller now covers the larger."""
    lift_m: float
    """How far the module moves along its normal, to lie on whatever is in its plane."""
    defaults: list[str]
    warnings: list[str]


def layout(module: Facets, bodies: Sequence[Facets], surfaces: Sequence[Surface | None]) -> Layout:
    given, defaults, warnings = list(map(Solid, bodies)), list[str](), list[str]()
    centre, covered = module.outlines()[0].mean(axis=0), list(bodies)
    order, skins_m = sorted(range(len(given)), key=lambda index: -given[index].area), np.zeros(len(given))
    for rank, index in enumerate(order):
        solid, flush = given[index], np.zeros(len(bodies[index].corner), bool)
        for larger in order[:rank]:
            if not solid.is_near(given[larger], _ROUNDING_M):
                continue
            depth = contact.depths(solid, given[larger], _FLUSH_M)
            if (shared := np.isfinite(depth)).any():
                flush[solid.probes[0][shared]] = True
                step_m = 2 * clearance_m(np.maximum(given[larger].high, -given[larger].low))
                skins_m[index] = max(skins_m[index], skins_m[larger] + np.abs(depth[shared]).max() + step_m)
                if surfaces[index] != surfaces[larger]:
                    defaults.append(f"{_name(index)} covers {_name(larger)} where they share a plane.")
            if surfaces[index] and (hidden_m := _just_behind(solid, given[larger], centre)):
                warnings.append(
                    f"{_name(index)} lies {_mm(hidden_m)} behind {_name(larger)}, which hides it from the "
                    "module: check its `centre`."
                )
        if flush.any():
            covered[index] = contact.thickened(bodies[index], flush, skins_m[index])

    cells, solids, lift_m = Solid(module), list(map(Solid, covered)), 0.0
    for index, other in enumerate(solids):
        depth = contact.depths(cells, other, _ROUNDING_M)
        flush_m = _FLUSH_M + skins_m[index]
        if np.isfinite(depth).all() and depth.max() > flush_m:
            lift_m = max(lift_m, depth.max())
            warnings.append(
                f"The module is {_mm(depth.max())} under {_name(index)}, and is taken to lie on it. A cover "
                "must be over 1 cm away."
            )
        elif (flush := np.abs(depth) <= flush_m).any():
            lift_m = max(lift_m, depth[flush].max())
            defaults.append(f"The module is in the plane of {_name(index)}, so it lies on it.")
    lift_m = float(lift_m + _FLUSH_M + 2 * clearance_m(module.outlines()[0]).max())
    lifted = Solid(module._replace(corner=module.corner + lift_m * module.normals()))
    return Layout(covered, lift_m, defaults, [*warnings, *_slips(lifted, solids)])


def _just_behind(solid: Solid, other: Solid, viewpoint: Floats) -> float:
    """How far most of a body lies behind a face of the `other`, if rounding could explain it; else 0."""
    facets = solid.facets
    outward = (
        facets.normals() * np.where(dot(viewpoint - facets.corner, facets.normals()) < 0, -1, 1)[:, None]
    )
    depth = contact.depths(solid, other, _ROUNDING_M, outward)
    behind = depth > _FLUSH_M
    return (
        float(depth[behind].max()) if np.average(behind, weights=facets.areas()[solid.probes[0]]) > 0.5 else 0
    )


def _slips(module: Solid, others: Sequence[Solid]) -> Iterator[str]:
    for index, other in enumerate(others):
        if contact.cuts(other, module):
            yield f"{_name(index)} cuts through the module: check the `centre`, `tilt` and `azimuth` of both."
        elif contact.hidden_sky(module, other) > _BURIED:
            yield f"{_name(index)} hides the sky from the module's front: is the module inside or under it?"
        elif share := np.mean(contact.depths(module, other, _ROUNDING_M) > 0):
            yield f"{_name(index)} covers {share:.0%} of the module's front, from less than 1 cm away."


def _name(index: int) -> str:
    return f"`surroundings[{index}]`"


def _mm(length_m: float) -> str:
    return f"{1000 * length_m:.2g} mm"
