"""Pass a named tuple between kernels by its address.

numba passes a tuple as all of its words. For one of twenty arrays, that makes each call slow, and
deep calls take minutes to compile. numba's own StructRef cannot be used in a `hot_loop`.
"""

from typing import Any

from numba import types
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model

from rarecall.core.numba_internals import AttributeTemplate, alloca_once_value, gep_inbounds


class _Reference(types.Type):
    def __init__(self, target: Any) -> None:
        self.target, self.types = target, (target,)  # `types` leads the cache to its class
        super().__init__(f"&{target}")

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        return self.target.instance_class.__name__, ()

    def field(self, name: str) -> Any:
        kind = self.target[self.target.fields.index(name)]
        return _Reference(kind) if isinstance(kind, types.BaseNamedTuple) else kind


@register_model(_Reference)
class _Pointer(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Reference) -> None:
        super().__init__(manager, kind, manager.lookup(kind.target).get_value_type().as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, kind: _Reference, name: str) -> Any:
        return kind.field(name) if name in kind.target.fields else None


@lower_getattr_generic(_Reference)
def _read(_: Any, builder: Any, kind: _Reference, pointer: Any, name: str) -> Any:
    field = gep_inbounds(builder, pointer, 0, kind.target.fields.index(name))
    return field if isinstance(kind.field(name), _Reference) else builder.load(field)


@intrinsic
def reference(_: Any, target: Any) -> Any:
    """It reads like the tuple. For hot loops only, and valid until the one that made it returns."""

    def store(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        return alloca_once_value(builder, arguments[0])

    return _Reference(target)(target), store
