"""Order books as people save them: the same book each time, or a refusal that says why."""

import datetime as dt
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import nuptial
from nuptial.files.times.calendar import Calendar
from nuptial.problems import SMWET, OrderBook

pytestmark = pytest.mark.filterwarnings("ignore:.*no (earliness|tardiness) column")
START = {"start": "2026-03-02 08:00"}  # a Monday
WEEK = {**START, "working_hours": "8-12,13-17", "working_days": "mon-fri"}


@pytest.fixture
def load(tmp_path):
    def load(text, setups=None, **options):
        (tmp_path / "book.csv").write_text(text.replace("|", "\n") + "\n", encoding="utf-8")
        if setups:
            options["setups"] = tmp_path / "setups.csv"
            options["setups"].write_text(setups.replace("|", "\n") + "\n", encoding="utf-8")
        return nuptial.load(tmp_path / "book.csv", **options)

    return load


LONG = "p,earliness,tardiness,release" + "|1,1,1,0" * 1500


@pytest.mark.parametrize(
    ("text", "options", "kind"),
    [
        ("p,earliness,tardiness,due|1,1,1,5|2,1,1,5", {}, SMWET),
        ("p,earliness,tardiness,due,release|1,1,1,5,0|2,1,1,5,", {}, SMWET),
        ("p,earliness,tardiness,deadline|1,1,1,5|2,1,1,5", {}, SMWET),
        ("p,earliness,tardiness,due|1,1,1,5|2,1,1,6", {"h": 0.5}, SMWET),
        ("p,earliness,tardiness,due|1,1,1,2026-03-02|2,1,1,2026-03-02", {"due_date": 3}, SMWET),
        ("p,earliness,tardiness,due|1,1,1,5|2,1,1,6", {}, OrderBook),
        ("p,earliness,tardiness,due|1,1,1,5|2,1,1,5", {"machines": 2}, OrderBook),
        ("p,earliness,tardiness,release|1,1,1,0|2,1,1,4", {"due_date": 5}, OrderBook),
        ("p,earliness,tardiness,ready|1,1,1,yes|2,1,1,no", {"due_date": 5}, SMWET),
        ("p,earliness,tardiness,Available|1,1,1,1|2,1,1,0", {"due_date": 5}, SMWET),
        ("p,earliness,tardiness,ready time|1,1,1,1|2,1,1,0", {"due_date": 5}, OrderBook),
        ("p,earliness,tardiness,ready|1,1,1,2 h|2,1,1,", {"due_date": 5, "unit": "h"}, OrderBook),
        ("p,earliness,tardiness,arrival|1,1,1,2026-03-02|2,1,1,2026-03-01", {"h": 0.5}, SMWET),
        pytest.param(LONG + "|1,1,1,0", {"h": 0.5}, SMWET, id="many zeros"),
        pytest.param(LONG + "|1,1,1,7", {"h": 0.5}, OrderBook, id="a late release"),
        ("p,weight,due|1,1,5|2,1,5", {}, OrderBook),
        ("p,earliness,tardiness,promised date|1,1,1,5|2,1,1,6", {}, OrderBook),
        ("p,earliness,tardiness,deadline|1,1,1,5|2,1,1,6", {}, OrderBook),
        ("Dauer,Termin|1,5|2,6", {"columns": {"duration": "Dauer", "due": "Termin"}}, OrderBook),
    ],
)
@pytest.mark.filterwarnings("ignore")
def test_the_columns_choose_the_problem(load, text, options, kind):
    assert type(load(text, **options)) is kind


def test_missing_penalties_are_assumed_and_told(load):
    with pytest.warns(UserWarning) as told:
        book = load("duration,due|1,5|2,6")
    assert (book.earliness.tolist(), book.tardiness.tolist()) == ([0, 0], [1, 1])
    assert "early costs 0" in str(told[0].message)
    assert "late costs 1" in str(told[1].message)


@pytest.mark.parametrize(
    "due",
    [
        *("2026-03-13 14:30", "2026-03-13T14:30:00.000", "13.03.2026 14:30", "13/3/26 14.30"),
        *("3/13/2026 2:30 PM", "13-Mar-2026 14:30", "Friday, March 13, 2026 2:30 pm"),
        *("2026/03/13 14:30", "Fr 13.03.2026 14:30 Uhr", "20260313T1430", "2026年3月13日 14:30"),
    ],
)
def test_spellings_of_a_date(load, due):
    assert load(f'duration (h);due|1;"{due}"', **START).due.tolist() == [11 * 24 + 6.5]


