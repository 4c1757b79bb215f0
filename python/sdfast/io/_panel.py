"""Files to a numeric panel."""

from collections.abc import Iterable
from os import PathLike
from typing import Any

import pandas as pd

from sdfast._files import StrPath
from sdfast.errors import InputError
from sdfast.io._names import ENTITIES, TIMES, find, named
from sdfast.io._periods import parse_periods
from sdfast.io._plain import read_table


def read_panel(
    path: StrPath | Iterable[StrPath],
    *,
    entity: str | None = None,
    time: str | None = None,
    columns: Iterable[str] | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Read tidy files as a numeric frame with an (entity, time) index."""
    panels = []
    for one in [path] if isinstance(path, (str, PathLike)) else path:
        table = read_table(one, **options)
        names = list(table.columns)
        who = [find("entity", entity, names)] if entity else named(names, ENTITIES)
        when = [find("time", time, names)] if time else named(names, TIMES)
        if not who or not when:
            raise InputError(f"{one} has no entity or no time column. Name them.")
        table[names[when[0]]] = parse_periods(table[names[when[0]]])
        panels.append(table.set_index([names[who[0]], names[when[0]]]).select_dtypes("number"))
    panel = pd.concat(panels, axis=1).astype(float).sort_index()
    if columns is None:
        return panel
    return panel.iloc[:, [find("columns", name, list(panel.columns)) for name in columns]]
