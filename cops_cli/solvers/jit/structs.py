"""Mutable records that Python and compiled code share by one pointer.

Numba passes a named tuple of arrays field by field and counts references to each, which costs more than a move of a
local search. A Struct is a block of 8-byte slots instead: numbers are stored in it, arrays and other Structs as
addresses. Compiled code sees an array as a bare pointer, without `len`, negative indices or bounds checks;
`slices.sliced` gives a part of it to loop over.
With NUMBA_DISABLE_JIT=1 the same code runs on the NumPy arrays themselves, and those are checked.
"""

from __future__ import annotations

from ctypes import addressof, c_char
from typing import Any, ClassVar, dataclass_transform, get_args, get_type_hints

import numpy as np
from numpy.typing import NDArray

Flags = NDArray[np.uint8]

NUMBERS = {int: np.int64, float: np.float64, bool: np.bool_, np.uint64: np.uint64}
_VIEWS = {int: 0, bool: 0, float: 1, np.uint64: 2}  # of the slots, through which each kind is read


class _Number:
    """A field that lives in the slots, so that both sides see each other's writes."""

    def __init__(self, slot: int, kind: type) -> None:
        self.slot, self.kind, self.view = slot, kind, _VIEWS[kind]

    def __get__(self, struct: Struct, _: type) -> Any:
        return self.kind(struct.views[self.view][self.slot])

    def __set__(self, struct: Struct, value: Any) -> None:
        struct.views[self.view][self.slot] = value if self.kind is float else int(value)


class _Reference:
    """A field that holds an array or a Struct. It is set once, so compiled code may keep its address in a register."""

    def __init__(self, name: str) -> None:
        self.name = name

    def __set__(self, struct: Struct, value: Any) -> None:
        raise AttributeError(f"{self.name} cannot be replaced")


@dataclass_transform(kw_only_default=True)
class Struct:
    """Subclass it with annotated fields: int, float, bool, np.uint64, a typed NumPy array or another Struct."""

    _kinds: ClassVar[dict[str, Any]]
    _defaults: ClassVar[dict[str, Any]] = {}
    _numbers: ClassVar[list[tuple[str, int, int]]]  # each with its slot and its view
    _references: ClassVar[list[tuple[str, int, Any]]]  # each with its slot and, for an array, its dtype

    def __init_subclass__(cls) -> None:
        cls._kinds = {name: kind for name, kind in get_type_hints(cls).items() if not name.startswith("_")}
        cls._defaults = cls._defaults | {name: vars(cls)[name] for name in cls._kinds if name in vars(cls)}
        cls._numbers, cls._references = [], []
        for slot, (name, kind) in enumerate(cls._kinds.items()):
            setattr(cls, name, _Number(slot, kind) if kind in NUMBERS else _Reference(name))
            if kind in NUMBERS:
                cls._numbers.append((name, slot, _VIEWS[kind]))
            else:
                cls._references.append((name, slot, _dtype(kind) if get_args(kind) else None))

    def __init__(self, **given: Any) -> None:
        """A short call makes dozens of Structs, so this spares each microsecond."""
        values, own, memory = self._defaults | given, vars(self), bytearray(8 * len(self._kinds))
        assert values.keys() == self._kinds.keys(), values.keys() ^ self._kinds.keys()
        whole = memoryview(memory)
        self.views: Any = whole.cast("q"), whole.cast("d"), whole.cast("Q")
        self.address, addresses = _address_of(memory), self.views[0]
        for name, slot, view in self._numbers:
            self.views[view][slot] = values[name] if view == 1 else int(values[name])
        for name, slot, dtype in self._references:
            if dtype is None:
                own[name], addresses[slot] = values[name], values[name].address
            else:
                own[name] = array = np.ascontiguousarray(values[name], dtype).ravel()
                addresses[slot] = _address_of(array) if array.size and array.flags.writeable else array.ctypes.data


def _address_of(writable: Any) -> int:
    return addressof(c_char.from_buffer(writable))


def _dtype(array_type: Any) -> np.dtype:
    scalar = get_args(array_type)[-1]
    return np.dtype(get_args(scalar)[0] if get_args(scalar) else scalar)


def full_name(kind: type) -> str:
    return f"{kind.__module__}.{kind.__name__}"
