import numpy as np
import pytest
from scipy.special import log_ndtr, logsumexp

from sdfast import InputError
from sdfast._core import probit as core
from tests.probit import twins


def entity(lower, upper, sigma, rho):
    return core.Panel(lower, upper, np.ones(len(lower)), [0], [len(lower)], [sigma], [rho])


@pytest.mark.parametrize("number", twins.TYPES)
def test_equals_scipys_rectangles_on_short_panels_with_gaps(number):
    data = twins.panel(7, 5, keep=0.6, seed=3)
    model = twins.model(data, number)
    params = twins.values_for(model)
    assert model.loglike(params) == pytest.approx(twins.by_scipy(data, params), abs=5e-4)


@pytest.mark.parametrize("number", range(3, 8))
def test_equals_ghk_within_its_noise_on_long_panels(number):
    errors = {3: (0, 0.7), 4: ((0.5, 1.4), 0), 5: (0, (0.85, -0.5)), 6: (0.9, 0.7)}
    sigma, rho = errors.get(number, ((0.5, 1.4), (0.85, -0.5)))
    data = twins.panel(4, 30, keep=0.85, sigma=np.resize(sigma, 2), rho=rho)
    model = twins.model(data, number)
    params = twins.values_for(model)
    simulated, noise = twins.by_ghk(data, params, 8000)
    assert noise < 0.15
    assert model.loglike(params) == pytest.approx(simulated, abs=4 * noise)
    ours = model.loglike(params, method="ghk", draws=8000)
    assert ours == pytest.approx(model.loglike(params), abs=4 * noise)


@pytest.mark.parametrize("method", ["quadrature", "ghk"])
@pytest.mark.parametrize("number", twins.TYPES)
def test_gradient_equals_finite_differences(number, method):
    model = twins.model(twins.panel(8, 9, keep=0.7), number)
    params = twins.values_for(model)
    options = {"method": method, "draws": 20}
    expected = twins.differences(lambda p: model.loglike(p, **options), params, 1e-5)
    np.testing.assert_allclose(model.score(params, **options), expected, rtol=1e-6, atol=1e-6)


def test_gradient_by_rho_at_zero():
    model = twins.model(twins.panel(8, 9, keep=0.7), 6)
    params = twins.values_for(model)
    params["rho"] = 0
    expected = twins.differences(model.loglike, params, 1e-5)
    np.testing.assert_allclose(model.score(params), expected, rtol=1e-6, atol=1e-6)
    assert abs(expected[-1]) > 1


@pytest.mark.parametrize(("sigma", "rho"), [(0, 0.8), (0.7, 0.6), (0.7, -0.6)])
def test_an_outcome_forty_deviations_out(sigma, rho):
    lower, upper = np.array([-1, 0.5, 40, -np.inf, 0]), np.array([1, 2, np.inf, 0.3, 1.5])
    value = entity(lower, upper, sigma, rho).integrate(1, True)[0][0]
    assert value < -600
    assert value == pytest.approx(
        twins.by_brute_force(lower, upper, sigma, rho, reach=40), abs=1e-4
    )


@pytest.mark.parametrize(("sigma", "rho"), [(0, 0.7), (0.5, 0.7)])
def test_a_long_history_does_not_underflow(sigma, rho):
    rng = np.random.default_rng(0)
    lower = rng.normal(size=700)
    upper = lower + 0.8
    expected = twins.by_brute_force(lower, upper, sigma, rho, nodes=8, effects=201)
    assert expected < -800
    assert entity(lower, upper, sigma, rho).integrate(1, True)[0][0] == pytest.approx(expected)
    assert np.isfinite(entity(lower, upper, sigma, rho).simulate(5, 0)[0][0])


@pytest.mark.parametrize("serial", [False, True])
@pytest.mark.parametrize("sigma", [0.01, 1, 20])
def test_a_long_history_in_the_top_category(sigma, serial):
    # Its effect is far from normal given the outcomes, which defeats Gauss-Hermite rules.
    lower = np.random.default_rng(0).normal(size=300)
    standard, spacing = np.linspace(-9, 12, 4001, retstep=True)
    terms = log_ndtr(sigma * standard[:, None] - lower).sum(axis=1) - standard**2 / 2
    expected = logsumexp(terms) + np.log(spacing / np.sqrt(2 * np.pi))
    value = entity(lower, np.full(300, np.inf), sigma, 0).integrate(1, serial)[0][0]
    assert value == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("rho", [-0.999, -0.9, 0.95, 0.999])
@pytest.mark.parametrize("sigma", [0, 2])
def test_orthants_have_their_closed_form(sigma, rho):
    covariances = sigma**2 + rho ** np.arange(3) / (1 - rho**2)
    near, far = np.arcsin(covariances[1:] / covariances[0])
    value = entity(np.zeros(3), np.full(3, np.inf), sigma, rho).integrate(1, True)[0][0]
    assert value == pytest.approx(np.log(1 / 8 + (2 * near + far) / (4 * np.pi)), abs=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_all_histories_have_probability_one(seed):
    rng = np.random.default_rng(seed)
    edges, index = np.r_[-np.inf, np.sort(rng.normal(size=2)), np.inf], rng.normal(size=4)
    codes = np.indices((3,) * 4).reshape(4, -1).T
    begin = 4 * np.arange(len(codes))
    panel = core.Panel(
        (edges[codes] - index).ravel(),
        (edges[codes + 1] - index).ravel(),
        np.tile(rng.integers(1, 4, 4), len(codes)),
        begin,
        begin + 4,
        np.full(len(codes), rng.exponential()),
        np.full(len(codes), rng.uniform(-0.95, 0.95)),
    )
    assert np.exp(panel.integrate(1, True)[0]).sum() == pytest.approx(1, abs=1e-8)


def test_ghk_depends_on_its_seed_alone():
    data = twins.panel(10, 6)
    model, shuffled = twins.model(data, 6), twins.model(data.iloc[::-1], 6)
    params = twins.values_for(model)
    first = model.loglike(params, method="ghk", seed=1)
    assert shuffled.loglike(params, method="ghk", seed=1) == first
    assert model.loglike(params, method="ghk", seed=2) != first


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"cut2": -1}, "must rise"),
        ({"rho": 1}, "rho from"),
        ({"sigma": -1}, "sigma must"),
        ({"x1": np.nan}, "finite numbers"),
        ({"tau": 1}, "x1, x2, cut1"),
        ({"x1": 1e200}, "too extreme"),
    ],
)
def test_bad_parameters(change, message):
    model = twins.model(twins.panel(10, 6), 6)
    with pytest.raises(InputError, match=message):
        model.loglike(twins.values_for(model).to_dict() | change)
