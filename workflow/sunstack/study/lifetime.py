"""How a device ages."""

from typing import Annotated

from pydantic import AfterValidator, Field

from sunstack.study.base import Model, shorthand
from sunstack.study.units import quantity


def _plausible(rate: float) -> float:
    if rate >= 0.25:
        raise ValueError(f"that is {rate:.0%} a year, and the most is under 25%; did you mean '{rate:g}%'?")
    return rate


_Rate = Annotated[float, Field(ge=0), AfterValidator(_plausible), quantity("")]


class Degradation(Model):
    """What a junction loses each year, as shares of what it has left. One number is the current's."""

    current: _Rate = 0.0
    """The yearly loss of photocurrent, such as `0.5%`."""

    voltage: _Rate = 0.0
    """The yearly loss of open-circuit voltage."""

    _shorthand = shorthand("current", str, int, float)


class Lifetime(Model):
    """The years over which a device's yield is followed. Their number alone will do."""

    years: Annotated[int, Field(ge=1, le=100)] = 25
    """How many."""

    reference: str | None = None
    """Another device of the study, such as a silicon cell. The results then have the top junction's
    degradation rate at which the two yield the same over these years."""

    _shorthand = shorthand("years", str, int, float)
