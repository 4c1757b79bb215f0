"""From rating actions to risk premia and regressions, beside Remolona, Scatigna and Wu's figures.

    python examples/riel_real_data.py DATA [--plot spreads.png]

DATA is a folder that holds:

ratings/agencyRaw.csv
    The agencies' actions, as Trading Economics lists them: country, Agency, Rating, Outlook, Date.
ratings/cds_rating_annual.csv
    Kose, Kurlat, Ohnsorge and Sugawara (2022), World Bank: country, period, cds5y (five-year CDS
    in basis points) and sovrate (the mean rating, 21 for AAA).
panels/wdi_panel_1980_2020.csv
    World Development Indicators, World Bank: country, period, gdp_usd, gdp_per_capita_usd,
    inflation, current_account_gdp and external_debt_gni.
"""

import argparse
from pathlib import Path

import pandas as pd

from sdfast import ratings
from sdfast.io import match_countries, read_panel, read_table
from sdfast.report import plot_spreads

FILES = (
    "ratings/agencyRaw.csv",
    "ratings/cds_rating_annual.csv",
    "panels/wdi_panel_1980_2020.csv",
)
AGENCIES = ["Moody's", "S&P"]
FUNDAMENTALS = [
    "log(gdp_usd)",
    "log(gdp_per_capita_usd)",
    "inflation",
    "current_account_gdp",
    "external_debt_gni",
]


def show(title, table):
    print(f"\n{title}\n{table.to_string(float_format='{:.1f}'.format, na_rep='')}")


def every_country(actions, cds, wdi):
    history = ratings.rating_history(actions, start=2002, end=2020, errors="skip")
    loss = ratings.expected_loss(history, borrow={"Fitch": "S&P", "DBRS": "S&P"})
    premia = ratings.risk_premia(cds["cds5y"], loss, unit="bp")
    joined = ratings.join_panels({"the ratings": loss.panel, "the CDS file": cds, "the WDI": wdi})
    print(history, loss, premia, joined, sep="\n\n")

    agreement = joined.panel["notch"].corr(22 - joined.panel["sovrate"])
    print(f"\nCorrelation of our mean notch with the World Bank's mean rating: {agreement:.4f}")
    fit = ratings.panel_regression(
        joined.panel, "log(riel_bp)", FUNDAMENTALS, cov_type="clustered", start=2002, end=2020
    )
    print(f"\nRegression (3) on every country\n{fit}")


def the_papers_sample(actions, cds, wdi):
    paper = pd.read_csv(Path(__file__).with_name("riel_published.csv"), comment="#", index_col=0)
    names = {code: name for name, code in match_countries(paper.index).items()}
    countries = actions["country"].map(match_countries(actions["country"]).map(names))
    actions = actions.assign(country=countries).dropna(subset="country")
    history = ratings.rating_history(
        actions, agencies=AGENCIES, start="2002-01", end="2006-06", errors="skip"
    )
    loss = ratings.expected_loss(history)
    premia = ratings.risk_premia(cds["cds5y"], loss, unit="bp")

    ours, measures = loss.by_country(), ["riel_i_bp", "riel_ii_bp"]
    columns = ["moodys", "sp", *measures]
    show("Table 1", pd.concat({"paper": paper[columns], "ours": ours[columns]}, axis=1))
    same = (ours[["moodys", "sp"]].reindex(paper.index) == paper[["moodys", "sp"]]).sum().sum()
    print(f"{same} of the {2 * len(paper)} latest ratings are the paper's.")
    print(
        "Correlation across countries:", ours[measures].corrwith(paper[measures]).round(3).to_dict()
    )
    show("Table 1 by region", loss.by_region(paper["region"])[[*measures, "countries"]])
    show("Table 2", loss.by_rating())
    show("Table 4 by region", premia.by_region(paper["region"]))
    covered = premia.by_country().index
    show("The paper's Table 4 on the same countries", paper.loc[covered, "spread_bp":].mean())
    print("Years with a spread:", premia.panel.groupby("time").size().to_dict())

    panel = ratings.join_panels(
        {"the ratings": loss.panel, "the CDS file": cds, "the WDI": wdi}
    ).panel
    for title, models in {
        "Table 3": [("log(riel_bp)", FUNDAMENTALS), ("notch", FUNDAMENTALS)],
        "Table 5": [("log(cds5y)", "log(riel_bp)"), ("log(cds5y)", "notch")],
    }.items():
        fits = [ratings.panel_regression(panel, y, x, start=2002, end=2005) for y, x in models]
        show(title, ratings.regression_table(fits))
    return premia


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("data", type=Path, metavar="DATA")
    parser.add_argument("--plot", metavar="FILE", help="save Graph 1 for the paper's countries")
    args = parser.parse_args()
    for name in FILES:
        if not (args.data / name).is_file():
            parser.error(f"{args.data} has no {name}")

    actions = read_table(args.data / FILES[0], line_numbers=True)
    cds, wdi = (read_panel(args.data / name) for name in FILES[1:])
    every_country(actions, cds, wdi)
    premia = the_papers_sample(actions, cds, wdi)
    if args.plot:
        plot_spreads(premia).savefig(args.plot, dpi=150)


if __name__ == "__main__":
    main()
