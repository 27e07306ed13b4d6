"""`search.memory` as a kernel sees it: a dict of arrays, with the one method `setdefault`."""

import ctypes
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload_method

from nuptial.framework.compiled.record import Record, RecordType
from nuptial.framework.errors import ComponentError


class KernelMemory(Record):
    """The way from a kernel to a Python dict."""

    lookup: int  # the address of the Python function that finds an array

    def set_up(self, memory: Callable[[], dict[str, Any]]) -> None:
        """Serve the dict that `memory` returns."""
        lent = {}  # kernels do not keep their arrays alive

        def lookup(key: str, dtype: str, address: int, *shape: int) -> int:
            if key not in memory():
                memory()[key] = new = np.empty(shape, dtype)
                ctypes.memmove(new.ctypes.data, address, new.nbytes)
            lent[key] = kept = memory()[key]
            alike = isinstance(kept, np.ndarray) and (kept.dtype, kept.shape) == (dtype, shape)
            if not (alike and kept.flags.carray):
                raise ComponentError(
                    f"a kernel asked search.memory for {key!r} as an array of {dtype} with the "
                    f"shape {shape}, but it holds something else; use another key"
                )
            return kept.ctypes.data

        self._function, self.lookup = lookup, id(lookup)


@overload_method(RecordType, "setdefault", strict=False)
def _setdefault(memory: Any, key: Any, default: Any) -> Any:
    is_array = isinstance(default, types.Array) and default.layout == "C"
    if memory.name.startswith(f"{KernelMemory.__name__}(") and is_array:
        return lambda memory, key, default: _kept_array(memory.lookup, key, default)
    return None


@intrinsic
def _kept_array(typing: Any, lookup: Any, key: Any, default: Any) -> Any:
    """Return an array like `default`, at the address that the Python function `lookup` gives."""
    result = default.copy(readonly=False)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        python = context.get_python_api(builder)
        text = cgutils.create_struct_proxy(types.unicode_type)(context, builder, args[1])
        given = context.make_array(default)(context, builder, args[2])
        shape = cgutils.unpack_tuple(builder, given.shape)
        lock = python.gil_ensure()
        arguments = [
            python.string_from_kind_and_data(text.kind, text.data, text.length),
            python.unserialize(python.serialize_object(str(default.dtype))),
            *map(python.long_from_ssize_t, [builder.ptrtoint(given.data, cgutils.intp_t), *shape]),
        ]
        answer = python.call_function_objargs(builder.inttoptr(args[0], python.pyobj), arguments)
        for each in arguments:
            python.decref(each)
        with cgutils.if_unlikely(builder, cgutils.is_null(builder, answer)):
            python.gil_release(lock)
            context.call_conv.return_exc(builder)
        data = builder.bitcast(python.long_as_voidptr(answer), given.data.type)
        python.decref(answer)
        python.gil_release(lock)
        kept = context.make_array(result)(context, builder)
        layout = {"shape": given.shape, "strides": given.strides, "itemsize": given.itemsize}
        context.populate_array(kept, data=data, meminfo=None, **layout)
        return kept._getvalue()

    return result(types.int64, types.unicode_type, default), generate
