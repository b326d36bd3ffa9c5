"""A disk cache of compiled code that is never stale, and never loads a damaged entry.

numba's own cache watches only the file of the function that Python calls, and runs whatever machine code it finds.
"""

import contextlib
import os
import sys
from collections.abc import Callable, Iterator
from functools import cached_property
from pathlib import Path
from types import ModuleType

import numba
import numpy as np

from geobrp._base.cache import content_key, file_key, writable_cache_folder


def keep_on_disk(dispatcher: object, function: Callable[..., object]) -> None:
    """Does nothing if this version of numba keeps its cache in another way."""
    if all(hasattr(getattr(dispatcher, "_cache", None), name) for name in ("load_overload", "save_overload")):
        vars(dispatcher)["_cache"] = _SealedCache(function)


def fingerprint(module: ModuleType) -> str:
    """A hash of all that a module's kernels are compiled from, so an edit elsewhere compiles nothing again."""
    ingredients = _ingredients(module, set())
    return content_key(numba.__version__, os.environ.get("NUMBA_BOUNDSCHECK"), *ingredients)


def _ingredients(module: ModuleType, seen: set[ModuleType]) -> Iterator[object]:
    """The module's source and constants, and those of the compiled code and the named tuples that it imports."""
    seen.add(module)
    yield _source(module)
    for value in list(vars(module).values()):
        if _is_constant(value):
            yield value
            continue
        home = value if isinstance(value, ModuleType) else sys.modules.get(getattr(value, "__module__", ""))
        if home is None or home in seen or home.__name__.partition(".")[0] != module.__name__.partition(".")[0]:
            continue
        if home is value or any(word in _source(home) for word in (b"from numba", b"_base.jit import")):
            yield from _ingredients(home, seen)
        elif isinstance(value, type) and issubclass(value, tuple):
            yield _source(home)


def _source(module: ModuleType) -> bytes:
    return Path(module.__file__ or "").read_bytes()


def _is_constant(value: object) -> bool:
    if isinstance(value, tuple):
        return all(map(_is_constant, value))
    return isinstance(value, int | float | np.number | np.ndarray)


class _SealedCache:
    """numba's cache in a folder named by the fingerprint, with a checksum beside each file. It never fails."""

    def __init__(self, function: Callable[..., object]) -> None:
        self._function = function

    @cached_property
    def cache_path(self) -> Path | None:
        name = content_key(fingerprint(sys.modules[self._function.__module__]), self._function.__qualname__)
        return writable_cache_folder(f"kernels/{name[:16]}", os.environ.get("NUMBA_CACHE_DIR"))

    @cached_property
    def _entries(self) -> "numba.core.caching.FunctionCache":
        from numba.core.caching import FunctionCache

        config = vars(numba.config)
        users_folder, config["CACHE_DIR"] = config["CACHE_DIR"], str(self.cache_path)
        try:
            return FunctionCache(self._function)
        finally:
            config["CACHE_DIR"] = users_folder

    def load_overload(self, signature: object, context: object) -> object:
        with contextlib.suppress(Exception):
            for file, seal in self._files():
                if not seal.exists() or seal.read_bytes() != file_key(file).encode():
                    file.unlink()
            compiled = self._entries.load_overload(signature, context) if self.cache_path else None
            # Processes that save at the same moment can overwrite each other's entries.
            if compiled and tuple(compiled.signature.args) == signature:
                return compiled
        return None

    def save_overload(self, signature: object, compiled: object) -> None:
        with contextlib.suppress(Exception):
            if self.cache_path:
                self._entries.save_overload(signature, compiled)
            for file, seal in self._files():
                seal.write_bytes(file_key(file).encode())

    def flush(self) -> None:
        for file, _ in self._files():
            file.unlink()

    def _files(self) -> list[tuple[Path, Path]]:
        files = self.cache_path.glob("*/*.nb[ci]") if self.cache_path else []
        return [(file, file.with_name(f"{file.name}.sha256")) for file in files]
