import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from nuptial import InputError
from nuptial.problems import SMWET

HEAD = "job,p,alpha,beta\n"
BODY = "Desk,2.5,1,12\nPiñón,6,4,9.5\n007,1250,0,7\n"
JOBS = [("Desk", 2.5, 1, 12), ("Piñón", 6, 4, 9.5), ("007", 1250, 0, 7)]


@pytest.fixture
def load(tmp_path):
    def load(text, saved_as="utf-8", **options):
        (tmp_path / "jobs.csv").write_bytes(text.encode(saved_as))
        return SMWET.read(tmp_path / "jobs.csv", **{"due_date": 5, **options})

    return load


def jobs(problem):
    columns = problem.processing, problem.earliness, problem.tardiness
    return list(zip(problem.names, *columns, strict=True))


@pytest.mark.filterwarnings("error", "ignore:.*'note', 'id' are not used")
@pytest.mark.parametrize(
    "text",
    [
        HEAD + BODY,
        *((HEAD + BODY).replace(",", each) for each in [";", "\t", "|", " ", " , ", "   "]),
        (HEAD + BODY).replace(",", ";").replace(".", ","),
        (HEAD + BODY).replace("\n", ",\r\n") + ",,,,\r\n,,,,",
        HEAD + BODY.replace("\n", ",\n"),
        HEAD + BODY.replace("\n", "\n \n"),
        HEAD + BODY.replace("ñó", "n\u0303o\u0301"),
        HEAD + BODY.replace("Desk,", ' "Desk" ,').replace("1250", "1.25E+03"),
        HEAD + BODY.replace("1250", '"1,250.00"').replace(",12\n", ",$12.00\n"),
        HEAD + BODY.replace(",12\n", ",１２\n"),
        HEAD + BODY.replace("007", HEAD + "007"),
        "sep=,\nWeek 12; hall 3\nName,Alice\n\n" + HEAD + BODY,
        "```csv\n" + HEAD + BODY + "```\n",
        "2026\n" + HEAD + BODY,
        "[draft]\n" + HEAD + BODY,
        HEAD + ",h,$/h,$/h\n" + BODY,
        HEAD + BODY + "Total,1258.5,5,28.5\nAverage,419.5,1.67,9.5\n",
        HEAD + BODY + "TOTAL:,1258.50,,\n",
        HEAD + BODY.replace("007", "Subtotal,8.5,,\n007") + "Subtotal,1250,,\nSumme,1258.5,,\n",
        "Job Name,Processing Time (h),Earliness [$/h],TARDINESS_PENALTY\n" + BODY,
        "ID,duration_hours,earlyCost,late fee per hour\n" + BODY,
        "name,p_j,α,β\n" + BODY,
        'note,beta,id,alpha,p,job\n"a,\nb",12,1,1,2.5,Desk\n,9.5,2,4,6,Piñón\n,7,3,0,1250,007\nx,,,,,',
        "job;p;a;b\nDesk;2,5;1;12,00 €\nPiñón;6;4;9,5\n007;1\xa0250;0;7\n",
    ],
)
def test_ordinary_files_give_the_clean_result(load, text):
    assert jobs(load(text)) == JOBS


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_encodings(load, encoding):
    assert jobs(load(HEAD + BODY, encoding)) == JOBS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEAD + BODY + ",1258.5,5,28.5\n", "line 5: left out as a totals row"),
        (HEAD + BODY + "Yhteensä,1258.5,,\n", "line 5: left out as a totals row"),
        (HEAD + BODY + "Total,1258.5,1.7,9.5\n", "line 5: 'Total' is left out"),
        (HEAD + BODY.replace("1250", '"1,250"'), "line 4: .*'1,250' is read as 1250"),
        ("job,p (min),a ($/h),b ($/h)\n" + BODY, "units are not converted"),
    ],
)
def test_a_judgement_is_reported(load, text, message):
    with pytest.warns(UserWarning, match=message):
        assert jobs(load(text)) == JOBS


def test_jobs_that_resemble_totals_are_kept(load):
    assert load(HEAD + "A,1,1,1\nB,1,1,1\nC,2,2,2\n").size == 3
    assert load(HEAD + BODY + "Total rebuild,3,1,1\n").size == 4
    with pytest.warns(UserWarning, match="read as a job"):
        assert load(HEAD + BODY + "Total,3,1,1\nLast,1,1,1\n").size == 5
    with pytest.warns(UserWarning, match="read as a job"):
        assert load("p,a,b\n1,1,1\n1,1,1\n2,2,2\n4,4,4\n").size == 4


