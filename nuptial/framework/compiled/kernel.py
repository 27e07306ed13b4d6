"""The `kernel` decorator: Numba's `njit`, checked, with a cache that never runs stale code."""

import contextlib
import functools
import importlib
import inspect
import sys
from collections.abc import Callable, Iterator
from types import FunctionType
from typing import Any, TypeVar, cast

from numba import _helperlib, jit, types
from numba.core import config, ir, sigutils
from numba.core.compiler import Compiler
from numba.core.compiler_lock import global_compiler_lock
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.dispatcher import Dispatcher
from numba.core.errors import ForceLiteralArg
from numba.core.ir_utils import build_definitions, get_definition, guard
from numba.core.registry import CPUDispatcher, cpu_target
from numba.core.typed_passes import NativeLowering, NopythonRewrites
from numba.core.typing import make_concrete_template
from numba.core.typing import signature as signature_of
from numba.core.untyped_passes import InlineInlinables

from nuptial.framework.compiled.cache import KernelCache, is_checked
from nuptial.framework.compiled.checks import HASTY, CheckedLower, is_hasty
from nuptial.framework.compiled.diagnosis import diagnosis
from nuptial.framework.compiled.fingerprint import LIBRARIES, is_within
from nuptial.framework.compiled.lean import LeanLowering, LeanRewrites, shortcuts
from nuptial.framework.compiled.libraries import BARE, DRAFT, WRAPPED, Draft, Library
from nuptial.framework.compiled.linking import declared_result, distant_call, is_large, merged_call
from nuptial.framework.compiled.refresh import is_built_in, note_compiled, refresh

Function = TypeVar("Function", bound=Callable[..., Any])
_twins: dict[Any, "_Twin"] = {}
_hasty: dict[Any, "Kernel"] = {}
_compiling: list["Kernel"] = []  # innermost last; the compiler's lock guards it


class Kernel(CPUDispatcher):
    """A compiled function, cached under the name of `home` (itself by default)."""

    _defaults = {
        "nopython": True,
        "nogil": True,
        "error_model": "numpy",
        "no_cfunc_wrapper": True,
        "forceinline": False,
    }

    def __init__(
        self,
        function: Callable[..., Any],
        home: Callable[..., Any] | None = None,
        form: str = WRAPPED,
        **options: Any,
    ) -> None:
        self._home = home or function
        pipeline = functools.partial(_Compiler, form, self._home)
        with _jit_enabled():
            super().__init__(function, {}, self._defaults | options, pipeline)
        self._cache = KernelCache(function, self._home, self.targetoptions, form)
        self._form = form
        self._calls: dict[tuple[Any, ...], Any] = {}

    def compile(self, signature: Any) -> Any:
        refresh(self, itself=False)
        note_compiled(self)
        try:
            with _jit_enabled(), _under_way(self):
                return super().compile(signature)
        except Exception as error:
            if isinstance(error, ForceLiteralArg) or is_built_in(self) or config.FULL_TRACEBACKS:
                raise
            kinds = sigutils.normalize_signature(signature)[0]
            fault = diagnosis(error, self.py_func, self._home, kinds)
        raise fault  # out here, so that Numba's report is not chained to it

    def add_overload(self, compiled: Any) -> None:
        if self._form == DRAFT:  # it has no entry point
            self.overloads[compiled.signature.args] = compiled
        else:
            super().add_overload(compiled)

    def compiled_for(self, kinds: tuple[Any, ...]) -> Any:
        """Numba's result for these types of argument, returning what callers were told."""
        result = declared_result(self.py_func) if self._form == BARE else None
        self.compile(signature_of(result, *kinds) if result else kinds)
        return self.overloads[kinds]

    @functools.cached_property
    def callee(self) -> "Kernel":
        """The form of a built-in kernel that other kernels call."""
        merged = self.targetoptions["forceinline"] or not is_large(self.py_func)
        form = DRAFT if merged or not self._is_importable() else BARE
        return Kernel(self.py_func, self._home, form, **self.targetoptions)

    def _is_importable(self) -> bool:
        module = sys.modules.get(self.__module__)
        importable = self.__module__ != "__main__" and getattr(module, "__spec__", None)
        return bool(importable) and getattr(module, self.__name__, None) is self

    def get_call_template(self, args: Any, kws: Any) -> Any:
        # Numba would compile the callee again for each constant argument.
        args = tuple(map(types.unliteral, args))
        if not is_built_in(self):
            return super().get_call_template(args, kws)
        parameters, kinds = self._compiler.fold_argument_types(args, kws)
        signatures = [self._link(tuple(kinds))]
        return (
            make_concrete_template(self.__name__, self.__name__, signatures),
            parameters,
            kinds,
            {},
        )

    def _link(self, kinds: tuple[Any, ...]) -> Any:
        """Prepare calls with these types of argument, and give their signature."""
        distant = self.callee._form == BARE
        result = declared_result(self.py_func) if distant else None
        # A user's arguments may not suit, which must show at the line of the call.
        ours = _compiling and all(map(is_built_in, _compiling))
        if not (result and ours):
            compiled = self.callee.compiled_for(kinds)
            result = compiled.signature.return_type
        if kinds not in self._calls:
            call = distant_call(self, kinds, result) if distant else merged_call(compiled)
            self.targetctx._defns[call].append(call, kinds)
            self._calls[kinds] = call
        return signature_of(result, *kinds)

    def get_overload(self, signature: Any) -> Any:
        kinds = tuple(sigutils.normalize_signature(signature)[0])
        return self._calls.get(kinds) or super().get_overload(signature)

    def __reduce__(self) -> tuple[Any, ...]:
        if self._is_importable():
            return _imported, (self.__module__, self.__name__)
        return functools.partial(Kernel, **self.targetoptions), (self.py_func,)

    def __deepcopy__(self, memo: dict[int, Any]) -> "Kernel":
        return self


