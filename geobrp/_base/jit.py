"""Decorators for the numba kernels, with a disk cache that cannot go stale."""

import contextlib
import hashlib
import os
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import types
from numba.core.caching import FunctionCache, NullCache

from geobrp._base.cache import writable_cache_folder
from geobrp._base.progress import Progress

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing, so reference counting (`_nrt`) is off: it would dominate every small call.
_OPTIONS: Any = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


@cache
def kernel_fingerprint(room: Path) -> str:
    """A hash of every file with compiled code in a room. numba itself only watches the calling function's file."""
    digest = hashlib.sha256(f"{numba.__version__} {os.environ.get('NUMBA_BOUNDSCHECK')}".encode())
    for path in [Path(__file__), *sorted(room.rglob("*.py"))]:
        source = path.read_bytes()
        if b"numba" in source or b"geobrp._base.jit" in source or "kernels" in path.parts:
            digest.update(source)
    return digest.hexdigest()[:16]


_listeners: list[Progress] = []


def _announce() -> None:
    while _listeners:
        _listeners.pop().notice("Compiling for this machine. It happens once and can take up to a minute.")


class _NoCache(NullCache):
    def load_overload(self, sig: Any, target_context: Any) -> None:
        _announce()


class _ForgivingCache(FunctionCache):
    """Treats a damaged entry as absent and a full disk as no cache."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        compiled = None
        try:
            compiled = super().load_overload(sig, target_context)
        except Exception:  # A cut-off entry can raise nearly anything.
            with contextlib.suppress(OSError):
                self.flush()
        if compiled is None:
            _announce()
        return compiled

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(OSError):
            super().save_overload(sig, data)


@contextlib.contextmanager
def announcing_compilation(progress: Progress) -> Iterator[None]:
    """Tell `progress`, once, if a kernel has to be compiled within this block."""
    _listeners.append(progress)
    try:
        yield
    finally:
        _listeners.clear()


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the result on disk where that is possible."""
    dispatcher: Any = numba.njit(**_OPTIONS)(function)
    dispatcher._cache = _NoCache()  # noqa: SLF001
    config: Any = numba.config
    source = Path(function.__code__.co_filename)
    room = next((folder for folder in source.parents if folder.parent.name == "geobrp"), source.parent)
    folder = writable_cache_folder(f"kernels/{kernel_fingerprint(room)}", os.environ.get("NUMBA_CACHE_DIR"))
    if folder is not None and not config.DISABLE_JIT:
        users_folder, config.CACHE_DIR = config.CACHE_DIR, str(folder)
        try:
            with contextlib.suppress(RuntimeError, OSError):
                dispatcher._cache = _ForgivingCache(function)  # noqa: SLF001
        finally:
            config.CACHE_DIR = users_folder
    return cast(Function, dispatcher)


def helper(function: Function) -> Function:
    """Compile a function that only other compiled functions call."""
    return _compile_once(function, forceinline=False)


def inline(function: Function) -> Function:
    """A `helper` that is copied into its callers, for the innermost loops."""
    return _compile_once(function, forceinline=True)


def _compile_once(function: Function, forceinline: bool) -> Function:
    # numba would compile a copy for every integer width and literal value that callers pass.
    dispatcher: Any = numba.njit(**_OPTIONS | {"no_cpython_wrapper": True}, forceinline=forceinline)(function)
    if hasattr(dispatcher, "get_call_template"):
        resolve = dispatcher.get_call_template
        dispatcher.get_call_template = lambda args, keywords: resolve(tuple(map(_widened, args)), keywords)
    return cast(Function, dispatcher)


def _widened(argument: Any) -> Any:
    argument = types.unliteral(argument)
    if isinstance(argument, types.Integer):
        return types.int64
    if isinstance(argument, types.Tuple | types.UniTuple):
        return types.BaseTuple.from_types([_widened(member) for member in argument])
    return argument
