"""The examples in the manual run, and its links lead somewhere."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import sdfast
from sdfast.cli import main

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", BLOCK.sub("", page.read_text("utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def has_examples(page):
    return bool(re.search(r"^(```python|sdfast )", page.read_text("utf-8"), re.MULTILINE))


@pytest.mark.filterwarnings("ignore::sdfast.DataWarning")
@pytest.mark.parametrize("page", [*filter(has_examples, PAGES)], ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "__main__"}
    for language, code in BLOCK.findall(page.read_text("utf-8")):
        if language == "python":
            exec(compile(code, page.name, "exec"), namespace)
        for line in code.replace("\\\n", " ").splitlines() if language == "sh" else []:
            if line.startswith("sdfast "):
                assert main(shlex.split(line, comments=True)[1:]) == 0, line


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), anchor


@pytest.mark.parametrize(
    "module", ["datasets", "dominance", "index", "io", "probit", "ratings", "report", "study"]
)
def test_the_reference_lists_every_public_name(module):
    reference = (ROOT / "docs" / "reference.md").read_text("utf-8")
    names = [*sdfast.__all__, *getattr(sdfast, module).__all__]
    assert [name for name in names if f"`{name}" not in reference] == []


def test_importing_and_asking_for_help_load_nothing_heavy():
    script = """
import contextlib, sys, sdfast.cli
for command in ["--help", *sdfast.cli._COMMANDS]:
    with contextlib.suppress(SystemExit):
        sdfast.cli.main([command, "--help"])
assert not {"numpy", "pandas"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True, stdout=subprocess.DEVNULL)
