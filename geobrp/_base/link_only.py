"""Compiling helpers only as far as their callers need.

numba optimises each function together with all that it calls, and makes machine code of it. A helper five calls deep
goes through that six times, though only the kernel's copy ever runs. This pipeline stops before both steps.
"""

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

_OVERRIDDEN = ("_optimize_final_module", "_finalize_final_module", "get_pointer_to_function", "codegen")


class _LinkOnlyLibrary(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    @property
    def codegen(self) -> object:
        return _WithoutEnvironment(self._codegen)


class _WithoutEnvironment:
    """There is no machine code for an environment to be set in."""

    def __init__(self, codegen: object) -> None:
        self._codegen = codegen

    def __getattr__(self, name: str) -> object:
        return getattr(self._codegen, name)

    def set_env(self, name: str, environment: object) -> None:
        pass


class LinkOnly(Compiler):
    def define_pipelines(self) -> list[object]:
        if all(hasattr(JITCodeLibrary, name) for name in _OVERRIDDEN):
            self.state.library = _LinkOnlyLibrary(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        return list(super().define_pipelines())
