"""Books of shops as people write them: the right steps and times, or a refusal that says why."""

import json
import warnings

import numpy as np
import pandas as pd
import pytest

import nuptial
from nuptial.problems import SMWET, OrderBook

pytestmark = pytest.mark.filterwarnings("ignore:.*no (earliness|tardiness) column")
INF = np.inf
START = {"start": "2026-05-04 08:00"}  # a Monday
SPAN = {"objective": "makespan"}


@pytest.fixture
def load(tmp_path):
    def write(name, text):
        (tmp_path / name).write_text(text.replace("|", "\n") + "\n", encoding="utf-8")
        return tmp_path / name

    def load(text, **options):
        for key in {"products", "down", "setups"} & options.keys():
            options[key] = write(f"{key}.csv", options[key])
        return nuptial.load(write("book.csv", text), **options)

    return load


def test_alternatives_have_their_own_times_and_a_cell_may_list_machines(load):
    rows = 'A,10,Lathe,3|A,10,mill ,5|A,20,"Mill, Drill",2|B,,,4|C,,any,1'
    book = load(f"job,step,machine,hours|{rows}", **SPAN)
    assert (book.names, book.steps) == (tuple("AABC"), ("10", "20", "", ""))
    assert book.machine_names == ("Lathe", "mill", "Drill")
    assert book.times.tolist() == [[3, 5, INF], [INF, 2, 2], [4, 4, 4], [1, 1, 1]]
    assert book.after.tolist() == [[0, 1]]


@pytest.mark.parametrize(
    ("text", "steps"),
    [
        ("job,step,p|A,10,3|B,1,9|A,9,2", ("9", "10", "1")),
        ("job,op,p|A,K10,3|A,K2,2|B,L1,9", ("K2", "K10", "L1")),
        ("job,operation,p|A,Weld,2|B,Cut,9|A,Paint,3", ("Weld", "Paint", "Cut")),
        ("job,op no,operation,p|A,020,Cut,3|A,010,Weld,2|B,010,Cut,9", ("Weld", "Cut", "Cut")),
        ("job,seq,operation,p|A,2,Cut,3|A,1,Cut,2|B,1,Cut,9", ("1 Cut", "2 Cut", "Cut")),
    ],
)
def test_the_order_of_steps(load, text, steps):
    book = load(text, **SPAN)
    assert (book.steps, book.duration.tolist()) == (steps, [2, 3, 9])


@pytest.mark.parametrize("rows", ["A,1,2,9,3|A,2,2,9,3", "A,1,2,9,3|A,2,2,,", "A,2,2,9,3|A,1,2,,"])
def test_a_due_date_on_any_row_is_that_of_the_job(load, rows):
    book = load(f"job,step,p,due,weight|{rows}")
    assert (book.due.tolist(), book.tardiness[1]) == ([INF, 9], 3)


def test_the_rows_of_a_job_may_be_spelt_as_programs_and_people_do(load):
    book = load("job,step,p|Hub,2.0,3|HUB,1.0,2|Hub,3,1", **SPAN)
    assert (book.names, book.steps) == (("Hub",) * 3, ("1", "2", "3"))


def test_what_a_job_waits_for(load):
    rows = 'A,1,1,|A,2,1,-|"B, big",1,1,A|C,1,1,"B, big"|D,1,1,"a/1, c"|E,1,1,"B, big; D"|E,2,1,'
    pairs = [[0, 1], [0, 4], [1, 2], [2, 3], [2, 5], [3, 4], [4, 5], [5, 6]]
    assert load(f"job,step,p,after|{rows}", **SPAN).after.tolist() == pairs
    assert load("p,predecessors|1,0|1,3.0|1,1", **SPAN).after.tolist() == [[0, 2], [2, 1]]


def test_lists_in_json_and_frames(tmp_path):
    jobs = [
        {"job": "A", "p": 1, "machine": ["Saw", "Mill"], "after": []},
        {"job": "B", "p": 2, "machine": "Saw", "after": ["A"]},
    ]
    (tmp_path / "book.json").write_text(json.dumps(jobs))
    for source in (tmp_path / "book.json", pd.DataFrame(jobs)):
        book = nuptial.load(source, **SPAN)
        assert (book.times.tolist(), book.after.tolist()) == ([[1, 1], [2, INF]], [[0, 1]])


