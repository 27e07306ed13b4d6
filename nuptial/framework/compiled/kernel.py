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
from nuptial.framework.compiled.calls import MOVE
from nuptial.framework.compiled.checks import UNCHECKED_READS, CheckedLower, has_unchecked_reads
from nuptial.framework.compiled.diagnosis import diagnosis
from nuptial.framework.compiled.fingerprint import Fingerprint, fingerprint, is_built_in, is_library
from nuptial.framework.compiled.lean import LeanLowering, LeanRewrites, shortcuts
from nuptial.framework.compiled.libraries import BARE, DRAFT, WRAPPED, Draft, Library
from nuptial.framework.compiled.linking import declared_result, distant_call, is_large, merged_call
from nuptial.framework.compiled.record import Record

Function = TypeVar("Function", bound=Callable[..., Any])
_compiling: list["Kernel"] = []  # innermost last; the compiler's lock guards it


class Kernel(CPUDispatcher):
    """A compiled function, which is kept on disk and compiled again when what it reads changes.

    Args:
        function: The Python function.
        home: The function that gives its file in the cache a place and a name. By default itself.
        form: WRAPPED, BARE or DRAFT; see `libraries.py`.
        **options: Those of `numba.jit`.
    """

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
        self._compiled_as = ""  # the fingerprint of what its machine code was made from

    def refresh(self, itself: bool = True) -> str:
        """Compile it and its callees again if what they read has changed. Return its fingerprint.

        Numba freezes a function's globals when it compiles it. Left alone, a cost function would
        go on using an old matrix, and a kernel that calls it would be cached with that inside.
        """
        if is_built_in(self):
            return ""
        reached = Fingerprint().add(self)
        for each in reached.compiled if reached.digest != self._compiled_as else ():
            if isinstance(each, Kernel) and (digest := fingerprint(each)) != each._compiled_as:
                each._compiler._failed_cache.clear()  # a name that it lacked may be there now
                if each is not self or itself or not self.overloads:
                    each._compiled_as = digest
                    if each.overloads:
                        each.recompile()
        return reached.digest

    def compile(self, signature: Any) -> Any:
        self.refresh(itself=False)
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
        """Return Numba's compile result for these types of argument, with the declared result."""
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
        """Prepare calls with these types of argument, and return their signature."""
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
    """Ignore NUMBA_DISABLE_JIT in a block, since built-in kernels have no plain form."""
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

    Args:
        function: A Python function, or one of `numba.njit`.
    """
    return _decorated(getattr(function, "py_func", function))


def inline_kernel(function: Function) -> Function:
    """Compile a function for an inner loop. It is merged into the kernels that call it."""
    return _decorated(function, forceinline=True)


def generic_kernel(function: Function) -> Function:
    """Compile a function that takes kernels as arguments. Only other kernels can call it.

    Its source is merged into theirs before types are inferred, so they can still be cached.
    """
    return _decorated(function, inline="always")


class _Jitable(Kernel):
    def __call__(self, *arguments: Any) -> Any:
        return self.py_func(*arguments)


def jitable(function: Function) -> Function:
    """Make an `inline_kernel` that Python runs as plain Python, and so need not wait for."""
    return cast(Function, _Jitable(function, forceinline=True))


def _decorated(function: Function, **options: Any) -> Function:
    if config.DISABLE_JIT and not is_built_in(function):
        return function
    # The engine's calls are brief: letting go of the lock would only make threads queue for it.
    brief = function.__module__.startswith("nuptial.framework.")
    return cast(Function, Kernel(function, nogil=not brief, **options))


def is_compiled(function: object) -> bool:
    """Return whether compiled code can call `function` directly."""
    return isinstance(function, Dispatcher)


def checked(function: Function) -> Function:
    """Return what to call in place of a user's function: if it is compiled, a fresh `Kernel`."""
    if isinstance(function, functools.partial) and is_compiled(function.func):
        inner = checked(function.func)
        return cast(Function, functools.partial(inner, *function.args, **function.keywords))
    result: Any = is_compiled(function) and _checked_copy(function) or function
    if isinstance(result, Kernel):
        result.refresh()
    return result


def with_unchecked_reads(function: Any) -> Any:
    """Return a form of a user's kernel that checks what it writes, but not what it reads.

    Checks of indices that come from other arrays can double the time of a tight loop. Any other
    function is returned as it is.
    """
    if not isinstance(function, Kernel) or is_built_in(function) or config.BOUNDSCHECK is not None:
        return function
    plain, options = function.py_func, {"error_model": "python", **function.targetoptions}
    unusual = function.locals or not function._can_compile or options.get("parallel")
    if has_unchecked_reads(plain) or unusual:
        return function
    if "_unchecked" not in vars(function):
        parts = plain.__code__, plain.__globals__, plain.__name__, plain.__defaults__
        copy: Any = FunctionType(*parts, plain.__closure__)
        # Symbols and cached files are named after it.
        copy.__qualname__, copy.__module__ = plain.__qualname__ + UNCHECKED_READS, plain.__module__
        function._unchecked = Kernel(copy, **options)
    return function._unchecked


