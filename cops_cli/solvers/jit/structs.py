"""Mutable records that Python and compiled code share by one pointer.

Numba passes a named tuple of arrays field by field and counts references to each, which costs more than a move of a
local search. A Struct is a block of 8-byte slots instead: numbers are stored in it, arrays and other Structs as
addresses. Compiled code sees an array as a bare pointer, without `len`, negative indices or bounds checks;
`slices.sliced` gives a part of it to loop over.
With NUMBA_DISABLE_JIT=1 the same code runs on the NumPy arrays themselves, and those are checked.
"""

from __future__ import annotations

from typing import Any, ClassVar, dataclass_transform, get_args, get_type_hints

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
    unbox,
)
from numba.np.numpy_support import from_dtype
from numpy.typing import NDArray

Flags = NDArray[np.uint8]

_NUMBERS = {int: np.int64, float: np.float64, bool: np.bool_, np.uint64: np.uint64}
_SLOT = ir.IntType(64)


class _StructType(types.Type):
    def __init__(self, lineage: list[str], members: dict[str, Any]) -> None:
        self.lineage, self.members = lineage, members  # the names of its class and of that class's bases
        super().__init__(lineage[0])


class _Number:
    """A field that lives in the slots, so that both sides see each other's writes."""

    def __init__(self, slot: int, kind: type) -> None:
        self.slot, self.kind = slot, kind

    def __get__(self, struct: Struct, _: type) -> Any:
        return self.kind(struct.views[self.kind][self.slot])

    def __set__(self, struct: Struct, value: Any) -> None:
        struct.views[self.kind][self.slot] = value


class _Reference:
    """A field that holds an array or a Struct. It is set once, so compiled code may keep its address in a register."""

    def __init__(self, name: str) -> None:
        self.name = name

    def __set__(self, struct: Struct, value: Any) -> None:
        raise AttributeError(f"{self.name} cannot be replaced")


@dataclass_transform(kw_only_default=True)
class Struct:
    """Subclass it with annotated fields: int, float, bool, np.uint64, a typed NumPy array or another Struct."""

    _numba_type_: ClassVar[Any]
    _kinds: ClassVar[dict[str, Any]]
    _defaults: ClassVar[dict[str, Any]] = {}

    def __init_subclass__(cls) -> None:
        cls._kinds = {name: kind for name, kind in get_type_hints(cls).items() if not name.startswith("_")}
        cls._defaults = cls._defaults | {name: vars(cls)[name] for name in cls._kinds if name in vars(cls)}
        members = {}
        for slot, (name, kind) in enumerate(cls._kinds.items()):
            setattr(cls, name, _Number(slot, kind) if kind in _NUMBERS else _Reference(name))
            if kind in _NUMBERS:
                members[name] = from_dtype(np.dtype(_NUMBERS[kind]))
            else:
                members[name] = getattr(kind, "_numba_type_", None) or types.CPointer(from_dtype(_dtype(kind)))
        cls._numba_type_ = _StructType([f"{base.__module__}.{base.__name__}" for base in cls.__mro__], members)

    def __init__(self, **given: Any) -> None:
        values = self._defaults | given
        assert values.keys() == self._kinds.keys(), values.keys() ^ self._kinds.keys()
        slots = np.zeros(len(values), np.int64)
        self.views: dict[type, Any] = {int: slots, bool: slots, float: slots.view(float), np.uint64: slots.view("u8")}
        self.address = slots.ctypes.data
        for slot, (name, kind) in enumerate(self._kinds.items()):
            if kind in _NUMBERS:
                setattr(self, name, values[name])
            elif isinstance(values[name], Struct):
                vars(self)[name] = values[name]
                slots[slot] = values[name].address
            else:
                vars(self)[name] = array = np.ascontiguousarray(values[name], _dtype(kind)).reshape(-1)
                slots[slot] = array.ctypes.data


def _dtype(array_type: Any) -> np.dtype:
    scalar = get_args(array_type)[-1]
    return np.dtype(get_args(scalar)[0] if get_args(scalar) else scalar)


@register_model(_StructType)
class _StructModel(models.PrimitiveModel):
    def __init__(self, manager: Any, struct: _StructType) -> None:
        super().__init__(manager, struct, _SLOT.as_pointer())


@infer_getattr
class _StructFields(AttributeTemplate):
    key = _StructType

    def generic_resolve(self, struct: _StructType, name: str) -> Any:
        return struct.members.get(name)


def _field_pointer(context: Any, builder: Any, struct: _StructType, value: Any, name: str) -> Any:
    slot = builder.gep(value, [_SLOT(list(struct.members).index(name))])
    stored = _SLOT if struct.members[name] == types.boolean else context.get_value_type(struct.members[name])
    return builder.bitcast(slot, stored.as_pointer())


@lower_getattr_generic(_StructType)
def _get_field(context: Any, builder: Any, struct: _StructType, value: Any, name: str) -> Any:
    loaded = builder.load(_field_pointer(context, builder, struct, value, name))
    if isinstance(struct.members[name], types.CPointer | _StructType):
        loaded.set_metadata("invariant.load", builder.module.add_metadata([]))
    return builder.trunc(loaded, ir.IntType(1)) if struct.members[name] == types.boolean else loaded


@lower_setattr_generic(_StructType)
def _set_field(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    (struct, given), (target, value) = signature.args, arguments
    value = context.cast(builder, value, given, struct.members[name])
    if struct.members[name] == types.boolean:
        value = builder.zext(value, _SLOT)
    builder.store(value, _field_pointer(context, builder, struct, target, name))


@unbox(_StructType)
def _unbox(struct: _StructType, python_object: Any, c: Any) -> NativeValue:
    address = c.pyapi.object_getattr_string(python_object, "address")
    pointer = c.builder.bitcast(c.pyapi.long_as_voidptr(address), _SLOT.as_pointer())
    c.pyapi.decref(address)
    return NativeValue(pointer)