@pytest.mark.parametrize(
    ("header", "value"),
    [
        ("time per unit (min)", 3),
        ("min/pc", 3),
        ("Minutes per piece", 3),
        ("cycle time (s)", 180),
        ("time per unit", "3 min"),
        ("units per hour", 20),
        ("rate (pcs/h)", 20),
        ("pieces per day", 160),
    ],
)
def test_a_duration_from_a_quantity(load, header, value):
    week = {"working_hours": "8-16", "unit": "hours"}
    with warnings.catch_warnings(record=True, action="always") as told:
        book = load(f"job,qty,{header},due|A,200,{value},2026-05-05", **START, **week)
    assert book.duration.tolist() == [pytest.approx(10)]
    assert all("column, so" in str(each.message) for each in told)


def test_a_duration_outranks_a_quantity(load):
    with pytest.warns(UserWarning, match="'qty', 'time per unit' are not used"):
        assert load("job,qty,time per unit,hours,due|A,200,3,7,9").duration.tolist() == [7]


def test_times_steps_and_machines_from_a_table_of_products(load):
    products = "product,step,machine,min per piece|knob,1,Saw,2|knob,1,Mill,3|knob,2,Mill,1|Hub,,,5"
    book = load("order,product,qty,due|A,Knob,10,99|B,hub,2,99", products=products)
    assert (book.names, book.machine_names) == (tuple("AAB"), ("Saw", "Mill"))
    assert book.times.tolist() == [[20, 30], [INF, 10], [10, 10]]
    rates = "product,machine,units per hour|Knob,Saw,5|Knob,Mill,2"
    book = load("job,product,qty,machine,due|A,Knob,10,Mill,9|B,Knob,5,,9", products=rates)
    assert (book.machine_names, book.times.tolist()) == (("Mill", "Saw"), [[5, INF], [2.5, 1]])


def test_rows_that_are_left_out_may_be_faulty_and_waited_for(load):
    rows = "A,,soon,Done,,|B,2,9,open,A,|C,4,9,open,,yes|D,3,9,,B,|Total,9,,,,"
    for skip in ("status=done,cancelled;hold=YES", {"Status": "done", "hold": ["yes"]}):
        book = load(f"job,p,due,status,after,hold|{rows}", skip=skip)
        assert (book.names, book.after.tolist()) == (("B", "D"), [[0, 1]])
    assert load("p,due,status|1,5,done|2,6,", skip="status=done").names == ("2",)


def test_words_get_weights(load):
    text = "job,p,due,priority|A,1,5,High|B,1,6,low|C,1,,"
    with pytest.warns(UserWarning, match="no due date is given for 'C'"):
        book = load(text, weights="high=5, low=0.5")
    assert (book.tardiness.tolist(), book.due[2]) == ([5, 0.5, 0], INF)


def test_fixed_starts_and_down_times_count_working_time(load):
    rows = "A,1,Saw,3,2026-05-04 07:00|A,2,Mill,1,2026-05-04 07:00|B,1,Saw,2,2026-05-05 09:00"
    down = "machine,from,until|saw,2026-05-04 15:00,2026-05-05 09:00|,2026-05-06,2026-05-06"
    week = {"working_hours": "6-16", "down": down}
    book = load(f"job,step,machine,hours,fixed start|{rows}", **START, **SPAN, **week)
    assert np.array_equal(book.fixed_start, [-1, np.nan, 11], equal_nan=True)
    assert book.down.tolist() == [[0, 7, 11], [0, 18, 28], [1, 18, 28]]
    assert nuptial.solve(book, seed=1).cost == 13


def test_down_times_count_from_the_start_and_the_zone_of_the_book(load):
    text = "job,machine,hours,release|A,Saw,3,2026-05-04T08:00+02:00"
    down = "machine,from,until|Saw,2026-05-04T08:00Z,2026-05-04T10:00Z"
    assert load(text, down=down, **SPAN).down.tolist() == [[0, 2, 4]]


@pytest.mark.parametrize(("since", "times"), [("10:00", [2, 16]), ("00:00", [-8, 40])])
def test_midnight_ends_a_down_time_unless_the_table_has_only_days(load, since, times):
    down = f"machine,from,until|1,2026-05-04 {since},2026-05-05 00:00"
    assert load("job,hours|A,3", down=down, **START, **SPAN).down.tolist() == [[0, *times]]


def test_a_fixed_start_on_one_alternative_chooses_it(load):
    book = load("job,step,machine,p,fixed start|A,1,Saw,3,|A,1,Mill,4,2", **SPAN)
    assert book.times.tolist() == [[INF, 4]]


