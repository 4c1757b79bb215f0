"""Excel workbooks to sheets."""

import datetime as dt
import io
import re
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sdfast._checks import warn
from sdfast.errors import InputError
from sdfast.io._numbers import marks_in
from sdfast.io._sheet import TEXT, Sheet, check_cells, flatten, tidy_text

_Rows = list[list[Any]]
Opener = Callable[[str, str, str | None], Sheet]

_ROW = re.compile(rb'<row [^>]*?\br="(\d+)"')
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell [^>]*ref="([A-Z]+\d+:[A-Z]+\d+)"')
_UNCALCULATED = re.compile(rb"<c (?![^>]*t=\"str\")[^>]*>\s*<f[^<]*</f>\s*(<v ?/>|<v></v>|</c>)")


def _text(value: Any, decimal: str) -> str:
    if isinstance(value, str):
        return tidy_text(value)
    if isinstance(value, float):
        whole = value.is_integer() and abs(value) < 1e15
        return str(int(value)) if whole else repr(value).replace(".", decimal)
    if isinstance(value, dt.datetime):
        return str(value).removesuffix(" 00:00:00")
    return "" if value is None else str(value)


def _sheet(rows: _Rows, source: str, name: str, decimal: str | None) -> Sheet:
    # Numbers stored as text have a decimal mark of their own. True numbers are given the same.
    typed = pa.array([v.strip() for row in rows for v in row if isinstance(v, str)], TEXT)
    marks = {decimal} if decimal else marks_in(typed)
    doubtful = typed.filter(pc.match_substring_regex(typed, r"^-?[1-9]\d{0,2},\d{3}$"))
    if len(doubtful) and not marks:
        raise InputError(
            f"{doubtful[0].as_py()!r} in {source} is stored as text, and could have a decimal mark "
            "or a thousands separator. Name the decimal mark with decimal='.' or ',' (--decimal)."
        )
    mark = "," if marks == {","} else "."
    texts = pa.array([[_text(v, mark) for v in row] for row in rows], pa.large_list(TEXT))
    lines, known = np.arange(len(rows)) + 1, mark if len(marks) < 2 else None
    return Sheet(source, name, *flatten(texts, multiline=True), lines, None, known)


def _fill_down(rows: _Rows, top: int, bottom: int, column: int) -> None:
    """Repeat the value of cells merged downwards, as a country's name over its years."""
    if top < len(rows) and column < len(rows[top]):
        for row in rows[top + 1 : bottom]:
            if column < len(row):
                row[column] = rows[top][column]


def _open_xlsx(sheet: Any, source: str, name: str, decimal: str | None) -> Sheet:
    from openpyxl.utils import range_boundaries

    # In its streaming mode openpyxl reports neither merged cells nor formulas.
    with sheet._get_source() as stream:
        xml = stream.read()
    # Exports declare wrong sizes, and may format an empty row a million rows down.
    last_value = max(xml.rfind(b"</v>"), xml.rfind(b"</is>"), 0)
    last_row = _ROW.match(xml, max(xml.rfind(b"<row ", 0, last_value), 0))
    sheet.reset_dimensions()
    rows, cells = [], 0
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")
        for row in sheet.iter_rows(max_row=last_row and int(last_row[1]), values_only=True):
            rows.append(list(row))
            cells += len(row)
            check_cells(source, len(rows), cells // len(rows))
    for merged in _MERGED.findall(xml):
        left, top, _, bottom = range_boundaries(merged.decode())
        _fill_down(rows, top - 1, bottom, left - 1)
    if b"</f>" in xml and _UNCALCULATED.search(xml):
        warn(
            f"{source} has formulas with no stored result, which were read as missing. "
            "Open the workbook in a spreadsheet program and save it."
        )
    return _sheet(rows, source, name, decimal)


def xlsx_sheets(data: bytes) -> list[tuple[str, bool, Opener]]:
    """The title of each sheet, whether it is visible, and how to open it."""
    from openpyxl import load_workbook

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")
        book = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    return [(s.title, s.sheet_state == "visible", partial(_open_xlsx, s)) for s in book.worksheets]


def _open_xls(sheet: Any, source: str, name: str, decimal: str | None) -> Sheet:
    import xlrd

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, sheet.book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return cell.value

    return _sheet(
        [[value(cell) for cell in row] for row in sheet.get_rows()], source, name, decimal
    )


def xls_sheets(data: bytes) -> list[tuple[str, bool, Opener]]:
    """The same for the binary format, which the World Bank and the IMF's DataMapper still write."""
    import xlrd

    # Some exporters share a storage sector between streams, which harms no cell.
    book = xlrd.open_workbook(
        file_contents=data, logfile=io.StringIO(), ignore_workbook_corruption=True
    )
    return [(s.name, s.visibility == 0, partial(_open_xls, s)) for s in book.sheets()]