def _imported(module: str, name: str) -> Kernel:
    return getattr(importlib.import_module(module), name)


@contextlib.contextmanager
def _jit_enabled() -> Iterator[None]:
    """Built-in kernels have no plain form, so NUMBA_DISABLE_JIT must not reach them."""
    with global_compiler_lock:
        disabled, config.DISABLE_JIT = config.DISABLE_JIT, 0
        try:
            yield
        finally:
            config.DISABLE_JIT = disabled


@contextlib.contextmanager
def _under_way(kernel: Kernel) -> Iterator[None]:
    _compiling.append(kernel)
    try:
        with shortcuts() if is_built_in(kernel) else contextlib.nullcontext():
            yield
    finally:
        _compiling.pop()


def kernel(function: Function) -> Function:
    """Compile a cost function, a move price, an operator or a worker.

    The function may use what Numba's `njit` supports, and an index out of range is an error.
    It is compiled at its first call and cached on disk; editing it, or anything that it calls
    or reads, compiles it again.
    Global numbers and arrays are compiled in, so those that change are better passed as `data`.
    """
    return _decorated(getattr(function, "py_func", function))


def inline_kernel(function: Function) -> Function:
    """A kernel for an inner loop, merged into the kernels that call it."""
    return _decorated(function, forceinline=True)


def _decorated(function: Function, **options: Any) -> Function:
    if config.DISABLE_JIT and not is_built_in(function):
        return function
    # The engine's calls are brief: letting go of the lock would only make threads queue for it.
    brief = function.__module__.startswith("nuptial.framework.")
    return cast(Function, Kernel(function, nogil=not brief, **options))


def is_compiled(function: object) -> bool:
    """Whether compiled code can call `function` directly."""
    return isinstance(function, Dispatcher)


def checked(function: Function) -> Function:
    """What to call in place of a user's function: if it is compiled, up to date and checked."""
    if isinstance(function, functools.partial) and is_compiled(function.func):
        inner = checked(function.func)
        return cast(Function, functools.partial(inner, *function.args, **function.keywords))
    if is_compiled(function):
        function = cast(Function, _twin(function) or function)
        refresh(function)
    return function


def hasty(function: Any) -> Any:
    """A form of a user's kernel that checks what it writes, but not what it reads; else itself.

    Checks of indices that come from other arrays can double the time of a tight loop.
    """
    if not isinstance(function, Kernel) or is_built_in(function) or config.BOUNDSCHECK is not None:
        return function
    plain = function.py_func
    if is_hasty(plain) or function.locals or not function._can_compile:
        return function
    if function not in _hasty:
        parts = plain.__code__, plain.__globals__, plain.__name__, plain.__defaults__
        copy: Any = FunctionType(*parts, plain.__closure__)
        # Symbols and cached files are named after it.
        copy.__qualname__, copy.__module__ = plain.__qualname__ + HASTY, plain.__module__
        _hasty[function] = Kernel(copy, **{"error_model": "python", **function.targetoptions})
    return _hasty[function]


