import argparse

import pytest

from sdfast import InputError
from sdfast.cli import main
from sdfast.cli._reading import add_reading_options, panel_from, split_names, table_from


def arguments(*flags, panel=True):
    parser = argparse.ArgumentParser()
    add_reading_options(parser, panel=panel)
    return parser.parse_args(flags)


def test_split_names():
    assert split_names(' a, b c ,"GDP, real",') == ["a", "b c", "GDP, real"]
    assert split_names(None) == []


def test_flags_reach_the_reader(save):
    path = save(
        "Land;Tag;sex;Net Debt\nÖ;01/02/2012;T;1.234\nÖ;01/02/2012;F;2.345\n", encoding="cp1252"
    )
    flags = ["--encoding", "cp1252", "--decimal", ",", "--time", "tag"]
    args = arguments(*flags, "--dayfirst", "--where", "sex=T")
    panel = panel_from(args, [path], columns=["net_debt"])
    assert (str(panel.index[0][1]), panel["net_debt"].item()) == ("2012-02", 1234)
    table = table_from(arguments(*flags, panel=False), path, mentioned=["net_debt"])
    assert table["net_debt"].tolist() == [1234, 2345]


def test_a_series_may_be_given_a_name(save):
    path = save("geo,time,age,value,note\nAT,2011,young,1,\nAT,2011,old,2,\n")
    assert panel_from(arguments(), path, columns=["youth=young"]).to_dict("list") == {"youth": [1]}
    path = save("country,year,prices (2010=100)\nAT,2011,103\n")
    assert list(panel_from(arguments(), path, columns=["prices (2010=100)"])) == [
        "prices (2010=100)"
    ]


def test_where_needs_a_value(save):
    with pytest.raises(InputError, match="COLUMN=VALUE"):
        panel_from(arguments("--where", "sex"), save(""))


@pytest.mark.parametrize("command", ["test", "index"])
@pytest.mark.parametrize("text", ["x,y\n1,2\n3,4\n", "country,year,x\nPeru,2000,1\nPeru,2001,2\n"])
def test_an_unknown_column_names_the_flag(command, text, tmp_path, capsys):
    (tmp_path / "data.csv").write_text(text)
    assert main([command, str(tmp_path / "data.csv"), "--columns", "a"])
    assert "--columns names the unknown column 'a'" in capsys.readouterr().err
