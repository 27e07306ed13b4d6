"""Records: named numbers and arrays that Python and kernels share through one pointer.

Passing one pointer lets a single compiled worker serve every problem, and spares inner loops
Numba's reference counting: a record's arrays are kept alive by its Python object.
"""

import ctypes
import functools
import inspect
import keyword
import zlib
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, TypeVar

import numpy as np
from llvmlite import ir
from numba import from_dtype, types
from numba.core import cgutils
from numba.core.errors import TypingError
from numba.core.imputils import lower_getattr_generic, lower_setattr_generic
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    intrinsic,
    lower_builtin,
    models,
    overload,
    register_model,
    typeof_impl,
    unbox,
)
from numpy.typing import NDArray

from nuptial.framework.errors import InputError

WORD = ir.IntType(64)
Integers = NDArray[np.int64]
Reals = NDArray[np.float64]
Table = Annotated[Reals, 2]
IntegerTable = Annotated[NDArray[np.int32], 2]
Counts = Annotated[Integers, 2]
Solutions = Annotated[NDArray[Any], 2]  # a row for each
_KINDS = {int: types.int64, float: types.float64, Integers: types.int64[::1]}
_KINDS |= {
    Reals: types.float64[::1],
    Table: types.float64[:, ::1],
    Counts: types.int64[:, ::1],
    IntegerTable: types.int32[:, ::1],
}


class RecordType(types.Type):
    """The Numba type of a record, which says where each field lies.

    Memory is counted in slots of 8 bytes. A number takes one. An array takes one for its address
    and one for each axis. A record inside another takes the slots of its own fields.
    """

    def __init__(self, name: str, fields: Mapping[str, Any]) -> None:
        self.fields: dict[str, Any] = {}
        self.slots: dict[str, int] = {}
        self.size = 0
        for key, kind in fields.items():
            if isinstance(kind, str):
                self.slots[key], kind = self.locate(kind)
                kind = kind.copy(readonly=True) if isinstance(kind, types.Array) else kind
            else:
                self.slots[key] = self.size
                self.size += getattr(kind, "size", 1 + getattr(kind, "ndim", 0))
            self.fields[key] = kind
        super().__init__(name)

    def locate(self, path: str) -> tuple[int, Any]:
        """Return the slot and the type of the field at a path such as "budget.limit"."""
        slot, kind = 0, self
        for key in path.split("."):
            slot, kind = slot + kind.slots[key], kind.fields[key]
        return slot, kind


# Numba reads the buffer format at each call, and a union has the shortest.
class Record(object if TYPE_CHECKING else ctypes.Union):  # type: ignore[misc]
    """The Python side of a record. The annotations of a subclass declare its fields.

    A field is an `int`, a `float`, one of the arrays above, a `Solution` or another record.
    `Annotated[float, "current.cost"]` is a second name for an inner field. Numbers start at 0.
    Kernels hold the address of an array, so assigning to it a second time copies the values.
    Attributes that are not declared are for Python alone.
    """

    _numba_type_: ClassVar[RecordType]
    _address: int


class Data(Record):
    """The record that a model's functions get as `data`."""

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(f"data has no {name!r}")


class _ArrayField:
    """A descriptor that tells kernels where an array is. Python reads it as any attribute."""

    def __init__(self, name: str) -> None:
        self.name, self.layout = name, f"{name} layout"

    def __set__(self, record: Record, array: NDArray[Any]) -> None:
        if self.name in record.__dict__:
            record.__dict__[self.name][...] = array
        else:
            record.__dict__[self.name] = array
            getattr(record, self.layout)[:] = array.ctypes.data, *array.shape


Declared = TypeVar("Declared", bound=Record)


def allocate(
    declared: Callable[..., Declared], dtype: type = np.int64, memory: Any = None, slot: int = 0
) -> Declared:
    """Return a blank record whose solutions hold numbers of `dtype`, with its inner records."""
    concrete, inner = _declared_class(declared, dtype)
    if memory is None:
        memory = (ctypes.c_int64 * concrete._numba_type_.size)()
    record = concrete.from_buffer(memory, 8 * slot)
    record._address = ctypes.addressof(record)
    for name, each in inner.items():
        vars(record)[name] = allocate(each, dtype, memory, slot + record._numba_type_.slots[name])
    return record


@functools.cache
def _declared_class(declared: Any, dtype: type) -> tuple[Any, dict[str, type[Record]]]:
    """Return the subclass that has the memory for a declared record, and its inner records."""
    hints = inspect.get_annotations(declared)
    inner = {k: v for k, v in hints.items() if isinstance(v, type) and issubclass(v, Record)}
    fields = {}
    for name, hint in hints.items():
        if name in inner:
            fields[name] = _declared_class(hint, dtype)[0]._numba_type_
        elif hint in (NDArray[Any], Solutions):
            fields[name] = _array_type(np.dtype(dtype), 1 + (hint == Solutions))
        else:
            fields[name] = _KINDS.get(hint) or hint.__metadata__[-1]
    layout = zlib.crc32(str(fields).encode())  # in the name, so that cached kernels go by it
    kind = RecordType(f"{declared.__name__}({dtype.__name__}, {layout:x})", fields)
    return _subclass(declared, kind), inner


