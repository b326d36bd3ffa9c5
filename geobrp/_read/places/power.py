"""The power of each charger's strongest working plug, in kW."""

import contextlib
import math
import numbers
import re
from dataclasses import dataclass, field

from geobrp._base.errors import counted, listing
from geobrp._read import cells
from geobrp._read.columns import Columns
from geobrp._read.places.usability import is_dead_plug, plug_of
from geobrp._read.table import Record
from geobrp._read.vocabulary import is_about, known, plain, words_of

_PLAUSIBLE_KW = 2_000
_LEAST_VOLTS_BETWEEN_PHASES = 300  # Publishers write 230 or 400 for the same supply.
_NUMBER = r"\d+(?:[.,]\d+)?"
_NUMBERS = rf"{_NUMBER}(?: ?(?:[/;|+&,-]|to|and) ?{_NUMBER})*"  # "3.7/22" and "11; 22"
_WITH_UNIT = re.compile(rf"({_NUMBERS}) ?(kw|kva|kilowatt|mw|w|watts?)(?![a-z])")
_KW_PER_UNIT = {"mw": 1000, "w": 0.001, "watt": 0.001, "watts": 0.001}


@dataclass
class Powers:
    kw: list[float | None]
    all_plugs_dead: list[bool]


@dataclass
class _Plugs:
    """What one row says."""

    kw: list[float] = field(default_factory=list)
    working: int = 0
    dead: int = 0
    is_worked_out: bool = False  # from volts and amperes


def read_powers(columns: Columns) -> Powers:
    table, reading = columns.table, columns.reading
    single, totals = _power_columns(columns)
    plugs = [_Plugs() for _ in table.rows]
    dead = _dead_numbered_plugs(columns, plugs)
    for index in single:
        number = plug_of(table.headers[index])
        for row, kw in enumerate(_powers_in_column(columns, index)):
            plugs[row].kw += [] if (row, number) in dead else kw
    is_left_to_us = "power_kw" not in columns and "power_kw" not in columns.chosen_by_user
    for index in _nested_columns(columns) if is_left_to_us else ():
        for found, cell in zip(plugs, table.column(index), strict=True):
            _gather(_parsed(cell), table.headers[index], found, "status" not in columns.chosen_by_user)
        if any(found.kw for found in plugs):
            columns.also_read[index] = "power_kw"
    if worked_out := sum(found.is_worked_out for found in plugs):
        reading.note(f"at {counted(worked_out, 'charger')}, a plug's power is worked out from its volts and amperes")
    for index in totals:
        powers = _powers_in_column(columns, index)
        if rows := [
            row for row, found in enumerate(plugs) if powers[row] and not found.kw and (found.working or not found.dead)
        ]:
            reading.warn(
                f"at {counted(len(rows), 'charger')}, '{table.headers[index]}' is taken as the power of one plug, "
                "though it may be the sum of several. A van draws no more than its charge_kw"
            )
        for row in rows:
            plugs[row].kw += powers[row]
    if is_left_to_us and not any(found.kw for found in plugs):
        _find_in_prose(columns, plugs)
    return Powers(
        _strongest(columns, plugs), [found.dead > 0 and not (found.working or any(found.kw)) for found in plugs]
    )


def _power_columns(columns: Columns) -> tuple[list[int], list[int]]:
    """Those that give one plug's power, and those that give all plugs' together."""
    if "power_kw" in columns or "power_kw" in columns.chosen_by_user:
        return [columns.index["power_kw"]] if "power_kw" in columns else [], []
    found = [
        k for k, header in enumerate(columns.table.headers) if _names_a_power(header) and _holds_powers(columns, k)
    ]
    totals = [k for k in found if known("headers", "total_power").intersection(words_of(columns.table.headers[k]))]
    columns.also_read |= dict.fromkeys([k for k in found if k not in totals] or totals, "power_kw")
    return [k for k in found if k not in totals], totals


def _names_a_power(header: str) -> bool:
    is_count_of_plugs = re.search(r"(\d\d|[.,]\d)[ _]?kw|(^|\W)\d ?kw", header.lower())  # as in "Plugs 22 kW"
    return is_about(header, "power") and not is_count_of_plugs


def _holds_powers(columns: Columns, index: int) -> bool:
    texts = {cells.as_text(cell) for cell in columns.table.column(index) if not isinstance(cell, list | dict)}
    powers = [_powers_in(text) for text in texts if not _is_unknown(text)]
    return sum(map(bool, powers)) >= len(powers) / 2 and any(kw > 1 for found in powers for kw in found)


def _powers_in_column(columns: Columns, index: int) -> list[list[float]]:
    header = columns.table.headers[index]
    texts = list(map(cells.as_text, columns.table.column(index)))
    powers = {text: _powers_in(text, _is_in_watts(header)) for text in set(texts)}
    if bad := [row for row, text in enumerate(texts) if not powers[text] and not _is_unknown(text)]:
        if columns.is_by_our_name("power_kw"):
            raise columns.bad_cell(index, bad[0], _no_power(columns))
        columns.reading.warn(
            f"'{header}' gives no power, so it is taken as unknown, in "
            + listing(f"{columns.row_label(row)}: '{texts[row]:.30}'" for row in bad)
        )
    return [powers[text] for text in texts]


def _no_power(columns: Columns) -> str:
    line = columns.reading.line_to_add(columns={"power_kw": ""})
    return f"which is no charger's power in kW. Correct it, or ignore the column:{line}"


def _is_unknown(text: str) -> bool:
    return cells.is_blank(text) or plain(text) in known("other_words", "unknown")


def _is_in_watts(header: str) -> bool:
    return bool(known("headers", "watts").intersection(words_of(header)))


