"""Short names for the values that a study varies."""

import os
from collections import Counter
from collections.abc import Mapping, Sequence

import pandas as pd
import shapely
from pydantic import BaseModel

from geobrp._base.addresses import without_secrets
from geobrp._base.errors import counted

Label = str | int | float

_LONGEST = 60


def labels_of(key: str, values: Sequence[object]) -> list[Label]:
    """Numbers and text stand for themselves. Objects are described, and numbered if they read alike."""
    values = [_plain(value) for value in values]
    tables = [value for value in values if isinstance(value, Mapping)]
    shared = {
        name
        for name in (tables[0] if len(tables) > 1 else ())
        if len({_described(name, table.get(name)) for table in tables}) == 1
    }
    labels: list[Label] = []
    for value in values:
        if isinstance(value, Mapping):
            value = {name: member for name, member in value.items() if name not in shared} or "as the rest"
        labels.append(value if isinstance(value, int | float) else _described(key, value))
    uses, seen = Counter(labels), Counter[Label]()
    for k, (label, value) in enumerate(zip(labels, values, strict=True)):
        seen[label] += 1
        if uses[label] > 1 and not isinstance(value, int | float | None):
            labels[k] = f"{label} ({seen[label]})"
    return labels


def _plain(value: object) -> object:
    return (
        {name: getattr(value, name) for name in type(value).model_fields if name in value.model_fields_set}
        if isinstance(value, BaseModel)
        else value
    )


def _described(key: str, value: object) -> str:
    if isinstance(value, str | os.PathLike):
        return without_secrets(str(value))
    text = " ".join(_in_words(key, _plain(value)).split())
    return text if len(text) <= _LONGEST else text[: _LONGEST - 1] + "…"


def _in_words(key: str, value: object) -> str:
    if isinstance(value, pd.DataFrame | pd.Series):
        noun = key.removesuffix(".path")
        return counted(len(value), noun[:-1] if noun in ("stations", "chargers", "zones") else "row")
    if isinstance(value, shapely.Point):
        return f"{value.x:g}, {value.y:g}"
    if isinstance(value, shapely.Geometry):
        return value.geom_type.lower()
    if hasattr(value, "number_of_nodes"):
        return f"graph of {counted(value.number_of_nodes(), 'node')}"
    if isinstance(value, Mapping):
        return ", ".join(f"{name}={_described(name, member)}" for name, member in value.items() if name != "headers")
    if isinstance(value, list | tuple):
        members = [_plain(member) for member in value]
        if members and all(isinstance(member, Mapping) and "name" in member for member in members):
            return " + ".join(_named(member) for member in members if isinstance(member, Mapping))
        return ", ".join(_described(key, member) for member in members) or "none"
    return "none" if value is None else str(value)


def _named(member: Mapping[str, object]) -> str:
    """A type of van, or a depot."""
    return f"{'' if member.get('count') is None else member['count']} {member['name']}"
