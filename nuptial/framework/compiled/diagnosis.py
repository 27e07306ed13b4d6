"""From Numba's report of a failed compilation to its cause and the user's line."""

import difflib
import linecache
import re
from collections.abc import Callable, Iterable, Iterator
from types import CodeType
from typing import Any

from numba.core import errors, ir
from numba.core.registry import cpu_target

from nuptial.framework.compiled.record import RecordType
from nuptial.framework.errors import ComponentError

_OURS = re.compile(r"^ *(?:CompileError: )?(.+, line \d+: .+ not compile: .+)(?:\n *(> .*))?", re.M)
_NOISE = re.compile(r"\x1b\[[\d;]*m|Failed in \w+ mode pipeline.*|- Resolution failure for .*")
_JARGON = re.compile(r"<iv=.*?>|\. Raised from .*| for '\$.*|Literal\[(\w+)\]\(.*?\)")
_UNKNOWN = (
    r"Unknown attribute '(?P<name>\w+)' of type (?P<type>.*)",
    r"Cannot resolve setattr: \((?P<type>.*)\)\.(?P<name>\w+) = ",
)
# Numba's words for the commonest mistakes, and ours.
_CAUSES = {
    r"KernelMemory\(": "a kernel reaches search.memory only by setdefault(key, a NumPy array)",
    r"Cannot modify readonly array|setitem\(readonly": (
        "it writes to a read-only array, such as search.x or a global; change a copy"
    ),
    r">>> [gs]etitem\((?:readonly )?array\([^)]*\), (?:\w*Tuple\([^)]*)?float": (
        "an index is a float; use int(), or an array of integers"
    ),
    r"Untyped global name '(\w+)'.*<class 'function'>": (
        r"\1 is a plain Python function; decorate it with @nuptial.kernel"
    ),
    r"Untyped global name '(\w+)'.*<class '(?:\w+\.)*(\w+)'>": (
        r"a kernel cannot use \1, which is a \2; give it numbers, tuples and arrays"
    ),
    r"The use of a reflected (\w+).* variable '(\w+)' in globals": (
        r"a kernel cannot use \2, which is a \1; give it numbers, tuples and arrays"
    ),
    r"non-precise type pyobject": "an argument is not a number, a tuple or an array",
    r"<BLAS function>|>>> _impl\(array\([^)]*\), array\([^)]*\)\)": (
        "`@` and np.dot take only two arrays of one float type; write (a * b).sum(), or a loop"
    ),
    r"NameError: (.*)": r"\1",
    r"unsupported opcode \((\w+)\)": r"Numba does not support this Python (\1)",
    r"Cannot unify (.+) and (.+) for '(\w+)": r"\3 is given two types, \1 and \2",
    r"Cannot bind .* due to \"TypeError: (.*)\"": r"a call has the wrong arguments: \1",
    r"(cannot index .* with \d+ indices)": r"\1",
    r"(\w+) takes no text": r"\1 takes no text; a kind of move is a number from nuptial.moves",
    r"resolving callee type: BoundFunction\(\(.*RecordType'>, '(\w+)'": (
        r"search.\1 cannot take these arguments"
    ),
    r">>> (.*)": r"Numba has no \1",
}


class CompileError(ComponentError, errors.TypingError):
    """A user's kernel does not compile. As a `TypingError`, it lets Numba try other types."""

    def __init__(self, message: str) -> None:
        errors.TypingError.__init__(self, message, highlighting=False)

    def add_context(self, message: str) -> "CompileError":
        return self


def place(function: Callable[..., Any], loc: Any) -> str:
    """Return the start of a message about a line of `function`, or of one merged into it."""
    name = function.__name__ if _holds(function.__code__, loc) else loc._raw_function_name()
    return f"{loc.filename}, line {loc.line}: {name or function.__name__!r}"


def _holds(code: CodeType, loc: Any) -> bool:
    inner = (constant for constant in code.co_consts if isinstance(constant, CodeType))
    here = any(line == loc.line for _, _, line in code.co_lines())
    return code.co_filename == loc.filename and (here or any(_holds(c, loc) for c in inner))


def diagnosis(
    error: Exception, function: Callable[..., Any], home: Callable[..., Any], kinds: Iterable[Any]
) -> CompileError:
    """Return why `function`, which is `home` or its adapter, does not compile for these types."""
    report = _NOISE.sub("", str(error))
    if inner := _OURS.search(report):  # Numba passes on only the text of a callee's error
        return CompileError("\n    ".join(filter(None, inner.groups())))
    cause = _unknown_attribute(report, kinds) or _cause(report) or type(error).__name__
    cause = _JARGON.sub(r"\1", cause)
    if function is not home:
        role = function.__code__.co_name
        cause = f"its arguments or its result do not suit a {role} function ({cause})"
    loc = _location(error, home.__code__)
    message = f"{place(home, loc)} does not compile: {cause}"
    source = _source(loc)
    return CompileError(f"{message}\n    > {source}" if source else message)


def _location(error: Exception, code: CodeType) -> Any:
    named = re.search(r"Raised from (.*) \((\d+)", str(error))
    known = named and ir.Loc(named[1], int(named[2])), getattr(error, "loc", None)
    # Other errors than Numba's own have no place, but it notes where it was last.
    for loc in (*known, vars(errors)["loc_info"].get("loc")):
        if loc and _holds(code, loc):
            return loc
    return ir.Loc(code.co_filename, code.co_firstlineno)


def _source(loc: Any) -> str:
    """Return the text of a line. A function's own place is that of its first decorator."""
    linecache.checkcache(loc.filename)
    lines = (line.strip() for line in linecache.getlines(loc.filename)[loc.line - 1 :])
    return next((line for line in lines if not line.startswith("@")), "")


def _cause(report: str) -> str:
    for pattern, wording in _CAUSES.items():
        if found := re.search(pattern, report):
            return found.expand(wording)
    return report.strip().partition("\n")[0]


def _unknown_attribute(report: str, kinds: Iterable[Any]) -> str:
    records = {str(kind): kind for kind in kinds if isinstance(kind, RecordType)}
    for pattern in _UNKNOWN:
        if (found := re.search(pattern, report)) and found["type"] in records:
            names = sorted(n for n in _attributes(records[found["type"]]) if n[0] != "_")
            close = difflib.get_close_matches(found["name"], names, n=1)
            hint = f"did you mean {close[0]!r}?" if close else f"a kernel sees {', '.join(names)}"
            return f"{found['type'].partition('(')[0].lower()} has no {found['name']!r}; {hint}"
    return ""


def _attributes(record: Any) -> Iterator[str]:
    yield from record.fields
    for template in cpu_target.typing_context._get_attribute_templates(record):
        if record.name.startswith(getattr(template, "owner", "_")):
            yield template._attr