def _powers_in(text: str, is_in_watts: bool = False) -> list[float]:
    """Such as "22", "2 x 11 kW", "3,7; 22" and "Type 2 (7400 W)". A bare number may still be in watts."""
    text = " ".join(cells.as_id(text)[:300].lower().lstrip("'").split())
    text = re.sub(r"(?<=\d)[ '\u2019](?=\d{3}(?!\d))", "", re.sub(r"(?<![\d.,])\d+ ?[x\u00d7*] ?(?=\d)", "", text))
    runs = _WITH_UNIT.findall(text)
    if not runs and (bare := re.fullmatch(rf"[\[<>=~ ]*(?:[ad]c )?({_NUMBERS})(?: ?[ad]c| ?kwh)?[\]; ]*", text)):
        runs = [(bare[1], "w" if is_in_watts else "kw")]
    powers = []
    for run, unit in runs:
        for number in re.findall(_NUMBER, run):
            # 7,400 is 7.4 kW whichever mark this is, and whichever unit.
            is_kw = re.fullmatch(r"\d{1,3}[.,]\d{3}", number) and unit != "mw"
            powers.append(float(number.replace(",", ".")) * (1 if is_kw else _KW_PER_UNIT.get(unit, 1)))
    return [round(kw, 6) for kw in powers if kw <= 1000 * _PLAUSIBLE_KW]


def _dead_numbered_plugs(columns: Columns, plugs: list[_Plugs]) -> set[tuple[int, str | None]]:
    dead: set[tuple[int, str | None]] = set()
    for index, header in enumerate(columns.table.headers):
        if is_about(header, "status") and plug_of(header) and "status" not in columns.chosen_by_user:
            texts = list(map(cells.as_text, columns.table.column(index)))
            is_dead = {text: is_dead_plug({header: text}) for text in set(texts)}
            for row, text in enumerate(texts):
                if is_dead[text]:
                    dead.add((row, plug_of(header)))
                plugs[row].dead += is_dead[text]
                plugs[row].working += bool(text) and not is_dead[text]
    return dead


def _nested_columns(columns: Columns) -> list[int]:
    nested = set()
    for row in columns.table.rows:
        nested |= {
            k for k, cell in enumerate(row) if (cell[:2] == "[{" if isinstance(cell, str) else isinstance(cell, list))
        }
    return sorted(nested - set(columns.index.values()))


def _parsed(cell: object) -> object:
    """A table may hold a list of plugs as text."""
    if isinstance(cell, str) and cell.startswith("[{") and cell.count("{") < 500:
        with contextlib.suppress(ValueError):
            return cells.as_nested(cell)
    return cell


def _gather(value: object, name: str, found: _Plugs, heeds_status: bool) -> None:
    if isinstance(value, list):
        for member in value:
            is_plug = isinstance(member, dict) and known("headers", "plugs").intersection(words_of(name))
            if is_plug and heeds_status and is_dead_plug(member):
                found.dead += 1
            else:
                before = found.dead
                _gather(member, name, found, heeds_status)
                found.working += bool(is_plug) and found.dead == before
    elif isinstance(value, dict):
        stated = len(found.kw)
        for key, member in value.items():
            _gather(member, str(key), found, heeds_status)
        if not any(found.kw[stated:]) and (kw := _from_volts_and_amps(value)):
            found.kw.append(kw)
            found.is_worked_out = True
    elif isinstance(value, numbers.Real | str) and _names_a_power(name):
        found.kw += _powers_in(cells.as_text(value), _is_in_watts(name))


def _from_volts_and_amps(plug: Record) -> float:
    texts = {plain(key): cells.as_text(value) for key, value in plug.items() if not isinstance(value, list | dict)}
    volts, amps = (
        next((float(texts[key]) for key in texts if key in names and re.fullmatch(r"\d{1,4}(\.\d+)?", texts[key])), 0)
        for names in (known("headers", "volts"), known("headers", "amps"))
    )
    if any(re.search("(3|three)phase", plain(text)) for text in texts.values()):
        volts *= 3 if volts < _LEAST_VOLTS_BETWEEN_PHASES else math.sqrt(3)
    return round(volts * amps / 1000, 2)


def _find_in_prose(columns: Columns, plugs: list[_Plugs]) -> None:
    by_header = {}
    for index, header in enumerate(columns.table.headers):
        texts = [cell if isinstance(cell, str) and "kw" in cell.lower() else "" for cell in columns.table.column(index)]
        powers = [_powers_in(text) if text else [] for text in texts]
        if any(powers):
            by_header[header] = powers
    by_row = [[kw for powers in row for kw in powers] for row in zip(*by_header.values(), strict=True)]
    if sum(map(bool, by_row)) > len(plugs) / 4:
        for found, kw in zip(plugs, by_row, strict=True):
            found.kw += kw
        headers = listing(f"'{header}'" for header in by_header)
        columns.reading.warn(f"no column gives the power, so it is taken from the text in {headers}")


def _strongest(columns: Columns, plugs: list[_Plugs]) -> list[float | None]:
    reading = columns.reading
    in_watts = [row for row, found in enumerate(plugs) if max(found.kw, default=0) > _PLAUSIBLE_KW]
    if in_watts:
        reading.warn(
            f"a power above {_PLAUSIBLE_KW:,} cannot be in kW, so it is taken as watts in "
            + listing(map(columns.row_label, in_watts))
        )
    if zero := [columns.row_label(row) for row, found in enumerate(plugs) if found.kw and not any(found.kw)]:
        reading.warn(f"a power of 0 kW is taken as unknown in {listing(zero)}")
    least_watts = 1000 if in_watts else _PLAUSIBLE_KW + 1
    return [max((kw / 1000 if kw >= least_watts else kw for kw in found.kw), default=0) or None for found in plugs]
