"""The agencies, their long-term scales, and the one linear scale they share."""

import re
from typing import Any

from sdfast.errors import InputError

DEFAULT_NOTCH = 22
AGENCY_NAMES = {"moodys": "Moody's", "sp": "S&P", "fitch": "Fitch", "dbrs": "DBRS"}

_AGENCY_PATTERNS = {
    "moodys": r"moodys?(ratings|investorss?ervices?)?|mdy",
    "sp": r"(s|standard)(and|n)?(p|poors?)(global)?(ratings)?",
    "fitch": r"fitch(ratings|ibca)?",
    "dbrs": r"(morningstar)?dbrs(morningstar)?",
}


def _symbols(graded: str, marks: tuple[str, str, str], top: str, bottom: str) -> tuple[str, ...]:
    return (top, *(grade + mark for grade in graded.split() for mark in marks), bottom, "C", "D")


# The symbol of notch n is SYMBOLS[agency][n - 1].
SYMBOLS = {
    "moodys": _symbols("Aa A Baa Ba B Caa", ("1", "2", "3"), "Aaa", "Ca"),
    "sp": _symbols("AA A BBB BB B CCC", ("+", "", "-"), "AAA", "CC"),
    "fitch": _symbols("AA A BBB BB B CCC", ("+", "", "-"), "AAA", "CC"),
    "dbrs": _symbols("AA A BBB BB B CCC", (" (high)", "", " (low)"), "AAA", "CC"),
}


def _notches(agency: str, extra: dict[str, int]) -> dict[str, int]:
    usual = {re.sub(r"[ ()]", "", s).upper(): n for n, s in enumerate(SYMBOLS[agency][:-1], 1)}
    return usual | extra


_DEFAULTS = dict.fromkeys(("D", "DD", "DDD", "SD", "RD"), DEFAULT_NOTCH)
# Upper case, without spaces or brackets. Moody's older ratings have no 1, 2 or 3.
NOTCHES = {
    "moodys": _notches("moodys", {"AA": 3, "A": 6, "BAA": 9, "BA": 12, "B": 15, "CAA": 18}),
    "sp": _notches("sp", _DEFAULTS),
    "fitch": _notches("fitch", _DEFAULTS),
    "dbrs": _notches("dbrs", _DEFAULTS | {"CCHIGH": 20, "CCLOW": 20, "CHIGH": 21, "CLOW": 21}),
}
ANY_NOTCH = {symbol: notch for scale in NOTCHES.values() for symbol, notch in scale.items()}


def find_agency(name: Any) -> str | None:
    """The key of the agency that `name` spells, if it spells one."""
    letters = re.sub(r"[^a-z]", "", str(name).lower())
    return next(
        (key for key, rule in _AGENCY_PATTERNS.items() if re.fullmatch(rule, letters)), None
    )


def check_agency(name: Any) -> str:
    """The key of the agency that `name` spells."""
    key = find_agency(name)
    if key is None:
        raise InputError(f"the agency {name!r} is not known. Use Moody's, S&P, Fitch or DBRS.")
    return key
