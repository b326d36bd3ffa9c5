"""Counts taken in mid-shift. A plan carries its own, so that it can be checked against the scenario as it was."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from geobrp._api.case import Case
from geobrp._base.errors import InputError, counted, listing
from geobrp._model.inputs import Inputs
from geobrp._model.record import Count, Stop
from geobrp._model.settings import Source
from geobrp._read.places import read_places
from geobrp._read.scenario_file import with_changes

_NUMBERS = ["capacity", "bikes", "docks", "target", "demand", "broken"]


class Recount(NamedTuple):
    counts: list[Count]
    time: str | None
    warnings: list[str]


def recounted(case: Case, counts: Sequence[Count]) -> Case:
    """The same stations, so the same matrices, with these counts."""
    return case.with_inputs(with_counts(case.inputs, counts))


def with_counts(inputs: Inputs, counts: Sequence[Count]) -> Inputs:
    stations = inputs.stations.copy()
    table = pd.DataFrame([count.model_dump() for count in counts]).drop_duplicates("id").set_index("id")
    is_listed = stations["id"].isin(table.index)
    rows = table.reindex(stations["id"]).set_index(stations.index)
    for name in _NUMBERS:
        stations[name] = stations[name].mask(is_listed, rows[name].astype("Int64"))
    stations["closed"] = rows["closed"].where(is_listed, stations["closed"]).astype(bool)
    return replace(inputs, stations=stations)


def expected_counts(case: Case, done: Iterable[Stop]) -> list[Count]:
    """What the stations hold after these stops, if no rider has come."""
    return _as_counts(_expected(case, done))


def fresh_counts(case: Case, done: Iterable[Stop], source: object) -> Recount:
    """A station keeps its target, since the bikes that are in the vans would lower the mean fill."""
    settings, alike = case.inputs.settings, _source_like_the_first(case, source)
    places = read_places("stations", alike, settings.on_plane, settings.all_depots[0].xy, is_recount=True)
    table, fresh = _expected(case, done), places.frame.set_index("id")
    if fresh["bikes"].isna().all() and fresh["demand"].isna().all():
        raise InputError(places.missing_counts or "The fresh stations have no counts of bikes.")
    fresh = fresh[fresh["bikes"].notna() | fresh["demand"].notna()]
    known, strangers = fresh[fresh.index.isin(table.index)], fresh.index.difference(table.index)
    if known.empty:
        raise InputError(
            f"None of the fresh stations' ids ({listing(fresh.index, 3)}) is one of the scenario's "
            f"({listing(table.index, 3)}). Give counts of the same stations, with the same ids."
        )
    kept = table.loc[known.index]
    has_own_targets = settings.targets.table is None
    target = known["target"].fillna(kept["target"]) if has_own_targets else kept["target"].fillna(known["target"])
    docks_left = (kept["docks"] + kept["bikes"] - known["bikes"]).clip(lower=0).where(known["capacity"].isna())
    updated = known[[*_NUMBERS, "closed"]].assign(
        docks=known["docks"].fillna(docks_left),
        capacity=known["capacity"].fillna(kept["capacity"]),
        broken=known["broken"].fillna(kept["broken"]),
        target=target.where(known["demand"].isna()),
    )
    for name in updated:
        table.loc[known.index, name] = updated[name]

    warnings = list(places.warnings)
    if len(strangers):
        warnings.append(f"The fresh counts of station {listing(strangers)} are not used, as the scenario lacks them.")
    if len(lacking := table.index.difference(known.index)):
        warnings.append(
            f"No fresh count for {counted(len(lacking), 'station')}, where the expected one stands: {listing(lacking)}"
        )
    return Recount(_as_counts(table), places.snapshot.time if places.snapshot else None, warnings)


def _expected(case: Case, done: Iterable[Stop]) -> pd.DataFrame:
    stated = case.inputs.stations.set_index("id")
    table = stated[[*_NUMBERS, "closed"]].copy()
    has_one_target = stated["target_min"].isna() & stated["target_max"].isna() & ~stated["closed"]
    if case.inputs.settings.rules.serve != "riders":
        table["target"] = table["target"].fillna(case.needs.stations.set_index("id")["target"].where(has_one_target))
    for stop in done:
        if stop.kind == "station":
            table.loc[stop.id, ["bikes", "demand"]] -= stop.bikes
            table.loc[stop.id, "docks"] += stop.bikes + stop.broken
            table.loc[stop.id, "broken"] -= stop.broken
    # A feed's capacity leaves out the docks that broken bikes held.
    freed = (stated["broken"] - table["broken"]).fillna(0)
    table["capacity"] += freed.where(stated["bikes"] + stated["docks"] >= stated["capacity"], 0)
    return table.assign(**{name: table[name].clip(lower=0) for name in ("bikes", "docks", "broken")})


def _as_counts(table: pd.DataFrame) -> list[Count]:
    rows = table.reset_index().to_dict("records")
    return [Count(**{key: value for key, value in row.items() if pd.notna(value)}) for row in rows]


def _source_like_the_first(case: Case, given: object) -> Source:
    """A file of the same type, or a feed for a feed, is read with the scenario's own options."""
    first, settings = case.inputs.settings.stations, case.inputs.settings
    source = Source.parse(with_changes({}, {"stations": given})["stations"], "the fresh stations")
    paths = [one.path for one in (first, source)]
    is_alike = all(isinstance(path, str | Path) for path in paths) and len({_type_of(str(path)) for path in paths}) == 1
    if is_alike and not isinstance(given, Mapping):
        is_same_host = str(first.path).split("/")[:3] == str(source.path).split("/")[:3]
        source = first.model_copy(update={"path": source.path, "headers": first.headers if is_same_host else {}})
        if settings.targets.column:
            source = source.model_copy(update={"columns": {**source.columns, "target": settings.targets.column}})
    return source


def _type_of(path: str) -> str:
    suffix = Path(path.partition("?")[0]).suffix.lower()
    return "" if suffix == ".json" else suffix
