"""Decorators for the numba kernels.

They use a few of numba's internals, each worth 10% or more of the time to compile or to run (benchmarks/tricks.py).
Where a version of numba lacks one, the kernels do without it.
"""

import contextlib
from collections.abc import Callable, Iterator
from typing import TypeVar, cast

import numba
from numba.core import event, types

from geobrp._base.kernel_cache import keep_on_disk
from geobrp._base.progress import Progress

Function = TypeVar("Function", bound=Callable[..., object])


def _if_known(**options: bool) -> dict[str, bool]:
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    return {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}


# Kernels allocate nothing, so reference counting (`_nrt`) is off: it would dominate every small call.
_KERNEL_OPTIONS = _if_known(_nrt=False, no_cfunc_wrapper=True)
_HELPER_OPTIONS: dict[str, object] = {**_if_known(no_cpython_wrapper=True)}
with contextlib.suppress(ImportError):
    from geobrp._base.link_only import LinkOnly

    _HELPER_OPTIONS |= {"pipeline_class": LinkOnly} if _HELPER_OPTIONS else {}
_ours: set[object] = set()


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the result on disk where that is possible."""
    dispatcher = _compile(function)
    keep_on_disk(dispatcher, function)
    return dispatcher


def helper(function: Function) -> Function:
    """Compile a function that only other compiled functions call."""
    return _once_for_all_integers(_compile(function, **_HELPER_OPTIONS))


def inline(function: Function) -> Function:
    """A `helper` that is copied into its callers, for the innermost loops."""
    return _once_for_all_integers(_compile(function, forceinline=True, **_HELPER_OPTIONS))


def _compile(function: Function, **options: object) -> Function:
    decorate: Callable[..., Callable[[Function], object]] = numba.njit
    dispatcher = decorate(nogil=True, error_model="numpy", **_KERNEL_OPTIONS, **options)(function)
    _ours.add(dispatcher)
    return cast(Function, dispatcher)


def _once_for_all_integers(dispatcher: Function) -> Function:
    """numba would compile a copy for every integer width and literal value that callers pass."""
    if resolve := getattr(dispatcher, "get_call_template", None):
        vars(dispatcher)["get_call_template"] = lambda args, keywords: resolve(tuple(map(_widened, args)), keywords)
    return dispatcher


def _widened(argument: types.Type) -> types.Type:
    argument = types.unliteral(argument)
    if isinstance(argument, types.Integer):
        return types.int64
    if isinstance(argument, types.Tuple | types.UniTuple):
        return types.BaseTuple.from_types([_widened(member) for member in argument])
    return argument


class _Announcer(event.Listener):
    def __init__(self, progress: Progress) -> None:
        self._progress, self._begun = progress, 0

    def on_start(self, compilation: event.Event) -> None:
        if compilation.data["dispatcher"] in _ours:
            if not self._begun:
                self._progress.notice("Compiling for this machine. It happens once and can take up to a minute.")
            self._begun += 1
            self._progress.stage(f"Compiling: function {self._begun}")

    def on_end(self, compilation: event.Event) -> None:
        pass


@contextlib.contextmanager
def announcing_compilation(progress: Progress) -> Iterator[None]:
    """Tell `progress` if kernels have to be compiled within this block, and how that goes."""
    with event.install_listener("numba:compile", _Announcer(progress)):
        yield
