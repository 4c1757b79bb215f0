"""Finding the table in a sheet: its header, and its body between the titles and the footnotes."""

import re
from dataclasses import replace
from itertools import pairwise, zip_longest

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sdfast._checks import listing, warn
from sdfast.errors import InputError
from sdfast.io._names import ENTITIES, TIMES, key
from sdfast.io._numbers import is_number, numeric_share
from sdfast.io._periods import is_period, stamp
from sdfast.io._sheet import TEXT, Sheet, TypedSheet, check_cells, flags
from sdfast.io._sources import FileOptions
from sdfast.io._table import Table, clean_name, from_typed

_SEARCHED_ROWS = 60
_END_OF_DATA = r"(?i)^(data from database:|special values?:?$|available flags:?$)"
_REMARK = r"(?i)^(```|# |©|\*+ ?\pL|(sources?|notes?|footnotes?|last updated?|generated)( on)? ?:)"
_TOTAL = re.compile(r"((grand )?totals?|sum|average|mean):?", re.IGNORECASE)
_STUB = re.compile(r"TIME(_PERIOD)?|GEO|.+ \((Labels|Codes)\)")


class NoTableError(InputError):
    """A sheet holds no table, which is no fault if another sheet of the workbook does."""


def _holds_data(cells: list[str]) -> bool:
    return any(is_number(cell) and not is_period(cell) for cell in cells)


def _merit(cells: list[str]) -> tuple[bool, int, int]:
    """How much a row looks like a header."""
    numbers = [cell for cell in cells if is_number(cell)]
    # Maturities or months may head columns: whole numbers that rise.
    rising = all(cell.isdecimal() for cell in numbers) and all(
        float(a) < float(b) for a, b in pairwise(numbers)
    )
    keys = {key(cell) for cell in cells if not is_number(cell)}
    periods = sum(is_period(cell) for cell in cells[:30])
    known = int(not keys.isdisjoint(ENTITIES)) + int(not keys.isdisjoint(TIMES) or periods > 2)
    names_only = not _holds_data(cells) or (rising and known > 0 and len(numbers) > 1)
    return names_only, known, len(set(cells[1:]) - {""})


def _find_header(sheet: Sheet, rows: np.ndarray, filled: np.ndarray) -> int:
    searched = rows[:_SEARCHED_ROWS]
    # Half, as Eurostat leaves every other header cell empty for its flags.
    wide = [row for row in searched if 2 * filled[row] >= np.percentile(filled[searched], 90)]
    wide = [row for row in wide if filled[row] > 1] or wide
    merits, data_rows = {}, 0
    for row in wide:
        merits[row] = _merit(sheet.row(row))
        # Once the numbers have begun in earnest, no header can follow.
        data_rows += not merits[row][0] and filled[row] > 2
        if data_rows == 3:
            break
    header = max(merits, key=lambda row: merits[row])
    if merits[header][0] and (header != rows[-1] or header == wide[0]):
        return int(header)
    first = [cell for cell in sheet.row(wide[0]) if is_number(cell)]
    counts = all(cell.isdecimal() for cell in first) and all(
        float(a) < float(b) for a, b in pairwise(first)
    )
    if counts and (len(first) > 1 or first == ["0"]) and first[0] in ("0", "1"):
        return int(wide[0])
    raise NoTableError(
        f"{sheet.source} has no row of column names: line {sheet.lines[wide[0]]} already holds "
        "numbers. Add a header, or name its line with header_line= (--header-line)."
    )


def _left_out(sheet: Sheet, rows: list[int], what: str) -> None:
    if rows:
        example = ", ".join(cell for cell in sheet.row(rows[0]) if cell)[:60]
        where = f"line{'s' * (len(rows) > 1)} {listing(sheet.lines[rows], 5)}"
        warn(f"Left out {where} of {sheet.source} ({example!r}) as {what}.")


