"""The study of González and Mínguez (2005), rerun as far as later public data allow.

    python examples/probit_study.py DATA [--plot downgrades.png]

DATA is a folder that holds panels/wdi_panel_2013vintage_1980_2012.csv, a 2013 vintage of the World
Bank's World Development Indicators. Its columns are country (ISO code), period and:

    net_national_savings_gni  NY.ADJ.NNAT.GN.ZS     broad_money_gdp      FM.LBL.BMNY.GD.ZS
    reserves_usd              FI.RES.TOTL.CD        domestic_credit_gdp  FS.AST.DOMS.GD.ZS
    short_term_debt_usd       DT.DOD.DSTC.CD        private_credit_gdp   FS.AST.PRVT.GD.ZS
    gdp_usd                   NY.GDP.MKTP.CD        inflation            FP.CPI.TOTL.ZG
    industry_va_gdp           NV.IND.TOTL.ZS        exchange_rate        PA.NUS.FCRF
"""

import argparse
from pathlib import Path

import pandas as pd

from sdfast import probit
from sdfast.io import read_panel
from sdfast.report import plot_downgrades

FILE = "panels/wdi_panel_2013vintage_1980_2012.csv"
# The paper's Table 1.
REGIONS = {
    "Africa": "CMR CAF TCD CIV GHA KEN MDG MWI MLI MRT NER NGA SEN",
    "Central America": "CRI DOM GTM HND JAM MEX NIC",
    "South America": "ARG BRA CHL ECU PER URY VEN",
    "Asia-Pacific": "IND IDN KOR NPL PAK PHL LKA THA",
    "Arabic countries": "EGY JOR MAR TUN TUR",
}
REGION_OF = {code: region for region, codes in REGIONS.items() for code in codes.split()}
# The paper's Table 6.
PUBLISHED = pd.DataFrame(
    {
        "llf": [-694.316, -569.172, -498.680, -567.022, -494.474, -494.724, -484.350],
        "aic": [1400.63, 1152.34, 1013.36, 1156.04, 1012.95, 1007.45, 1000.70],
        "bic": [1428.43, 1184.78, 1050.43, 1207.01, 1068.55, 1049.15, 1074.83],
    },
    index=pd.RangeIndex(1, 8, name="type"),
)


def load(folder):
    """The ratings and the candidate regressors of the paper's countries, 1980 to 2000."""
    panel = read_panel(Path(folder) / FILE, keep_aggregates=True)
    countries, years = (panel.index.get_level_values(level) for level in (0, 1))
    panel = panel[countries.isin(REGION_OF) & (years <= 2000)]

    def dollars(percent):
        return percent / 100 * panel["gdp_usd"]

    # Net saving is a share of national income, which the file lacks. GDP stands in for it.
    change = dollars(panel["net_national_savings_gni"])
    # Without these two a country would be rated in its bad years alone.
    stocks = panel[["reserves_usd", "short_term_debt_usd"]].dropna()
    ratings = probit.rule_based_ratings(
        change[stocks.index], stocks["reserves_usd"], stocks["short_term_debt_usd"]
    ).reindex(panel.index)
    levels = {
        "industry": dollars(panel["industry_va_gdp"]),
        "other_sectors": dollars(100 - panel["industry_va_gdp"]),
        "broad_money": dollars(panel["broad_money_gdp"]),
        "domestic_credit": dollars(panel["domestic_credit_gdp"]),
        "private_credit": dollars(panel["private_credit_gdp"]),
        "exchange_rate": panel["exchange_rate"],
    }
    regressors = probit.growth_rates(pd.DataFrame(levels))
    return ratings, regressors.assign(inflation=panel["inflation"] / 100)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", metavar="DATA", help=f"the folder that holds {FILE}")
    parser.add_argument("--plot", metavar="FILE", help="save the downgrade probabilities")
    args = parser.parse_args()
    if not (Path(args.data) / FILE).is_file():
        parser.error(f"{args.data} lacks {FILE}")

    ratings, regressors = load(args.data)
    chosen = probit.select_model(ratings, regressors, groups=REGION_OF)
    print(chosen.summary(constant=True))

    rows = chosen.best().predict().index
    rated = set(ratings.dropna().index.unique(0))
    print("\nWithout a rating:", *sorted(set(REGION_OF) - rated))
    print("Rated, but without the regressors:", *sorted(rated - set(rows.unique(0))))
    print("Countries by region:", rows.unique(0).map(REGION_OF).value_counts().to_dict())
    print("Rows by rating:", ratings[rows].value_counts().sort_index().tolist())
    ours = chosen.criteria[list(PUBLISHED)]
    print("\n", pd.concat({"paper": PUBLISHED, "here": ours}, axis=1).round(2), sep="")
    serial = chosen.criteria["ar1"] != "none"
    for name in ("aic", "bic"):
        margin = ours[name][~serial].min() - ours[name][serial].min()
        winner = "with" if margin > 0 else "without"
        print(f"By {name.upper()}, a type {winner} autocorrelation wins, by {abs(margin):.1f}.")
    if args.plot:
        plot_downgrades(chosen.best()).savefig(args.plot, dpi=150)


if __name__ == "__main__":
    main()
