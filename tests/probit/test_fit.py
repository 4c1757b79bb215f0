import dataclasses
import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from statsmodels.miscmodels.ordinal_model import OrderedModel

from sdfast import InputError, PanelOrderedProbit
from sdfast.errors import ConvergenceWarning
from sdfast.probit import _estimation, simulate_ratings
from tests.probit import twins


@pytest.fixture(scope="module")
def data():
    return twins.panel(40, 10, keep=0.9)


@pytest.mark.parametrize("cuts", [[0.2], [-0.5, 1.2, 2.0]])
def test_type_1_equals_statsmodels(cuts):
    data = twins.panel(cuts=cuts)
    y, X = data["rating"], data[["x1", "x2"]] * [1, 3] + 2
    model = OrderedModel(y, X, distr="probit")
    theirs = model.fit(method="newton", disp=False)
    fit = PanelOrderedProbit(y, X).fit()
    assert (fit.llf, fit.aic, fit.bic) == pytest.approx((theirs.llf, theirs.aic, theirs.bic))
    edges = model.transform_threshold_params(theirs.params)[1:-1]
    np.testing.assert_allclose(fit.params, np.r_[theirs.params[:2], edges], atol=1e-6)
    np.testing.assert_allclose(fit.bse[:3], theirs.bse[:3], rtol=1e-5)
    np.testing.assert_allclose(fit.pvalues[:2], theirs.pvalues[:2], rtol=1e-3)
    np.testing.assert_allclose(fit.predict(), theirs.predict(), atol=1e-6)

    scores = model.score_obs(theirs.params.to_numpy())
    outer = np.sqrt(np.diag(np.linalg.inv(scores.T @ scores)))
    opg = PanelOrderedProbit(y, X).fit(cov_type="opg")
    np.testing.assert_allclose(opg.bse[:3], outer[:3], rtol=1e-5)
    influence = scores.reshape(30, 8, -1).sum(axis=1) @ theirs.cov_params().to_numpy()
    robust = PanelOrderedProbit(y, X).fit(cov_type="robust")
    clustered = np.sqrt((influence**2).sum(axis=0) * 30 / 29)
    np.testing.assert_allclose(robust.bse[:3], clustered[:3], rtol=1e-5)


def test_type_2_equals_the_reference_fit(shared):
    pupils = pd.read_csv(shared / "data/panels/tvsfp.csv").set_index("school")
    X = pupils[["thkspre", "cc", "tv", "cctv"]]
    fit = PanelOrderedProbit(pupils["thksord"], X, effects="common").fit()
    expected = [0.23698, 0.54910, 0.16954, -0.29518, -0.06820, 0.67681, 1.39065]
    assert fit.llf == pytest.approx(-2121.7715, abs=1e-4)
    np.testing.assert_allclose(fit.params[:-1], expected, atol=2e-5)
    assert fit.params["sigma"] ** 2 == pytest.approx(0.02885, abs=1e-5)


@pytest.mark.parametrize("number", twins.TYPES)
def test_a_fit_is_the_maximum_with_its_hessian(data, number):
    model = twins.model(data, number)
    fit = model.fit()
    assert fit.converged and fit.type == number
    assert fit.llf == pytest.approx(model.loglike(fit.params), abs=1e-6)
    assert (model.score(fit.params) * fit.bse).abs().max() < 1e-3
    covariance = np.linalg.inv(-twins.differences(model.score, fit.params))
    np.testing.assert_allclose(fit.bse, np.sqrt(np.diag(covariance)), rtol=1e-3)
    np.testing.assert_allclose(fit.cov_params(), covariance, atol=2e-3 * covariance.max())


def test_outer_product_and_clustered_errors():
    data = twins.panel(14, 5, seed=5, sigma=(1.5, 1.5), rho=0.3, cuts=[0.0])
    model = twins.model(data, 6)
    fit = model.fit()

    def by_entity(params):
        parts = twins.rectangles(data, params)
        sigma, rho = params[["sigma", "rho"]]
        return np.array([twins.by_brute_force(a, b, sigma, rho, 40, 41, 11) for a, b, _ in parts])

    scores = twins.differences(by_entity, fit.params)
    outer, bread = scores.T @ scores, fit.cov_params().to_numpy()
    expected = {"opg": np.linalg.inv(outer), "robust": bread @ outer @ bread * 14 / 13}
    for cov_type, covariance in expected.items():
        errors = model.fit(cov_type=cov_type).bse
        np.testing.assert_allclose(errors, np.sqrt(np.diag(covariance)), rtol=2e-3)


