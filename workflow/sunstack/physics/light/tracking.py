"""Where a module points. Directions are unit vectors [(east, north, up), ...]."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sunstack.physics.arrays import Floats


class Rack(NamedTuple):
    """A fixed rack or a tracker. The tilt and azimuth are the module's in the middle of its turn."""

    tracking: str
    tilt_deg: float
    azimuth_deg: float
    max_angle_deg: float = 90.0
    backtrack_gcr: float = 0.0
    """The ground coverage ratio at which a tracker avoids shading its neighbours; 0 for no backtracking."""


class Aim(NamedTuple):
    """A module's front normal [3, step]; and, if it can stand in rows, its turn [step] about their axis."""

    normal: Floats
    turn_rad: Floats | None = None


def direction(zenith_deg: ArrayLike, azimuth_deg: ArrayLike) -> Floats:
    """The unit vectors [3, ...] at these angles from the zenith, and clockwise from north."""
    zenith, azimuth = np.broadcast_arrays(np.radians(zenith_deg), np.radians(azimuth_deg))
    level = np.sin(zenith)
    return np.array([level * np.sin(azimuth), level * np.cos(azimuth), np.cos(zenith)])


def equator_azimuth_deg(latitude_deg: float) -> float:
    """The azimuth of a plane that faces the equator."""
    return 180.0 if latitude_deg >= 0 else 0.0


def cross_section(rack: Rack) -> Floats:
    """The unit vectors [(across, up), 3] normal to the rack's axis. A turn leads from up to across."""
    if rack.tracking == "fixed":
        return direction([90, 0], rack.azimuth_deg).T
    return direction([90, rack.tilt_deg], [rack.azimuth_deg + 90, rack.azimuth_deg]).T


def turned(rack: Rack, turn_rad: Floats) -> Floats:
    """The normals [3, turn] of a rack that turns about its axis; a fixed rack's turn is its tilt."""
    return cross_section(rack).T @ np.array([np.sin(turn_rad), np.cos(turn_rad)])


def aim(rack: Rack, sun: Floats) -> Aim:
    """Point the module for each position of the sun [3, step]. Trackers rest while the sun is down."""
    if rack.tracking == "fixed":
        normal = direction(rack.tilt_deg, rack.azimuth_deg)[:, None]
        return Aim(normal.repeat(sun.shape[1], axis=1), np.full(sun.shape[1], np.radians(rack.tilt_deg)))
    if rack.tracking in ("horizontal-axis", "tilted-axis"):
        turn = _turn_about_axis(rack, sun)
        return Aim(turned(rack, turn), turn)
    up = sun[2] >= 0
    if rack.tracking == "two-axis":
        height = np.where(up, np.maximum(sun[2], np.cos(np.radians(rack.max_angle_deg))), 1)
        shrink = np.sqrt((1 - height**2) / np.maximum(1 - sun[2] ** 2, 1e-30))
        return Aim(np.array([sun[0] * shrink, sun[1] * shrink, height]))
    azimuth = np.degrees(np.arctan2(sun[0], sun[1]))
    turn = np.clip((azimuth - rack.azimuth_deg + 180) % 360 - 180, -rack.max_angle_deg, rack.max_angle_deg)
    return Aim(direction(rack.tilt_deg, rack.azimuth_deg + turn * up))


def _turn_about_axis(rack: Rack, sun: Floats) -> Floats:
    """The turn that faces the sun best, less what keeps each row's shadow just off the next row.

    Seen from the sun, a row is cos(ideal - turn) wide, and the rows are |cos(ideal)| / gcr apart.
    """
    across, up = cross_section(rack) @ sun
    turn = np.arctan2(across, up)
    if rack.backtrack_gcr:
        turn -= np.sign(turn) * np.arccos(np.minimum(np.abs(np.cos(turn)) / rack.backtrack_gcr, 1))
    limit = np.radians(rack.max_angle_deg)
    return np.clip(turn, -limit, limit) * (sun[2] >= 0)
