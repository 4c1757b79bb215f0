"""Any supported file as a plain DataFrame."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from sdfast._files import StrPath
from sdfast.io._names import find


def read_table(
    path: StrPath, *, numeric: Iterable[str] = (), line_numbers: bool = False, **options: Any
) -> pd.DataFrame:
    """Read a delimited file. Columns named in `numeric` must hold numbers."""
    table = pd.read_csv(path, sep=None, engine="python", keep_default_na=False, na_values=[""])
    for name in numeric:
        column = table.columns[find("numeric", name, list(table.columns))]
        table[column] = pd.to_numeric(table[column])
    if line_numbers:
        table.index = pd.RangeIndex(2, len(table) + 2, name="line")
    return table