def hook_address(adapter: Any, label: str, function: Any, search: Record, data: Record) -> int:
    """Return the address of `adapter(search, move, data)`, which calls the kernel `function`.

    `label` tells the adapters of one function apart. Their machine code lives as long as it does.
    """
    kinds, hooks = (search._numba_type_, MOVE, data._numba_type_), vars(function)
    key = label, kinds, isinstance(function, Kernel) and function.refresh()
    if key not in hooks.setdefault("_hooks", {}):
        if adapter is not function.py_func:
            # Symbols are named after functions, and adapters from the disk must not share one.
            with global_compiler_lock:  # which stops a run's clock, as loading the adapter does
                adapter.__qualname__ = f"{adapter.__name__}_{fingerprint((label, function))}"
            adapter.__module__ = function.__module__  # so it is built in only if the function is
            adapter.__name__ = label
        # Its kernel is not kept: Numba's finalizer would then hold `function` for ever.
        compiled = Kernel(adapter, function.py_func, BARE).compiled_for(kinds)
        address = compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name)
        hooks["_hooks"][key] = address, compiled
    return hooks["_hooks"][key][0]


def global_random_state() -> list[Any]:
    """Return the state of `numpy.random` and `random` as this thread's kernels have them."""
    numba: Any = _helperlib  # there is no public accessor
    pointers = numba.rnd_get_np_state_ptr(), numba.rnd_get_py_state_ptr()
    return [numba.rnd_get_state(pointer) for pointer in pointers]


class _CheckedCopy(Kernel):
    """A kernel that stands in for a function of Numba's `njit` or `register_jitable`.

    The original is left as it is: it is neither checked nor compiled again.
    """

    _defaults = {"nopython": True, "nogil": True, "no_cfunc_wrapper": True}
    get_call_template = CPUDispatcher.get_call_template

    def __init__(self, original: Any) -> None:
        super().__init__(original.py_func, **original.targetoptions)
        self._original = original
        self.locals.update(original.locals)
        self._cache.options = self.targetoptions, str(self.locals)
        original._nuptial_copy = self  # before it compiles, since it may call itself
        self.recompile()

    def recompile(self) -> None:
        if self.overloads:
            self._make_finalizer()()
            self._reset_overloads()
            self._cache.flush()
        if not self._original._can_compile:  # it was given its signatures, results included
            self._can_compile = True
            for signature in self._original.nopython_signatures:
                self.compile(signature)
            self.disable_compile()

    def __reduce__(self) -> tuple[Any, ...]:
        return checked, (self._original,)


def _checked_copy(function: Any) -> _CheckedCopy | None:
    """Return the checked copy of a user's function that Numba would compile unchecked, if any."""
    if type(function) is not CPUDispatcher and not inspect.isfunction(function):
        return None
    if is_library(function.__module__):
        return None
    original = function if is_compiled(function) else _dispatcher(function)
    if not original or original.targetoptions.get("forceobj"):
        return None
    if original._compiler.pipeline_class is not Compiler:
        return None
    return vars(original).get("_nuptial_copy") or _CheckedCopy(original)


@functools.cache
def _dispatcher(function: FunctionType) -> Any:
    """Return what `register_jitable` would compile for a function, or None."""
    known = cpu_target.typing_context._lookup_global(function)
    for template in getattr(known, "templates", ()):
        if "register_jitable" in repr(getattr(template, "_overload_func", None)):
            return jit(**template._jit_options)(function)
    return None


@register_pass(mutates_CFG=False, analysis_only=False)
class _CallCopies(FunctionPass):
    """A compiler pass that puts checked copies in place of the functions that a kernel names."""

    _name = "nuptial_call_copies"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        code = state.func_ir
        code._definitions = build_definitions(code.blocks)
        for block in code.blocks.values():
            for assignment in block.find_insts(ir.Assign):
                named = self.constant(code, assignment.value)
                copy = _checked_copy(named) or named
                if has_unchecked_reads(state.func_id.func):
                    copy = with_unchecked_reads(copy)
                if copy is not named:
                    copy.refresh()
                    assignment.value = ir.Global(copy.__name__, copy, assignment.loc)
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
    """Numba's compiler, with checks for a user's kernels and shortcuts for our own."""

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
        elif is_built_in(self.home):
            _replace(pipeline, {NativeLowering: LeanLowering, NopythonRewrites: LeanRewrites})
        if not is_built_in(self.home):
            pipeline.add_pass_after(_CallCopies, InlineInlinables)
        pipeline.finalize()
        return [pipeline]
