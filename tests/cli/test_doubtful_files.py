"""Files that could be misread: each gives the right value, a warning or a refusal.

The values are optima found by enumeration.
"""

import gzip
import json
import shutil
from pathlib import Path

import openpyxl
import pytest
import xlsxwriter

CASES = Path(__file__).with_name("cases")
PAB = "--column processing=1 --column earliness=2 --column tardiness=3"
PWD = "--problem tardiness --column processing=1 --column weight=2 --column due_date=3"
SPANISH = (
    "--column name=Pedido --column processing=Duración --column earliness=Adelanto "
    "--column tardiness=Atraso"
)
SHOP = [[41, 8, 27], [63, 52, 9], [17, 70, 35], [22, 31, 58]]
PAIRS = "4 3\n0 41 1 8 2 27\n0 63 1 52 2 9\n0 17 1 70 2 35\n0 22 1 31 2 58\n"
RULE = " " + "+" * 29 + "\n"


@pytest.fixture(params=["", ".gz"])
def case(request, run):
    """Copies a case, plain or gzipped, and gives its name."""

    def case(name):
        data = (CASES / name).read_bytes()
        Path(name + request.param).write_bytes(gzip.compress(data) if request.param else data)
        return name + request.param

    return case


@pytest.fixture
def solve(run):
    def solve(line, text=None):
        if text is not None:
            Path(line.split()[0]).write_text(text, encoding="utf-8")
        return json.loads(run(f"solve {line} --seed 1 --max-evaluations 2000 --json"))

    return solve


@pytest.mark.parametrize(
    ("name", "flags", "cost", "told"),
    [
        ("no-header.csv", f"--h 0.4 {PAB}", 329, ""),
        ("rows-p-w-d.txt", PWD, 15, ""),
        ("rows-p-w-d.txt", f"{PWD} --size 4", 15, ""),
        ("rows-p-w-d.txt", "--problem tardiness --size 4", 137, "number its columns"),
        ("rows-p-w-d.txt", "--problem tardiness --size 4 --layout columns", 137, ""),
        ("count-p-w-d.txt", "--problem tardiness", 15, "processing time, weight and due date"),
        ("count-p-w-d.txt", PWD, 15, ""),
        ("count-p-w-d.txt", "--h 0.4", 621, "earliness penalty and tardiness penalty"),
        ("own-due-dates.csv", "--problem tardiness", 15, ""),
        ("square-shop.txt", "--problem flowshop", 216, "add --layout rows"),
        ("square-shop.txt", "--problem flowshop --layout rows", 191, ""),
        ("square-shop.txt", "--problem flowshop --layout columns", 216, ""),
        ("pairs-shop.txt", "--problem flowshop", 204, ""),
        ("shop.csv", "--problem flowshop", 204, "3 machines ('Saw', 'Drill', 'Paint')"),
        ("shop.csv", "--problem flowshop --layout rows", 204, ""),
        ("release.csv", "", 137, "read as the problem 'orders': it has releases"),
        ("release.csv", "--problem smwet", 27, "'release date' is not used"),
        ("jobs-in-columns.csv", "--due-date 5", 16, ""),
        ("other-headers.csv", f"--due-date 5 {SPANISH}", 16, ""),
    ],
)
def test_the_right_value(run, case, solve, name, flags, cost, told):
    assert solve(f"{case(name)} {flags}")["cost"] == cost
    assert told in run.err if told else "warning" not in run.err


@pytest.mark.parametrize(
    ("name", "flags", "message"),
    [
        ("uncalculated.xlsx", "--due-date 5", "row 2: tardiness penalty is missing; its formula"),
        ("error-row.xlsx", "--due-date 5", "row 3: processing time is missing; the cell holds"),
        ("rows-p-w-d.txt", "--problem tardiness", "number its columns"),
        ("count-p-w-d.txt", "", "give --problem tardiness"),
        ("no-header.csv", "--h 0.4", "or its number"),
        ("other-headers.csv", "--due-date 5", "'Pedido', 'Duración', 'Adelanto', 'Atraso';"),
    ],
)
def test_a_refusal_that_names_the_cause(run, case, name, flags, message):
    assert message in run(f"solve {case(name)} {flags}", status=2)


def test_a_tsplib_tour(run, case):
    line = f"evaluate {case('five.tsp')} --json --sequence"
    assert json.loads(run(f"{line} {case('five.opt.tour')}"))["cost"] == 160
    for cities, message in [("1 3 2 5", "of 4 cities"), ("1 3 2 5\n5", "line 3: found city 5")]:
        Path("bad.tour").write_text(f"TOUR_SECTION\n{cities}\n-1\nEOF\n")
        assert message in run(f"{line} bad.tour", status=2)


def test_gzip_keeps_the_size_limit(run):
    Path("huge.txt.gz").write_bytes(gzip.compress(b"1 " * 500_000) * 51)
    assert "unpacks to more than" in run("solve huge.txt.gz --problem flowshop", status=2)
    Path("cut.csv.gz").write_bytes(gzip.compress(Path("jobs.csv").read_bytes())[:-9])
    assert "cut short" in run("solve cut.csv.gz --h 0.4", status=2)


