"""Dates, zones and durations give the right time, or say how they were read."""

import datetime as dt
import warnings

import pandas as pd
import pytest

import nuptial

START = "2026-03-02 08:00"  # a Monday
DAYS = {"start": START, "working_hours": "8-16"}
pytestmark = pytest.mark.filterwarnings(
    "ignore:.*no (earliness|tardiness) column", "error:.*(due date|release|processing|--start)"
)


@pytest.fixture
def load(tmp_path):
    def load(*dues, duration="1 h", **options):
        rows = "".join(f'"{duration}";"{due}"\n' for due in dues)
        (tmp_path / "book.csv").write_text(f"duration;due\n{rows}", encoding="utf-8")
        return nuptial.load(tmp_path / "book.csv", **{"start": START, "unit": "h", **options})

    return load


@pytest.mark.parametrize(
    "due",
    [
        "Mon Mar 02 2026 14:30:00 GMT+0200",
        "Mon Mar 02 2026 14:30:00 GMT+0200 (Eastern European Standard Time)",
        *("2 March 2026 07:30 UTC-5", "Mon, 02 Mar 2026 07:30:00 -0500", "2 Mar 2026 13:30 CET"),
        *("Mon Mar  2 07:30:00 EST 2026", "2026-03-02 4:30 AM PST", "2026-03-02 02:30 HST"),
        *("2026-03-02 18:00 GMT+5:30", "02/Mar/2026:13:30:00 +0100", "2026-03-02 07:30 ET"),
        *("2026-03-02 13:30 Europe/Paris", "2026-03-02T13:30+01:00[Europe/Paris]"),
        *("12:30 pm UTC, March 2nd, 2026", "2026-03-02T02:30-10:00", "2026-03-02 02:30:00-10:00"),
    ],
)
def test_one_instant_in_any_zone(load, due):
    assert load(due, start=f"{START}Z").due.tolist() == [4.5]


def test_names_of_zones_that_are_unknown_or_shared(load):
    with pytest.warns(UserWarning, match="unknown time zone NPT"):
        assert load("2 Mar 2026 12:00 NPT").due.tolist() == [4]
    with pytest.raises(nuptial.InputError, match="line 2: .*unknown time zone NPT"):
        load("2 Mar 2026 12:00 NPT", start=f"{START}Z")
    with pytest.warns(UserWarning, match="UTC-6, but several zones are called CST"):
        assert load("2 Mar 2026 12:00 CST", start=f"{START}Z").due.tolist() == [10]


def test_a_start_that_could_be_in_either_zone(load):
    with pytest.warns(UserWarning, match="line 2: .*gives its time zone to the start"):
        assert load("2026-03-02 12:00 CET", "2026-03-02 12:00 EST").due.tolist() == [4, 10]


@pytest.mark.parametrize(
    "due",
    [
        *("2026-03-02 10:00-12:00", "2026-03-02 08:00-10:00", "2 Mar 2026 10:00-12:00"),
        *("02.03.2026 14:00-16:00", "2026-03-02T14:00-16:00", "10:00-12:00", "2026-03-02 8:00-9"),
        *("2026-03-02 0800-1000", "2026-03-02 22:00-12:00", "2026-03-02 8am-10"),
        *("2026-03-02T10:00-12:00", "2026-03-02 08:00−10:00"),
    ],
)
def test_a_window_is_no_offset(load, due):
    with pytest.raises(nuptial.InputError, match="line 2: .*ends of a window"):
        load(due, date_order="dmy")


def test_an_offset_that_could_be_a_night_window(load):
    with pytest.warns(UserWarning, match="22:00 at UTC-06:00, not as a window"):
        assert load("2026-03-02 22:00-06:00", start=f"{START}Z").due.tolist() == [20]
    assert load("2026-03-03 05:00-06:00", start="2026-03-02T08:00-06:00").due.tolist() == [21]


@pytest.mark.parametrize(
    "due", ["2-3 Mar 2026", "12 - 13 Mar 2026", "March 12-13 2026", "2 March 14:10:00", "Mar 2026"]
)
def test_a_range_of_days_or_part_of_a_date_is_refused(load, due):
    with pytest.raises(nuptial.InputError, match="line 3: .*must be a number, or a date"):
        load("2026-03-04", due)


@pytest.mark.parametrize("due", ["26-Mar-05", "26 March 05", "26Mar05", "26/03/05"])
def test_a_short_year_may_come_first(load, due):
    assert load(due, date_order="ymd").due.tolist() == [88]
    with pytest.warns(UserWarning, match="26 March 2005, not 5 March 2026.*--date-order ymd"):
        load(due)


@pytest.mark.parametrize("order", [None, "dmy", "mdy"])
def test_a_spreadsheets_usual_date_needs_no_order(load, order):
    assert load("05-Mar-26", "Mar 6 26", date_order=order).due.tolist() == [88, 112]


def test_a_guessed_order_names_the_date_that_decided(load):
    dues, may = ("20.05.2026", "5/6/2026"), {"start": "2026-05-04 08:00"}
    told = "line 3: .*5 June 2026, not 6 May 2026, because of '20.05.2026' on line 2.*--date-order"
    with pytest.warns(UserWarning, match=told):
        assert load(*dues, **may).due.tolist() == [400, 784]
    assert load(*dues, **may, date_order="dmy").due.tolist() == [400, 784]
    assert load("20.05.2026", "5.5.2026", **may).due.tolist() == [400, 40]
    with pytest.warns(UserWarning, match="because of --start '04/30/2026 8:00'"):
        assert load("5/6/2026", start="04/30/2026 8:00").due.tolist() == [160]
    with pytest.warns(UserWarning, match="26 February 2031.*--date-order ymd"):
        load("31-02-26")


