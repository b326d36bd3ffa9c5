"""scenario.toml, and dotted keys that change it."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from geobrp._base import limits
from geobrp._base.addresses import is_url
from geobrp._base.errors import InputError, suggestion
from geobrp._model.settings import ROAD_KEYWORDS
from geobrp._read.text import read_text

_SOURCES = ("stations", "chargers", "zones")
_INNER_SOURCES = {"targets": ("table",), "riders": ("trips", "rates", "log")}
_PATH_VALUE = re.compile(
    r'(\b(?:stations|chargers|zones|roads|table|path|trips|rates|log|language)\s*=\s*)"([^"\n]*\\[^"\n]*)"'
)
_TYPOGRAPHY = str.maketrans("\u201c\u201d\u201e\u2018\u2019\u00a0\u2212", '"""\'\' -')


def scenario_path(path: Path) -> Path:
    return path / "scenario.toml" if path.is_dir() else path


def read_scenario_file(path: Path) -> dict[str, Any]:
    """The file's keys, with its paths made absolute."""
    path = scenario_path(path)
    text = read_text(path, limits.SCENARIO_BYTES).text.replace("\r\n", "\n").replace("\r", "\n")
    # In "data\new.csv", TOML would read a line break where a Windows user means a folder.
    text = _PATH_VALUE.sub(_with_forward_slashes, text)
    try:
        try:
            values = tomllib.loads(text)
        except tomllib.TOMLDecodeError:
            values = tomllib.loads(text.translate(_TYPOGRAPHY))  # as word processors change them
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: is not valid TOML: {error}.{_advice(text, str(error))}") from None
    except (RecursionError, ValueError):
        raise InputError(f"{path}: is nested too deeply, or has a huge number. See `geobrp init`.") from None
    if isinstance(values.get("format"), int) and values["format"] > 1:
        raise InputError(f"{path}: has format {values['format']}, from a later geobrp. Upgrade geobrp.")
    return with_paths_from(values, path.parent)


def _with_forward_slashes(found: re.Match[str]) -> str:
    is_share = found[2].startswith("\\\\")
    path = re.sub(r"(\\\\|\\(?!u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8}))+", "/", found[2])
    return f'{found[1]}"{"/" * is_share}{path}"'


def _advice(text: str, message: str) -> str:
    number = re.search(r"line (\d+)", message)
    line = text.split("\n")[int(number[1]) - 1].strip() if number else ""
    fix = "Write key = value, with text in straight quotes, true and false in lower case, and each key once."
    if re.search(r"=\s*-?\d+,\d", line):
        fix = "Write decimals with a point, as in 0.25."
    return (f"\n  {line:.200}" if line else "") + f"\n{fix}"


def with_paths_from(values: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """A copy whose relative paths start from `folder`."""

    def located(value: Any) -> Any:
        if isinstance(value, Mapping) and "path" in value:
            return {**value, "path": located(value["path"])}
        if isinstance(value, list):
            return [located(member) for member in value]
        if isinstance(value, str | Path) and not is_url(value):
            text = str(value).strip().replace("\\", "/")
            return (folder / (Path.home() / text[2:] if text.startswith("~/") else text)).absolute()
        return value

    result = {key: _as_values(value) for key, value in values.items()}
    for key in _SOURCES:
        if key in result:
            result[key] = located(result[key])
    roads = result.get("roads")
    if isinstance(roads, str) and roads.strip().lower() in ROAD_KEYWORDS:
        result["roads"] = roads.strip().lower()
    elif isinstance(roads, str | Path):
        result["roads"] = located(roads)
    for name, keys in _INNER_SOURCES.items():
        if isinstance(table := result.get(name), Mapping):
            result[name] = {key: located(value) if key in keys else value for key, value in table.items()}
    output = result.get("output")
    if isinstance(output, Mapping) and re.search(r"[./\\]", str(output.get("language", ""))):
        result["output"] = {**output, "language": str(located(output["language"]))}
    return result


def _as_values(value: Any, depth: int = 0) -> Any:
    """Settings objects as plain tables, so that dotted keys can reach into them."""
    if depth > limits.NESTING_LEVELS:
        return None
    if isinstance(value, BaseModel):
        value = {key: getattr(value, key) for key in value.model_fields_set}
    if isinstance(value, dict):
        return {key: _as_values(member, depth + 1) for key, member in value.items() if member is not None}
    return [_as_values(member, depth + 1) for member in value] if isinstance(value, list | tuple) else value


def with_changes(values: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """A copy with dotted keys set, or removed where the value is None. New paths start from the cwd."""
    result = _as_values(dict(values))
    for key, value in changes.items():
        riders = result.get("riders")
        if key.startswith("riders.trips.") and isinstance(riders, dict) and isinstance(riders.get("trips"), list):
            each = (with_changes({"riders": {"trips": one}}, {key: value}) for one in riders["trips"])
            riders["trips"] = [changed["riders"]["trips"] for changed in each]
            continue
        *tables, last = _split_key(result, key)
        holder = result
        for step in tables:
            if isinstance(step, str):
                holder.setdefault(step, {})
                is_source = step in _SOURCES or any(step in keys for keys in _INNER_SOURCES.values())
                if is_source and not isinstance(holder[step], dict | list):
                    holder[step] = {"path": holder[step]}
            holder = holder[step]
            if not isinstance(holder, dict | list) or (isinstance(holder, list) and step != "vehicles"):
                raise InputError(f"'{key}': {step} is a single value, so nothing can follow it after a dot.")
        if value is None:
            holder.pop(last, None)
        else:
            holder[last] = _as_values(value)
    return with_paths_from(result, Path())


def _split_key(values: dict[str, Any], key: str) -> list[Any]:
    if not key.startswith("vehicles."):
        return list(key.split("."))
    name, _, last = key.removeprefix("vehicles.").rpartition(".")
    vehicles = values.get("vehicles")
    vehicles = vehicles if isinstance(vehicles, list) else []
    names = [str(van.get("name")) if isinstance(van, dict) else "" for van in vehicles]
    if not name:
        raise InputError(f"'{key}': write vehicles.NAME.KEY, as in vehicles.{(names or ['van'])[0]}.count.")
    if name not in names:
        raise InputError(f"'{key}': no vehicle is called '{name}'. {suggestion(name, names)}")
    return ["vehicles", names.index(name), last]