def test_numbered_machines(load):
    book = load("job,machine,p,due|A,3,1,5|B,,1,5", machines=3)
    assert book.times.tolist() == [[INF, INF, 1], [1, 1, 1]]


@pytest.mark.parametrize(
    ("column", "kind"),
    [
        ("machine|Saw|Mill", OrderBook),
        ("machine|Saw|saw", SMWET),
        ("line|1|2", SMWET),
        ("after||A", OrderBook),
        ("after|-|", SMWET),
        ("fixed start||3", OrderBook),
        ("operation|Cut|Weld", SMWET),
    ],
)
@pytest.mark.filterwarnings("ignore")
def test_the_columns_choose_the_problem(load, column, kind):
    rows = zip(
        ["job,p,earliness,tardiness,due", "A,1,1,1,5", "B,2,1,1,5"], column.split("|"), strict=True
    )
    assert type(load("|".join(map(",".join, rows)))) is kind


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("job,machine,p|A,Saw,1|A,Mill,2", SPAN, "'A' are read as alternatives"),
        ("job,machine,p|A,Saw,1|B,Saw/Mill,2", SPAN, "'Saw/Mill' is read as one machine"),
        ("job,machine,p|A,Saw,1|B,Mill,2", SPAN | {"machines": 3}, "--machines 3 has no effect"),
        ("job,machine,p|A,Mill 1,1|B,Mill1,2", SPAN, "'Mill 1' and 'Mill1' are read as two"),
        ("job,step,p|A,1,1|A,2,2|A.,3,1", SPAN, "'A' and 'A.' are read as two"),
        ("job,p,due,Priority|A,1,4,high", {}, "weigh the priorities, as in --weights"),
        ("job,step,p,due|A,1,1,4|A,2,1,9", {}, r"differ in their due date \(line 3\)"),
        ("job,p,due,status|A,1,4,done|B,1,5,", {}, "add --skip 'status=done'"),
        ("job,p,due,status|A,1,4,done", {"skip": "status=dome"}, "leaves out no row.*'done'"),
        ("job,machine,p|A,Saw,1", SPAN | {"down": "machine,from,to|Sow,1,2"}, "no effect on 'Sow'"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*not used")
def test_doubts_are_told(load, text, options, message):
    with pytest.warns(UserWarning, match=message):
        load(text, **options)


ORDER = "job,product,qty,due|A,Knob,2,9"


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("job,p,after|A,1,|B,1,C|C,1,B", SPAN, "line 3: 'B' waits for 'C', which waits for 'B'"),
        ("job,step,p,after|A,1,1,B|A,2,1,|B,1,1,A", SPAN, "'A/1' waits for 'B', which .* 'A/2'"),
        ("job,p,after|A,1,|B,1,Z", SPAN, "line 3: 'B' waits for 'Z', which is no job"),
        ("job,step,p|A,1,1|A,,2", SPAN, "line 3: step is missing"),
        ("job,step,p|A,1,1|A,1,2", SPAN, "line 3: duplicate job name 'A', also on line 2"),
        ("job,machine,p|A,Saw,1|A,saw,2", SPAN, "line 3: duplicate job name"),
        ("job,step,machine,p,release|A,1,X,1,2|A,1,Y,1,3", SPAN, "line 3: the release differs"),
        ("job,qty,time per unit,due|A,,3,9", {}, "line 2: quantity is missing"),
        ("job,qty,units per hour,due|A,5,0,9", {}, "line 2: rate is 0; it must be above 0"),
        ("job,qty,rate,due|A,5,2,2026-05-05", START, "'rate' has no unit of time"),
        (ORDER, {"products": "product,hours|Hub,1"}, "line 2: .* no time for the product 'Knob'"),
        (ORDER, {"products": "product,hours|Knob,1|knob,2"}, "line 3: .* a time on line 2"),
        ("job,p,due,priority|A,1,5,top", {"weights": "high=5"}, "line 2: .* no number for 'top'"),
        ("job,p,due,priority|A,1,5,top", {"weights": "top"}, "--weights is 'top'"),
        ("job,p,due,weight|A,1,5,high|B,1,6,low", {}, "give each word a number, as in --weights"),
        ("job,p,due|A,1,5", {"skip": "status=done"}, "needs one column 'status' among 'job'"),
        ("job,p,due|A,1,5", {"skip": "job=A"}, "all jobs are left out"),
        ("job,p,due|A,1,|B,1,", {"machines": 2}, "no job has a due date"),
        ("job,p|A,1", SPAN | {"down": "machine,from,to|1,5,2"}, "line 2: .* ends before it begins"),
        ("job,hours|A,1", SPAN | {"down": "machine,from,to|1,2026-05-04,2026-05-05"}, "--start"),
        ("2 2|0 1 1 2|1 3", {}, "line 3: a job of a job shop is 2 pairs"),
        ("3 2|0 1 1 2|1 3 0 4", {}, "should have 3 jobs, a line each, but has 2"),
        ("2 2|0 1 1 2|1 3 2 4", {}, "line 3: .* from 0 to 1"),
        ("2 2 1|1 1 1 5|1 1 2 x", {}, "line 3: 'x' must be a whole number"),
        ("1 2|0 1 1 2", {"machines": 2}, "is a job shop; leave out --machines"),
    ],
)
@pytest.mark.filterwarnings("ignore")
def test_faults_are_refused_with_their_place(load, text, options, message):
    with pytest.raises(nuptial.InputError, match=message):
        load(text, **options)