@pytest.mark.parametrize(
    "duration",
    ["90 min", "1,5 h", "1.5h", "1h 30m", "1h30", "1:30", "01:30:00", "PT1H30M", "0 days 01:30:00"],
)
def test_spellings_of_a_duration(load, duration):
    book = load(f"job;duration;due|A;{duration};2026-03-03|B;2 hours;2026-03-04", **START)
    assert (book.duration.tolist(), book.due.tolist()) == ([1.5, 2], [40, 64])


def test_units_in_headers_are_converted(load):
    book = load("duration (min),due (h),late fee per day|30,2,2880|45,3,1440")
    assert (book.due.tolist(), book.tardiness.tolist()) == ([120, 180], [2, 1])


def test_only_working_time_counts(load):
    text = "duration,due,release|2 days,2026-03-10 14:00,2026-03-07|1 h,2026-02-27 16:00,"
    book = load(text, **WEEK, holidays="2026-03-04")
    assert book.duration.tolist() == [16, 1]
    assert (book.due.tolist(), book.release.tolist()) == ([45, -1], [32, 0])
    table = book.present([1, 0]).table()
    assert table["start"][1] == dt.datetime(2026, 3, 9, 8)
    assert table["end"][1] == dt.datetime(2026, 3, 10, 17)


def test_clock_times_alone(load):
    book = load("minutes,due|30,9:15|45,2 pm", start="8:00")
    assert book.due.tolist() == [75, 360]
    assert book.present([0, 1]).table()["end"] == ["08:30", "09:15"]


def test_offsets_and_the_end_of_a_day(load):
    book = load("hours,due|1,2026-03-02T12:00+01:00|1,2026-03-02 24:00", start="2026-03-02 08:00Z")
    assert book.due.tolist() == [3, 16]


def test_dates_that_lost_their_format(load):
    with pytest.warns(UserWarning, match="46083.5 is read as a spreadsheet's date"):
        assert load("hours;due|1;46083,5|1;46084,25", **START).due.tolist() == [4, 22]


def test_work_begins_at_the_first_release(load):
    book = load("hours,release,due|1,2026-03-03,2026-03-04|1,2026-03-02,2026-03-02")
    assert (book.release.tolist(), book.due.tolist()) == ([24, 0], [72, 24])


@settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(st.integers(0, 7 * 24), st.integers(-200, 400))
def test_working_time_equals_counting_hours(begin, length):
    hour, holiday = dt.timedelta(hours=1), dt.date(2026, 3, 10)
    start = dt.datetime(2026, 3, 2) + begin * hour
    spans, days = ((8 * 3600, 12 * 3600), (13 * 3600, 17 * 3600)), (True,) * 5 + (False,) * 2
    calendar = Calendar("hours", start, spans, days, (holiday,))
    passed = (start + k * hour for k in range(min(length, 0), max(length, 0)))
    worked = [t for t in passed if t.weekday() < 5 and t.date() != holiday and t.hour != 12]
    worked = [t for t in worked if 8 <= t.hour < 17]
    times = calendar.times([start + length * hour])
    assert times.tolist() == [np.sign(length) * len(worked)]
    if length > 0 and worked:
        assert calendar.dates(times, ending=True).tolist() == [worked[-1] + hour]
        assert calendar.dates(times - 1, ending=False).tolist() == [worked[-1]]


def test_the_order_of_day_and_month(load):
    text = "hours,due|1,03/04/2026"
    assert load(text, **START, date_order="mdy").due.tolist() == [64]
    assert load(f"{text}|1,03/13/2026", **START).due[0] == 64
    assert load(f"{text}|1,13/03/2026", **START).due[0] == 64 + 30 * 24


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("hours,due|1,03/04/2026", START, "line 2: .*3 April 2026 or 4 March 2026.*--date-order"),
        ("hours,due|1,13/03/2026|1,03/14/2026", START, "line 3: .*not a date in the order dmy"),
        ("hours,due|1,2026-03-04|1,2026-02-30", START, "line 3: .*'2026-02-30'; it must be"),
        ("hours,due|1,2026-03-04|1,4 March", START, "line 3: .*'4 March'; it must be"),
        ("hours,due|1,2026-03-04|1,40", START, "line 3: .*number 40, but on line 2"),
        ("hours,due,weight|1,2026-03-04,2|1,2026-03-05,", START, "line 3: tardiness .* missing"),
        ("hours,due|1,2026-03-04", {}, "line 2: .*--start"),
        ("duration,due|1,2026-03-04", START, "line 2: .*no unit.*--unit"),
        ("duration,due|1 h,4 h|30,5 h", {}, "line 3: .*30 has no unit"),
        ("duration (min),due|1:30,4|2,5", {}, "line 2: .*or minutes and seconds"),
        ("duration;due|1,500 h;4 h|2 h;5 h", {}, "line 2: .*--decimal"),
        ("duration,due|-1 h,4 h|2 h,5 h", {}, "line 2: .*0 or more"),
        ("hours,due|1,4|1,5", {"working_days": "mon-fri"}, "need a date.*--start"),
        ("hours,due|1,4", {**START, "working_hours": "17-8"}, "--working-hours is '17-8'"),
        ("hours,due|1,4", {**START, "working_days": "m-f"}, "--working-days is 'm-f'"),
        ("hours,due|1,4", {"start": "soon"}, "--start has 'soon'"),
        ("hours,weight|1,4", {"machines": 2}, "no due date column"),
    ],
)
def test_doubtful_times_are_refused(load, text, options, message):
    with pytest.raises(nuptial.InputError, match=message):
        load(text, **options)


