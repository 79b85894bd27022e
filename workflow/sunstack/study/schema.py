"""What the models expect at each place of a study, and what they made of it."""

import functools
import types
import typing
from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import BaseModel

from sunstack.errors import Place
from sunstack.study.base import InputFile, Model

Types = tuple[Any, ...]
"""The types that a place admits; empty where nothing is known."""


def alternatives(annotation: Any) -> Types:
    """The members of a union, without None and without metadata."""
    origin = typing.get_origin(annotation)
    if origin is typing.Annotated:
        return alternatives(typing.get_args(annotation)[0])
    if origin in (typing.Union, types.UnionType):
        return tuple(kind for member in typing.get_args(annotation) for kind in alternatives(member))
    return () if annotation is type(None) else (annotation,)


def is_model(kind: Any) -> bool:
    return typing.get_origin(kind) is None and isinstance(kind, type) and issubclass(kind, BaseModel)


@functools.cache
def field_names(model: type[BaseModel]) -> dict[str, str]:
    """The field behind each key of a model."""
    model.model_rebuild()
    return {field.alias or name: name for name, field in model.model_fields.items()}


@functools.cache
def below(kinds: Types, key: str | int) -> Types:
    """The types of the item `key` of a value of these types."""
    found: list[Any] = []
    for kind in kinds:
        origin, arguments = typing.get_origin(kind), typing.get_args(kind)
        if is_model(kind) and key in field_names(kind):
            found += alternatives(kind.model_fields[field_names(kind)[str(key)]].annotation)
        elif origin in (dict, Mapping) and isinstance(key, str):
            found += alternatives(arguments[1])
        elif origin in (tuple, list) and isinstance(key, int):
            found += alternatives(arguments[0 if ... in arguments or key >= len(arguments) else key])
    return tuple(found)


@functools.cache
def takes_list(kinds: Types) -> bool:
    return any({typing.get_origin(kind), kind} & {tuple, list} for kind in kinds)


@functools.cache
def takes_only_text(kinds: Types) -> bool:
    return bool(kinds) and all(kind in (str, InputFile) for kind in kinds)


def keys_at(model: type[Model], place: Place) -> list[str]:
    """The keys that a mapping at `place` may have."""
    kinds = functools.reduce(below, place, (model,))
    return [key for kind in kinds if is_model(kind) for key in field_names(kind)]


def trace(model: Model, place: Place) -> tuple[Place, Any] | None:
    """The field names that lead to `place`, and the value there (None if a shorthand hides it).

    None if the value has no effect on this model.
    """
    value: Any = model
    names: list[str | int] = []
    for key in place:
        if isinstance(value, tuple) and len(value) == 1 and isinstance(key, str):
            value = value[0]  # a lone item may stand for its list
        if isinstance(value, Model) and key in field_names(type(value)):
            key = field_names(type(value))[str(key)]
            if key in value.unused():
                return None
            value = getattr(value, key)
        elif isinstance(value, dict):
            value = value.get(key)
        else:
            value = value[key] if isinstance(value, tuple) and key in range(len(value)) else None  # type: ignore[index]
        names.append(key)
    return tuple(names), value


def parts(value: Any, place: Place = ()) -> Iterator[tuple[Place, Any]]:
    """Every model and file in effect within `value`, with the keys that lead to it."""
    if isinstance(value, Model | InputFile):
        yield place, value
    if isinstance(value, Model):
        unused = value.unused()
        for key, name in field_names(type(value)).items():
            if name not in unused:
                yield from parts(getattr(value, name), (*place, key))
    elif isinstance(value, dict | tuple | list):
        for index, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from parts(item, (*place, index))


def files_in(value: Any) -> list[InputFile]:
    return [part for _, part in parts(value) if isinstance(part, InputFile)]


def given_in(model: Model) -> Iterator[tuple[Place, bool]]:
    """The place of each key that the study sets to other than its default, and whether it has an effect."""
    for place, part in parts(model):
        if isinstance(part, Model):
            unused, fields = part.unused(), type(part).model_fields
            for key, name in field_names(type(part)).items():
                if name in part.model_fields_set and getattr(part, name) != fields[name].default:
                    yield (*place, key), name not in unused


def defaults_in(model: Model) -> Iterator[tuple[Place, str, Any]]:
    """The place, the field and the value of each key that the study leaves to its default."""
    for place, part in parts(model):
        if isinstance(part, Model):
            left = set(type(part).model_fields) - part.model_fields_set - part.unused()
            for key, name in field_names(type(part)).items():
                value = getattr(part, name)
                if name in left and isinstance(value, str | int | float):
                    yield (*place, key), name, value
