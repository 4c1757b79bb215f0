"""A sheet: the cells of a file as text, before anything is known of their meaning."""

import re
import unicodedata
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from sdfast.errors import InputError

MOST_BYTES = 500_000_000
MOST_CELLS = 200_000_000
TEXT = pa.large_string()

# Terminal colours, control characters and marks of no width.
_INVISIBLE = re.compile(
    "\x1b\\[[0-9;]*m|[\x00-\x08\x0b\x0c\x0e-\x1f\x7f\u00ad\u200b\u200e\u200f\u2060\ufeff]"
)
_SPACES = re.compile("[\u00a0\u2000-\u200a\u202f\u3000]")
_VISIBLE_ASCII = bytes(range(32, 127)) + b"\t\r\n"


def tidy_text(text: str) -> str:
    """Remove what cannot be seen, and give each accented letter one form."""
    if text.isascii() and not text.encode().translate(None, _VISIBLE_ASCII):
        return text
    return unicodedata.normalize("NFC", _SPACES.sub(" ", _INVISIBLE.sub("", text)))


def flags(mask: pa.Array) -> np.ndarray:
    """An Arrow mask as a NumPy one."""
    return mask.to_numpy(zero_copy_only=False)


def check_size(source: str, size: int) -> None:
    """Refuse a file above the size limit."""
    if size > MOST_BYTES:
        raise InputError(
            f"{source} holds more than {MOST_BYTES // 10**6} MB, which is the limit for one file. "
            "Export only the series or countries that you need."
        )


def check_cells(source: str, rows: int, columns: int) -> None:
    """Refuse a table above the size limit."""
    if rows * columns > MOST_CELLS:
        raise InputError(
            f"{source} has {rows:,} rows and {columns:,} columns, and the limit is "
            f"{MOST_CELLS:,} cells. Keep only the series or countries that you need."
        )


@dataclass(frozen=True)
class Sheet:
    """Rows of trimmed text. Row i is `cells[starts[i]:starts[i + 1]]`, from line `lines[i]`.

    `separator` is None for a workbook, whose rows have no length of their own. `decimal` is set
    where the format leaves no doubt.
    """

    source: str
    name: str
    cells: pa.Array
    starts: np.ndarray
    lines: np.ndarray
    separator: str | None = None
    decimal: str | None = None

    def row(self, at: int) -> list[str]:
        """One row, without its trailing empty cells."""
        cells = self.cells[self.starts[at] : self.starts[at + 1]].to_pylist()
        while cells and not cells[-1]:
            cells.pop()
        return cells

    def column(self, at: int, rows: np.ndarray) -> pa.Array:
        """One column of these rows, empty where a row is too short."""
        positions = self.starts[rows] + at
        beyond = positions >= self.starts[rows + 1]
        if not beyond.any():
            return self.cells.take(positions)
        return self.cells.take(pa.array(positions, mask=beyond)).fill_null("")


def flatten(rows: pa.Array, *, multiline: bool) -> tuple[pa.Array, np.ndarray]:
    """The trimmed cells of a list array, and where each row starts."""
    cells = rows.flatten()
    if multiline:
        cells = pc.replace_substring_regex(cells, r"\s*[\t\r\n]\s*", " ")
    return pc.ascii_trim_whitespace(cells), rows.offsets.to_numpy().astype(np.int64)


@dataclass(frozen=True)
class TypedSheet:
    """The content of a format that stores names and types: Parquet or Stata."""

    source: str
    name: str
    frame: pd.DataFrame