SETUPS = (
    "Problem Instance: 1|Begin Problem Specification|Process Times:|3|4|Weights:|1|2|Duedates:|5|6"
    "|Setup Times:|-1\t0\t7|-1\t1\t8|0\t1\t1|1\t0\t2|End Problem Specification"
)


def test_benchmark_files(load):
    for text in ("# two jobs|2 2|0 1 1 2||1 3 0 4", "2 2|1 1 2 2|2 3 1 4"):
        book = load(text)
        assert book.times.tolist() == [[1, INF], [INF, 2], [INF, 3], [4, INF]]
        assert (book.objective, book.after.tolist()) == ("makespan", [[0, 1], [2, 3]])
    assert load("2 2 1.5|1 2 1 5 2 6|2 1 2 7 1 1 8").times.tolist() == [[5, 6], [INF, 7], [8, INF]]
    book = load(SETUPS)
    assert (book.setups.tolist(), book.cost([1, 0])) == ([[0, 1], [2, 0], [7, 8]], 24)
    for old, new in (("|1\t0\t2", ""), ("1\t0\t2", "0\t1\t2"), ("|End Problem Specification", "")):
        with pytest.raises(nuptial.InputError, match="book.csv"):
            load(SETUPS.replace(old, new))


@pytest.mark.parametrize("ending", ["csv", "xlsx", "json"])
@pytest.mark.filterwarnings("ignore")
def test_a_saved_plan_keeps_the_columns_and_is_the_same_book(load, tmp_path, ending):
    rows = [
        "job,step,machine,hours,due,after,fixed start,customer,qty,Start,code",
        "Knob,Weld,Saw,3,2026-05-04 12:00,,,=North,40,x,007",
        "Knob,Weld,Mill,9,2026-05-04 12:00,,,=North,41,x,007",
        'Knob,Cut,"Mill, Saw",2,2026-05-04 12:00,,,=North,40,x,007',
        "<b>Hub</b>,Cut,Mill,2,2026-05-04 12:00,Knob,,South,1.5,y,8",
        "Stock,Cut,Mill,1,,,2026-05-04 09:00,,,,",
    ]
    book = load("|".join(rows), **START)
    answer = book.present(nuptial.solve(book, seed=1).solution)
    answer.save(path := tmp_path / f"plan.{ending}")
    again = nuptial.load(path, **START)
    for each in (answer, again.present(nuptial.solve(again, seed=1).solution)):
        assert each.cost == each.read(str(path)).cost == 4 and each.read(str(path)).feasible
        table = pd.DataFrame(each.table()).set_index(["job", "step"])
        own = table.loc["Knob", "Weld"][["customer", "qty", "given Start", "code"]]
        assert own.tolist() == ["=North", 40, "x", "007"]


def test_a_saved_plan_for_identical_machines_does_not_tie_jobs_to_them(load, tmp_path):
    load("job,p,due|A,1,1|B,1,1", machines=2).present([[0, 1], []]).save(tmp_path / "plan.csv")
    with pytest.warns(UserWarning, match="'machine', 'position'"):
        assert nuptial.solve(nuptial.load(tmp_path / "plan.csv", machines=2), seed=1).cost == 0
