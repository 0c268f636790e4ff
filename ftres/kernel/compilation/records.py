"""Records of arrays that compiled code takes by pointer.

Numba copies a tuple of arrays into every call and counts references to each with atomic operations,
which threads then fight over. A record is one pointer to a block with two words for each field: a number,
or an address and a length. Python owns all memory, so compiled code never allocates.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from typing import Any, TypeAlias, dataclass_transform, get_type_hints

import numpy as np
from numpy.typing import NDArray

Bytes: TypeAlias = NDArray[np.uint8]
Ints: TypeAlias = NDArray[np.int32]
Longs: TypeAlias = NDArray[np.int64]
Words: TypeAlias = NDArray[np.uint64]
Floats: TypeAlias = NDArray[np.float64]

ARRAYS = {Bytes: np.uint8, Ints: np.int32, Longs: np.int64, Words: np.uint64, Floats: np.float64}
SCALARS = {int: np.int64, bool: np.int64, float: np.float64}
_CACHE_LINE = 128


@dataclass(frozen=True)
class Field:
    """Where a field sits in the block. It is also the descriptor through which Python reads and writes it."""

    name: str
    annotation: Any
    slot: int
    default: Any

    def __get__(self, record: Record, owner: type) -> Any:
        if self.annotation in SCALARS:
            return self.annotation(record.block.view(SCALARS[self.annotation])[self.slot])
        return record.__dict__[self.name]

    def __set__(self, record: Record, value: Any) -> None:
        if self.annotation in SCALARS:
            record.block.view(SCALARS[self.annotation])[self.slot] = value
            return
        if self.annotation in ARRAYS:
            value = np.ascontiguousarray(value, ARRAYS[self.annotation])
            record.block[self.slot : self.slot + 2] = value.ctypes.data, value.size
        else:
            record.block[self.slot] = 0 if value is None else value.block.ctypes.data
        record.__dict__[self.name] = value


@dataclass_transform(kw_only_default=True)
class Record:
    """Declare fields by annotation: int, bool, float, one of the array aliases, or another record."""

    def __init_subclass__(cls) -> None:
        for position, (name, annotation) in enumerate(get_type_hints(cls).items()):
            setattr(cls, name, Field(name, annotation, 2 * position, cls.__dict__.get(name)))

    def __init__(self, **values: Any) -> None:
        kind: type = type(self)
        fields = fields_of(kind)
        self.block = padded(2 * len(fields), np.int64)
        for field in fields:
            field.__set__(self, values[field.name] if field.default is None else values.get(field.name, field.default))

    # The block holds addresses of this process, so a copy is made from the fields.
    def __getstate__(self) -> dict[str, Any]:
        kind: type = type(self)
        return {field.name: getattr(self, field.name) for field in fields_of(kind)}

    def __setstate__(self, values: dict[str, Any]) -> None:
        Record.__init__(self, **values)


# Stands in for a record that the compiled code will not look at.
ABSENT: Any = None


@cache
def fields_of(kind: type) -> list[Field]:
    return [value for value in vars(kind).values() if isinstance(value, Field)]


def padded(size: int, dtype: Any) -> NDArray[Any]:
    """Zeros that share no cache line with another array, for what one thread writes often."""
    margin = _CACHE_LINE // np.dtype(dtype).itemsize
    return np.zeros(size + 2 * margin, dtype)[margin : margin + size]
