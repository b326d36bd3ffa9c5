"""Which files in a folder are ours to replace: those that its record lists, and that nobody has changed since."""

import contextlib
import json
import os
from collections.abc import Iterable
from pathlib import Path, PureWindowsPath
from typing import Literal, NamedTuple

from geobrp._base.cache import file_key
from geobrp._base.errors import InputError, listing
from geobrp._write.unrecorded import is_plan, unrecorded_files

RECORD = ".geobrp.json"

# A write replaces all earlier output of its kind. A folder may hold one of each.
Kind = Literal["plan", "comparison", "generated scenario", "saved scenario"]


class Entry(NamedTuple):
    kind: str
    sha256: str


def digest(path: Path) -> str | None:
    """None if there is nothing of that name."""
    if not os.path.lexists(path):
        return None
    return file_key(path) if path.is_file() else ""


def read_entries(folder: Path, kind: Kind | None) -> dict[str, Entry]:
    """By path within the folder. Where the record has nothing of this kind, our files are known by their contents."""
    entries = {}
    with contextlib.suppress(OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        files = json.loads((folder / RECORD).read_bytes())["files"]
        entries = {name: Entry(**entry) for name, entry in files.items() if is_within_folder(name)}
    if kind is not None and all(entry.kind != kind for entry in entries.values()):
        entries = {name: Entry(kind, file_key(folder / name)) for name in unrecorded_files(folder, kind)} | entries
    return entries


def is_within_folder(name: str) -> bool:
    path = PureWindowsPath(name)  # It knows both kinds of slash.
    return bool(path.parts) and not path.anchor and ".." not in path.parts


def record_text(entries: dict[str, Entry]) -> str:
    about = "The files that geobrp wrote here. It replaces no others."
    return json.dumps({"about": about, "files": {name: entries[name]._asdict() for name in sorted(entries)}}, indent=1)


def require_ours(folder: Path, names: Iterable[str], entries: dict[str, Entry]) -> None:
    """Refuse if a file of one of these names exists, and would be a loss to its owner."""
    foreign, changed = [], []
    for name in sorted(set(names)):
        if (now := digest(folder / name)) is None:
            continue
        if name not in entries:
            foreign.append(name)
        elif now != entries[name].sha256 and not (name == "plan.json" and is_plan(folder / name)):
            changed.append(name)  # plan.json is there to be edited, and written again.
    causes = [f"geobrp did not write {listing(foreign, 5)}"] * bool(foreign)
    causes += [f"{listing(changed, 5)} changed after geobrp wrote there"] * bool(changed)
    if causes:
        them = "it" if len(foreign + changed) == 1 else "them"
        raise InputError(
            f"{folder}: {', and '.join(causes)}. The output would replace {them}, so nothing was written. "
            f"Choose another folder, move {them} away, or add --overwrite (in Python, overwrite=True)."
        )
