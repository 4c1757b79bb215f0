import numpy as np
import pytest

from sdfast import DataWarning, InputError, read_panel
from sdfast.io import read_table
from sdfast.ratings import expected_loss, join_panels, panel_regression, rating_history, risk_premia
from tests.ratings.test_regression import dummy_regression


def test_from_the_raw_actions_to_premia_and_regression_3(shared):
    actions = read_table(shared / "data/ratings/agencyRaw.csv", line_numbers=True)
    cds = read_panel(shared / "data/ratings/cds_rating_annual.csv")
    wdi = read_panel(shared / "data/panels/wdi_panel_1980_2020.csv")
    with pytest.raises(InputError, match="6 rows"):
        rating_history(actions)
    terms = ["log(gdp_per_capita_usd)", "inflation", "current_account_gdp", "external_debt_gni"]
    with pytest.warns(DataWarning):
        history = rating_history(actions, errors="skip")
        loss = expected_loss(history, borrow={"fitch": "sp", "dbrs": "sp"})
        premia = risk_premia(cds["cds5y"], loss, unit="bp")
        joined = join_panels({"ratings": loss.panel, "cds": cds, "wdi": wdi})
        fit = panel_regression(joined.panel, "log(riel_bp)", terms, cov_type="clustered")

    assert set(actions.loc[history.skipped.index, "Agency"]) == {"Analyst"}
    russia = history.notches.loc["russia"].rename(str)
    assert russia.loc["2022-03"].dropna().index.tolist() == ["sp"]
    assert "2022-04" not in russia.index

    # The World Bank built its own yearly mean rating from the agencies' actions.
    assert joined.panel["notch"].corr(22 - joined.panel["sovrate"]) > 0.99
    assert joined.unmatched.query("panel == 'wdi'")["label"].tolist() == [
        "european-union",
        "taiwan",
    ]

    months = loss.panel.loc["brazil", "riel_bp"]
    by_hand = cds.loc[("BRA", 2004), "cds5y"] - months[months.index.year == 2004].mean()
    assert premia.panel.loc[("brazil", 2004), "premium_bp"] == pytest.approx(by_hand)

    sample = joined.panel.loc[fit.resid.index].eval("income = log(gdp_per_capita_usd)")
    twin = dummy_regression(np.log(sample["riel_bp"]), sample[["income", *terms[1:]]], "clustered")
    assert fit.nobs > 1000
    np.testing.assert_allclose([fit.params, fit.bse], [twin["params"], twin["bse"]], rtol=1e-7)
