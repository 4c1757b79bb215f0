"""The tables of Agliardi and others (2012) and of Agliardi, Pinar and Stengos (2013)."""

from importlib.resources import files

import pandas as pd

from sdfast._checks import check_choice

_WEIGHTS = {
    "emerging_economic": {
        "budget_balance_gdp": 0.157,
        "current_account_gdp": 0.002,
        "external_debt_gdp": 0.0,
        "public_debt_gdp": 0.0,
        "terms_of_trade": 0.315,
        "gdp_growth": 0.521,
        "inflation": 0.0,
        "debt_per_head": 0.005,
        "effective_maturity": 0.0,
    },
    "emerging_political": {
        "political_environment": 0.0,
        "foreign_investment_policy": 0.0,
        "political_stability": 0.0,
        "institutional_effectiveness": 0.152,
        "armed_conflict": 0.0,
        "social_unrest": 0.003,
        "terrorism": 0.001,
        "international_disputes": 0.0,
        "stance_towards_business": 0.001,
        "policy_implementation": 0.0,
        "bureaucracy": 0.022,
        "legal_system": 0.332,
        "corruption": 0.381,
        "crime": 0.093,
        "property_rights": 0.013,
        "tax_system": 0.002,
    },
    "emerging_financial": {
        "banking_sector_risk": 0.344,
        "stock_market_index": 0.160,
        "lending_rate": 0.0,
        "money_market_rate": 0.0,
        "loans_to_assets": 0.046,
        "interest_arrears": 0.0,
        "principal_arrears": 0.0,
        "m1_growth": 0.415,
        "m2_growth": 0.035,
    },
    "emerging_overall": {"economic": 0.148, "political": 0.078, "financial": 0.774},
    "eurozone_overall": {
        "debt_gdp": 0.1683,
        "budget_balance_gdp": 0.0376,
        "current_account_gdp": 0.0840,
        "niip_gdp": 0.7070,
        "unemployment_rate": 0.0031,
    },
    "eurozone_fiscal": {"debt_gdp": 0.8856, "budget_balance_gdp": 0.1144},
    "eurozone_external": {"current_account_gdp": 0.1357, "niip_gdp": 0.8643},
}


def _table(name: str) -> pd.DataFrame:
    with files("sdfast.datasets").joinpath(f"{name}.csv").open(encoding="utf-8") as text:
        return pd.read_csv(text)


def emerging_scores() -> pd.DataFrame:
    """Risk scores of 32 emerging markets: Table 6 of Agliardi and others (2012).

    Returns
    -------
    DataFrame
        A (country, period) panel on a 0–1 scale, higher being riskier. `economic` and `political`
        cover 2008 to 2010; `financial` and `overall` cover 2008.

    Examples
    --------
    >>> float(emerging_scores().loc[("Hungary", 2008), "overall"])
    0.6798
    """
    return _table("emerging_scores").set_index(["country", "period"])


def emerging_ratings() -> pd.DataFrame:
    """Agency ratings of 30 emerging markets: Table 7 of Agliardi and others (2012).

    Returns
    -------
    DataFrame
        A (country, period) panel. `sp` (2008 to 2010) and `fitch` (2008) hold the ratings as text;
        `sp_score` and `fitch_score` hold the paper's 0–1 risk scores for them.

    Examples
    --------
    >>> emerging_ratings().loc[("Hungary", 2008), "sp"]
    'BBB (negative)'
    """
    return _table("emerging_ratings").set_index(["country", "period"])


def eurozone_scores() -> pd.DataFrame:
    """Risk scores of 11 euro countries: Tables 6A to 6C of Agliardi, Pinar and Stengos (2013).

    Returns
    -------
    DataFrame
        A (country, period) panel of `overall`, `fiscal` and `external` for the quarters of 2012.

    Examples
    --------
    >>> float(eurozone_scores()["external"].max())
    0.9252
    """
    table = _table("eurozone_scores")
    table["period"] = pd.PeriodIndex(table["period"], freq="Q")
    return table.set_index(["country", "period"])


def published_weights(name: str) -> pd.Series:
    """The mean dominating weights that the papers report for one of their indices.

    Parameters
    ----------
    name : str
        `emerging_economic`, `emerging_political`, `emerging_financial` or `emerging_overall`
        (Tables 4 and 5 of 2012); `eurozone_overall`, `eurozone_fiscal` or `eurozone_external`
        (Tables 3 to 5 of 2013).

    Examples
    --------
    >>> published_weights("emerging_overall").to_dict()
    {'economic': 0.148, 'political': 0.078, 'financial': 0.774}
    """
    return pd.Series(_WEIGHTS[check_choice("name", name, _WEIGHTS)], name="weight")