def _without_footer(sheet: Sheet, rows: np.ndarray, filled: np.ndarray, header: int) -> np.ndarray:
    width = filled[header]
    first = sheet.column(0, rows)
    ends = np.flatnonzero(flags(pc.match_substring_regex(first, _END_OF_DATA)))
    if ends.size:
        corner = sheet.row(header)[0]
        if corner and corner in first[ends[0] :].to_pylist():
            raise InputError(f"{sheet.source} holds several tables. Put each on its own sheet.")
        rows, first = rows[: ends[0]], first[: ends[0]]
    remarks = flags(pc.match_substring_regex(first, _REMARK)).copy()
    for at in np.flatnonzero(remarks):
        cells = sheet.row(rows[at])
        remarks[at] = len(cells) == 1 or (len(cells) != width and not _holds_data(cells))
    rows = rows[~remarks]

    def is_prose(row: int) -> bool:
        cells = [cell for cell in sheet.row(row) if cell]
        return 2 * len(cells) <= width and not _holds_data(cells) and stamp(cells[0]) is None

    end = len(rows)
    while end > 1 and len(rows) - end < _SEARCHED_ROWS and is_prose(rows[end - 1]):
        end -= 1
    # A sparse row may be data. It is a footnote below a gap, or if it is one long sentence.
    for at in range(end, len(rows)):
        sentence = filled[rows[at]] == 1 and len("".join(sheet.row(rows[at])).split()) > 4
        if sentence or rows[at] > rows[at - 1] + 1:
            _left_out(sheet, [row for row in rows[at:] if filled[row] > 1], "a footnote")
            return rows[:at]
    return rows


def _without_inserts(sheet: Sheet, rows: np.ndarray, header: int) -> np.ndarray:
    """Leave out repeats of the header, as joined files have, and a closing row of totals."""
    names = sheet.row(header)
    last = len(names) - 1
    alike = rows[flags(pc.equal(sheet.column(last, rows), names[last]))]
    repeats = [row for row in alike if last > 0 and sheet.row(row) == names]
    _left_out(sheet, repeats, "a repeat of the header")
    rows = rows[~np.isin(rows, repeats)]
    if len(rows) > 2:
        for at, cell in enumerate(sheet.row(rows[-1])):
            if _TOTAL.fullmatch(cell) and sheet.column(at, rows).to_pylist().count(cell) == 1:
                _left_out(sheet, [rows[-1]], "a row of totals")
                return rows[:-1]
    return rows


def _name_stubs(sheet: Sheet, names: list[str], rows: np.ndarray) -> tuple[list[str], np.ndarray]:
    """Eurostat's workbooks name the leading columns in a row of their own, below the header."""
    while len(rows) and _STUB.fullmatch(names[0]):
        below = sheet.row(rows[0])
        if not (below and _STUB.fullmatch(below[0])):
            break
        if all(_STUB.fullmatch(cell) for cell in below):
            corner = names[0] if len(below) == 1 and key(below[0]) == "time" else ""
            names = [*below, *names[len(below) :]]
            names[0] = "TIME/GEO" if corner.startswith("GEO") else names[0]
        rows = rows[1:]
    return names, rows


def _check_lengths(sheet: Sheet, rows: np.ndarray, header: int, names: list[str]) -> None:
    """A field too few or too many shifts every value after it into the wrong column."""
    lengths = np.diff(sheet.starts)
    expected = max(lengths[header], len(names))
    for row in rows[(lengths[rows] < len(names)) | (lengths[rows] > expected)]:
        if lengths[row] < len(names) or len(sheet.row(row)) > expected:
            hint = (
                "Put quotes around a field that holds the separator, such as a decimal comma."
                if lengths[row] > expected
                else "The file may be cut short. Keep the separator of an empty field."
            )
            raise InputError(
                f"{sheet.source}, line {sheet.lines[row]} has {lengths[row]} fields separated by "
                f"{sheet.separator!r}, but the header on line {sheet.lines[header]} has "
                f"{len(names)}. {hint}"
            )


def _counts_rows(cells: pa.Array) -> bool:
    """Whether this is the row index that pandas and R write: whole numbers that rise."""
    if not pc.all(pc.match_substring_regex(cells, r"^\d{1,9}$")).as_py():
        return False
    numbers = cells.cast(pa.int64()).to_numpy()
    return bool((np.diff(numbers) > 0).all()) and not is_period(str(numbers[0]))


