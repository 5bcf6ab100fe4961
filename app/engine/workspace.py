"""A workspace is a set of arrays that kernels receive as one pointer.

numba passes a tuple of arrays as seven values for each of them, in every call. With a dozen arrays that is
much of the time that a small solve takes, and of the time that compiling takes.
"""

from dataclasses import dataclass, fields
from functools import cache
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core.typing.templates import AttributeTemplate
from numba.extending import NativeValue, infer_getattr, lower_getattr_generic, models, register_model, unbox


@dataclass(eq=False)
class Workspace:
    """A base for dataclasses of one-dimensional arrays. Their contents may change, but no field may."""

    def __post_init__(self) -> None:
        arrays = {field.name: getattr(self, field.name) for field in fields(self)}
        if not all(each.ndim == 1 and each.flags.c_contiguous for each in arrays.values()):
            raise ValueError("a workspace holds contiguous arrays of one dimension")
        self._table = np.array([(each.ctypes.data, len(each)) for each in arrays.values()], np.intp)
        self._address = self._table.ctypes.data
        self._numba_type_ = _type_of(type(self).__name__, *((name, a.dtype) for name, a in arrays.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        """Copy and pickle the arrays without their addresses, which would be wrong for a copy."""
        return type(self), tuple(getattr(self, field.name) for field in fields(self))


class _WorkspaceType(numba.types.Type):  # type: ignore[misc]
    """A pointer to a table with the address and the length of each array."""

    def __init__(self, name: str, arrays: dict[str, Any]) -> None:
        self.arrays = arrays
        super().__init__(name)

    @property
    def key(self) -> tuple[Any, ...]:
        return self.name, *self.arrays.items()


@cache
def _type_of(name: str, *dtypes: tuple[str, np.dtype[Any]]) -> _WorkspaceType:
    return _WorkspaceType(name, {field: numba.from_dtype(dtype)[::1] for field, dtype in dtypes})


class _Attributes(AttributeTemplate):  # type: ignore[misc]
    key = _WorkspaceType

    def generic_resolve(self, workspace: _WorkspaceType, name: str) -> Any:
        return workspace.arrays.get(name)


def _load_array(context: Any, builder: Any, workspace: _WorkspaceType, pointer: Any, name: str) -> Any:
    kind, place = workspace.arrays[name], 2 * list(workspace.arrays).index(name)
    word = context.get_value_type(numba.intp)
    table = builder.bitcast(pointer, word.as_pointer())
    address, length = (builder.load(builder.gep(table, [word(place + each)])) for each in range(2))
    for entry in (address, length):  # so that loops need not load them again after every store
        entry.set_metadata("invariant.load", builder.module.add_metadata([]))
    array = context.make_array(kind)(context, builder)
    size = ir.Constant(word, context.get_abi_sizeof(context.get_data_type(kind.dtype)))
    data = builder.inttoptr(address, array.data.type)
    context.populate_array(array, data=data, shape=[length], strides=[size], itemsize=size, meminfo=None)
    return array._getvalue()


def _unbox(workspace: _WorkspaceType, instance: Any, c: Any) -> Any:
    address = c.pyapi.object_getattr_string(instance, "_address")
    pointer = c.pyapi.long_as_voidptr(address)
    c.pyapi.decref(address)
    return NativeValue(pointer)


register_model(_WorkspaceType)(models.OpaqueModel)
infer_getattr(_Attributes)
lower_getattr_generic(_WorkspaceType)(_load_array)
unbox(_WorkspaceType)(_unbox)
