"""Results on standard output, warnings on standard error."""

import re
import sys
from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from geobrp._model import summary
from geobrp._model.record import PlanRecord

_MOST_VANS_LISTED = 30
# A name from a feed must not be able to steer the terminal.
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def _text(value: str, style: str = "") -> Text:
    return Text(_CONTROL_CHARACTERS.sub(" ", value), style=style)


def say(line: str, style: str = "") -> None:
    Console().print(_text(line, style), soft_wrap=True)


def tell(notes: Iterable[str], warnings: Iterable[str]) -> None:
    console = Console(stderr=True)
    for note in notes:
        console.print(_text(f"Note: {note}", "dim"), soft_wrap=True)
    for warning in warnings:
        console.print(_text(f"Warning: {warning}", "yellow"), soft_wrap=True)


def print_table(headers: Sequence[str], rows: Sequence[Sequence[str]], text_columns: int = 1) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for k, header in enumerate(headers):
        table.add_column(_text(header), justify="left" if k < text_columns else "right", overflow="fold")
    for row in rows:
        table.add_row(*map(_text, row))
    Console(width=None if sys.stdout.isatty() else 200).print(table)


def print_plan(record: PlanRecord) -> None:
    say(summary.headline(record), "bold")
    headers, rows = summary.van_table(record)
    if rows:
        print_table(headers, rows[:_MOST_VANS_LISTED])
    if len(rows) > _MOST_VANS_LISTED:
        say(f"and {len(rows) - _MOST_VANS_LISTED} more vans")
    for line in summary.fact_lines(record):
        say(line)
    for line in record.changes:
        say(f"{line}.", "bold")