def _without_units(table: Table) -> Table:
    """Leave out a first row that has words where all the rows below have numbers."""
    first = [column[0].as_py() for column in table.columns]
    if len(table) < 3 or any(is_number(cell) or is_period(cell) for cell in first):
        return table
    tops = [c[:1] for c in table.columns if c[0].as_py() and numeric_share(c[1:]) == 1]
    tops = [top for top in tops if numeric_share(top) == 0]
    numeric = [c for c in table.columns if any(map(is_number, c[1:50].to_pylist()))]
    if not numeric or 2 * len(tops) < len(numeric) or not any(first[1:]):
        return table
    example = ", ".join(cell for cell in first if cell)[:60]
    warn(f"Left out {table.line(0)} of {table.source} ({example!r}) as a row of units.")
    return table.take(np.arange(len(table)) > 0)


def _split_eurostat_keys(table: Table) -> Table:
    r"""Spread a first column such as "unit,sex,geo\time" over columns of their own."""
    corner = re.fullmatch(r"([\w,]+)\\(\w+)", table.names[0])
    if corner is None:
        return table
    names = corner[1].split(",")
    parts = pc.split_pattern(table.columns[0], ",")
    wrong = pc.list_value_length(parts).to_numpy() != len(names)
    if wrong.any():
        raise InputError(f"{table.quote(int(np.argmax(wrong)), 0)} should have {len(names)} parts.")
    columns = [pc.utf8_trim_whitespace(pc.list_element(parts, at)) for at in range(len(names))]
    if key(corner[2]) == "geo" and key(names[-1]) == "time":
        names[-1] = "TIME/GEO"
    return replace(table, names=names + table.names[1:], columns=columns + table.columns[1:])


def table_in(sheet: Sheet | TypedSheet, options: FileOptions) -> Table:
    """Find the table of a sheet. Anything left out that could be data is reported."""
    if isinstance(sheet, TypedSheet):
        return from_typed(sheet)
    used = np.flatnonzero(flags(pc.not_equal(sheet.cells, "")))
    bounds = np.searchsorted(used, sheet.starts)
    filled = np.diff(bounds)
    rows = np.flatnonzero(filled)
    if not rows.size:
        raise NoTableError(f"{sheet.source} is empty.")
    if options.header_line is None:
        header = _find_header(sheet, rows, filled)
        above = [row for row in rows[rows < header] if filled[row] >= max(3, filled[header])]
        _left_out(sheet, above, "standing above the header")
    elif options.header_line in sheet.lines[rows]:
        header = int(np.searchsorted(sheet.lines, options.header_line))
    else:
        raise InputError(f"{sheet.source} has nothing on line {options.header_line}.")

    names, body = _name_stubs(sheet, sheet.row(header), rows[rows > header])
    body = _without_inserts(sheet, _without_footer(sheet, body, filled, header), header)
    if not body.size:
        raise NoTableError(f"{sheet.source} has a header but no rows of data.")
    width = max(len(names), int((used[bounds[body + 1] - 1] - sheet.starts[body]).max()) + 1)
    check_cells(sheet.source, len(body), width)
    numbered = _counts_rows(sheet.column(0, body))
    if sheet.separator:
        lengths = np.diff(sheet.starts)
        # R leaves the header of its row names out altogether.
        if numbered and (lengths[body] == lengths[header] + 1).all() and width > len(names):
            row_names = sheet.column(0, body).to_pylist()
            names = ["", *names] if row_names == [str(n + 1) for n in range(len(body))] else names
        _check_lengths(sheet, body, header, names)

    headed = zip_longest(map(clean_name, names), range(width), fillvalue="")
    kept = [(str(name), sheet.column(int(at), body)) for name, at in headed]
    if numbered and not kept[0][0] and len(kept) > 1:
        del kept[0]
    kept = [(name, cells) for name, cells in kept if name or pc.max(cells).as_py()]
    table = Table(
        sheet.source,
        sheet.name,
        [name for name, _ in kept],
        [cells.cast(TEXT) for _, cells in kept],
        sheet.lines[body],
        sheet.separator,
        options.decimal if sheet.decimal is None else sheet.decimal,
        [[cell for cell in sheet.row(row) if cell] for row in rows[rows < header]],
    )
    return _split_eurostat_keys(_without_units(table))