@pytest.mark.parametrize(
    ("text", "flags", "told"),
    [
        ("2,3,1\n9,4,6\n14,2,11\n6,8,5\n11,5,9\n", PAB, ""),
        ("9,0;4;6\n14,0;2;11\n2,0;3;1\n6,0;8;5\n11,0;5;9\n", PAB, ""),
        ("5\n 9  4\t6 \n14 2 11\n2 3 1\n6 8 5\n11 5 9\n", PAB, ""),
        ("Week 12\nx,y,z\nh,$/h,$/h\n9,4,6\n14,2,11\n2,3,1\n6,8,5\n11,5,9\n", PAB, ""),
        ("9,14,2,6,11\n4,2,3,8,5\n6,11,1,5,9\n", f"{PAB} --layout columns", ""),
        ("1,2,3\n9,4,6\n14,2,11\n2,3,1\n6,8,5\n11,5,9\n", PAB, "add --no-header"),
        ("3,1,2\n6,9,4\n11,14,2\n1,2,3\n5,6,8\n9,11,5\n", f"{PAB} --header", ""),
        ("9,4,6,A\n14,2,11,B\n2,3,1,D\n6,8,5,Part\n11,5,9,P\n", f"{PAB} --column name=4", ""),
        ("x,a,b\n9,4,6\n14,2,11\n2,3,1\n6,8,5\n11,5,9\n", "--column processing=1", ""),
        ("Plan\np,9,14,2,6,11,Total\na,4,2,3,8,5,\nb,6,11,1,5,9,\n", "", ""),
    ],
)
def test_columns_by_number_and_jobs_in_columns(run, solve, text, flags, told):
    assert solve(f"list.csv --h 0.4 {flags}", text)["cost"] == 329
    assert told in run.err if told else "warning" not in run.err


def test_no_row_is_lost_to_a_header_that_is_not_there(run, solve):
    assert len(solve(f"list.csv --h 0.4 {PAB} --no-header", "1,2,3\n1,2,3\n")["sequence"]) == 2
    Path("list.csv").write_text("2:30,x,y\n9,4,6\n1,2,4\n5,5,5\n")
    assert "line 1: processing time is '2:30'" in run(f"solve list.csv --h 1 {PAB}", status=2)
    assert "column '4'" in run(f"solve list.csv --h 1 {PAB[:-1]}4", status=2)


@pytest.mark.parametrize(
    ("problem", "head"),
    [("smwet --h 1", "job,p,a,b"), ("tardiness", "job,p,w,d"), ("flowshop", "job,M1,M2,M3")],
)
@pytest.mark.parametrize("extra", ["Release date", "r_j", "Ready time (h)", "setup", "Deadline"])
def test_a_condition_that_is_not_honoured_is_named(run, solve, problem, head, extra):
    text = f"{head},due,{extra}\nA,1,2,3,4,5\n".replace(",d,", ",note,")
    assert solve(f"list.csv --problem {problem}", text)["cost"] in (0, 6)
    assert f"{extra!r}" in run.err and "not used" in run.err


def test_tardiness_without_weights_says_so(run, solve):
    line, text = "list.csv --problem tardiness", "p,due,Gewicht\n2,1,5\n"
    assert solve(line, text)["cost"] == 1 and "among 'Gewicht', so each job weighs 1" in run.err
    assert solve(f"{line} --column weight=Gewicht")["cost"] == 5 and "warning" not in run.err


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("4\n7 3 10\n15 1 22\n", "", "the count is 4, but 2 jobs follow"),
        ("7 3 10\n" * 6, "--size 6 --layout rows", "number its columns"),
        ("1 7 3 10\n" * 6, "--size 6", "number its columns"),
        pytest.param("p,w,d\n" + "1,1,1\n" * 100_001, "", "limit of 100,000 jobs", id="long"),
        ("p (min),w,due (h)\n1,1,1\n", "", "use one unit of time"),
    ],
)
def test_tardiness_files_in_doubt(run, text, flags, message):
    Path("list.txt").write_text(text)
    assert message in run(f"solve list.txt --problem tardiness {flags}", status=2)


