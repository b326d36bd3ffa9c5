"""A table's bikes, free docks and capacity, made to agree."""

import re

import pandas as pd

from geobrp._base.errors import counted, listing
from geobrp._read import cells
from geobrp._read.columns import Columns
from geobrp._read.gbfs.counts import looks_rackless
from geobrp._read.places.kinds import add_up_kinds, whole_numbers
from geobrp._read.vocabulary import COUNTS, aliases_of, spellings

_NO_LIMIT = re.compile(r"9{3,}")


def read_counts(columns: Columns, ids: pd.Series) -> dict[str, pd.Series]:
    reading = columns.reading
    _take_least_counts(columns, ids)
    is_unlimited = _blank_placeholders(columns, ids)
    add_up_kinds(columns)
    _settle_docks(columns)
    counts = {name: pd.Series(columns.counts(name, signed=name == "demand"), dtype="Int64") for name in COUNTS}
    bikes, capacity, docks = counts["bikes"], counts["capacity"], counts["docks"]

    has_no_rack = (capacity == 0) & (bikes > 0) & (docks.fillna(0) == 0)
    if "capacity" not in columns and looks_rackless(docks.tolist()):
        has_no_rack = docks == 0
    is_unlimited = (is_unlimited & capacity.isna()) | has_no_rack.fillna(False)
    if is_unlimited.any():
        reading.warn(
            f"{counted(is_unlimited.sum(), 'station')} with no rack, or a number that stands for no limit, left alone "
            f"unless given a target: {listing(ids[is_unlimited])}"
        )
    docks = docks.mask(is_unlimited)
    capacity = capacity.mask(((capacity == 0) & (docks > 0)).fillna(False) | is_unlimited).fillna(bikes + docks)

    is_over = (bikes > capacity).fillna(False)
    if is_over.sum() > max(2, len(ids) / 2) and not (docks[is_over] == 0).fillna(False).all():
        raise reading.error(
            f"most stations have more bikes than docks ('{columns.header('capacity')}'), so one of the two is "
            f"misread. {columns.how_to_map('bikes', 'capacity')}"
        )
    # "total" may be the total of bikes, in which case there are far more free docks than it allows.
    if ((bikes + docks > 1.25 * capacity + 2) & (docks > 0)).sum() > len(ids) / 2:
        line = reading.line_to_add(columns={"capacity": ""})
        raise reading.error(
            f"at most stations, bikes and free docks ('{columns.header('docks')}') add up to far more than "
            f"'{columns.header('capacity')}', so one of these is misread. To go by bikes and free docks:{line}"
        )
    if is_over.any():
        reading.warn(
            f"more bikes than docks (capacity) at station {listing(ids[is_over])}; "
            "taken as full, with the extra bikes free to be collected"
        )
    return counts | {"capacity": capacity, "docks": docks}


def _blank_placeholders(columns: Columns, ids: pd.Series) -> pd.Series:
    """Empty the cells that hold 999 for "no limit" or, from a server, -1 for "unknown". True where it was 999."""
    is_unlimited, negative = pd.Series(False, index=ids.index), []
    for name in ("capacity", "docks", "bikes"):
        for row, text in enumerate(map(cells.as_text, columns.raw(name))):
            if name != "bikes" and _NO_LIMIT.fullmatch(text) and not (len(text) < 5 and columns.is_by_our_name(name)):
                is_unlimited[row] = True
            elif columns.table.is_served and re.fullmatch(r"-\d+", text):
                negative.append(ids[row])
            else:
                continue
            columns.table.rows[row][columns.index[name]] = None
    if negative:
        columns.reading.warn(f"a negative count is taken as unknown at station {listing(dict.fromkeys(negative))}")
    return is_unlimited


def _take_least_counts(columns: Columns, ids: pd.Series) -> None:
    """Some feeds stop counting at "5+"."""
    texts = list(map(cells.as_text, columns.raw("bikes")))
    if rows := [row for row, text in enumerate(texts) if columns.table.is_served and re.fullmatch(r"\d+\+", text)]:
        for row in rows:
            columns.table.rows[row][columns.index["bikes"]] = texts[row][:-1]
        columns.reading.warn(
            f"a count such as '{texts[rows[0]]}' is taken as {texts[rows[0]][:-1]} bikes, though there may be more, "
            f"at station {listing(ids[rows])}. The system's GBFS feed may give the true counts"
        )


def _settle_docks(columns: Columns) -> None:
    """A column just called "docks" may count the free ones or all of them."""
    if "docks" not in columns:
        return
    docks, bikes, capacity = (pd.Series(columns.counts(name), dtype="Int64") for name in ("docks", "bikes", "capacity"))
    if "capacity" not in columns and "capacity" not in columns.chosen_by_user:
        for index, is_weak in columns.candidates("docks"):
            total = whole_numbers(columns, index) if is_weak else None
            if total is not None and (total >= bikes + docks).fillna(False).mean() >= 0.9 and (bikes > 0).any():
                columns.index["capacity"] = index
                return
    if "docks" not in columns.weak or not aliases_of("docks").get(spellings(columns.header("docks"))[-1]):
        return
    if "capacity" in columns:
        if (docks == capacity).fillna(False)[docks.notna()].all() and (bikes > 0).any():
            del columns.index["docks"]
    elif "bikes" in columns and (bikes > docks).sum() <= docks.count() / 10:
        header, line = columns.header("docks"), columns.reading.line_to_add
        all_docks, free_docks = (line(columns={key: header}) for key in ("capacity", "docks"))
        raise columns.reading.error(
            f"'{header}' may count all docks or only the free ones. For all docks, write:{all_docks}\n"
            f"and for the free ones:{free_docks}"
        )
