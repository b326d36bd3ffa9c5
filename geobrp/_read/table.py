"""Raw rows as any format delivers them, before their columns are understood."""

import json
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import shapely

from geobrp._base import limits
from geobrp._base.addresses import is_url, without_secrets
from geobrp._base.errors import InputError
from geobrp._model.settings import Source

Kind = Literal["stations", "chargers", "zones", "targets", "trips", "rates", "log"]
Record = dict[str, object]


@dataclass
class Reading:
    """One source being read: where it is from, and what the user should be told about it."""

    kind: Kind
    source: Source
    on_plane: bool = False
    near: tuple[float, float] | None = None  # the depot, which settles the order of a pair of coordinates
    is_recount: bool = False  # of stations that are known already, so their ids will do in place of positions
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def origin(self) -> str:
        path = self.source.path
        if is_url(path):
            return without_secrets(path)  # It may hold a key, which has no place in messages or plans.
        return os.path.normpath(path) if isinstance(path, str | Path) else f"the {self.kind} table"

    def error(self, cause: str, row: str = "") -> InputError:
        return InputError(f"{self.origin}{', ' if row else ''}{row}: {cause}")

    def warn(self, text: str) -> None:
        self.warnings.append(f"{self._short_name}: {text}")

    def note(self, text: str) -> None:
        self.notes.append(f"{self._short_name}: {text}")

    def line_to_add(self, **added: object) -> str:
        """The scenario line that gives this source one more setting, and keeps those that it has."""
        path = self.origin if is_url(self.source.path) else self._short_name
        key = "targets.table" if self.kind == "targets" else self.kind
        shown = json.dumps(path, ensure_ascii=False) if isinstance(self.source.path, str | Path) else "..."
        settings = self.source.model_dump(exclude={"path", "headers"}, exclude_defaults=True)
        for name, value in added.items():
            settings[name] = settings.get(name, {}) | value if isinstance(value, dict) else value
        return f"\n  {key} = {{ path = {shown}, {_as_toml_pairs(settings)} }}"

    @property
    def _short_name(self) -> str:
        return self.origin if is_url(self.source.path) else Path(self.origin).name


def _as_toml_pairs(values: Mapping[str, object]) -> str:
    def shown(value: object) -> str:
        if isinstance(value, Mapping):
            return f"{{ {_as_toml_pairs(value)} }}"
        return json.dumps(value, ensure_ascii=False, default=str)

    return ", ".join(
        f"{key if re.fullmatch(r'[A-Za-z0-9_-]+', key) else shown(key)} = {shown(value)}"
        for key, value in values.items()
    )


@dataclass
class Table:
    headers: list[str]
    rows: list[list[object]]  # each as long as `headers`
    labels: list[str]  # how to point a user at each row
    geometries: list[shapely.Geometry | None] | None = None
    crs: object = None
    own_ids: list[object] | None = None  # feature ids, or a DataFrame's index
    decimal: str | None = None  # the mark to assume where the numbers themselves do not tell
    is_served: bool = False  # a server's reply, which its reader cannot mend, so a few bad records are left out

    def column(self, index: int) -> list[object]:
        return [row[index] for row in self.rows]

    def keep(self, wanted: Sequence[bool]) -> None:
        for name in ("rows", "labels", "geometries", "own_ids"):
            if (values := getattr(self, name)) is not None:
                setattr(self, name, [value for value, is_wanted in zip(values, wanted, strict=True) if is_wanted])


def table_of_records(reading: Reading, records: Sequence[Mapping[str, object]], word: str) -> Table:
    """`word` is what messages call a record."""
    headers = list(dict.fromkeys(key for record in records for key in record))
    require_size(reading, len(records), len(headers))
    labels = [f"{word} {number}" for number in range(1, len(records) + 1)]
    return Table(headers, [[record.get(key) for key in headers] for record in records], labels, decimal=".")


def require_size(reading: Reading, rows: int, columns: int) -> None:
    for count, most, what in (
        (rows, limits.TABLE_ROWS, "rows"),
        (columns, limits.TABLE_COLUMNS, "columns"),
        (rows * columns, limits.TABLE_CELLS, "cells"),
    ):
        if count > most:
            raise reading.error(f"has more {what} than the limit of {most:,}. Cut it down to what the plan needs.")
