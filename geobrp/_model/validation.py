"""A pydantic base whose failures read as advice."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Literal, Self, get_args, get_origin

from pydantic import BaseModel, ConfigDict, ValidationError, ValidationInfo, field_validator

from geobrp._base.errors import InputError, suggestion

if TYPE_CHECKING:
    from pydantic._internal._model_construction import ModelMetaclass
else:
    ModelMetaclass = type(BaseModel)

Location = tuple[int | str, ...]
_MOST_DIGITS = 300  # Past these a whole number has no float, and soon no text either.


class _ReportsInputErrors(ModelMetaclass):
    # On the metaclass, because pydantic would call a custom __init__ for nested tables too.
    def __call__(cls, *args: object, **values: object) -> object:  # noqa: N805
        try:
            return super().__call__(*args, **values)
        except ValidationError as error:
            assert issubclass(cls, BaseModel)
            raise InputError(f"{cls.__name__}: {explain(error, cls, values)}") from None


class Validated(BaseModel, metaclass=_ReportsInputErrors):
    """Frozen, refuses unknown keys, and raises `InputError`."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True)

    @field_validator("*", mode="before")
    @classmethod
    def _as_meant(cls, value: object, info: ValidationInfo) -> object:
        """Refuse a flag where a number is due, and take a keyword in any letter case."""
        annotation = cls.model_fields[str(info.field_name)].annotation
        if isinstance(value, bool) and bool not in (annotation, *get_args(annotation)):
            raise ValueError(f"cannot be {str(value).lower()}")
        if isinstance(value, int) and abs(value) >= 10**_MOST_DIGITS:
            raise ValueError(f"is a number of more than {_MOST_DIGITS} digits. Give a smaller one")
        if isinstance(value, str) and get_origin(annotation) is Literal:
            return {str(choice): choice for choice in get_args(annotation)}.get(value.strip().lower(), value)
        return value

    @classmethod
    def parse(cls, values: object, origin: str) -> Self:
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            raise InputError(f"{origin}: {explain(error, cls, values)}") from None


def explain(error: ValidationError, model: type[BaseModel], values: object) -> str:
    """One line for each bad key. A misspelt key comes first, as it explains the missing one."""
    lines: dict[str, str] = {}
    for fault in sorted(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden"):
        key = _dotted_key(fault["loc"], values)
        if fault["type"] == "too_short" and fault["input"]:
            continue  # Only because its members failed.
        if fault["type"] == "extra_forbidden":
            line = f"unknown key '{key}'. {_nearest_key(model, fault['loc'])}"
        elif fault["type"] == "missing":
            line = f"'{key}' is missing. Add it."
        elif fault["type"] == "value_error":
            line = f"{key} {fault['msg'].removeprefix('Value error, ')}".strip().rstrip(".")
            line += "" if line.endswith("?") else "."
        elif fault["type"] in ("model_type", "dict_type"):
            line = f"{key} is {_shown(fault['input'])}, but should be a table of keys and values."
        elif fault["type"] in ("tuple_type", "list_type"):
            line = f"{key} is {_shown(fault['input'])}, but should be a list in [square brackets]."
        else:
            line = f"{key} is {_shown(fault['input'])}, but {fault['msg'].replace('Input ', '')}."
        lines.setdefault(key, line)
    return "\n  ".join(list(lines.values())[:10])


def unknown_keys(model: type[BaseModel], values: Mapping[str, object]) -> list[str]:
    """A sentence for each key that `model` passes over, however often it is repeated."""
    places = defaultdict(list)
    for table, location in _strangers(model, values, ()):
        places[table, str(location[-1])].append(location)
    return [
        f"unknown key '{word}'{_whereabouts(locations)}. {suggestion(word, table.model_fields)}"
        for (table, word), locations in places.items()
    ]


def _strangers(
    model: type[BaseModel], values: object, location: Location
) -> Iterator[tuple[type[BaseModel], Location]]:
    if isinstance(values, list):
        for index, member in enumerate(values):
            yield from _strangers(model, member, (*location, index))
    for key, value in values.items() if isinstance(values, Mapping) else ():
        if key not in model.model_fields:
            yield model, (*location, key)
        elif isinstance(value, Mapping | list) and (table := _table_in(model.model_fields[key].annotation)):
            yield from _strangers(table, value, (*location, key))


def _whereabouts(locations: list[Location]) -> str:
    first = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in locations[0][:-1]).lstrip(".")
    return (f" in {first}" if first else "") + (f" and {len(locations) - 1:,} more" if len(locations) > 1 else "")


def _shown(value: object) -> str:
    try:
        return f"{value!r:.60}"
    except ValueError:  # Python refuses to write thousands of digits.
        return "a huge number"


def _dotted_key(location: Location, values: object) -> str:
    parts = []
    for step in location:
        if isinstance(values, Mapping):
            values = values.get(step)
        else:
            values = values[step] if isinstance(values, list | tuple) and isinstance(step, int) else None
        name = values.get("name") if isinstance(step, int) and isinstance(values, Mapping) else None
        parts.append(name if name and isinstance(name, str) else str(step + 1 if isinstance(step, int) else step))
    return ".".join(parts)


def _nearest_key(root: type[BaseModel], location: Location) -> str:
    model, word = root, str(location[-1])
    for step in location[:-1]:
        if isinstance(step, str) and step in model.model_fields:
            model = _table_in(model.model_fields[step].annotation) or model
    # A line added at the end of a TOML file lands in the last table: say where it belongs.
    if word in root.model_fields:
        return f"Move '{word}' to the top of the file, above the first [table]."
    for name, field in root.model_fields.items():
        table = _table_in(field.annotation)
        if table is not None and word in table.model_fields:
            return f"It belongs in '{name}'."
    return suggestion(word, model.model_fields)


def _table_in(annotation: object) -> type[BaseModel] | None:
    if not get_args(annotation) and isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_table_in, get_args(annotation))), None)
