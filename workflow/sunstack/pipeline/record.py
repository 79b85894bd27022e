"""What the results record of the study: its cases, its defaults, its idle keys and its files."""

import os
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from sunstack.errors import Place, spell
from sunstack.pipeline.plan import PlannedCase
from sunstack.stages.ledger import Entry, Ledger
from sunstack.study.base import Model, locate
from sunstack.study.load import Study
from sunstack.study.schema import defaults_in, files_in, given_in
from sunstack.study.variants import Part, label


def make_ledger(study: Study, cases: Sequence[PlannedCase]) -> Ledger:
    entries = [
        Entry(
            planned.case.columns,
            label(planned.case.site.name, planned.case.site.swept | planned.case.daylight.swept),
            planned.case.device.label,
            {stage: task.key for stage, task in planned.tasks.items()},
            planned.position,
        )
        for planned in cases
    ]
    models: dict[int, tuple[Part[Any], Model]] = {}
    for case in study.cases:
        models |= {id(each): (each.part, each.model) for each in (case.daylight, case.site, case.mounting)}
        models[id(case.device)] = (case.device.part, case.device.model)
    files = [file for _, model in models.values() for file in files_in(model)]
    for materials in {case.device.materials for case in study.cases}:
        files += [file for shelf in materials.files for file in shelf.files.values()]
    folder = study.document.folder
    return Ledger(
        entries,
        study.document.text,
        list(dict.fromkeys(note for part, model in models.values() for note in _defaults(part, model))),
        list(_idle_keys(models.values())),
        {_short(file.path, folder): file.sha256 for file in files},
    )


def _defaults(part: Part[Any], model: Model) -> Iterator[str]:
    for place, field, value in defaults_in(model):
        shown = (
            str(value).lower()
            if isinstance(value, bool)
            else f"{value:g}"
            if isinstance(value, float)
            else value
        )
        yield f"{spell((*part.place, *place[:-1], field))} = {shown}"


def _idle_keys(variants: Iterable[tuple[Part[Any], Model]]) -> Iterator[str]:
    """A key that only some values of a sweep use is in order. One that none uses is likely a slip."""
    used: dict[Place, bool] = {}
    for part, model in variants:
        for place, has_effect in given_in(model):
            used[part.place + place] = used.get(part.place + place, False) or has_effect
    for place in (place for place, has_effect in used.items() if not has_effect):
        yield f"`{spell(place)}` has no effect, given the keys beside it."


def _short(path: Path, folder: Path) -> str:
    """A file's name as it would be on any computer."""
    if path.parent == locate("pvlib:"):
        return f"pvlib:{path.name}"
    return Path(os.path.relpath(path, folder)).as_posix() if path.drive == folder.drive else str(path)
