"""A mistake in a user's kernel is an error that names its place, and right kernels stay right."""

import functools
import inspect
import itertools
import pickle
import traceback
import types

import numba
import numpy as np
import pytest
from numba.extending import register_jitable

import nuptial
from nuptial import ComponentError, FunctionProblem, kernel
from nuptial.algorithms import GA, LocalSearch
from nuptial.encodings import Integers, MoveKind
from nuptial.experiments import Plan, read_runs, run
from nuptial.moves import FLIP, REVERSE, SET, SWAP, TAILS, apply_move
from nuptial.testing import check_problem, check_worker

DATA = {"table": np.arange(12.0).reshape(3, 4), "scratch": np.zeros(3)}


def place(function, offset=1):
    """How a message about the line `offset` below a function's `def` begins."""
    lines, first = inspect.getsourcelines(getattr(function, "py_func", function))
    line = first + offset + next(k for k, text in enumerate(lines) if "def " in text)
    return f"{__file__}, line {line}: {function.__name__!r}"


def failure(call, *arguments, **options):
    with pytest.raises(ComponentError) as caught:
        call(*arguments, **options)
    return caught.value


def solve(cost, algorithm="sa", **model):
    problem = FunctionProblem(cost, 3, data=DATA, **model)
    return nuptial.solve(problem, algorithm, seed=1, max_evaluations=200)


@kernel
def fine(x, data):
    return data.table[x[0], x[-1]]


@kernel
def from_one(x, data):
    return data.table[x.max() + 1, 0]


@kernel
def past_scratch(x, move, data):
    data.scratch[3] = 1.0
    return 0.0


@kernel
def worker(search):
    search.spend(search.x[search.size])


@numba.njit
def mutation(search, x):
    x[-4] = 0
    return x


FROM_ONE = f"{place(from_one)} uses index 3 of axis 0 of data.table, whose size is 3"


def test_reading_past_a_table_is_an_error_everywhere(tmp_path):
    problem = FunctionProblem(from_one, 3, data=DATA)
    for error in (failure(solve, from_one), failure(problem.cost, [0, 1, 2])):
        assert isinstance(error, IndexError)
        assert str(error) == str(pickle.loads(pickle.dumps(error))) == FROM_ONE
    with pytest.raises(AssertionError) as caught:
        check_problem(problem)
    assert FROM_ONE in str(caught.value)
    plan = Plan([problem], ["ga"], [1], max_evaluations=10)
    with pytest.warns(UserWarning):
        run(plan, tmp_path, jobs=1)
    assert FROM_ONE in next(iter(read_runs(tmp_path))).error


@pytest.mark.parametrize("role", ["price", "update"])
def test_writing_past_scratch_space_is_an_error(role):
    expected = f"{place(past_scratch)} uses index 3 of data.scratch, whose size is 3"
    assert str(failure(solve, fine, **{role: past_scratch})) == expected


def test_workers_and_operators_are_checked():
    expected = f"{place(worker)} uses index 3 of search.x, whose size is 3"
    assert str(failure(solve, fine, LocalSearch(worker))) == expected
    with pytest.raises(AssertionError, match="of search.x, whose size is"):
        check_worker(worker)
    for given in (mutation, functools.partial(mutation)):
        error = failure(solve, fine, GA(mutation=given, mutation_rate=1))
        assert str(error) == f"{place(mutation)} uses index -4 of x, whose size is 3"


@kernel
def subscript(form, a, i, j):
    b, picks = a.copy(), np.array([0, i])
    if form == 0:
        return b[i, j]
    if form == 1:
        return b[i][j]
    if form == 2:
        return b[..., j].sum() + b[i, 1:].sum()
    if form == 3:
        return b[picks, j].sum()
    if form == 4:
        return b[None, i, np.int8(j)][0]
    if form == 5:
        return (b + 1).flat[i * 4] + [1.0, 2.0, 3.0, 4.0][j]
    if form == 6:
        return b[0][np.arange(max(i, 1)) > 0].sum() + (1.0, 2.0)[j]
    b[i, j] += 100
    return b.sum() + b[0, 0]


def outcome(function, *arguments):
    try:
        return function(*arguments)
    except IndexError as error:
        assert isinstance(error, ComponentError) == hasattr(function, "py_func")
        return "out of range"


