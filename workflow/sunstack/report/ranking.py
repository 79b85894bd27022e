"""By which yields cases are compared, in the report and on the terminal."""

from collections.abc import Collection

DC, AC, LIFETIME = "yield_dc_kwh_m2", "yield_ac_kwh_m2", "lifetime_yield_kwh_m2"


def merits(columns: Collection[str], all_have_ac: bool) -> list[str]:
    """The column that decides, then those that break ties."""
    return list(
        dict.fromkeys([AC if all_have_ac else DC, *(name for name in (AC, LIFETIME) if name in columns)])
    )
