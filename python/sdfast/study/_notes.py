"""Keeping the warnings of a study, so that its report can repeat them."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from sdfast._checks import warn
from sdfast.errors import InputError, SdfastWarning


@contextmanager
def noting(notes: list[str], subject: str = "") -> Iterator[None]:
    """Add sdfast's warnings in the block to `notes`, and still issue each new one at its end.

    Warnings and errors that do not name the `subject` are prefixed with it.
    """
    caught: list[warnings.WarningMessage] = []
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", SdfastWarning)
            yield
    except InputError as error:
        raise InputError(_about(subject, error)) from None
    finally:
        for warning in caught:
            text = _about(subject, warning.message)
            if not issubclass(warning.category, SdfastWarning):
                warn(str(warning.message), warning.category)
            elif text not in notes:
                notes.append(text)
                warn(text, warning.category)


def _about(subject: str, message: object) -> str:
    return str(message) if subject in str(message) else f"{subject}: {message}"
