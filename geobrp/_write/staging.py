"""Replacing several files in a folder all together, or not at all.

Files are drafted in a hidden folder within it. Once all are there, a journal is put beside them, and they are moved
into place. If that fails, the old ones are put back. If the process is killed, the next run finishes the journal.
"""

import contextlib
import json
import os
import secrets
import shutil
import signal
import threading
from collections.abc import Iterable, Iterator
from pathlib import Path

from geobrp._base.cache import file_key
from geobrp._base.errors import InputError
from geobrp._write.locking import locked
from geobrp._write.ownership import (
    RECORD,
    Entry,
    Kind,
    digest,
    is_within_folder,
    read_entries,
    record_text,
    require_ours,
)

_SCRATCH = ".geobrp-"
_JOURNAL = "journal.json"
Journal = dict[str, str | None]  # the files to replace or remove, in order, each with the digest that it has before


def require_room(folder: Path, kind: Kind, names: Iterable[str], overwrite: bool) -> None:
    """Find out now, rather than after the search, whether these files may be written. Leaves nothing behind."""
    try:
        existing = next(path for path in (folder, *folder.absolute().parents) if path.exists() or path.is_symlink())
        probe = existing / f".geobrp.{secrets.token_hex(4)}"
        try:
            probe.write_bytes(b"geobrp")
        finally:
            with contextlib.suppress(OSError):
                probe.unlink()
        if existing == folder and not overwrite:
            with locked(folder):
                _finish_killed_writes(folder)
                entries = read_entries(folder, kind)
                require_ours(folder, [*names, *_of_kind(entries, kind)], entries)
    except (OSError, ValueError) as error:
        raise error if isinstance(error, InputError) else _unwritable(folder, error) from None


@contextlib.contextmanager
def staged(folder: Path, kind: Kind | None, overwrite: bool = False) -> Iterator[Path]:
    """Yields an empty folder, whose files then take the place of the earlier output of this kind.

    Files of no kind are the user's from the start.
    """
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with locked(folder):
            _finish_killed_writes(folder)
            # Not `tempfile`: on Windows its folders are for their owner only, and files keep that when they move.
            scratch = folder / f"{_SCRATCH}{secrets.token_hex(4)}"
            try:
                (scratch / "new").mkdir(parents=True)
                yield scratch / "new"
                journal = _journal(folder, scratch / "new", kind, overwrite)
                with _interrupts_ignored():
                    _commit(folder, scratch, journal)
            finally:
                _remove(scratch)
    except OSError as error:
        raise _unwritable(folder, error) from None


def settle(folder: Path) -> None:
    """Before reading a folder: wait for a run that is writing there, and finish the work of one that was killed."""
    with contextlib.suppress(OSError, ValueError):
        if _scratch_folders(folder) and os.access(folder, os.W_OK):
            with locked(folder):
                _finish_killed_writes(folder)


def _of_kind(entries: dict[str, Entry], kind: Kind | None) -> list[str]:
    return [name for name, entry in entries.items() if entry.kind == kind]


def _journal(folder: Path, new: Path, kind: Kind | None, overwrite: bool) -> Journal:
    """Also drafts the folder's new record."""
    entries = read_entries(folder, kind)
    drafts = {path.relative_to(new).as_posix(): file_key(path) for path in sorted(new.rglob("*")) if path.is_file()}
    # A file of the user's that already says the same stays the user's.
    drafts = {name: key for name, key in drafts.items() if name in entries or key != digest(folder / name)}
    obsolete = [name for name in _of_kind(entries, kind) if name not in drafts]
    if not overwrite:
        require_ours(folder, [*drafts, *obsolete], entries)
    kept = {name: entry for name, entry in entries.items() if name not in drafts and name not in obsolete}
    kept |= {name: Entry(kind, key) for name, key in drafts.items() if kind is not None}
    if kept:
        (new / RECORD).write_text(record_text(kept), encoding="utf-8")
    # Where capitals make no difference, an obsolete file may be the very one that a draft replaces, so it goes first.
    respelt = [name for name in obsolete if name.casefold() in map(str.casefold, drafts)]
    # plan.json follows its own files, and those of the plan before it go last, so no plan.json ever lacks a sheet.
    names = [*respelt, *sorted(drafts, key=lambda name: name == "plan.json"), *obsolete, RECORD]
    if blocking := next((name for name in names if (folder / name).is_dir()), None):
        raise IsADirectoryError(f"{blocking} is a folder")
    return {name: digest(folder / name) for name in names}


def _commit(folder: Path, scratch: Path, journal: Journal) -> None:
    new, old = scratch / "new", scratch / "old"
    for name in (name for name, key in journal.items() if key is not None):
        _back_up(folder / name, old / name)
    drafted = {name for name in journal if (new / name).exists()}
    (scratch / _JOURNAL).write_text(json.dumps({"before": journal, "drafted": sorted(drafted)}), encoding="utf-8")
    done = []
    try:
        for name in journal:
            _put(folder, new, name, name in drafted)
            done.append(name)
    except BaseException:
        for name in reversed(done):
            if name in drafted:
                (folder / name).rename(new / name)
            if journal[name] is not None:
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (old / name).rename(folder / name)
        raise


def _back_up(path: Path, copy: Path) -> None:
    """The file itself stays until its successor takes its place."""
    copy.parent.mkdir(parents=True, exist_ok=True)
    try:
        os.link(path, copy, follow_symlinks=False)
    except (OSError, NotImplementedError):
        shutil.copy2(path, copy, follow_symlinks=False)


def _put(folder: Path, new: Path, name: str, is_drafted: bool) -> None:
    target = folder / name
    if is_drafted:
        target.parent.mkdir(parents=True, exist_ok=True)
        (new / name).replace(target)
        return
    target.unlink(missing_ok=True)
    with contextlib.suppress(OSError):  # Only a folder that is now empty goes.
        for parent in Path(name).parents[:-1]:
            (folder / parent).rmdir()


def _scratch_folders(folder: Path) -> list[Path]:
    return [
        path
        for path in folder.glob(_SCRATCH + "?" * 8)
        if path.is_dir() and not path.is_symlink() and {one.name for one in path.iterdir()} <= {"new", "old", _JOURNAL}
    ]


def _finish_killed_writes(folder: Path) -> None:
    """The caller holds the lock, so every scratch folder is of a run that is gone."""
    for scratch in _scratch_folders(folder):
        # With no journal, or half of one, nothing had been moved yet.
        with contextlib.suppress(FileNotFoundError, ValueError, LookupError, TypeError, AttributeError):
            journal = json.loads((scratch / _JOURNAL).read_bytes())
            for name, before in journal["before"].items():
                is_drafted = name in journal["drafted"]
                is_moved = is_drafted and not (scratch / "new" / name).exists()
                if is_within_folder(name) and not is_moved and digest(folder / name) in (before, None):
                    _put(folder, scratch / "new", name, is_drafted)
        _remove(scratch)


def _remove(scratch: Path) -> None:
    with contextlib.suppress(OSError):
        (scratch / _JOURNAL).unlink()
    shutil.rmtree(scratch, ignore_errors=True)


def _unwritable(folder: Path, error: Exception) -> InputError:
    cause = getattr(error, "strerror", None) or error
    return InputError(
        f"{folder}: cannot write the output there ({cause}). Free some disk space, close programs that have "
        "its files open, or choose another folder with --out. Earlier output is untouched."
    )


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
