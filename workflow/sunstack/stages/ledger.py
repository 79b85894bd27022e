"""All that the last stage needs to know of the study."""

from dataclasses import dataclass

from sunstack.study.variants import Columns


@dataclass(frozen=True)
class Entry:
    """A case, and where its results are."""

    columns: Columns
    site: str
    device: str
    """Names with their swept values, for people."""
    stores: dict[str, str]
    """The key of each stage's store."""
    position: int
    """Its index along `mounting` in the stores."""


@dataclass(frozen=True)
class Ledger:
    entries: list[Entry]
    study: str
    """The text of the study file."""
    defaults: list[str]
    """The keys that the study leaves to their defaults."""
    warnings: list[str]
    """The keys that it sets to no effect."""
    files: dict[str, str]
    """The SHA-256 of each input file, by its path from the study."""
