import base64
from html.parser import HTMLParser
from xml.etree import ElementTree

import openpyxl
import pandas as pd
import pytest

import sdfast
from sdfast import InputError, report, risk_index
from sdfast.datasets import simulate_panel
from sdfast.index import load_index
from sdfast.study import run_study

MARKUP, FORMULA = "<script>x</script>&", "=1+1"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.links += [value for name, value in attrs if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    panel = simulate_panel(countries=5, periods=6, indicators=3, seed=4)
    panel = panel.rename(columns={"x1": MARKUP}, index={"C01": FORMULA, "C02": MARKUP})
    groups = {f"../{MARKUP}": [MARKUP, "x2"], "values": ["x3"]}
    index = risk_index(panel, groups=groups, replications=20, seed=4321)
    spread = pd.Series(range(5), index.ranking().index, name=MARKUP)
    study = run_study(index, title=MARKUP, measures=spread, intervals=5)
    path = tmp_path_factory.mktemp("study") / "new"
    assert report.write_study(study, path) == sorted(path.iterdir())
    return path


@pytest.fixture
def plain_study():
    return run_study(risk_index(pd.DataFrame({"a": [1, 2, 4]}), weights=[1]))


def test_the_report_stands_alone_and_keeps_names_as_text(folder):
    page = Page(folder / "report.html")
    assert "script" not in page.tags
    assert MARKUP in page.text and FORMULA in page.text
    assert f"sdfast {sdfast.__version__}, seed 4321" in page.text
    assert all(link.startswith(("#", "data:")) for link in page.links)
    images = [link.partition(",")[2] for link in page.links if link.startswith("data:")]
    assert len(images) == len(list(folder.glob("*.png")))
    drawings = [ElementTree.fromstring(base64.b64decode(image)) for image in images]
    assert not any(node.tag.endswith("script") for svg in drawings for node in svg.iter())
    assert MARKUP in "".join(drawings[0].itertext())


def test_the_folder_has_every_format_and_no_formula(folder):
    names = {path.name for path in folder.iterdir()}
    assert names >= {"weights.csv", "weights.tex", "cdfs.png", "risk_over_time.png", "study.json"}
    assert list(folder.parent.iterdir()) == [folder]
    assert load_index(folder / "index.json").weights.sum() == pytest.approx(1)
    book = openpyxl.load_workbook(folder / "tables.xlsx")
    cells = [cell for sheet in book for row in sheet for cell in row if cell.value == FORMULA]
    assert {cell.data_type for cell in cells} == {"s"}


def test_the_same_study_gives_the_same_report(plain_study, tmp_path):
    for name in ("a.html", "b.html"):
        report.write_report(plain_study, tmp_path / name)
    assert (tmp_path / "a.html").read_bytes() == (tmp_path / "b.html").read_bytes()
    assert "nothing was tested" in Page(tmp_path / "a.html").text


def test_a_failed_write_replaces_nothing(plain_study, tmp_path):
    (tmp_path / "report.html").write_text("old")
    (tmp_path / "weights.csv").mkdir()
    with pytest.raises(InputError, match="is a folder"):
        report.write_study(plain_study, tmp_path)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["report.html", "weights.csv"]
    assert (tmp_path / "report.html").read_text() == "old"
