"""Shops against independent truth: a check of every rule, CP-SAT, and published optima."""

import itertools

import numpy as np
import pytest

import nuptial
from nuptial.algorithms import MBO
from nuptial.encodings import Lists
from nuptial.problems import OrderBook
from nuptial.problems.orders.shop import annealing
from nuptial.testing import check_algorithm, check_operator, check_problem, check_worker

INF = np.inf


def random_shop(seed, jobs=6, earliness=True, unit=1):
    """The arguments of a book that has each feature by chance."""
    rng = np.random.default_rng(seed)

    def has(chance=0.5):
        return rng.random() < chance

    count = int(rng.integers(1, 4))
    sizes = rng.integers(1, 4 if has(0.7) else 2, jobs)
    size, horizon = sizes.sum(), 5 * sizes.sum() // count + 5
    times = rng.integers(0 if has(0.3) else 1, 9, (size, count)).astype(float)
    times[rng.random((size, count)) < 0.4] = INF
    times[range(size), rng.integers(0, count, size)] = rng.integers(1, 9, size)
    due = np.where(rng.random(size) < 0.15, INF, rng.integers(0, horizon, size))
    due[-1] = horizon // 2
    shop = {
        "duration": times * unit,
        "due": due * unit,
        "earliness": rng.integers(0, 4, size) * (earliness and has()),
        "tardiness": rng.integers(0, 6, size),
        "names": np.repeat([f"J{k}" for k in range(jobs)], sizes).tolist(),
        "steps": [f"s{k}" for k in range(size)],
        "machines": [f"M{k}" for k in range(count)],
        "objective": "makespan" if has(0.35) else "penalty",
        "release": rng.integers(0, horizon // 2, size) * (rng.random(size) < 0.3) * unit,
        "deadline": np.full(size, INF),
        "fixed_start": np.full(size, np.nan),
        "family": rng.integers(0, 3, size),
        "setups": rng.integers(0, 4, (4, 3)) * has() * unit,
        "after": [
            sorted(rng.choice(size, 2, replace=False)) for _ in range(2 * has() * (size > 1))
        ],
        "down": [],
    }
    if has(0.3):
        shop["deadline"][-1] = horizon * unit
    if has(0.3):
        step = rng.choice([0, rng.integers(size)])
        shop["fixed_start"][step] = rng.integers(-3 * (step == 0), horizon if step else 3) * unit
        shop["release"][step] = 0
    for since in rng.integers(0, horizon, 3 * has(0.4)):
        shop["down"].append(
            (rng.integers(count), since * unit, (since + rng.integers(1, 6)) * unit)
        )
    return shop


def waits(shop):
    names = shop["names"]
    chains = [(k, k + 1) for k in range(len(names) - 1) if names[k] == names[k + 1]]
    return chains + [tuple(pair) for pair in shop["after"]]


def finals(shop):
    return {name: step for step, name in enumerate(shop["names"])}.values()


def inspect(shop, answer):
    """The rules that an answer's table breaks, and its cost, from the arguments alone."""
    table, broken, tiny = answer.table(), set(), 1e-9
    rows = list(zip(table["step"], table["machine"], table["start"], table["end"], strict=True))
    assert sorted(row[0] for row in rows) == sorted(shop["steps"])
    start, end, latest = {}, {}, {}
    for name, machine, begins, ends in rows:
        step, machine = shop["steps"].index(name), shop["machines"].index(machine)
        start[step], end[step], fixed = begins, ends, shop["fixed_start"][step]
        family, free = latest.get(machine, (-1, -INF))
        setup = 0 if fixed <= 0 else shop["setups"][family][shop["family"][step]]
        latest[machine] = shop["family"][step], ends
        down = [(a, b) for m, a, b in shop["down"] if m == machine]
        rules = {
            "time": abs(ends - begins - shop["duration"][step][machine]) < tiny,
            "one at a time": begins - setup >= free - tiny,
            "release": fixed <= 0 or begins >= max(shop["release"][step], setup) - tiny,
            "fixed start": not abs(begins - fixed) > tiny,
            "down": all(ends <= a + tiny or begins - setup >= b - tiny for a, b in down),
            "deadline": step not in finals(shop) or ends <= shop["deadline"][step] + tiny,
        }
        broken |= {rule for rule, holds in rules.items() if not holds}
    broken |= {"order" for a, b in waits(shop) if start[b] < end[a] - tiny}
    if shop["objective"] == "makespan":
        return broken, max(0, *end.values())
    late = {step: end[step] - shop["due"][step] for step in finals(shop) if shop["due"][step] < INF}
    costs = (max(t * shop["tardiness"][s], -t * shop["earliness"][s]) for s, t in late.items())
    return broken, sum(costs)


@pytest.mark.parametrize("seed", range(60))
def test_a_plan_keeps_every_rule_or_says_that_it_does_not(seed):
    shop = random_shop(seed, jobs=2 + seed % 11, unit=0.1 if seed % 3 else 1)
    book = OrderBook(**shop)
    result = nuptial.solve(book, seed=seed, max_evaluations=4000)
    broken, cost = inspect(shop, book.present(result.solution))
    assert broken <= {"deadline", "fixed start"} and result.feasible == (not broken)
    assert result.cost == pytest.approx(cost) and result.evaluations <= 4000
    assert result.lower_bound is None or broken or result.lower_bound <= cost + 1e-9
    assert inspect(shop, book.present(result.solution).listed())[0] <= {"deadline", "fixed start"}


@pytest.mark.parametrize("seed", range(40))
def test_any_lists_are_a_valid_plan_or_have_a_violation(seed):
    shop, rng = random_shop(seed, jobs=2), np.random.default_rng(seed)
    book = OrderBook(**shop)
    for _ in range(15):
        answer = book.present(Lists(len(book.duration), book.machines).random(rng))
        broken, cost = inspect(shop, answer)
        told = {rule for rule, steps in answer.record().items() if steps}
        assert answer.cost == pytest.approx(cost)
        assert ("time" in broken) == ("wrong_machines" in told)
        assert answer.feasible == (not broken) or "out_of_order" in told
        assert answer.feasible or told & {"wrong_machines", "out_of_order"} or broken


def cp_sat(shop):
    """The optimum of a book of whole numbers, or None if it has no feasible plan."""
    cp_model = pytest.importorskip("ortools.sat.python.cp_model")
    model, times, most = cp_model.CpModel(), shop["duration"], 500
    start, end = ([model.new_int_var(-9, most, "") for _ in times] for _ in range(2))
    able = [tuple(pair) for pair in np.argwhere(times < INF).tolist()]
    on, setup = {pair: model.new_bool_var("") for pair in able}, {}
    for step, fixed in enumerate(shop["fixed_start"]):
        mine = [pair for pair in able if pair[0] == step]
        model.add_exactly_one(on[pair] for pair in mine)
        model.add(end[step] == start[step] + sum(int(times[pair]) * on[pair] for pair in mine))
        setup[step] = model.new_int_var(0, most, "")
        if not fixed <= 0:
            model.add(start[step] >= int(shop["release"][step]))
            model.add(start[step] >= setup[step])
        if not np.isnan(fixed):
            model.add(start[step] == int(fixed))
    for machine in range(times.shape[1]):
        steps = [step for step, other in able if other == machine]
        arcs = [(0, 0, model.new_bool_var(""))] + [(s + 1, s + 1, ~on[s, machine]) for s in steps]
        for step in steps:
            model.add_implication(on[step, machine], ~arcs[0][2])
        for a, b in itertools.permutations([-1, *steps], 2):
            arcs.append((a + 1, b + 1, used := model.new_bool_var("")))
            if b >= 0:
                time = shop["setups"][shop["family"][a] if a >= 0 else -1][shop["family"][b]]
                time *= not shop["fixed_start"][b] <= 0
                model.add(setup[b] == int(time)).only_enforce_if(used)
            if min(a, b) >= 0:
                model.add(start[b] - setup[b] >= end[a]).only_enforce_if(used)
        model.add_circuit(arcs)
    for (step, machine), (down, since, until) in itertools.product(able, shop["down"]):
        if machine == down:
            before, here = model.new_bool_var(""), on[step, machine]
            model.add(end[step] <= int(since)).only_enforce_if(here, before)
            model.add(start[step] - setup[step] >= int(until)).only_enforce_if(here, ~before)
    for a, b in waits(shop):
        model.add(start[b] >= end[a])
    makespan, costs = model.new_int_var(0, most, ""), []
    for step in finals(shop):
        model.add(makespan >= end[step])
        model.add(end[step] <= int(min(most, shop["deadline"][step])))
        if shop["due"][step] < INF:
            costs.append(model.new_int_var(0, 10 * most, ""))
            late = end[step] - int(shop["due"][step])
            model.add(costs[-1] >= int(shop["tardiness"][step]) * late)
            model.add(costs[-1] >= -int(shop["earliness"][step]) * late)
    model.minimize(makespan if shop["objective"] == "makespan" else sum(costs))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    status = solver.solve(model)
    assert status in (cp_model.OPTIMAL, cp_model.INFEASIBLE)
    return solver.objective_value if status == cp_model.OPTIMAL else None


@pytest.mark.parametrize("seed", [*range(100, 150), 1055, 1217])
def test_tiny_books_equal_the_optimum_of_cp_sat(seed):
    shop = random_shop(seed, jobs=4)
    best, result = cp_sat(shop), nuptial.solve(OrderBook(**shop), seed=1)
    assert result.feasible == (best is not None)
    waiting = shop["objective"] == "penalty" and shop["earliness"].any()
    if best is not None and waiting and (waits(shop) or shop["down"]):  # a heuristic times these
        assert result.cost >= best
    elif best is not None:
        assert result.cost == best >= result.lower_bound


@pytest.mark.parametrize("seed", range(12))
def test_annealing_keeps_its_times_and_costs_up_to_date(seed):
    book, kept = OrderBook(**random_shop(seed, jobs=15)), []

    def worker(search):
        data, state = search.data, np.array([30.0, 10.0, INF, INF])
        annealing.StepAnnealing().start(search)
        annealing._stage(search, 500, 0.2, state, data)
        kept.extend([data.ends.copy(), state[annealing.LEAST_COST], book.cost(search.x)])
        annealing.forward(data)
        kept.append(data.ends.copy())

    nuptial.solve(book, MBO(queens=1, flights=0, workers=[worker]), seed=seed)
    assert kept[0].tolist() == kept[3].tolist() and kept[1] == pytest.approx(kept[2])


@pytest.mark.parametrize("seed", range(8))
def test_block_annealing_equals_enumeration(seed):
    rng = np.random.default_rng(seed)
    size = 2 + seed % 6
    p, due, w = rng.integers(1, 20, (3, size)) * [[1], [4], [1]]
    setups = rng.integers(0, 15, (size + 1, size))

    def cost(order):
        ends = np.cumsum(p[order] + setups[[-1, *order[:-1]], order])
        return w[order] @ np.maximum(ends - due[order], 0)

    result = nuptial.solve(
        OrderBook(p, due, 0, w, setups=setups), seed=seed, max_evaluations=50_000
    )
    assert result.cost == min(map(cost, map(list, itertools.permutations(range(size)))))


@pytest.mark.parametrize(
    ("file", "published"),
    [("jobshop/ft10", 930), ("fjsp/mk01.txt", 40), ("wtsds/wt_sds_41.instance", 69_102)],
)
def test_published_optima_are_reached(shared, file, published):
    book = nuptial.load(shared / "data" / file)
    result = nuptial.solve(book, seed=1, target=published, max_evaluations=10**9)
    assert result.cost == published


def test_waiting_for_a_due_date_delays_only_what_gains_by_it():
    book = OrderBook([2, 3], due=20, earliness=1, names=["A", "A"], steps=["cut", "weld"])
    table = book.present([0, 1]).table()
    assert (table["start"].tolist(), book.cost([0, 1])) == ([0, 17], 0)


def test_a_book_without_the_features_of_a_shop_keeps_the_simple_model():
    same = {"duration": [[2, 2], [3, 3]], "due": [4, INF], "machines": ["Saw", "Mill"]}
    assert OrderBook(**same).default_algorithm == "mbo-orders"
    assert OrderBook(**same, after=[(0, 1)]).default_algorithm == "mbo-shop"
    assert OrderBook(**same, objective="makespan").default_algorithm == "mbo-makespan"
    with pytest.raises(nuptial.InputError, match="use 'mbo-orders'"):
        nuptial.solve(OrderBook(**same), "mbo-shop")
    with pytest.raises(nuptial.InputError, match="use 'mbo-shop'"):
        nuptial.solve(OrderBook(**same, after=[(0, 1)]), "mbo-makespan")


@pytest.mark.parametrize("seed", range(8))
def test_the_model_and_its_parts_keep_their_contracts(seed):
    book = OrderBook(**random_shop(seed, jobs=1 + seed))
    check_problem(book)
    check_operator("crossover", "mean-starts", book)
    check_worker("step-annealing", book)
    for algorithm in (book.default_algorithm, "mbo-orders"):
        check_algorithm(algorithm, book)


@pytest.mark.parametrize("algorithm", ["mbo-auto", "sa", "ga"])
def test_general_algorithms_give_valid_plans(algorithm):
    shop = random_shop(3, jobs=8)
    book = OrderBook(**shop)
    result = nuptial.solve(book, algorithm, seed=1, max_evaluations=2000)
    assert inspect(shop, book.present(result.solution)) == (set(), pytest.approx(result.cost))


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"after": [(0, 1), (1, 2), (2, 0)]}, "'A' waits for 'C', which waits for 'B', which"),
        ({"after": [(1, 1)]}, "'B' waits for 'B'"),
        ({"after": [(0, 3)]}, "pairs of whole numbers from 0 to 2"),
        ({"duration": [[1, INF], [INF, INF], [1, 1]]}, r"duration\[1\] is infinite on every"),
        ({"duration": [[1, 2]] * 3, "machines": 3}, "2 columns, but there are 3 machines"),
        ({"machines": ["Saw", "Saw"]}, "more than one machine is called 'Saw'"),
        ({"names": list("AAB"), "steps": list("xxy")}, "more than one step called 'x'"),
        ({"names": None, "steps": list("xyz")}, "with steps, names must be"),
        ({"down": [(1, 0, 5)]}, "machines from 0 to 0"),
        ({"down": [(0, 5, 2)]}, r"down\[0\] ends before it begins"),
        ({"due": INF}, "no job has a due date"),
        ({"objective": "makespam"}, "makespan"),
    ],
)
def test_faulty_arguments_are_refused(more, message):
    with pytest.raises(nuptial.InputError, match=message):
        OrderBook(**{"duration": [1, 2, 3], "due": 5, "names": list("ABC")} | more)