def test_a_frame_a_sheet_and_their_exports_are_one_book(tmp_path):
    frame = pd.DataFrame(
        {
            "duration": pd.to_timedelta(["90min", "26h"]),
            "due": pd.to_datetime(["2026-03-03", "2026-03-09"]),
            "deadline": pd.to_datetime([None, "2026-03-10 09:30"]),
        },
        index=["Axle", "Hub"],
    )
    frame.rename_axis("job").to_csv(tmp_path / "book.csv")
    frame.rename_axis("job").reset_index().to_json(
        tmp_path / "book.json", orient="records", date_format="iso"
    )
    sheet = pytest.importorskip("openpyxl").Workbook()
    sheet.active.append(["job", *frame])
    sheet.active.append(["Axle", dt.time(1, 30), dt.date(2026, 3, 3)])
    sheet.active.append(["Hub", *(each for each in frame.loc["Hub"])])
    sheet.save(tmp_path / "book.xlsx")
    for source in (frame, *tmp_path.iterdir()):
        book = nuptial.load(source, **WEEK)
        found = book.names, book.duration.tolist(), book.due.tolist(), book.deadline.tolist()
        assert found == (("Axle", "Hub"), [1.5, 26], [16, 48], [np.inf, 49.5]), source


def test_a_frame_serves_the_common_due_date_too():
    path = Path(__file__).parents[3] / "examples" / "jobs.csv"
    frame, file = (nuptial.load(each, due_date=24) for each in (pd.read_csv(path), path))
    assert (frame.names, frame.cost(range(10))) == (file.names, file.cost(range(10)))


FAMILIES = "job,hours,due,family|A,1,4,N|B,1,5,2|C,1,6,n"


@pytest.mark.parametrize(
    "setups",
    [
        ",N,2,total|N,0,1,9|2,2,0,9|total,9,9,9|start,3,4,9",
        "Setups|from;2;n|Start;4;3|2;-;2,0|n;1;",
        "N,from,2,Remarks|0,N,1,checked|2,2,0,|3,start,4,",
        "from (min),N,2|N,0,60|2,120,0|start,180,4 h",
        "from,to,setup (min)|N,2,60|2,N,120|start,N,180|start,2,240",
    ],
)
def test_shapes_of_setups(load, setups):
    book = load(FAMILIES, setups)
    assert (book.family.tolist(), book.setups.tolist()) == ([0, 1, 0], [[0, 1], [2, 0], [3, 4]])


def test_setups_between_jobs(load):
    book = load("duration,due|1,1|1,2", ",1,2|1,0,5|2,7,0")
    assert [book.cost(order) for order in ([0, 1], [1, 0])] == [5, 8]
    frame = pd.DataFrame([[0, 5], [7, 0]], index=["A", "B"], columns=["A", "B"])
    jobs = pd.DataFrame({"job": ["A", "B"], "duration": 1, "due": [1, 2]})
    assert nuptial.load(jobs, setups=frame).cost([1, 0]) == 8


@pytest.mark.parametrize(
    ("setups", "message"),
    [
        ("from,N|N,0", "no row for the family '2'"),
        ("from,N,2|N,0,|2,1,0", "no setup time from 'n' to '2'"),
        ("from,N,2|N,0,-1|2,1,0", "line 2: .*0 or more"),
        ("from,N,2|N,0,1|2,1,0|N,0,2", "two rows for 'N'"),
        ("from,to,setup|N,2,1|2,N,1|N,2,3", "line 2: .*another time"),
    ],
)
def test_faulty_setups_are_refused(load, setups, message):
    with pytest.raises(nuptial.InputError, match=message):
        load(FAMILIES, setups)


def test_what_is_not_honoured_is_told(load):
    with warnings.catch_warnings(record=True, action="always") as told:
        load("hours,due,family,crew|1,46085,a,1|1,46086,b,2")
    text = " ".join(str(each.message) for each in told)
    for words in ("without --setups", "'crew' is not used", "a spreadsheet's date"):
        assert words in text
