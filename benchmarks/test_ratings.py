"""Scoring a million rating strings."""

import numpy as np
import pandas as pd
import pytest

from sdfast.ratings import parse_ratings

# pyratings takes bare symbols, so both sides get those.
SYMBOLS = "AAA AA+ AA AA- A+ A A- BBB+ BBB BBB- BB+ BB BB- B+ B B- CCC+ CCC CCC- CC C D"


@pytest.mark.parametrize(("dtype", "held_as"), [("string[pyarrow]", "Arrow"), (object, "Python")])
def test_a_million_ratings(compare, dtype, held_as):
    symbols = SYMBOLS.split()
    texts = pd.Series(np.random.default_rng(0).choice(symbols, 1_000_000), dtype=dtype)
    try:
        from pyratings import get_scores_from_ratings
    except ImportError:
        notches = {symbol: notch for notch, symbol in enumerate(symbols, 1)}
        baseline, theirs = "pandas map", lambda: texts.map(notches)
    else:
        baseline, theirs = "pyratings", lambda: get_scores_from_ratings(texts, "S&P")
    parsed = compare(
        job=f"Score a million ratings, {held_as} strings",
        baseline=baseline,
        target=1,
        ours=lambda: parse_ratings(texts, agency="S&P"),
        theirs=theirs,
    )
    np.testing.assert_array_equal(parsed["notch"], theirs().astype(float))
