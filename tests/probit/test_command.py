import json

import numpy as np
import pandas as pd
import pytest

from sdfast import PanelOrderedProbit
from sdfast.cli import main
from sdfast.probit import growth_rates, lagged, rule_based_ratings, select_model
from tests.probit import twins

DATA = twins.panel().rename_axis(["country", "year"])
MODEL = "--outcome rating --regressors x1,x2"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def call(flags, data=DATA, name="panel.csv"):
        data.to_csv(name, index=data.index.names != [None])
        status = main(["probit", name, *flags.split()])
        return status, *capsys.readouterr()

    return call


def llf(run, flags, data=DATA):
    status, out, err = run(flags + " --json", data)
    assert status == 0, err
    return pytest.approx(json.loads(out)["llf"], abs=1e-6)


def test_a_fit_prints_the_librarys_summary(run):
    expected = twins.model(DATA, 5).fit(cov_type="robust").summary(constant=True)
    flags = f"{MODEL} --type 5 --groups group --cov-type robust --constant"
    assert run(flags) == (0, expected + "\n", "")


def test_labels_and_ratings(run):
    expected = twins.model(DATA, 3).fit().llf
    words = DATA.assign(rating=DATA["rating"].map(dict(enumerate(["lo", "mid", "hi", "top"]))))
    assert llf(run, f"{MODEL} --ar1 common --order lo,mid,hi,top", words) == expected
    grades = DATA.assign(rating=DATA["rating"].map(dict(enumerate(["A-", "BBB+", "BBB", "BBB-"]))))
    assert llf(run, f"{MODEL} --ar1 common", grades) == expected
    assert "--order" in run(MODEL, words)[2]
    assert "lacks 'top'" in run(f"{MODEL} --order lo,mid,hi", words)[2]


def test_files_without_periods_or_entities(run):
    assert llf(run, f"{MODEL} --type 2", DATA.droplevel(1)) == twins.model(DATA, 2).fit().llf
    assert llf(run, MODEL, DATA.reset_index(drop=True)) == twins.model(DATA, 1).fit().llf
    assert "--time" in run(f"{MODEL} --type 3", DATA.droplevel(1))[2]
    assert "--entity" in run(f"{MODEL} --type 2", DATA.reset_index(drop=True))[2]


def test_rule_based_ratings_growth_and_lags(run):
    rng = np.random.default_rng(0)
    data = DATA.assign(**{name: rng.normal(size=len(DATA)) for name in ("saving", "held", "owed")})
    y = rule_based_ratings(data["saving"], data["held"], data["owed"])
    X = lagged(data[["x1"]].assign(x2=growth_rates(data["x2"])), lags=1).dropna()
    flags = "--wealth-change saving --reserves held --short-term-debt owed --regressors x1,x2"
    expected = PanelOrderedProbit(y[X.index], X).fit().llf
    assert llf(run, f"{flags} --growth x2 --lags 1", data) == expected
    assert "cost 60 first rows" in run(f"{flags} --growth x2 --lags 1", data)[2]


def test_a_selection_writes_its_tables_and_plot(run, tmp_path):
    status, out, _ = run(f"{MODEL} --select --lags 0,1 --type 1,3 --out results --json")
    chosen = select_model(DATA["rating"], DATA[["x1", "x2"]], lags=[0, 1], types=[1, 3])
    assert status == 0 and json.loads(out)["best"] == {"aic": 3, "bic": 3}
    folder = tmp_path / "results"
    np.testing.assert_allclose(pd.read_csv(folder / "criteria.csv")["llf"], chosen.criteria["llf"])
    written = pd.read_csv(folder / "downgrades.csv")["downgrade_probability"]
    np.testing.assert_allclose(written, chosen.best().downgrade_probability(), atol=1e-6)
    assert (folder / "downgrades.png").read_bytes().startswith(b"\x89PNG")


def test_a_failed_fit_fails_and_writes_nothing(run, tmp_path):
    status, out, err = run(f"{MODEL} --type 6 --maxiter 1 --out results")
    assert status == 1 and out.startswith("NOT CONVERGED") and "nothing was written" in err
    assert not (tmp_path / "results").exists()


def test_the_input_is_never_overwritten(run, tmp_path):
    status, _, err = run(f"{MODEL} --out .", name="estimates.csv")
    assert status == 1 and "overwrite" in err
    assert [path.name for path in tmp_path.iterdir()] == ["estimates.csv"]


def test_missing_values_need_a_flag(run):
    holed = DATA.assign(x1=DATA["x1"].mask(np.arange(len(DATA)) == 4))
    assert "--drop-missing" in run(MODEL, holed)[2]
    status, out, err = run(f"{MODEL} --drop-missing", holed)
    assert status == 0 and "239 rows" in out and "E01 5" in err


@pytest.mark.parametrize("column", ["x1", "rating"])
def test_text_among_numbers_is_named_by_line(run, column):
    data = DATA.astype({column: object})
    data.iloc[3, data.columns.get_loc(column)] = "oops"
    status, _, err = run(MODEL, data)
    assert status == 1 and "oops" in err and "line 5" in err


def test_two_spellings_of_an_entity_are_reported(run):
    data = DATA.reset_index()
    data.loc[2, "country"] = "e01"
    assert "'E01' and 'e01'" in run(MODEL, data)[2]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--regressors x1", "--outcome"),
        ("--outcome rating", "--regressors"),
        ("--reserves x1 --regressors x2", "--short-term-debt"),
        ("--outcome ratng --regressors x1", "Did you mean 'rating'"),
        ("--outcome rating --regressors rating", "both the outcome and a regressor"),
        (f"{MODEL} --type 9", "1 to 7"),
        (f"{MODEL} --type 4", "--groups"),
        (f"{MODEL} --groups group", "--groups needs"),
        (f"{MODEL} --type 2 --ar1 common", "neither"),
        (f"{MODEL} --lags one", "whole numbers"),
        (f"{MODEL} --growth x3", "--growth"),
        (f"{MODEL} --draws 9", "--method ghk"),
        (f"{MODEL} --alpha 0.1", "--select"),
        (f"{MODEL} --out panel.csv", "is a file"),
    ],
)
def test_bad_flags(run, flags, message):
    status, out, err = run(flags)
    assert (status, out) == (1, "") and message in err
