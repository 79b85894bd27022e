"""A table of clear-sky conditions, one case a row."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from sunstack.errors import InputError
from sunstack.formats.cells import key
from sunstack.formats.table_reader import read_table
from sunstack.formats.tables import Table
from sunstack.physics.arrays import Floats
from sunstack.physics.light.conditions import LIMITS, Conditions

_RANGES = LIMITS | {"zenith_deg": (0.0, 180.0)}
_AEROSOLS = {"rural": "rural", "urban": "urban", "sfrural": "rural", "sfurban": "urban"}  # SMARTS's names too


def read_cases(path: Path) -> tuple[Conditions, NDArray[np.str_]]:
    """The conditions and the kind of aerosol of each row. The sun may be below the horizon."""
    table = read_table(path)
    conditions = Conditions(*(_in_range(table, name) for name in Conditions._fields))
    kinds = table.text("aerosol")
    for row, kind in enumerate(kinds):
        if key(kind) not in _AEROSOLS:
            raise InputError(
                f"{table.where(row, table.column('aerosol'))}: expected rural or urban, not '{kind}'"
            )
    return conditions, np.array([_AEROSOLS[key(kind)] for kind in kinds])


def _in_range(table: Table, name: str) -> Floats:
    values = table.numbers(name)
    low, high = _RANGES[name]
    if (outside := np.flatnonzero((values < low) | (values > high))).size:
        place = table.where(int(outside[0]), table.column(name))
        raise InputError(f"{place}: {values[outside[0]]:g} is outside the range {low:g} to {high:g}")
    return values
