"""Records: named numbers and arrays that Python and kernels share through one pointer.

Passing one pointer lets a single compiled worker serve every problem, and spares inner loops
Numba's reference counting: a record's arrays are kept alive by its Python object.
"""

import ctypes
import functools
import keyword
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
from llvmlite import ir
from numba import from_dtype, types
from numba.core import cgutils
from numba.core.imputils import lower_getattr_generic, lower_setattr_generic
from numba.core.typing.templates import AttributeTemplate
from numba.extending import NativeValue, infer_getattr, models, register_model, typeof_impl, unbox

from nuptial.framework.errors import InputError

Fields = tuple[tuple[str, types.Type], ...]
WORD = ir.IntType(64)


class RecordType(types.Type):
    """A number takes one 8-byte slot; an array takes one for its address and one an axis."""

    def __init__(self, fields: Fields, label: str = "") -> None:
        self.fields = dict(fields)
        self.slots: dict[str, int] = {}
        slot = 0
        for name, kind in fields:
            self.slots[name] = slot
            slot += 1 + getattr(kind, "ndim", 0)
        super().__init__(label or f"Data({', '.join(f'{n}: {kind}' for n, kind in fields)})")


class Record(ctypes.Union):
    """The Python side of a record. Numbers can be assigned; arrays only changed in place."""

    _numba_type_: ClassVar[RecordType]

    def __init__(self, **values: Any) -> None:
        self._address = ctypes.addressof(self)
        for name, value in values.items():
            if isinstance(value, np.ndarray):
                setattr(self, f"{name} layout", (value.ctypes.data, *value.shape))
                self.__dict__[name] = value
            else:
                setattr(self, name, value)

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(f"{type(self).__name__} has no {name!r}")


def lay_out(record: type[Record], kind: RecordType) -> None:
    """Give a subclass of `Record` the fields of `kind`."""
    layout: list[tuple[str, Any]] = []
    for name, field in kind.fields.items():
        if isinstance(field, types.Array):
            layout.append((f"{name} layout", ctypes.c_int64 * (1 + field.ndim)))
            setattr(record, name, _array_property(name))
        else:
            layout.append((name, ctypes.c_double if field == types.float64 else ctypes.c_int64))
    # A union around the structure has a one-letter buffer format, which Numba reads at each call.
    record._anonymous_ = ["fields "]
    record._fields_ = [("fields ", type("Fields", (ctypes.Structure,), {"_fields_": layout}))]
    record._numba_type_ = kind


def _array_property(name: str) -> property:
    def fill(record: Record, value: Any) -> None:
        record.__dict__[name][...] = value  # kernels hold the address, so it must not move

    return property(lambda record: record.__dict__[name], fill)


def as_record(data: Mapping[str, Any]) -> Record:
    """A record of `data`. Contiguous writable arrays are shared; others are copied."""
    values = {name: _field_value(name, value) for name, value in data.items()}
    return _record_class(tuple((name, _field_type(v)) for name, v in values.items()))(**values)


def _field_value(name: str, value: Any) -> Any:
    if not isinstance(name, str) or not name.isidentifier() or keyword.iskeyword(name):
        raise InputError(f"data has the key {name!r}; keys must be valid Python names")
    try:
        array = np.asarray(value)
    except ValueError:
        array = np.array(None)
    if array.dtype.kind not in "biuf":
        raise InputError(f"data[{name!r}] must be a number or a rectangular array of numbers")
    return np.require(array, requirements=["C", "A", "W"]) if array.ndim else array.item()


def _field_type(value: Any) -> types.Type:
    if isinstance(value, np.ndarray):
        return _array_type(value.dtype, value.ndim)
    return types.float64 if isinstance(value, float) else types.int64


@functools.cache
def _array_type(dtype: np.dtype[Any], axes: int) -> types.Array:
    return types.Array(from_dtype(dtype), axes, "C")


@functools.cache
def _record_class(fields: Fields) -> type[Record]:
    record: Any = type("data", (Record,), {})
    lay_out(record, RecordType(fields))
    return record


register_model(RecordType)(models.OpaqueModel)


@typeof_impl.register(Record)
def _type_of(record: Record, context: Any) -> RecordType:
    return record._numba_type_


@unbox(RecordType)
def _unbox(kind: RecordType, value: Any, c: Any) -> NativeValue:
    address = c.pyapi.object_getattr_string(value, "_address")
    pointer = c.pyapi.long_as_voidptr(address)
    c.pyapi.decref(address)
    return NativeValue(pointer)


@infer_getattr
class _FieldTypes(AttributeTemplate):
    key = RecordType

    def generic_resolve(self, kind: RecordType, name: str) -> types.Type | None:
        return kind.fields.get(name)


def _slot(builder: Any, record: Any, index: int, holding: Any) -> Any:
    words = builder.bitcast(record, WORD.as_pointer())
    return builder.bitcast(builder.gep(words, [WORD(index)]), holding.as_pointer())


@lower_getattr_generic(RecordType)
def _read(context: Any, builder: Any, kind: RecordType, record: Any, name: str) -> Any:
    field, slot = kind.fields[name], kind.slots[name]
    if not isinstance(field, types.Array):
        return builder.load(_slot(builder, record, slot, context.get_value_type(field)))

    def fixed(index: int, holding: Any) -> Any:
        value = builder.load(_slot(builder, record, index, holding))
        # Arrays never move, and saying so lets LLVM lift these loads out of loops.
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    item = context.get_data_type(field.dtype)
    shape = [fixed(slot + 1 + axis, WORD) for axis in range(field.ndim)]
    strides = [WORD(context.get_abi_sizeof(item))]
    for extent in reversed(shape[1:]):
        strides.insert(0, builder.mul(strides[0], extent))
    members = {
        "nitems": functools.reduce(builder.mul, shape),
        "itemsize": strides[-1],
        "data": fixed(slot, item.as_pointer()),
        "shape": cgutils.pack_array(builder, shape),
        "strides": cgutils.pack_array(builder, strides),
    }
    model = context.data_model_manager[field]
    array = model.get_value_type()(None)  # no owner, so no references to count
    for member, value in members.items():
        array = model.set(builder, array, value, member)
    return array


@lower_setattr_generic(RecordType)
def _write(context: Any, builder: Any, signature: Any, args: Any, name: str) -> None:
    kind, given = signature.args
    field = kind.fields[name]
    if isinstance(field, types.Array):
        raise TypeError(f"data.{name} is an array: assign to data.{name}[:]")
    if isinstance(given, types.Float) and field != types.float64:
        raise TypeError(f"data.{name} is a whole number: give it as a float to store floats")
    value = context.cast(builder, args[1], given, field)
    builder.store(value, _slot(builder, args[0], kind.slots[name], value.type))
