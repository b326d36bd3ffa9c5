"""scenario.toml, and dotted keys that change it."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path

from pydantic import BaseModel

from geobrp._base import limits
from geobrp._base.addresses import is_url
from geobrp._base.errors import InputError, suggestion
from geobrp._model.settings import ROAD_KEYWORDS
from geobrp._read.table import Record
from geobrp._read.text import read_text

_SOURCES = ("stations", "chargers", "zones")
_INNER_SOURCES = {"targets": ("table",), "riders": ("trips", "rates", "log")}
_NAMED_LISTS = {"vehicles": ("vehicle", "count"), "depots": ("depot", "bikes")}  # what each holds, and one of its keys
_REPLACES = {"depot": "depots", "depots": "depot"}
_PATH_VALUE = re.compile(
    r'(\b(?:stations|chargers|zones|roads|table|path|trips|rates|log|language)\s*=\s*)"([^"\n]*\\[^"\n]*)"'
)
_TYPOGRAPHY = str.maketrans("\u201c\u201d\u201e\u2018\u2019\u00a0\u2212", '"""\'\' -')


def scenario_path(path: Path) -> Path:
    return path / "scenario.toml" if path.is_dir() else path


def read_scenario_file(path: Path) -> Record:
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
    line = re.sub(r"(\?|headers|://[^/]*(?=@)|(?i:key|token|authorization)\W*=).*", r" ...", line)  # It may hold a key.
    return (f"\n  {line:.200}" if line else "") + f"\n{fix}"


def with_paths_from(values: Mapping[str, object], folder: Path) -> Record:
    """A copy whose relative paths start from `folder`."""

    def located(value: object) -> object:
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


def _as_table(table: Mapping[str, object], depth: int = 0) -> Record:
    return {key: _as_values(member, depth + 1) for key, member in table.items() if member is not None}


def _as_values(value: object, depth: int = 0) -> object:
    """Settings objects as plain tables, so that dotted keys can reach into them."""
    if depth > limits.NESTING_LEVELS:
        return None
    if isinstance(value, BaseModel):
        value = {key: getattr(value, key) for key in value.model_fields_set}
    if isinstance(value, dict):
        return _as_table(value, depth)
    return [_as_values(member, depth + 1) for member in value] if isinstance(value, list | tuple) else value


def with_changes(values: Mapping[str, object], changes: Mapping[str, object]) -> Record:
    """A copy with dotted keys set, or removed where the value is None. New paths start from the cwd."""
    result = _as_table(values)
    for key, value in changes.items():
        *steps, last = key.split(".")
        is_named = bool(steps) and steps[0] in _NAMED_LISTS
        for table in [_member_named(result, steps, key)] if is_named else _tables_at(result, steps, key):
            if value is None:
                table.pop(last, None)
            else:
                table[last] = _as_values(value)
        if value is not None and key in _REPLACES and changes.get(_REPLACES[key]) is None:
            result.pop(_REPLACES[key], None)
    return with_paths_from(result, Path())


def _tables_at(table: Record, steps: list[str], key: str) -> list[Record]:
    """The table that these steps lead to, made if need be. A list of sources leads to each of them."""
    if not steps:
        return [table]
    step, *rest = steps
    inner = table.setdefault(step, {})
    members = [inner]
    if step in _SOURCES or any(step in keys for keys in _INNER_SOURCES.values()):
        given = inner if isinstance(inner, list) else [inner]
        members = [one if isinstance(one, dict) else {"path": one} for one in given]
        table[step] = members if isinstance(inner, list) else members[0]
    tables = [member for member in members if isinstance(member, dict)]
    if not tables:
        raise InputError(f"'{key}': {step} is a single value, so nothing can follow it after a dot.")
    return [found for member in tables for found in _tables_at(member, rest, key)]


def _member_named(values: Record, steps: list[str], key: str) -> Record:
    list_key, name = steps[0], ".".join(steps[1:])
    members, (noun, example) = values.get(list_key), _NAMED_LISTS[list_key]
    named = {str(one.get("name")): one for one in members if isinstance(one, dict)} if isinstance(members, list) else {}
    if not name:
        raise InputError(f"'{key}': write {list_key}.NAME.KEY, as in {list_key}.{next(iter(named), noun)}.{example}.")
    if name not in named:
        raise InputError(f"'{key}': no {noun} is called '{name}'. {suggestion(name, named) if named else ''}".strip())
    return named[name]
