import math

import numpy as np
import pandas as pd
import pytest

from sdfast import InputError, riel
from sdfast.ratings import default_intensity


def test_the_rates_compound_back_to_the_probability():
    rng = np.random.default_rng(1)
    for probability, recovery, horizon in rng.uniform([0, 0, 0.5], [1, 1, 30], size=(50, 3)):
        loss = riel(probability, recovery=recovery, horizon=horizon)
        assert 1 - math.exp(-horizon * loss) == pytest.approx(probability * (1 - recovery))
        intensity = default_intensity(probability, horizon=horizon)
        assert 1 - math.exp(-horizon * intensity) == pytest.approx(probability)


def test_the_ends():
    assert str(riel(0)) == "0.0"
    assert riel(1) == pytest.approx(-math.log(0.55) / 5)
    assert default_intensity(1) == math.inf


def test_shapes_labels_and_missing_values_come_back():
    series = pd.Series([0.1, None], index=["a", "b"], name="pd", dtype="Float64")
    expected = pd.Series([riel(0.1), np.nan], index=["a", "b"], name="pd")
    pd.testing.assert_series_equal(riel(series), expected)
    pd.testing.assert_frame_equal(riel(series.to_frame()), expected.to_frame())
    assert riel([[0.1, 0.2]]).shape == (1, 2)
    assert type(riel(np.float32(0.5))) is float


@pytest.mark.parametrize(
    ("probability", "options", "message"),
    [
        (5.09, {}, "percent"),
        ([0.5, 14.16], {}, "14.16.*percent"),
        (-0.1, {}, "from 0 to 1"),
        (math.inf, {}, "from 0 to 1"),
        ("0.1", {}, "must hold numbers"),
        (pd.Series(["BBB"]), {}, "expected_loss"),
        (None, {}, "must hold numbers"),
        (True, {}, "must hold numbers"),
        (0.1, {"recovery": 55}, "0.55 for 55%"),
        (0.1, {"recovery": math.nan}, "recovery"),
        (0.1, {"horizon": 0}, "horizon"),
    ],
)
def test_bad_input(probability, options, message):
    with pytest.raises(InputError, match=message):
        riel(probability, **options)
