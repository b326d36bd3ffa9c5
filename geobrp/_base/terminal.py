"""Progress on standard error, or in a notebook cell."""

import contextlib
import time
from collections.abc import Iterator

from rich.console import Console
from rich.progress import BarColumn, SpinnerColumn, TextColumn, TimeElapsedColumn
from rich.progress import Progress as Bar

from geobrp._base.progress import SILENT, Progress

_SECONDS_BETWEEN_LINES = 2.0


class _LiveBar(Progress):
    def __init__(self, bar: Bar) -> None:
        self._bar = bar
        self._task = bar.add_task("Starting", total=None)

    def stage(self, text: str) -> None:
        self._bar.tasks[0].total = None
        self._bar.update(self._task, description=text)

    def advance(self, fraction: float, text: str) -> None:
        self._bar.update(self._task, description=text, total=1.0, completed=min(fraction, 0.999))

    def notice(self, text: str) -> None:
        self._bar.console.print(text, markup=False, highlight=False)


class _LogLines(Progress):
    """For a pipe or a log file: each new stage, and now and then how far it has come."""

    def __init__(self, console: Console) -> None:
        self._console, self._topic, self._printed_at = console, "", 0.0

    def stage(self, text: str) -> None:
        self._print(text.partition(":")[0], text)

    def advance(self, fraction: float, text: str) -> None:
        self._print("advance", f"{fraction:4.0%} {text}")

    def notice(self, text: str) -> None:
        self._console.print(text, markup=False, highlight=False, soft_wrap=True)

    def _print(self, topic: str, text: str) -> None:
        if topic != self._topic or time.monotonic() - self._printed_at > _SECONDS_BETWEEN_LINES:
            self._topic, self._printed_at = topic, time.monotonic()
            self.notice(text)


class _NotebookLine(Progress):
    """One line that updates in place. Unlike rich's bar it needs no ipywidgets."""

    def __init__(self) -> None:
        from IPython.display import display

        self._handle = display({"text/plain": ""}, raw=True, display_id=True)

    def stage(self, text: str) -> None:
        self._handle.update({"text/plain": text}, raw=True)

    def advance(self, fraction: float, text: str) -> None:
        self.stage(f"{'█' * round(20 * fraction):░<20} {text}")

    def notice(self, text: str) -> None:
        print(text)


@contextlib.contextmanager
def showing_progress(is_wanted: bool = True) -> Iterator[Progress]:
    from geobrp._base.jit import announcing_compilation

    with _display(is_wanted) as progress, announcing_compilation(progress):
        yield progress


@contextlib.contextmanager
def _display(is_wanted: bool) -> Iterator[Progress]:
    console = Console(stderr=True, emoji=False)
    if not is_wanted:
        yield SILENT
    elif console.is_jupyter:
        line = _NotebookLine()
        yield line
        line.stage("")
    elif console.is_terminal:
        columns = (
            SpinnerColumn(),
            BarColumn(20),
            TimeElapsedColumn(),
            TextColumn("{task.description}", markup=False),
        )
        with Bar(*columns, console=console, transient=True, redirect_stdout=False) as bar:
            yield _LiveBar(bar)
    else:
        yield _LogLines(console)