def test_parameters_are_recovered():
    truth = twins.VALUES | {"sigma[g1]": 0.8, "rho[g1]": 0.6}
    data = simulate_ratings(400, 10, sigma=[0.8, 1.4], rho=[0.6, -0.5], seed=1)
    fit = twins.model(data, 7).fit()
    assert list(fit.params.index[5:]) == ["sigma[g1]", "sigma[g2]", "rho[g1]", "rho[g2]"]
    misses = (fit.params - pd.Series(truth)[fit.params.index]) / fit.bse
    assert misses.abs().max() < 3
    assert fit.bse.max() < 0.15


@pytest.mark.filterwarnings("ignore::sdfast.errors.ConvergenceWarning")
def test_intervals_cover():
    truth, covered = [0.5, -0.3, -0.5, 1.2, 2.0, 0.9, 0.4], []
    for seed in range(60):
        interval = twins.model(twins.panel(50, 7, rho=0.4, seed=seed), 6).fit(n_jobs=1).conf_int()
        covered.append((interval["lower"] < truth) & (truth < interval["upper"]))
    assert 0.91 < np.mean(covered) < 0.985


def test_ghk_lands_near_quadrature_and_can_be_repeated(data):
    model = twins.model(data, 6)
    exact, fit = model.fit(), model.fit(method="ghk", draws=60, seed=4)
    assert ((fit.params - exact.params) / exact.bse).abs().max() < 0.6
    assert fit.llf == pytest.approx(model.loglike(fit.params, method="ghk", draws=60, seed=4))
    assert fit.llf_error == pytest.approx(abs(fit.llf - model.loglike(fit.params)), abs=1e-5)
    unseeded = twins.model(data, 3).fit(method="ghk", draws=5)
    assert twins.model(data, 3).fit(method="ghk", draws=5, seed=unseeded.seed).llf == unseeded.llf


def test_threads_and_row_order_change_nothing(data):
    one = twins.model(data, 7).fit(n_jobs=1)
    assert twins.model(data.sort_index(), 7).fit(n_jobs=3).to_json() == one.to_json()


def test_names_of_the_entities_change_nothing(data):
    expected = twins.model(data, 3).fit().bse
    for entity in ("E02", "E03", "E04"):
        renamed = twins.model(data.rename({entity: "A"}), 3).fit()
        np.testing.assert_allclose(renamed.bse, expected, rtol=1e-7)


def test_units_of_the_regressors_do_not_matter(data):
    plain = twins.model(data, 6).fit()
    scaled = twins.model(data.assign(x1=data["x1"] * 1e12 + 1e14, x2=data["x2"] / 1e9), 6).fit()
    assert scaled.llf == pytest.approx(plain.llf)
    np.testing.assert_allclose(scaled.params[:2] * [1e12, 1e-9], plain.params[:2], rtol=1e-6)
    np.testing.assert_allclose(scaled.tvalues[:2], plain.tvalues[:2], rtol=1e-5)


def test_the_form_with_a_constant(data):
    fit = twins.model(data, 2).fit()
    table, covariance = fit.to_frame(constant=True), fit.cov_params()
    thresholds = ["threshold1", "threshold2", "threshold3"]
    assert list(table.index) == ["const", "x1", "x2", *thresholds, "sigma"]
    cuts = fit.params.filter(like="cut").to_numpy()
    assert table.loc["const", "estimate"] == -cuts[0]
    np.testing.assert_allclose(table.loc[thresholds, "estimate"], cuts - cuts[0])
    pair = covariance.loc[["cut1", "cut3"], ["cut1", "cut3"]].to_numpy()
    assert table.loc["threshold3", "std_error"] ** 2 == pytest.approx([1, -1] @ pair @ [1, -1])
    assert np.isnan(table.loc["threshold1", "std_error"])