def test_every_form_of_index_agrees_with_numpy():
    for form, i, j in itertools.product(range(8), range(-6, 6), range(-6, 6)):
        arguments = form, DATA["table"], i, j
        assert outcome(subscript, *arguments) == outcome(subscript.py_func, *arguments), arguments


@kernel
def looped(x, start, stop, step, shift, skipped):
    total = 0
    for i in range(start, stop, step):
        if i != skipped:
            total += x[i] * x[shift - i] + x[i + shift] - x[shift]
    return total


def test_a_loop_fails_only_if_it_reaches_a_bad_index():
    x, ends = np.array([3, 5, 7, 11, 13]), range(-7, 8)
    for numbers in itertools.product(ends, ends, (-2, -1, 1, 3), range(-1, 6), (-6, 0, 4)):
        assert outcome(looped, x, *numbers) == outcome(looped.py_func, x, *numbers), numbers


@kernel
def shrinking(x, count):
    total = 0
    for i in range(count):
        total += x[i]
        x = x[1:]
    return total


def test_an_array_that_changes_in_a_loop_is_checked_in_each_pass():
    assert shrinking(np.arange(5), 3) == 0 + 2 + 4
    assert "index 3 of x, whose size is 2" in str(failure(shrinking, np.arange(5), 4))


@numba.njit("float32(int64[:], int64)")
def typed(x, i):
    return x[i] / 3


@register_jitable(cache=False)
def jitable(x, i):
    return x[i]


@numba.njit(inline="always")
def merged(x, i):
    return x[i]


@numba.njit("int64(int64[:], int64)")
def recursive(x, i):
    return x[i] if i < 9 else recursive(x, i - 9)


@numba.njit
def items(x, i):
    yield x[i]


module = types.ModuleType("module")
module.recursive = recursive


@kernel
def caller(x, indices):
    def inner(i):
        return x[i]

    total = typed(x, indices[0]) + jitable(x, indices[1]) + merged(x, indices[2])
    return total + module.recursive(x, indices[3]) + next(items(x, indices[4])) + inner(indices[5])


def test_the_functions_that_a_kernel_calls_are_checked_and_keep_their_options():
    x = np.array([1, 2])
    assert caller(x, np.array([0, 0, 0, 9, 0, 0])) == float(np.float32(1 / 3)) + 5
    places = [*map(place, (typed, jitable, merged, recursive, items)), place(caller, 2)]
    for indices, expected in zip(2 * np.eye(6, dtype=int), places, strict=True):
        assert str(failure(caller, x, indices)).startswith(f"{expected} uses index 2 of ")


def test_a_cost_from_njit_is_checked_even_if_it_was_compiled_before():
    cost = numba.njit(lambda x: x[len(x)])
    assert cost(np.arange(4)[:3]) == 3
    problem = FunctionProblem(cost, 3)
    for error in (failure(nuptial.solve, problem, "ga"), failure(problem.cost, [0, 1, 2])):
        assert "uses index 3 of x, whose size is 3" in str(error)


@kernel
def forgiving(x, i):
    try:
        return jitable(x, i) + x[i + 1]
    except Exception:
        return -1


def test_a_kernel_can_catch_the_error():
    assert [forgiving(np.array([1, 2]), i) for i in range(3)] == [3, -1, -1]


@kernel
def share(a, b, c):
    return a // b + a % c + a / (b - 2)


def test_only_floats_may_be_divided_by_zero():
    assert (share(7, 3, 4), share(7, 2, 4)) == (12, np.inf)
    for error in (failure(share, 7, 0, 4), failure(share, 7, 3, 0)):
        assert isinstance(error, ZeroDivisionError)
        assert str(error) == f"{place(share)} divides a whole number by zero"


@register_jitable
def typo(x, data):
    return data.tabel[0, 0]


@kernel
def nested(x, data):
    return typo(x, data)


def test_a_compile_error_is_the_innermost_cause_and_its_line():
    problem = FunctionProblem(nested, 3, data=DATA)
    for error in (failure(solve, nested), failure(problem.cost, [0, 1, 2])):
        assert str(error) == (
            f"{place(typo)} does not compile: data has no 'tabel'; did you mean 'table'?\n"
            "    > return data.tabel[0, 0]"
        )
        assert "".join(traceback.format_exception(error)).count("Traceback") == 1