def test_totals_without_a_name_column(load):
    problem = load("#,p,a,b\n1,2,3,4\n2,1,1,1\nTotal,3,4,5\n")
    assert problem.names is None and problem.processing.tolist() == [2, 1]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("X,-3,1,1\n", "processing time is -3; it must be above 0"),
        ("X,0,1,1\n", "processing time is 0; it must be above 0"),
        ("X,1,-1,1\n", "earliness penalty is -1; it must be 0 or more"),
        ("X,1,1,\n", "tardiness penalty is missing"),
        ("X,,,\n", "processing time is missing"),
        ("X,nan,1,1\n", "processing time is 'nan'; it must be a finite number"),
        ("X,1,inf,1\n", "earliness penalty is 'inf'; it must be a finite number"),
        ("X,1e999,1,1\n", "processing time is 1e999; it must be at most 1e\\+15"),
        ("X,1_0,1,1\n", "processing time is '1_0'"),
        ("X,1$2,1,1\n", "processing time is '1.2'"),
        ("X,2²,1,1\n", "processing time is '2²'"),
        ("X,2:30,1,1\n", "processing time is '2:30', a date or a time"),
        ('X,"2,5",1,1\n', "processing time is '2,5', but the decimal mark is '.'"),
        ("X,2,5,1,1\n", "5 cells, but the header has 4"),
        (",1,1,1\n", "job name is missing"),
        ("Desk ,1,1,1\n", "duplicate job name 'Desk', also on line 2"),
        ("Total,1255,1,1\n", "'Total' is not the sum"),
        ('"X,1,1,1\nY,1,1,1\n', "a quote that opens a cell does not close"),
        ("X,1,1", "the file ends after 3 of 4 cells"),
    ],
)
def test_a_fault_is_named_with_its_line(load, rows, message):
    with pytest.raises(InputError, match=f"jobs.csv, line 5: {message}"):
        load(HEAD + BODY + rows)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEAD, "line 1: there are no jobs"),
        (BODY, "no processing time column among 'Desk'"),
        ("title\njob,p,alpha\nA,1,1\n", "line 2: no tardiness penalty column"),
        ("p,duration,a,b\n1,1,1,1\n", "both 'p' and 'duration' could be the processing time"),
        ("p,a,b,note\n1,1,1,\n2,5,1,1,\n", "line 3: 5 cells"),
        ('p,a,b,note\n1,1,1,"rush\n2,2,2,\n3,3,3,12" pipe\n', "line 2: a quote"),
        (HEAD + "X,n/a,n/a,n/a\n" + BODY, "line 2: processing time is 'n/a'"),
        ("p;a;b\n1.250;1;1\n", "line 2: processing time '1.250' could be 1.25 or 1250"),
        ("p;a;b\n1,250;1;1\n", "could be 1.25 or 1250"),
        ("p,a ($/h),b ($/day)\n1,1,1\n", "use one unit of time"),
        pytest.param(HEAD + BODY + "," * 2_000_000, "line 5: longer than", id="long line"),
        pytest.param(HEAD + "\n" * 2_100_000, "more than the limit", id="many lines"),
    ],
)
def test_what_is_in_doubt_is_refused(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


@pytest.mark.parametrize(
    ("other", "decimal", "value"),
    [("1", ",", 1.25), ("1", ".", 1250), ("0,125", None, 1.25), ("1234,567", None, 1.25)],
)
def test_the_decimal_mark_comes_from_the_option_or_another_cell(load, other, decimal, value):
    assert load(f"p;a;b\n1,250;{other};1\n", decimal=decimal).processing[0] == value


def test_columns_named_by_the_user(load):
    columns = {"name": "Teil", "processing": "dauer", "earliness": "Früh", "tardiness": "p"}
    assert jobs(load("Teil,Dauer (h),früh,p\n" + BODY, columns=columns)) == JOBS
    assert load(HEAD + BODY, columns={"name": ""}).names is None
    with pytest.raises(InputError, match="no job name column 'Teil'"):
        load(HEAD + BODY, columns={"name": "Teil"})
    with pytest.raises(InputError, match="did you mean 'processing'"):
        load(HEAD + BODY, columns={"procesing": "p"})


def test_due_dates(load):
    def dated(first, second, **options):
        text = f"p,a,b,Due date\n40,1,1,{first}\n50,1,1,{second}\n"
        return load(text, **{"due_date": None, **options}).due_date

    assert dated(12, "12.0") == dated("", 12) == 12
    assert dated(12, 12, due_date=0) == 0
    assert dated("2026-03-01", "2026-03-01", h=0.7) == 63
    with pytest.raises(InputError, match="line 3: .* differs .* line 2.*common.*--problem orders"):
        dated(12, 13)
    for pair in [(12, 13), ("2026-03-01", "2026-03-02")]:
        with pytest.warns(UserWarning, match="--problem orders"):
            assert dated(*pair, due_date=7) == 7
    with pytest.raises(InputError, match="a date or a time"):
        dated("2026-03-01", "2026-03-01")
    with pytest.raises(InputError, match="line 2: due date is -1"):
        dated(-1, -1)
    with pytest.raises(InputError, match="has no due date"):
        dated("", "")
    with pytest.raises(InputError, match="not both"):
        dated(1, 1, due_date=1, h=0.5)


@pytest.mark.filterwarnings("ignore")
@given(
    rows=st.lists(st.tuples(*[st.integers(1, 10**8)] * 3), min_size=1, max_size=6),
    name=st.text('ab ,;"|\n', max_size=6),
    separator=st.sampled_from(",;\t"),
    mark=st.sampled_from(".,"),
    grouped=st.booleans(),
)
def test_what_a_spreadsheet_writes_is_read_exactly(load, rows, name, separator, mark, grouped):
    expected = [(f"J{name}{i}", *(v / 100 for v in row)) for i, row in enumerate(rows)]
    local = str.maketrans(".,", ",." if mark == "," else ".,")
    writer = csv.writer(text := io.StringIO(), delimiter=separator)
    writer.writerow(["job", "p", "alpha", "beta"])
    for job, *values in expected:
        writer.writerow([job, *(f"{v:{',' * grouped}.2f}".translate(local) for v in values)])
    assert jobs(load(text.getvalue())) == expected
