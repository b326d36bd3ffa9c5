"""Tables that a scenario lends out, and that change it when they are edited in place."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Literal
from weakref import WeakValueDictionary

import geopandas as gpd
import pandas as pd

from geobrp._api.case import Case
from geobrp._base.errors import InputError
from geobrp._model.settings import Settings
from geobrp._read.inputs import read_inputs

Kind = Literal["stations", "chargers", "zones"]


class Editor:
    """Holds a case, and the tables of it that a user may have edited since it was last used."""

    _lenders: "WeakValueDictionary[int, Editor]" = WeakValueDictionary()  # by the id of the table

    def __init__(self, case: Case) -> None:
        self._case = case
        self._lent: dict[Kind, gpd.GeoDataFrame] = {}
        self._as_lent: dict[Kind, gpd.GeoDataFrame] = {}

    def __getstate__(self) -> dict[str, object]:
        return {"_case": self.case(), "_lent": {}, "_as_lent": {}}

    @property
    def settings(self) -> Settings:
        return self._case.inputs.settings

    def case(self) -> Case:
        for kind in list(self._lent):
            self._take_in(kind)
        return self._case

    def lend(self, kind: Kind) -> gpd.GeoDataFrame:
        self._take_in(kind)
        if kind not in self._lent:
            self._as_lent[kind] = _shown(self._case, kind)
            self._lent[kind] = self._as_lent[kind].copy()
            self._lenders[id(self._lent[kind])] = self
        return self._lent[kind]

    def put(self, kind: Kind, table: pd.DataFrame) -> None:
        if not isinstance(table, pd.DataFrame):
            raise InputError(f'scenario.{kind} takes a table. For a file, use with_changes({{"{kind}": path}}).')
        if table is not self._lent.get(kind):
            self._lent.pop(kind, None)
            self._case = _edited(self._case, kind, table)

    @classmethod
    def give_up(cls, values: Iterable[object]) -> None:
        """A lent table that is passed on was edited for another scenario, so its lender stays as it was."""
        for value in values:
            if (lender := cls._lenders.pop(id(value), None)) is not None:
                lender.forget(value)

    def forget(self, table: object) -> None:
        self._lent = {kind: lent for kind, lent in self._lent.items() if lent is not table}

    def _take_in(self, kind: Kind) -> None:
        table = self._lent.get(kind)
        if table is None or table.equals(self._as_lent[kind]):
            return
        del self._lent[kind]
        try:
            self._case = _edited(self._case, kind, table)
        except InputError as error:
            raise InputError(f"The edit to scenario.{kind} was undone. {error}") from None
        shown = _shown(self._case, kind)
        if len(shown) == len(table):  # Whoever holds the table sees what follows from the edit, and can go on.
            for name in shown:
                table[name] = shown[name].array.copy()
            self._lent[kind], self._as_lent[kind] = table, table.copy()


def without_blank_columns(table: pd.DataFrame) -> pd.DataFrame:
    """They say nothing, and would clutter a saved file."""
    return table.drop(columns=[name for name in table if (table[name].isna() | (table[name].astype(str) == "")).all()])


def _shown(case: Case, kind: Kind) -> gpd.GeoDataFrame:
    return case.needs.stations if kind == "stations" else case.inputs.places[kind].frame


def _edited(case: Case, kind: Kind, table: pd.DataFrame) -> Case:
    if kind != "stations":
        return case.with_changes({kind: without_blank_columns(table) if len(table) else None})
    before = case.inputs
    changes = {
        "stations": without_blank_columns(_as_stated(case, table)),
        "targets.table": None,
        "targets.column": None,
    }
    inputs = read_inputs(before.values, changes, before.origin, before)
    stations = inputs.places["stations"]
    if before.snapshot is not None:  # The feed's time still holds, but its files no longer give these stations.
        files = {"stations": without_blank_columns(stations.frame).to_json(drop_id=True).encode()}
        stations = replace(stations, snapshot=replace(before.snapshot, files=files))
    return case.with_inputs(replace(inputs, places={**inputs.places, "stations": stations}))


def _as_stated(case: Case, table: pd.DataFrame) -> pd.DataFrame:
    """The table without the figures that we worked out, so that they follow the edit and do not overrule it."""
    if "id" not in table:
        return table.copy()
    table = table.reset_index(drop=True)
    shown, stated = (
        frame.set_index("id").reindex(table["id"].astype(str)).reset_index(drop=True)
        for frame in (case.needs.stations, case.inputs.stations)
    )

    def is_kept(name: str) -> pd.Series:
        if name not in table:
            return pd.Series(True, index=table.index)
        return (table[name] == shown[name]).fillna(False).astype(bool) | (table[name].isna() & shown[name].isna())

    def rise(name: str) -> pd.Series:
        return (pd.to_numeric(table.get(name, shown[name]), errors="coerce") - shown[name]).fillna(0)

    following = {
        "docks": (stated["docks"] + rise("capacity") - rise("bikes")).clip(lower=0),
        "demand": (stated["demand"] + rise("bikes")).where(is_kept("target")),
        "target": stated["target"].where(is_kept("demand")),
    }
    columns = {
        name: table[name].astype(object).mask(is_kept(name), values.astype(object))
        for name, values in following.items()
        if name in table
    }
    worked_out = [name for name in table if name in shown and name not in stated]
    return table.assign(**columns).drop(columns=worked_out)
