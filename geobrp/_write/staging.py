"""Replacing several files in a folder all together, or not at all."""

import contextlib
import shutil
import signal
import tempfile
import threading
from collections.abc import Iterator
from pathlib import Path

from geobrp._base.errors import InputError


def require_writable(folder: Path) -> None:
    """Find out now, rather than after the search. Leaves nothing behind."""
    try:
        existing = next(path for path in (folder, *folder.absolute().parents) if path.exists() or path.is_symlink())
        with tempfile.TemporaryFile(dir=existing) as probe:
            probe.write(b"geobrp")
            probe.flush()
    except (OSError, ValueError) as error:
        raise _unwritable(folder, error) from None


def _unwritable(folder: Path, error: Exception) -> InputError:
    cause = getattr(error, "strerror", None) or error
    return InputError(
        f"{folder}: cannot write the output there ({cause}). Free some disk space, close programs that have "
        "its files open, or choose another folder with --out. Earlier output is untouched."
    )


@contextlib.contextmanager
def staged(folder: Path, obsolete: list[str] | None = None) -> Iterator[Path]:
    """Yields an empty folder whose files then replace their namesakes. `obsolete` files go with them."""
    scratch = None
    try:
        folder.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=".geobrp-", dir=folder))
        (scratch / "new").mkdir()
        yield scratch / "new"
        with _interrupts_ignored():
            _swap_in(scratch / "new", folder, scratch / "old", obsolete or [])
    except OSError as error:
        raise _unwritable(folder, error) from None
    finally:
        if scratch is not None:
            shutil.rmtree(scratch, ignore_errors=True)


def _swap_in(new: Path, folder: Path, old: Path, obsolete: list[str]) -> None:
    names = {path.relative_to(new) for path in new.rglob("*") if path.is_file()} | set(map(Path, obsolete))
    moves = []
    try:
        # plan.json goes last, so a new plan.json always has its own files beside it.
        for name in sorted(names, key=lambda name: (name.name == "plan.json", name)):
            if (folder / name).is_dir():
                raise IsADirectoryError(f"{name} is a folder")
            for source, target in ((folder / name, old / name), (new / name, folder / name)):
                if source.exists():
                    target.parent.mkdir(parents=True, exist_ok=True)
                    source.replace(target)
                    moves.append((source, target))
    except BaseException:
        for source, target in reversed(moves):
            target.rename(source)
        raise
    for emptied in {folder / Path(name).parent for name in obsolete} - {folder}:
        with contextlib.suppress(OSError):
            emptied.rmdir()


@contextlib.contextmanager
def _interrupts_ignored() -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = {number: signal.signal(number, signal.SIG_IGN) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
