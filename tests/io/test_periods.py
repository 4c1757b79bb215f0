import datetime as dt

import pandas as pd
import pytest

from sdfast import DataWarning, InputError
from sdfast.io import parse_periods

SPELLINGS = {
    2012: [2012, 2012.0, " 2012 ", "2012 [YR2012]", "YR2012", "X2012", "2,012", "2012-12-31"],
    pd.Period("2012Q4"): [
        "2012Q4",
        "2012-Q4",
        "Q4 2012",
        "2012 q4",
        "Q4/2012",
        "4Q2012",
        "2012-10-01",
        "2012Q4 [YR2012Q4]",
    ],
    pd.Period("2012-02"): [
        "2012M02",
        "2012m2",
        "2012-M02",
        "2012-02",
        "02/2012",
        "Feb 2012",
        201202,
        "2012-02-29",
        "2012年2月",
    ],
    pd.Timestamp("2016-02-25"): [
        "Feb 25 2016",
        "February 25th, 2016",
        "25 Feb 2016",
        "25-FEB-2016",
        "25feb2016",
        "25.02.2016",
        "25/2/2016",
        "2/25/2016",
        "2016/02/25",
        20160225,
        "2016-02-25T00:00:00Z",
        "2/25/2016 12:00:00 AM",
        dt.date(2016, 2, 25),
    ],
}


@pytest.mark.parametrize(
    ("label", "period"), [(label, period) for period in SPELLINGS for label in SPELLINGS[period]]
)
def test_spelling(label, period):
    assert parse_periods([label])[0] == period
    assert parse_periods([period])[0] == period


def test_order_is_by_time():
    assert parse_periods(["Q1 2013", "Q4 2012", "Q1 2013"]).argsort().tolist() == [1, 0, 2]
    assert parse_periods(["10", "9"]).argsort().tolist() == [1, 0]


def test_counters_may_run_through_the_years():
    assert parse_periods(range(1500, 2050)).tolist() == list(range(1500, 2050))


def test_serial_day_numbers_are_pointed_out():
    with pytest.warns(DataWarning, match="day numbers"):
        assert parse_periods([40908, 41274]).tolist() == [40908, 41274]


def test_dates_become_periods_only_if_all_are_regular():
    ends = ["2012-03-31", "2012-06-30"]
    assert parse_periods(ends).dtype == "period[Q-DEC]"
    assert parse_periods([*ends, "2012-07-31"]).dtype == "period[M]"
    assert isinstance(parse_periods([*ends, "2012-07-01"]), pd.DatetimeIndex)
    assert parse_periods(ends, keep_dates=True).equals(pd.to_datetime(ends))


def test_day_and_month_are_never_guessed():
    with pytest.raises(InputError, match="day or the month first"):
        parse_periods(["03/02/2012"])
    with pytest.raises(InputError, match="Write all dates one way"):
        parse_periods(["13/02/2012", "02/13/2012"])
    assert parse_periods(["03/02/2012"], dayfirst=False)[0].month == 3
    assert parse_periods(["03/02/2012", "13/02/2012"])[0].month == 2


@pytest.mark.parametrize(
    "label", ["2012Q5", "2012M13", "2012-02-30", "Mar-12", "1/2/12", "2012S1", "2012.5", "", None]
)
def test_not_a_period(label):
    with pytest.raises(InputError, match="is not a period"):
        parse_periods([label])
    for good in ("2012", "2012Q4", "2012-02-15"):
        assert parse_periods([label, good], errors="coerce").isna().tolist() == [True, False]


def test_fiscal_years_are_not_months():
    with pytest.raises(InputError, match="fiscal year"):
        parse_periods(["2005/06", "2006/07"])