@pytest.mark.parametrize(
    ("duration", "hours"),
    [("P1D", 8), ("P0.5D", 4), ("P0,5D", 4), ("PT1,5H", 1.5), ("P1W2D", 72), ("PT24H", 24)],
)
def test_iso_durations(load, duration, hours):
    assert load("2026-03-09", duration=duration, **DAYS).duration.tolist() == [hours]


@pytest.mark.parametrize(
    ("duration", "hours", "day"),
    [
        ("P1DT0H", 8, 8),
        ("1 days", 8, 8),
        ("P0Y0M1DT2H", 10, 8),
        ("P1DT2H0M0S", 26, 24),
        ("1 day, 2:00:00", 26, 24),
    ],
)
def test_days_beside_hours_say_their_length(load, duration, hours, day):
    with pytest.warns(UserWarning, match=f"{hours} working hours, with {day} to a day"):
        assert load("2026-03-09", duration=duration, **DAYS).duration.tolist() == [hours]


@pytest.mark.parametrize("duration", ["P1M", "P1Y", "P", "PT"])
def test_months_and_years_have_no_length(load, duration):
    with pytest.raises(nuptial.InputError, match="line 2: processing time"):
        load("2026-03-09", duration=duration)


@pytest.fixture(params=[1900, 1904])
def sheet(request, tmp_path):
    """Loads rows of (duration, due), as days with a number format. `due` counts from the start."""

    def load(rows, formats, ahead=True):
        zero = dt.date(1904, 1, 1) if request.param == 1904 else dt.date(1899, 12, 30)
        xlsxwriter = pytest.importorskip("xlsxwriter")
        with xlsxwriter.Workbook(tmp_path / "a.xlsx", {"date_1904": request.param == 1904}) as book:
            page, styles = (
                book.add_worksheet(),
                [book.add_format({"num_format": f}) for f in formats],
            )
            page.write_row(0, 0, ["duration", "due"])
            for at, (duration, due) in enumerate(rows, start=1):
                page.write(at, 0, duration, styles[0])
                page.write(at, 1, due + ahead * (dt.date(2026, 3, 2) - zero).days, styles[1])
        return nuptial.load(tmp_path / "a.xlsx", start=START)

    return load


def test_both_date_systems_of_a_workbook(sheet):
    with pytest.warns(UserWarning, match="spreadsheet's date, 2026-03-03 12:00"):
        book = sheet([(0.25, 1.5), (1, 1500.5), (1.25, 2.5), (400, 2.5)], ["h:mm", "General"])
    assert book.duration.tolist() == [6, 24, 30, 9600]
    assert book.due.tolist() == [28, 36004, 52, 52]


def test_midnight_among_a_sheets_clock_times(sheet):
    assert sheet([(0.25, 0.5), (0.25, 1)], ["h:mm", "h:mm"], ahead=False).due.tolist() == [4, 16]


def test_day_counts_far_from_the_start_get_a_warning(load):
    with pytest.warns(UserWarning, match="44624 is read as that many hours after the start"):
        load(44624, 44625)


def test_hours_past_24_beside_times_of_day_get_a_warning(load):
    with pytest.warns(UserWarning, match="'26:00' is counted from the start, but '14:00'"):
        assert load("14:00", "26:00").due.tolist() == [6, 26]


@pytest.mark.parametrize(
    ("zone", "day", "options", "expected"),
    [
        ("Europe/Berlin", "2026-03-28", {}, [4, 27]),
        ("dateutil/Europe/Berlin", "2026-03-28", {}, [4, 27]),
        ("Europe/Berlin", "2026-10-24", {}, [4, 29]),
        ("America/New_York", "2026-03-07", {}, [4, 27]),
        ("Europe/Berlin", "2026-03-28", {"working_hours": "8-16"}, [4, 12]),
        ("Australia/Sydney", "2026-04-04", {"working_hours": "8-16"}, [4, 12]),
    ],
)
@pytest.mark.parametrize("zoned", [False, True])
def test_a_frame_and_its_csv_agree_across_a_clock_change(
    tmp_path, zone, day, options, expected, zoned
):
    dues = pd.date_range(f"{day} 12:00", periods=2).tz_localize(zone)
    frame = pd.DataFrame({"hours": 1, "due": dues})
    frame.to_csv(tmp_path / "book.csv", index=False)
    start = pd.Timestamp(f"{day} 08:00", tz=zone if zoned else None).isoformat()
    for source in (frame, tmp_path / "book.csv"):
        with warnings.catch_warnings(record=True, action="always") as told:
            assert nuptial.load(source, start=start, **options).due.tolist() == expected
    assert any("change of the clocks" in str(each.message) for each in told)


@pytest.mark.parametrize("due", ["2026-03-03T00:00+01:00", "2026-03-02T23:00Z"])
def test_midnight_is_judged_on_the_clock_of_the_start(load, due):
    with pytest.warns(UserWarning, match="is read as the end of the day"):
        assert load(due, start=f"{START}+01:00").due.tolist() == [40]
    with warnings.catch_warnings(action="ignore"):
        assert load(due, start=f"{START}Z").due.tolist() == [15]


def test_the_last_day_of_the_calendar_stands_for_never(load):
    assert load("9999-12-31T23:59Z", start=f"{START}+01:00").due[0] > 6e7
