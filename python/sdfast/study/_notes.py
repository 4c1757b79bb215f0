"""Keeping the warnings of a study, so that its report can repeat them."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from sdfast._checks import warn
from sdfast.errors import SdfastWarning


@contextmanager
def noting(notes: list[str], prefix: str = "") -> Iterator[None]:
    """Add sdfast's warnings in the block to `notes`, and still issue each new one at its end."""
    caught: list[warnings.WarningMessage] = []
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", SdfastWarning)
            yield
    finally:
        for warning in caught:
            text = f"{prefix}{warning.message}"
            if not issubclass(warning.category, SdfastWarning):
                warn(str(warning.message), warning.category)
            elif text not in notes:
                notes.append(text)
                warn(text, warning.category)
