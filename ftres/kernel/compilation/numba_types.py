"""Teaches Numba the layout of records. With NUMBA_BOUNDSCHECK=1, every index into their arrays is checked."""

from __future__ import annotations

from functools import cache
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
)
from numba.np.arrayobj import populate_array

from ftres.kernel.compilation.records import ARRAYS, SCALARS, fields_of

_WORD = ir.IntType(64)


class _RecordType(types.Type):
    def __init__(self, kind: type) -> None:
        self.fields = {field.name: numba_type(field.annotation) for field in fields_of(kind)}
        self.slots = {field.name: field.slot for field in fields_of(kind)}
        super().__init__(f"{kind.__module__}.{kind.__name__}")


@cache
def numba_type(annotation: Any) -> Any:
    if annotation in ARRAYS:
        item = numba.from_dtype(np.dtype(ARRAYS[annotation]))
        return types.Array(item, 1, "C") if numba.config.BOUNDSCHECK else types.CPointer(item)
    if annotation in SCALARS:
        return numba.from_dtype(np.dtype(SCALARS[annotation]))
    return types.void if annotation is type(None) else _RecordType(annotation)


@register_model(_RecordType)
class _RecordModel(models.PrimitiveModel):
    def __init__(self, manager: Any, record_type: _RecordType) -> None:
        super().__init__(manager, record_type, _WORD.as_pointer())


@infer_getattr
class _FieldTypes(AttributeTemplate):
    key = _RecordType

    def generic_resolve(self, record_type: _RecordType, name: str) -> Any:
        return record_type.fields.get(name)


def _slot(builder: Any, record: Any, slot: int, holds: Any) -> Any:
    return builder.bitcast(builder.gep(record, [_WORD(slot)]), holds.as_pointer())


@lower_getattr_generic(_RecordType)
def _load(context: Any, builder: Any, record_type: _RecordType, record: Any, name: str) -> Any:
    field, slot = record_type.fields[name], record_type.slots[name]
    if isinstance(field, types.Number):
        return builder.load(_slot(builder, record, slot, context.get_value_type(field)))
    is_array = isinstance(field, types.Array)
    held = context.get_data_type(field.dtype).as_pointer() if is_array else context.get_value_type(field)
    address = builder.load(_slot(builder, record, slot, held))
    # Only Python changes an address, between calls, so the optimiser may keep it in a register.
    address.set_metadata("invariant.load", builder.module.add_metadata([]))
    if not is_array:
        return address
    size, stride = builder.load(_slot(builder, record, slot + 1, _WORD)), _WORD(field.dtype.bitwidth // 8)
    return populate_array(
        context.make_array(field)(context, builder), address, [size], [stride], stride, None
    )._getvalue()


@lower_setattr_generic(_RecordType)
def _store(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    (record_type, given), (record, value) = signature.args, arguments
    field = record_type.fields[name]
    target = _slot(builder, record, record_type.slots[name], context.get_value_type(field))
    builder.store(context.cast(builder, value, given, field), target)