def lines(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def named(names, rows):
    return [[name, *row] for name, row in zip(names, rows, strict=True)]


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        (PAIRS.replace(" ", "\t"), ""),
        (lines([[4, 3], *([1, a, 2, b, 3, c] for a, b, c in SHOP)], " "), ""),
        (lines([[4, 3], *SHOP], " "), ""),
        (
            f"Two instances, of\n1978 and 1995.\n\n{RULE}\n instance one\n\n{RULE} Made up 1x1\n"
            f" 1 1\n 0 5\n{RULE}\n instance two\n\n{RULE} Made up 4x3\n{PAIRS} +++ EOF +++\n",
            "--instance 2",
        ),
        (lines(SHOP), ""),
        (lines(SHOP, " "), ""),
        (lines([[0, 1, 2], *SHOP]), ""),
        (lines([["", 0, 1, 2], *named(range(4), SHOP)]), ""),
        (lines([["job", 1, 2, 3], *named(range(1, 5), SHOP)], "\t"), ""),
        (lines([["Pedido", "a", "b", "c"], *named("WXYZ", SHOP)], ";"), ""),
        (lines(named("WXYZ", SHOP)), ""),
        (lines([["machine", *"WXYZ"], *named("abc", zip(*SHOP, strict=True))]), ""),
        (lines([["job", 1, 2, 3, 4], *named(["M1", "M2", "M3"], zip(*SHOP, strict=True))]), ""),
        (lines([["job", *"WXYZ"], *named("abc", zip(*SHOP, strict=True))]), "--layout columns"),
        (
            "Week 12\n\n#,job,a,b,c,Total,note\n,,min,min,min,,\n"
            + lines([k, f"J{k}", *row, sum(row), "rush" * (k == 1)] for k, row in enumerate(SHOP))
            + ",Total,143,161,129,433,\n,,,,,,checked\n",
            "",
        ),
        (lines([["x", "a", "b", "c"], *named([99] * 4, SHOP)]), "--column machines=a,b,c"),
        (json.dumps([dict(zip("abc", row, strict=True)) for row in SHOP]), ""),
    ],
)
def test_flow_shops_in_every_shape(solve, text, flags):
    answer = solve(f"shop --problem flowshop {flags}", text)
    assert (answer["cost"], len(answer["sequence"])) == (204, 4)


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("job,M1,M2\nA,1,2\n", ""),
        ("job,M1,M2,Price\nJ1,1,2,0\n", "3 machines ('M1', 'M2', 'Price')"),
        ("job,M2,M1\nA,1,2\n", "('M2', 'M1')"),
        ("job,L,M,N\nA,1,0,2\n", "('L', 'M', 'N')"),
        ('{"J1": [1], "J2": [2]}', "a key for each of 2 machines"),
    ],
)
def test_the_columns_taken_for_machines_are_told_unless_they_count(run, solve, text, told):
    assert solve("shop --problem flowshop", text)["cost"] == 3
    assert told in run.err if told else "warning" not in run.err


@pytest.mark.parametrize("text", ["job,M1,M2\nA,1,n/a\n", "job,Saw,Drill\nA,1,#REF!\n"])
def test_a_machine_without_numbers_is_not_taken_for_notes(run, text):
    Path("shop").write_text(text)
    assert "line 2: time on machine" in run("solve shop --problem flowshop", status=2)


def test_a_job_before_the_column_of_headers_is_not_lost_in_silence(run, solve):
    solve("list.csv --h 1", "Axle,job,Hub\n3,p,4\n1,a,2\n2,b,4\n")
    assert "column 1: left out" in run.err


def test_a_shop_keeps_its_names(solve):
    shutil.copy(CASES / "shop.csv", ".")
    names = solve("shop.csv --problem flowshop")["sequence"]
    assert sorted(names) == ["Axle", "Hub", "Rim", "Spoke"]


def test_pairs_are_told_from_machine_lines_of_the_same_length(run):
    line = "evaluate shop --problem flowshop --json"
    for text in ("4 2\n0 3 1 1\n0 2 1 2\n0 1 1 4\n0 5 1 1\n", "4 2\n3 2 1 5\n1 2 4 1\n"):
        Path("shop").write_text(text)
        assert json.loads(run(line))["cost"] == 12
    Path("shop").write_text("4 2\n0 3 1 1\n1 2 0 2\n0 1 1 4\n0 5 1 1\n")
    assert "line 3: job 2 of instance 1 visits the machines in another order" in run(line, status=2)
    Path("shop").write_text(PAIRS[:-16])
    assert "cut short" in run(line, status=2)


@pytest.mark.parametrize("writer", ["openpyxl", "xlsxwriter"])
@pytest.mark.parametrize(
    ("last", "message"),
    [
        (["=B3", "=C3", "=D3", "=E3"], "row 5: processing time is missing; its formula"),
        (["=B3", 1, 1, 1], "row 5: job name is missing; its formula"),
        (["Total", "=SUM(C3:C4)", "=D3+D4", None], ""),
        ([None, "=SUM(C3:C4)", None, None], ""),
        ([None, None, None, None, "=1/0"], ""),
    ],
)
def test_formulas_that_were_never_calculated(run, writer, last, message):
    rows = [[], ["job", "p", "a", "b", "note"], ["A", 1, 1, 1, "=C3"], ["B", 2, 1, 1], last]
    if writer == "openpyxl":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append([None, *row])
        book.save("list.xlsx")
    else:
        with xlsxwriter.Workbook("list.xlsx") as book:
            sheet = book.add_worksheet()
            for number, row in enumerate(rows):
                sheet.write_row(number, 1, row)
    out = run("evaluate list.xlsx --due-date 1 --json", status=2 * bool(message))
    assert message in out if message else json.loads(out)["sequence"] == ["A", "B"], out


def test_formulas_with_saved_values_count(solve):
    with xlsxwriter.Workbook("list.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["p", "a", "b"])
        sheet.write_row(1, 0, [3, 1])
        sheet.write_formula(1, 2, "=B2*2", None, 2)
    assert solve("list.xlsx --due-date 1")["cost"] == 4