def _subclass(base: type[Record], kind: RecordType) -> Any:
    """Return a subclass of `base` with a descriptor for each number and array of `kind`."""
    members: dict[str, Any] = {"_numba_type_": kind, "_fields_": []}
    for name, field in kind.fields.items():
        entry: tuple[str, Any] = name, ctypes.c_double if field == types.float64 else ctypes.c_int64
        if isinstance(field, types.Array):
            members[name] = _ArrayField(name)
            entry = f"{name} layout", ctypes.c_int64 * (1 + field.ndim)
        if not isinstance(field, RecordType):
            padded = [("padding ", ctypes.c_int64 * kind.slots[name]), entry]
            structure = type("Field", (ctypes.Structure,), {"_fields_": padded})
            members["_fields_"].append((f"{name} ", structure))
    members["_anonymous_"] = [name for name, _ in members["_fields_"]]
    return type(base.__name__, (base,), members)


def as_record(data: Mapping[str, Any]) -> Data:
    """Return `data` as a record. Contiguous writable arrays are shared, and others are copied."""
    values = {name: _field_value(name, value) for name, value in data.items()}
    record = _data_class(tuple((name, _field_type(v)) for name, v in values.items()))()
    record._address = ctypes.addressof(record)
    for name, value in values.items():
        setattr(record, name, value)
    return record


def fields_of(record: Record) -> list[str]:
    """Return the names of a record's fields."""
    return list(record._numba_type_.fields)


def address_of(record: Record) -> int:
    """Return the pointer that stands for a record in compiled code."""
    return record._address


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
def _data_class(fields: tuple[tuple[str, types.Type], ...]) -> Any:
    name = f"Data({', '.join(f'{name}: {kind}' for name, kind in fields)})"
    return _subclass(Data, RecordType(name, dict(fields)))


def record_at(declared: Any) -> Callable[[int, NDArray[Any]], Any]:
    """Return `f(address, x)` for kernels: the record at an address, for solutions like `x`."""

    @intrinsic
    def at(typing: Any, address: Any, x: Any) -> Any:
        dtype: Any = np.dtype(str(x.dtype)).type
        kind = _declared_class(declared, dtype)[0]._numba_type_
        return kind(address, x), lambda _, builder, __, args: builder.inttoptr(
            args[0], cgutils.voidptr_t
        )

    return at


def add_methods(declared: type[Record], path: str, *kernels: Callable[..., Any]) -> None:
    """Let compiled code call kernels as methods. They get the inner record at `path` first."""
    for kernel in kernels:
        _add_method(declared, path, kernel)


def _add_method(declared: type[Record], path: str, kernel: Callable[..., Any]) -> None:
    name, callee = kernel.__name__, types.Dispatcher(kernel)

    class Call(AbstractTemplate):
        key = RecordType, name, declared.__name__

        def generic(self, args: Any, kws: Any) -> Any:
            # No method takes text. Inside the callee, that would be a fault of ours at its line.
            if any(isinstance(types.unliteral(each), types.UnicodeType) for each in args):
                raise TypingError(f"{name} takes no text")
            called = callee.get_call_type(self.context, (self.this.locate(path)[1], *args), kws)
            return called and called.replace(args=(self.this, *called.args[1:])).as_method()

    @infer_getattr
    class Method(AttributeTemplate):
        key, owner, _attr = RecordType, f"{declared.__name__}(", name

        def generic_resolve(self, kind: RecordType, attribute: str) -> Any:
            known = attribute == name and kind.name.startswith(self.owner)
            return types.BoundFunction(Call, kind) if known else None

    @lower_builtin(Call.key, RecordType, types.VarArg(types.Any))
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        slot, inner = signature.args[0].locate(path)
        call = context.get_function(callee, signature.replace(args=(inner, *signature.args[1:])))
        return call(builder, (_slot(builder, args[0], slot, ir.IntType(8)), *args[1:]))


def add_function(declared: type[Record], function: Any, kernel: Any) -> None:
    """Let compiled code use a built-in `function`, such as `len`, on a record: `kernel` does it."""

    @functools.wraps(kernel.py_func)  # Numba wants the same parameters
    def implementation(record: Any, *others: Any) -> Any:
        known = isinstance(record, RecordType) and record.name.startswith(f"{declared.__name__}(")
        return kernel.py_func if known else None

    overload(function, jit_options={"forceinline": True}, strict=False)(implementation)


@intrinsic
def field_values(typing: Any, record: Any) -> Any:
    """Return a record's fields as a tuple."""
    packed = types.Tuple(list(record.fields.values()))

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        values = [_read(context, builder, record, args[0], name) for name in record.fields]
        return context.make_tuple(builder, packed, values)

    return packed(record), generate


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
    if isinstance(field, RecordType):
        return _slot(builder, record, slot, ir.IntType(8))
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
