"""A pydantic base whose failures read as advice."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal, Self, get_args, get_origin

from pydantic import BaseModel, ConfigDict, ValidationError, ValidationInfo, field_validator

from geobrp._base.errors import InputError, suggestion

if TYPE_CHECKING:
    from pydantic._internal._model_construction import ModelMetaclass
else:
    ModelMetaclass = type(BaseModel)


class _ReportsInputErrors(ModelMetaclass):
    # On the metaclass, because pydantic would call a custom __init__ for nested tables too.
    def __call__(cls, *args: Any, **values: Any) -> Any:  # noqa: N805
        try:
            return super().__call__(*args, **values)
        except ValidationError as error:
            raise InputError(f"{cls.__name__}: {explain(error, cls, values)}") from None


class Validated(BaseModel, metaclass=_ReportsInputErrors):
    """Frozen, refuses unknown keys, and raises `InputError`."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True)

    @field_validator("*", mode="before")
    @classmethod
    def _as_meant(cls, value: Any, info: ValidationInfo) -> Any:
        """Refuse a flag where a number is due, and take a keyword in any letter case."""
        annotation = cls.model_fields[str(info.field_name)].annotation
        if isinstance(value, bool) and annotation is not bool:
            raise ValueError(f"cannot be {str(value).lower()}")
        if isinstance(value, str) and get_origin(annotation) is Literal:
            return {str(choice): choice for choice in get_args(annotation)}.get(value.strip().lower(), value)
        return value

    @classmethod
    def parse(cls, values: Mapping[str, Any], origin: str) -> Self:
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            raise InputError(f"{origin}: {explain(error, cls, values)}") from None


def explain(error: ValidationError, model: Any, values: Any) -> str:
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
            line = f"{key} is {fault['input']!r:.60}, but should be a table of keys and values."
        else:
            line = f"{key} is {fault['input']!r:.60}, but {fault['msg'].replace('Input ', '')}."
        lines.setdefault(key, line)
    return "\n  ".join(list(lines.values())[:10])


def _dotted_key(location: tuple[int | str, ...], values: Any) -> str:
    parts = []
    for step in location:
        try:
            values = values[step]
        except (KeyError, IndexError, TypeError):
            values = None
        name = values.get("name") if isinstance(step, int) and isinstance(values, Mapping) else None
        parts.append(str(name or (step + 1 if isinstance(step, int) else step)))
    return ".".join(parts)


def _nearest_key(model: Any, location: tuple[int | str, ...]) -> str:
    root, word = model, str(location[-1])
    for step in location[:-1]:
        if isinstance(step, str):
            model = _table_in(model.model_fields[step].annotation)
    # A line added at the end of a TOML file lands in the last table: say where it belongs.
    if word in root.model_fields:
        return f"Move '{word}' to the top of the file, above the first [table]."
    for name, field in root.model_fields.items():
        table = _table_in(field.annotation)
        if table is not None and word in table.model_fields:
            return f"It belongs in '{name}'."
    return suggestion(word, model.model_fields)


def _table_in(annotation: Any) -> Any:
    if not get_args(annotation) and isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_table_in, get_args(annotation))), None)
