"""TOML that people type: read in any usual encoding, and checked against a dataclass."""

import dataclasses
import tomllib
import types
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar, Union, get_args, get_origin, get_type_hints

from pydantic import TypeAdapter, ValidationError

from ..pipeline.errors import InputError, suggestion
from .text import read_text

T = TypeVar("T")


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        cause, _, place = str(error).rstrip(")").rpartition(" (at ")
        raise InputError(f"not valid TOML: {cause}", path, place) from None


def checked(kind: type[T], table: Mapping[str, Any], file: object, prefix: str = "") -> T:
    """Build the dataclass `kind` from a TOML table. An error names the key, counted from `prefix`."""
    start = (prefix,) if prefix else ()
    for keys, known in _unknown_keys(kind, table, start):
        raise InputError(f"unknown key; {suggestion(keys[-1], known)}", file, ".".join(keys))
    try:
        return TypeAdapter(kind).validate_python(table)
    except ValidationError as error:
        fault = error.errors()[0]
        place = ".".join((*start, *_typed_keys(table, fault["loc"], fault["type"] == "missing")))
        raise InputError(_cause(fault), file, place or None) from None


def _cause(fault: Mapping[str, Any]) -> str:
    if fault["type"] == "missing":
        return "this key is needed"
    if fault["type"] == "value_error":
        return str(fault["ctx"]["error"])
    return f"{fault['msg'].replace('Input should', 'should')}, not {fault['input']!r}"


def _typed_keys(table: Any, location: tuple[int | str, ...], missing: bool) -> Iterator[str]:
    """The keys of an error's location that the user typed; pydantic adds the names of types to them."""
    for key in location:
        if isinstance(table, Mapping) and (key in table or missing):
            table = table.get(key)
            yield str(key)


def _unknown_keys(kind: Any, value: Any, keys: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], list[str]]]:
    origin, arguments = get_origin(kind), get_args(kind)
    if not isinstance(value, Mapping) or origin is Literal:
        return
    if dataclasses.is_dataclass(kind):
        hints = get_type_hints(kind)
        for key, inner in value.items():
            if key in hints:
                yield from _unknown_keys(hints[key], inner, (*keys, key))
            else:
                yield (*keys, key), list(hints)
    elif origin in (Union, types.UnionType, Annotated):
        for option in arguments:
            yield from _unknown_keys(option, value, keys)
    elif origin in (dict, Mapping):
        for key, inner in value.items():
            yield from _unknown_keys(arguments[1], inner, (*keys, key))
