"""Named arrays in the user's cache folder. The cache is a convenience: its failures are never errors."""

import contextlib
import hashlib
import os
import tempfile
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import platformdirs
from numpy.typing import ArrayLike

from geobrp._base.limits import MEGABYTE

_LARGEST_ENTRY_BYTES = 600 * MEGABYTE
_TOTAL_BYTES = 2_000 * MEGABYTE
# Raise this when the meaning of anything stored changes.
_LAYOUT_VERSION = 2


def writable_cache_folder(name: str, root: str | None = None) -> Path | None:
    root = root or os.environ.get("GEOBRP_CACHE_DIR") or platformdirs.user_cache_dir("geobrp")
    folder = Path(root) / name
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return None
    return folder if os.access(folder, os.W_OK) else None


def content_key(*parts: object) -> str:
    digest = hashlib.sha256(str(_LAYOUT_VERSION).encode())
    for part in parts:
        data = part.tobytes() if isinstance(part, np.ndarray) else repr(part).encode()
        digest.update(len(data).to_bytes(8, "little") + data)
    return digest.hexdigest()[:32]


def file_key(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def load_arrays(key: str, names: list[str]) -> dict[str, np.ndarray] | None:
    """The stored arrays, or None if the entry is absent or damaged (the zip format has checksums)."""
    folder = writable_cache_folder("networks")
    if folder is None:
        return None
    try:
        with (folder / f"{key}.npz").open("rb") as file, np.load(file, allow_pickle=False) as stored:
            return {name: stored[name] for name in names}
    except Exception:  # Damage shows as zip, zlib, numpy, key or OS errors.
        return None


def store_arrays(key: str, arrays: Mapping[str, ArrayLike]) -> None:
    folder = writable_cache_folder("networks")
    if folder is None or sum(np.asarray(array).nbytes for array in arrays.values()) > _LARGEST_ENTRY_BYTES:
        return
    with contextlib.suppress(OSError), tempfile.TemporaryDirectory(dir=folder) as staging:
        draft = Path(staging) / "entry.npz"
        np.savez(draft, **arrays)  # type: ignore[arg-type]
        draft.replace(folder / f"{key}.npz")
        _drop_oldest(folder)


def _drop_oldest(folder: Path) -> None:
    kept_bytes = 0
    for entry in sorted(folder.glob("*.npz"), key=lambda path: -path.stat().st_mtime):
        kept_bytes += entry.stat().st_size
        if kept_bytes > _TOTAL_BYTES:
            entry.unlink()
