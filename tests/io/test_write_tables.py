import csv

import numpy as np
import pandas as pd
import pytest
from openpyxl import Workbook, load_workbook

from sdfast import InputError, read_panel
from sdfast.io import read_table, write_tables
from tests.io.helpers import CLEAN

FORMULAS = ["=1+1", "+A1", "-A1", "@SUM(A1)"]
NAMES = pd.DataFrame({"=B1": [1.5, -2, np.nan, 0]}, pd.Index(FORMULAS, name="name"))


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_a_panel_comes_back(save, tmp_path, kind):
    panel = read_panel(save(CLEAN.replace("2011", "2011Q1").replace("2012", "2012Q1")))
    [path] = write_tables({"panel": panel}, tmp_path / "new" / "folder", formats=kind)
    pd.testing.assert_frame_equal(read_panel(path), panel, check_exact=True)


def test_csv_has_no_formulas_and_reads_back(tmp_path):
    [path] = write_tables({"t": NAMES}, tmp_path, formats=["csv"])
    with path.open(newline="") as file:
        header, *rows = csv.reader(file)
    assert header == ["name", "'=B1"]
    assert rows[:2] == [["'=1+1", "1.5"], ["'+A1", "-2.0"]]
    pd.testing.assert_frame_equal(read_table(path).set_index("name"), NAMES)


def test_workbook_has_no_formulas(tmp_path):
    odd = pd.DataFrame({"text": ["#REF!", "bell\a"], "x": [np.inf, 1]})
    write_tables({"t": NAMES, "odd": odd}, tmp_path, formats=["xlsx"])
    book = load_workbook(tmp_path / "tables.xlsx")
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}
    assert [cell.value for cell in book["t"]["A"]] == ["name", *FORMULAS]
    assert [cell.value for cell in book["t"]["B"]] == ["=B1", 1.5, -2, None, 0]
    assert list(book["odd"].values)[1:] == [("#REF!", "inf"), ("bell ", 1)]


def test_latex_has_no_markup(tmp_path):
    table = pd.DataFrame({"S&P_%": [-0.25, -1e-9], "n": [1, 2]}, [r"\input{x}", "[a]--$#~^"])
    [path] = write_tables({"t": table}, tmp_path, formats=["tex"], decimals=2)
    assert path.read_text().splitlines() == [
        r"\begin{tabular}{lrr}",
        r"\toprule",
        r" & S\&P\_\% & n \\",
        r"\midrule",
        r"\textbackslash{}input\{x\} & $-$0.25 & 1 \\",
        r"{[}a{]}-{}-\$\#\textasciitilde{}\textasciicircum{} & 0.00 & 2 \\",
        r"\bottomrule",
        r"\end{tabular}",
    ]


def test_names_stay_in_the_folder_and_apart(tmp_path):
    names = ["../up", "a/b", "A:b", "x" * 40 + "1", "x" * 40 + "2"]
    written = write_tables(dict.fromkeys(names, NAMES), tmp_path / "out")
    assert sorted(written) == sorted((tmp_path / "out").iterdir())
    assert len({path.name.lower() for path in written}) == 11
    titles = load_workbook(written[-1]).sheetnames
    assert len(titles) == 5
    assert max(map(len, titles)) == 31


def test_a_failed_run_changes_nothing(tmp_path, monkeypatch):
    write_tables({"t": NAMES}, tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}

    def full_disk(self, path):
        path.write_bytes(b"half")
        raise OSError("no space left")

    monkeypatch.setattr(Workbook, "save", full_disk)
    with pytest.raises(OSError, match="no space"):
        write_tables({"t": NAMES * 2, "u": NAMES}, tmp_path)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_bad_arguments(tmp_path, save):
    with pytest.raises(InputError, match="csv, xlsx, tex"):
        write_tables({"t": NAMES}, tmp_path, formats=["pdf"])
    with pytest.raises(InputError, match="not a DataFrame"):
        write_tables({"t": [1]}, tmp_path)
    with pytest.raises(InputError, match="is a file"):
        write_tables({"t": NAMES}, save(""))
