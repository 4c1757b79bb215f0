import datetime as dt
from pathlib import Path

import pandas as pd
import pytest

from sdfast import DataWarning, InputError, read_panel
from sdfast.io import read_table
from tests.io.helpers import CLEAN, cells

WRITERS = {
    "index.parquet": lambda panel, path: panel.to_parquet(path),
    "columns.parquet": lambda panel, path: panel.reset_index().to_parquet(path),
    "114.dta": lambda panel, path: panel.to_stata(path, version=114),
    "118.dta": lambda panel, path: panel.reset_index().to_stata(path, version=118),
    "merged.xlsx": lambda panel, path: panel.to_excel(path),
    "offset.xlsx": lambda panel, path: panel.reset_index().to_excel(path, startrow=3, startcol=2),
}


@pytest.mark.parametrize("name", WRITERS)
def test_same_panel_as_from_text(save, tmp_path, name):
    panel = read_panel(save(CLEAN))
    WRITERS[name](panel, tmp_path / name)
    disguised = (tmp_path / name).rename(tmp_path / "download.CSV")
    pd.testing.assert_frame_equal(read_panel(disguised), panel, check_exact=True)


def test_stored_quarters(tmp_path):
    quarters = pd.period_range("2012Q3", periods=3, freq="Q")
    frame = pd.DataFrame({"country": "AT", "period": quarters, "x": [1.5, 2.5, 3.5]})
    frame.to_parquet(tmp_path / "a.parquet")
    frame["period"] = quarters.to_timestamp()
    frame.to_stata(tmp_path / "a.dta", convert_dates={"period": "tq"}, write_index=False)
    for name in ("a.parquet", "a.dta"):
        assert read_panel(tmp_path / name).loc["AT"].index.equals(quarters)


def test_old_excel_format():
    assert cells(read_panel(Path(__file__).with_name("world_bank.xls"))) == {
        ("FP.CPI", "KOR", "2011"): 1.234,
        ("FP.CPI", "NAM", "2012"): -2.5,
    }


def test_numbers_stored_as_text_beside_true_ones(workbook):
    rows = [
        ["country", "date", "x"],
        ["AT", dt.date(2012, 3, 31), 1.234],
        ["AT", "30.06.2012", "2,5"],
    ]
    assert cells(read_panel(workbook({"Data": rows}))) == {
        ("x", "AT", "2012Q1"): 1.234,
        ("x", "AT", "2012Q2"): 2.5,
    }


def test_a_number_stored_as_text_may_be_open(workbook):
    path = workbook({"Data": [["country", "year", "x"], ["AT", 2011, 0.5], ["AT", 2012, "1,234"]]})
    with pytest.raises(InputError, match=r"'1,234'.*--decimal"):
        read_panel(path)
    assert read_panel(path, decimal=",")["x"].tolist() == [0.5, 1.234]
    assert read_panel(path, decimal=".")["x"].tolist() == [0.5, 1234]


def test_a_sheet_for_each_series(workbook):
    path = workbook(
        {
            "debt": [["country", 2011], ["AT", 1.5]],
            "gdp": [["country", 2011], ["AT", 2.5]],
            "Sources": [["series", "publisher"], ["debt", "Eurostat"]],
            "Sheet4": [],
        }
    )
    with pytest.warns(DataWarning, match="Left out a sheet.*'Sources'"):
        assert read_panel(path).to_dict("list") == {"debt": [1.5], "gdp": [2.5]}
    assert read_panel(path, sheet=2).to_dict("list") == {"gdp": [2.5]}
    with pytest.raises(InputError, match=r"no sheet 'cpi'.*debt, gdp"):
        read_panel(path, sheet="cpi")
    with pytest.raises(InputError, match=r"several tables.*--sheet"):
        read_table(path)


def test_cell_errors_and_uncalculated_formulas(workbook):
    rows = [["country", "year", "x"], ["AT", 2011, 1.5]]
    with pytest.raises(InputError, match=r"'#REF!' .*sheet 'Data' \(row 3, column 'x'\)"):
        read_panel(workbook({"Data": [*rows, ["AT", 2012, "#REF!"]]}))
    with pytest.warns(DataWarning, match="formulas with no stored result"):
        read_panel(workbook({"Data": [*rows, ["AT", 2012, "=C2*2"]]}))
