import json
from pathlib import Path

import pandas as pd
import pytest

from sdfast import riel
from sdfast.cli import main

FILES = {
    "actions.csv": """Country,Agency,Rating,Outlook,Date
Peru,S&P,B,Stable,2001-03-05
Peru,S&P,BB,Positive,2003-06-08
Peru,Moody's,Ba3,Stable,2001-07-20
Chile,S&P,BB+,,2001-01-14
Chile,S&P,BBB,,2002-01-14
Chile,S&P,A,,2004-01-14
""",
    "cds.csv": "country,year,cds\n"
    + "".join(f"PER,{2001 + n},{v}\n" for n, v in enumerate([700, 810, 500, 350]))
    + "".join(f"CHL,{2001 + n},{v}\n" for n, v in enumerate([200, 160, 120, 40])),
    "macro.csv": "country,year,debt\n"
    + "".join(f"PE,{2000 + n},{v}\n" for n, v in enumerate([55, 52, 50, 48, 44]))
    + "".join(f"CL,{2000 + n},{v}\n" for n, v in enumerate([60, 56, 57, 50, 45])),
    "wide.csv": "country,Moody's,S&P rating\nPeru,Ba3,BB\nChile,Baa1,NR\n",
    "latest.csv": "country,rating\nPeru,BB\nChile,A\n",
    "today.csv": "country,cds\nPER,3.5\nCHL,0.4\n",
    "rates.csv": "rating,corporate\nAAA to BBB,1\nBB and below,20\n",
    "regions.csv": "country,region\nPER,Andes\nCHL,Andes\n",
    "bad.csv": "country,agency,rating,date\nPeru,S&P,BB,2001-03-05\nPeru,S&P,XX,2001-04-05\n",
    "when.csv": "country,agency,rating,when\nPeru,S&P,BB,2001-03-05\nPeru,S&P,B,2001-04-05\n",
}


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text)

    def command(words, *more):
        return main(["riel", *words.split(), *more]), *capsys.readouterr()

    return command


def test_the_whole_job(run):
    status, out, _ = run(
        "actions.csv --end 2004 --spreads cds.csv --spread-unit bp --regions regions.csv "
        "--fundamentals macro.csv --out out --regress log(riel_bp)~lag(debt)",
        *["--regress", "log(spread_bp) ~ log(riel_bp)"],
    )
    assert status == 0
    assert all(part in out for part in ("implied by Table 2", "Andes", "lag(debt)"))
    premia = pd.read_csv("out/premia_panel.csv", index_col=[0, 1])
    assert premia.loc[("Chile", 2003), "premium_i_bp"] == pytest.approx(120 - 34.8)
    assert list(pd.read_csv("out/regressions.csv", index_col=0).loc["Rows"]) == ["8", "8"]
    assert Path("out/spreads.png").read_bytes().startswith(b"\x89PNG")


def test_json_with_the_users_rates(run):
    _, out, _ = run(
        "latest.csv --agency fitch --rates rates.csv --rates-unit percent --horizon 10 "
        "--recovery 0.4 --spreads today.csv --spread-unit percent --json"
    )
    content = json.loads(out)
    assert content["format_version"] == 1
    peru = content["premia"]["by_country"][1]
    assert peru["entity"] == "Peru"
    assert peru["premium_bp"] == pytest.approx(350 - 1e4 * riel(0.2, recovery=0.4, horizon=10))


def test_an_alias_may_concern_one_file_only(run):
    Path("cds.csv").write_text(FILES["cds.csv"].replace("PER", "Pirou"))
    _, out, _ = run(
        "actions.csv --end 2004 --spreads cds.csv --spread-unit bp --alias Pirou=PER "
        "--fundamentals macro.csv --regress spread_bp~debt --json"
    )
    assert json.loads(out)["fits"][0]["nobs"] == 8


def test_a_column_for_each_agency(run):
    rows = json.loads(run("wide.csv --json")[1])["riel"]["by_country"]
    assert {row["entity"]: round(row["riel_i_bp"], 1) for row in rows} == {
        "Chile": 46.3,
        "Peru": 58.3,
    }


def test_bad_rows_are_skipped_on_request(run):
    status, out, err = run("bad.csv --skip-bad")
    assert (status, "Bad rows skipped: 1" in out, "line 3: 'XX'" in err) == (0, True, True)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("bad.csv", "line 3: 'XX'"),
        ("when.csv", "--time"),
        ("latest.csv", "--agency"),
        ("wide.csv --end 2004", "for dated actions"),
        ("actions.csv --recovery 55", "0.55 for 55%"),
        ("actions.csv --rates rates.csv", "needs --rates-unit"),
        ("actions.csv --rates rates.csv --rates-unit fraction", "--rates-unit percent"),
        ("actions.csv --spreads cds.csv", "needs --spread-unit"),
        ("actions.csv --borrow fitch", "NAME=VALUE"),
        ("actions.csv --regress riel_bp", "formula"),
        ("actions.csv --regress log(riel_i_bp)~notch", "log of zero"),
        ("wide.csv --regress riel_bp~notch", "over time"),
        ("absent.csv", "absent.csv"),
    ],
)
def test_bad_input_is_one_message_and_writes_nothing(run, words, message):
    status, out, err = run(words + " --out out")
    assert (status, out, Path("out").exists()) == (1, "", False)
    assert message in err


def test_an_input_is_never_overwritten(run):
    Path("ratings_panel.csv").write_text(FILES["wide.csv"])
    assert "would overwrite" in run("ratings_panel.csv --out .")[2]
    assert Path("ratings_panel.csv").read_text() == FILES["wide.csv"]


def layout(value):
    if isinstance(value, dict):
        return {key: layout(item) for key, item in value.items()}
    return [layout(item) for item in value[:1]] if isinstance(value, list) else type(value)


def test_json_keeps_the_layout_of_version_1(run):
    stored = json.loads(Path(__file__).with_name("riel_v1.json").read_text())
    _, out, _ = run("wide.csv --spreads today.csv --spread-unit percent --json")
    assert layout(json.loads(out)) == layout(stored)


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("year,cds\n2010,1\n2011,2\n", "", "--entity does not apply to cds.csv"),
        ("country,year,cds\nPeru,2010,1\n", "--spread-column a", "--spread-column names the"),
    ],
)
def test_faults_in_spreads_name_flags_that_work(
    text, flags, message, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "rated.csv").write_text("country,agency,rating,date\nPeru,S&P,BBB,2010-01-15\n")
    (tmp_path / "cds.csv").write_text(text)
    assert main(f"riel rated.csv --spreads cds.csv --spread-unit bp {flags}".split())
    assert message in capsys.readouterr().err


def test_a_note_on_aggregates_advises_no_flag_that_riel_lacks(run):
    Path("cds.csv").write_text(FILES["cds.csv"] + "WLD,2001,100\n")
    _, _, err = run("actions.csv --spreads cds.csv --spread-unit bp")
    assert "Left out 1 aggregate in cds.csv" in err
    assert "--keep-aggregates" not in err
