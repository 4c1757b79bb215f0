import pandas as pd
import pytest

from sdfast import DataWarning, InputError
from sdfast.io import read_table


def test_text_stays_and_numbers_are_typed(save):
    path = save(
        "Ratings\n\ncountry;code;outlook;notch;spread;euro\nNA;007;N/A;13;3,5;FALSE\nNA;012;;2;NA;TRUE\n"
    )
    table = read_table(path, line_numbers=True)
    assert table.fillna({"outlook": "?", "spread": -1}).to_dict("list") == {
        "country": ["NA", "NA"],
        "code": ["007", "012"],
        "outlook": ["N/A", "?"],
        "notch": [13, 2],
        "spread": [3.5, -1],
        "euro": [0, 1],
    }
    assert table["notch"].dtype == "int64"
    assert table.index.tolist() == [4, 5]


def test_lines_are_counted_past_a_break_inside_a_field(save):
    table = read_table(save('name,x\n"Korea,\nRep.",1\nChad,2\n'), line_numbers=True)
    assert table["name"].to_dict() == {2: "Korea, Rep.", 4: "Chad"}


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("rating,1,5,10\nAAA,0,0.001,0.002\nBB,0.01,0.08,0.15\n", ["rating", "1", "5", "10"]),
        ("rating,5\nAAA,0.001\nBB,0.08\n", ["rating", "5"]),
        ("0,1,2\n0.5,0.25,1\n2,3,4\n", ["0", "1", "2"]),
        (",agency,rating\nChad,S&P,B\nPeru,Fitch,BBB\n", ["column 1", "agency", "rating"]),
        ("rating\nBB+\nA (high)\n", ["rating"]),
        ("market return\n0.5\n-1\n", ["market return"]),
        ("name,rating\nChad,B\nUnited States,\n", ["name", "rating"]),
        ("Exported,2013-09-01\nRows,2\n\na,b\n0.5,1\n2,3\n", ["a", "b"]),
    ],
)
def test_header(save, text, columns):
    table = read_table(save(text))
    assert (list(table), len(table)) == (columns, 2)


def test_a_slip_is_mended_in_countries_only(save):
    with pytest.warns(DataWarning, match="'CHAD' as 'Chad'"):
        table = read_table(save("country,rating\nCHAD,Aaa\nChad,AAA\nChad,AAA\n"))
    assert table.to_dict("list") == {"country": ["Chad"] * 3, "rating": ["Aaa", "AAA", "AAA"]}


def test_a_column_that_must_be_numeric(save):
    path = save("name,Spread\na,1\nb,wide\n")
    assert read_table(path)["Spread"].tolist() == ["1", "wide"]
    with pytest.raises(InputError, match=r"'wide' .*line 3, column 'Spread'"):
        read_table(path, numeric=["spread"])


def test_stored_categories_keep_their_order(tmp_path):
    grade = pd.Categorical(["low", "high"], ["low", "high"], ordered=True)
    frame = pd.DataFrame({"grade": grade, "x": [0.5, 1.5]})
    frame.to_parquet(tmp_path / "a.parquet")
    frame.to_stata(tmp_path / "a.dta", write_index=False)
    for name in ("a.parquet", "a.dta"):
        pd.testing.assert_frame_equal(read_table(tmp_path / name), frame)
