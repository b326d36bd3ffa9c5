"""Passing a named tuple by pointer in compiled code.

numba passes a tuple member by member. For a search's arrays that is well over a hundred words in every call, which
slows its compilation.
"""

from collections.abc import Callable
from typing import TypeVar, cast

from numba import njit

from geobrp._base.cache import content_key

Members = TypeVar("Members")


def _by_pointer() -> object:
    from llvmlite.ir import IRBuilder, Value
    from numba.core import types
    from numba.core.base import BaseContext
    from numba.core.cgutils import alloca_once_value, gep_inbounds
    from numba.core.datamodel import DataModelManager
    from numba.core.typing.templates import AttributeTemplate
    from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model

    class Reference(types.Type):
        def __init__(self, target: types.NamedTuple) -> None:
            self.target = target
            super().__init__(f"Reference({target})")

        @property
        def mangling_args(self) -> tuple[str, tuple[()]]:
            # Compiled helpers are linked by name, so the name must tell one layout of the members from another.
            return f"Reference{self.target.instance_class.__name__}{content_key(str(self.target))[:12]}", ()

    @register_model(Reference)
    class ReferenceModel(models.PrimitiveModel):
        def __init__(self, manager: DataModelManager, reference: Reference) -> None:
            super().__init__(manager, reference, manager.lookup(reference.target).get_value_type().as_pointer())

    @infer_getattr
    class MemberType(AttributeTemplate):
        key = Reference

        def generic_resolve(self, reference: Reference, name: str) -> types.Type | None:  # type: ignore[override]
            return dict(zip(reference.target.fields, reference.target.types, strict=True)).get(name)

    @lower_getattr_generic(Reference)
    def member(context: BaseContext, builder: IRBuilder, reference: Reference, pointer: Value, name: str) -> Value:
        value = builder.load(gep_inbounds(builder, pointer, 0, reference.target.fields.index(name)))
        if context.enable_nrt:
            context.nrt.incref(builder, reference.target.types[reference.target.fields.index(name)], value)
        return value

    def reference_to(typing_context: object, members: types.NamedTuple) -> object:
        def on_the_stack(context: object, builder: IRBuilder, signature: object, arguments: list[Value]) -> Value:
            return alloca_once_value(builder, arguments[0])

        return Reference(members)(members), on_the_stack

    return intrinsic(reference_to)


def _by_value(members: Members) -> Members:
    return members


try:
    _passing = _by_pointer()
except (ImportError, AttributeError):
    # Inlined before it is typed, since no compiled function can return a tuple that holds a record.
    _passing = njit(inline="always")(_by_value)

# The result reads like the tuple, and is valid until the calling kernel returns.
by_reference = cast(Callable[[Members], Members], _passing)
