import io

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from sdfast import InputError, PanelOrderedProbit
from sdfast.report import plot_downgrades
from tests.probit import twins

DATA = twins.panel(40, 10, keep=0.9)
X = DATA[["x1", "x2"]]


@pytest.fixture(scope="module")
def fit():
    return twins.model(DATA, 7).fit()


def test_marginal_probabilities(fit):
    sigma, rho = (
        DATA["group"].map(lambda g, s=s: fit.params[f"{s}[{g}]"]) for s in ("sigma", "rho")
    )
    scale = np.sqrt(sigma**2 + 1 / (1 - rho**2))
    below = norm.cdf((fit.params["cut2"] - X @ fit.params[:2]) / scale)
    found = fit.predict()
    assert found.index.equals(DATA.index) and list(found) == [0, 1, 2, 3]
    np.testing.assert_allclose(found[0] + found[1], below)
    np.testing.assert_allclose(found.sum(axis=1), 1)
    pd.testing.assert_frame_equal(fit.predict(DATA[::-1]), found[::-1])


@pytest.mark.parametrize("number", twins.TYPES)
def test_probabilities_given_history_multiply_to_the_likelihood(number):
    fit = twins.model(DATA, number).fit()
    seen = fit.predict(given="history").to_numpy()[np.arange(len(DATA)), DATA["rating"]]
    assert np.log(seen).sum() == pytest.approx(fit.llf, abs=1e-5)


def test_a_forecast_equals_a_ratio_of_scipys_rectangles():
    data = twins.panel(80, 3)
    fit = twins.model(data, 6).fit()
    past = data.loc[["E02"]]
    row = past[-1:].rename({3: 5}).assign(x1=0.7)
    base = twins.by_scipy(past, fit.params)
    paths = (pd.concat([past, row.assign(rating=j)]) for j in range(4))
    expected = np.exp([twins.by_scipy(path, fit.params) - base for path in paths])
    np.testing.assert_allclose(fit.predict(row, given="history").iloc[0], expected, atol=2e-4)
    worse = expected[past["rating"].iloc[-1] + 1 :].sum()
    assert 0.01 < fit.downgrade_probability(row).iloc[0] == pytest.approx(worse, abs=2e-4)


def test_a_long_history_without_effects_may_forget_its_start():
    data = twins.panel(2, 200, sigma=(0, 0), rho=0.5)
    fit = twins.model(data, 3).fit()
    seen = fit.predict(given="history").to_numpy()[np.arange(400), data["rating"]]
    assert np.log(seen).sum() == pytest.approx(fit.llf, abs=1e-5)


def test_downgrades_add_up_the_higher_categories(fit):
    last = DATA["rating"].sort_index().groupby(level=0).shift()[DATA.index].to_numpy()
    expected = (fit.predict(given="history") * (np.arange(4) > last[:, None])).sum(axis=1)
    found = fit.downgrade_probability()
    np.testing.assert_allclose(found, expected.mask(np.isnan(last)), atol=1e-7)
    assert found.isna().sum() == 40 and (found[last == 3] == 0).all()


def test_a_new_entity_has_no_history(fit):
    common, new = twins.model(DATA, 6).fit(), X.loc[["E01"]].rename({"E01": "new"})
    np.testing.assert_allclose(common.predict(new, given="history"), common.predict(new), atol=1e-8)
    assert common.downgrade_probability(new).isna().all()
    with pytest.raises(InputError, match="group is unknown"):
        fit.predict(new)


def test_marginal_effects_equal_differences_of_predictions(fit):
    effects = fit.marginal_effects()["estimate"].unstack()
    for name in X:
        up, down = (fit.predict(X.assign(**{name: X[name] + h})) for h in (1e-5, -1e-5))
        np.testing.assert_allclose(effects.loc[name], (up - down).mean() / 2e-5, atol=1e-8)


def test_marginal_effects_of_two_categories_equal_statsmodels():
    from statsmodels.discrete.discrete_model import Probit

    y = (DATA["rating"] > 1).astype(int)
    theirs = Probit(y, X.assign(const=1.0)).fit(disp=False).get_margeff()
    ours = PanelOrderedProbit(y, X).fit().marginal_effects().xs(1, level="category")
    np.testing.assert_allclose(ours["estimate"], theirs.margeff, rtol=1e-6)
    np.testing.assert_allclose(ours["std_error"], theirs.margeff_se, rtol=1e-5)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (X[["x1"]], "'x2'"),
        (X.assign(x1=np.nan), "'x1' is missing"),
        (np.ones((3, 5)), "one column for each"),
        (X.to_numpy(), "entities and periods"),
        (X.rename(lambda t: pd.Period(f"{2000 + t}Q1"), level=1), "period"),
    ],
)
def test_bad_rows(rows, message):
    with pytest.raises(InputError, match=message):
        twins.model(DATA, 3).fit().predict(rows, given="history")


def test_the_plot_draws_the_probabilities(fit):
    expected = fit.downgrade_probability().dropna().unstack(0).sort_index()
    axes = plot_downgrades(fit, entities=["E03"]).axes[0]
    np.testing.assert_allclose(axes.lines[0].get_ydata(), expected["E03"])
    np.testing.assert_allclose(axes.lines[1].get_ydata(), expected.mean(axis=1))
    with pytest.raises(InputError, match="'Atlantis'"):
        plot_downgrades(fit, entities="Atlantis")
    with pytest.raises(InputError, match="takes a ProbitFit"):
        plot_downgrades(DATA)


def test_the_plot_takes_quarters_and_keeps_names_as_text():
    rows = pd.MultiIndex.from_product(
        [[r"$\bad{$", "_b"], pd.period_range("2011Q1", "2011Q4", freq="Q")]
    )
    figure = plot_downgrades(pd.Series(0.2, rows))
    figure.savefig(io.BytesIO())
    assert [text.get_text() for text in figure.axes[0].get_legend().texts] == [r"$\bad{$", "_b"]