def global_random_state() -> list[Any]:
    """The state of `numpy.random` and `random` as this thread's kernels have them."""
    numba: Any = _helperlib  # there is no public accessor
    pointers = numba.rnd_get_np_state_ptr(), numba.rnd_get_py_state_ptr()
    return [numba.rnd_get_state(pointer) for pointer in pointers]


class _Twin(Kernel):
    """A kernel that stands in for a function of Numba's `njit` or `register_jitable`."""

    _defaults = {"nopython": True, "nogil": True, "no_cfunc_wrapper": True}
    get_call_template = CPUDispatcher.get_call_template

    def __init__(self, original: Any) -> None:
        super().__init__(original.py_func, **original.targetoptions)
        self._original = original
        self.locals.update(original.locals)
        self._cache.options = self.targetoptions, str(self.locals)
        _twins[original] = self  # before it compiles, since it may call itself
        if not original._can_compile:  # it was given its signatures
            for signature in original.nopython_signatures:
                self.compile(signature)
            self.disable_compile()

    def __reduce__(self) -> tuple[Any, ...]:
        return checked, (self._original,)


def _twin(function: Any) -> _Twin | None:
    """The checked twin of a user's function that Numba would compile unchecked."""
    if type(function) is not CPUDispatcher and not inspect.isfunction(function):
        return None
    if is_within(function.__module__, LIBRARIES | {"nuptial"}) or not is_checked(function):
        return None
    if function not in _twins and (original := _dispatcher(function)):
        unusual = original.targetoptions.get("parallel") or original.targetoptions.get("forceobj")
        if not unusual and original._compiler.pipeline_class is Compiler:
            _twins[function] = _Twin(original)
    return _twins.get(function)


def _dispatcher(function: Any) -> Any:
    """What compiled code runs for a function: itself, or what `register_jitable` would make."""
    if is_compiled(function):
        return function
    known = cpu_target.typing_context._lookup_global(function)
    for template in getattr(known, "templates", ()):
        if "register_jitable" in repr(getattr(template, "_overload_func", None)):
            return jit(**template._jit_options)(function)
    return None


@register_pass(mutates_CFG=False, analysis_only=False)
class _CallTwins(FunctionPass):
    """Puts twins in place of the functions that a kernel names."""

    _name = "nuptial_call_twins"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        code = state.func_ir
        code._definitions = build_definitions(code.blocks)
        for block in code.blocks.values():
            for assignment in block.find_insts(ir.Assign):
                named = self.constant(code, assignment.value)
                twin = _twin(named) or named
                twin = hasty(twin) if is_hasty(state.func_id.func) else twin
                if twin is not named:
                    refresh(twin)
                    assignment.value = ir.Global(twin.__name__, twin, assignment.loc)
        code._definitions = build_definitions(code.blocks)
        return True

    def constant(self, code: Any, value: Any) -> Any:
        if isinstance(value, ir.Expr) and value.op == "getattr":
            owner = self.constant(code, guard(get_definition, code, value.value))
            return getattr(owner, value.attr, None) if inspect.ismodule(owner) else None
        return value.value if isinstance(value, ir.Global | ir.FreeVar) else None


@register_pass(mutates_CFG=True, analysis_only=False)
class _CheckedLowering(NativeLowering):
    _name = "nuptial_checked_lowering"
    lowering_class = CheckedLower


def _replace(pipeline: Any, passes: dict[type, type]) -> None:
    pipeline.passes = [(passes.get(each, each), text) for each, text in pipeline.passes]


class _Compiler(Compiler):
    def __init__(self, form: str, home: Callable[..., Any], *args: Any) -> None:
        super().__init__(*args)
        self.form, self.home = form, home
        # Numba compiles `min`, `np.empty` and the like again for each set of flags that it starts
        # with. So all forms start with the same, and get their own in `define_pipelines`.
        self.inline, self.state.flags.forceinline = self.state.flags.forceinline, False

    def define_pipelines(self) -> list[Any]:
        state, library = self.state, Draft if self.form == DRAFT else Library
        state.library = library(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        state.flags.forceinline = self.inline
        state.flags.no_compile = self.form == DRAFT
        state.flags.no_cpython_wrapper |= self.form != WRAPPED
        (pipeline,) = super().define_pipelines()
        if is_checked(self.home):
            _replace(pipeline, {NativeLowering: _CheckedLowering})
            pipeline.add_pass_after(_CallTwins, InlineInlinables)
        elif is_built_in(self.home):
            _replace(pipeline, {NativeLowering: LeanLowering, NopythonRewrites: LeanRewrites})
        pipeline.finalize()
        return [pipeline]