@pytest.mark.parametrize(("number", "simpler"), [(2, 1), (6, 3)])
def test_sigma_at_zero_is_a_boundary_case(number, simpler):
    data = twins.panel(sigma=(0, 0), rho=-0.3, seed=2)
    with pytest.warns(ConvergenceWarning, match="sigma is at its boundary of 0"):
        fit = twins.model(data, number).fit()
    without = twins.model(data, simpler).fit()
    assert fit.converged and fit.boundary == ("sigma",) and fit.params["sigma"] == 0
    assert fit.llf == pytest.approx(without.llf, abs=1e-6)
    np.testing.assert_allclose(fit.bse.drop("sigma"), without.bse, rtol=1e-3)
    assert np.isnan(fit.bse["sigma"]) and "boundary" in fit.summary()


def test_a_start_at_sigma_zero_is_left_when_it_is_a_saddle(data):
    fit = twins.model(data, 6).fit()
    start = _estimation.Start(np.r_[twins.model(data, 3).fit().params[:-1], 0, 0.7])
    settings = _estimation.Settings(None, "oim", 100)
    found = _estimation.estimate(fit._estimate.structure, settings, 1, start)
    np.testing.assert_allclose(found.params, fit.params, atol=1e-4)


def test_rho_near_one_is_a_boundary_case():
    data = twins.panel(sigma=(0, 0), rho=0.995, cuts=[-8, -3, 3, 8])
    with pytest.warns(ConvergenceWarning, match="near the boundary of 1"):
        fit = twins.model(data, 3).fit()
    assert fit.converged and fit.boundary == ("rho",)
    assert fit.conf_int().loc["rho", "upper"] < 1


@pytest.mark.parametrize(("number", "name"), [(2, "sigma"), (3, "rho")])
def test_outcomes_that_never_change_do_not_converge(number, name):
    data = twins.panel(9, 4).assign(rating=np.repeat(np.arange(9) % 3, 4))
    with pytest.warns(ConvergenceWarning, match=f"limit set for {name}"):
        fit = twins.model(data, number).fit()
    assert not fit.converged and fit.boundary == (name,)


@pytest.mark.parametrize("number", [1, 6])
def test_a_fit_cut_short_looks_it(data, number):
    with pytest.warns(ConvergenceWarning, match="did not converge.*maxiter"):
        fit = twins.model(data, number).fit(maxiter=1)
    assert not fit.converged and fit.bse.isna().all() and fit.pvalues.isna().all()
    assert fit.summary().startswith("NOT CONVERGED")
    assert json.loads(fit.to_json())["converged"] is False
    with pytest.warns(ConvergenceWarning, match="did not converge"):
        fit.predict()


def test_the_accuracy_check_adds_nodes_or_fails(data, monkeypatch):
    expected, at = twins.model(data, 3).fit(), _estimation.Likelihood.at

    def coarse(self, theta, method):
        point = at(self, theta, method)
        return point and dataclasses.replace(point, value=point.value + errors[method.level])

    monkeypatch.setattr(_estimation.Likelihood, "at", coarse)
    errors = [0.5, 0.05, 0, 0, 0, 0]
    assert twins.model(data, 3).fit().llf == pytest.approx(expected.llf, abs=1e-6)
    errors = [6, 5, 4, 3, 2, 1]
    with pytest.warns(ConvergenceWarning, match="accuracy check"):
        assert not twins.model(data, 3).fit().converged


def test_too_few_clusters():
    model = twins.model(twins.panel(6, 30), 3)
    with pytest.raises(InputError, match="more entities than the 6 parameters"):
        model.fit(cov_type="opg")
    with pytest.warns(ConvergenceWarning, match="too few to trust"):
        model.fit(cov_type="robust")


def test_results_are_immutable_and_can_be_pickled(data):
    fit = twins.model(data, 3).fit()
    params = fit.params
    params.iloc[0] = 99
    assert fit.params.iloc[0] != 99
    with pytest.raises(dataclasses.FrozenInstanceError):
        fit.llf = 0
    assert pickle.loads(pickle.dumps(fit)).predict(given="history").shape == (360, 4)


def test_json_keeps_the_layout_of_version_1():
    stored = json.loads(Path(__file__).with_name("fit_v1.json").read_text())
    found = twins.model(twins.panel(), 6).fit().to_dict()
    assert found.keys() >= stored.keys()
    for name in ("format_version", "params", "bse", "llf", "aic", "bic", "nobs", "categories"):
        assert found[name] == pytest.approx(stored[name], rel=1e-3)