def calls_python(search):
    place(search)


def imports(search):
    import math  # noqa: F401


def writes_solution(search):
    search.x[0] = 1


def misspells(search):
    search.prise((0, 0, 1))


def halves(search):
    search.x[search.size / 2]


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (calls_python, "place is a plain Python function; decorate it with @nuptial.kernel"),
        (imports, "Numba does not support this Python (IMPORT_NAME)"),
        (writes_solution, "it writes to a read-only array, such as search.x or a global"),
        (misspells, "search has no 'prise'; did you mean 'price'?"),
        (halves, "an index is a float"),
    ],
)
def test_a_worker_that_does_not_compile_says_why(function, cause):
    first, _ = str(failure(solve, fine, LocalSearch(kernel(function)))).splitlines()
    assert first.startswith(f"{place(function)} does not compile: {cause}")


def test_a_cost_with_the_wrong_arguments_is_named():
    message = str(failure(solve, kernel(lambda x: 0.0)))
    assert message.startswith(f"{__file__}, line ")
    assert "do not suit a cost function" in message


def test_a_kernel_compiles_once_the_name_that_it_lacked_is_there(monkeypatch):
    late = kernel(lambda: LATE)  # noqa: F821
    assert "name 'LATE' is not defined" in str(failure(late))
    monkeypatch.setitem(globals(), "LATE", 5)
    assert late() == 5


@kernel
def sorting(x, data):
    x.sort()
    return 0.0


@kernel
def not_undone(x, move, data):
    before = fine(x, data)
    apply_move(x, move)
    return fine(x, data) - before


@pytest.mark.parametrize("role", ["cost", "violation", "prepare", "price", "price_violation"])
def test_a_kernel_that_changes_x_is_an_error(role):
    model = {"cost": fine, "violation": fine if role == "price_violation" else None}
    model[role] = not_undone if "price" in role else sorting
    error = failure(solve, **model)
    assert f"the {role} function {model[role].__name__!r}" in str(error)
    assert "changed x from [" in str(error)


def test_a_signature_may_ask_for_a_writable_x_and_changes_may_be_undone():
    @numba.njit("float64(int64[::1])")
    def restoring(x):
        x[0] += 1
        cost = x[0] * 10.0 + x[1]
        x[0] -= 1
        return cost

    def plain(x):
        x += 1
        return x[0] * 10.0 + x[1] - 1

    for cost in (restoring, plain):
        result = nuptial.solve(FunctionProblem(cost, 4), "sa", seed=1, max_evaluations=2000)
        assert (result.cost, result.solution[:2].tolist()) == (11, [0, 1])


@numba.njit
def past_the_end(x, move, data):
    return x[len(x)] > 0


def test_the_njit_functions_of_an_encoding_are_checked():
    space = Integers(3, 0, 5)
    space.moves = {"swap": MoveKind(SWAP, allows=past_the_end)}
    error = failure(nuptial.solve, FunctionProblem(sum, encoding=space), "sa", seed=1)
    assert f"{place(past_the_end)} uses index 3 of x" in str(error)


@kernel
def moving(x, move):
    apply_move(x, move)


def test_apply_move_stays_inside_its_array():
    made = set()
    for move in itertools.product(range(-9, 8), range(-7, 8), range(-7, 8)):
        memory = np.arange(100, 145)
        try:
            moving(memory[20:25], move)
        except IndexError:
            assert memory.tolist() == list(range(100, 145))
            continue
        made.add(move)
        assert [*memory[:20], *memory[25:]] == [*range(100, 120), *range(125, 145)]
        assert move[0] in (FLIP, SET) or sorted(memory[20:25]) == list(range(120, 125))
    assert {(SWAP, 0, 4), (SWAP, -1, 0), (4, 0, 1), (SET, 4, 7), (FLIP, 4, 7), (TAILS, 0, 5)} < made
    assert not {(SWAP, 0, 5), (4, 0, 2), (SET, 5, 0), (-8, 0, 1)} & made
    moving(x := np.arange(5), (REVERSE, -2, 0))
    assert x.tolist() == [3, 1, 2, 0, 4]
