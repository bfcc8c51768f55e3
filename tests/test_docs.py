"""Every example in the docs and the docstrings runs, and prints what it shows."""

import doctest
import importlib
import os
import re
import shlex
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def pages_with(marker):
    chosen = [page for page in PAGES if marker in page.read_text(encoding="utf-8")]
    return pytest.mark.parametrize("page", chosen, ids=lambda page: page.name)


@pages_with(">>>")
def test_python_examples(page):
    assert doctest.testfile(str(page), module_relative=False, encoding="utf-8").failed == 0


@pytest.mark.parametrize(
    "module",
    [
        "_api.knapsack",
        "_api.allocations",
        "_api.draws",
        "_api.least_capacity",
        "_verification.verify",
        "stats._tests",
        "stats._intervals",
    ],
)
def test_docstrings(module):
    result = doctest.testmod(importlib.import_module(f"fptas_core.{module}"))
    assert result.failed == 0 < result.attempted


@pages_with("```console")
def test_console_examples(page, fptas, monkeypatch):
    monkeypatch.chdir(ROOT)
    for block in re.findall(r"```console\n(.*?)```", page.read_text(encoding="utf-8"), re.S):
        for example in re.split(r"^\$ fptas ", block, flags=re.M)[1:]:
            command, _, shown = example.partition("\n")
            assert fptas(*shlex.split(command)).output == shown


@pages_with("](")
def test_links(page):
    for target in re.findall(r"\]\(([^)]+)\)", page.read_text(encoding="utf-8")):
        name, _, anchor = target.partition("#")
        path = page.parent / name if name else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


@pages_with("`](../")
def test_linked_names_are_defined_where_the_link_says(page):
    links = re.findall(r"\[`(\w+)`\]\(([^)]+\.py)\)", page.read_text(encoding="utf-8"))
    assert links
    for name, target in links:
        source = (page.parent / target).read_text(encoding="utf-8")
        assert re.search(rf"^(def|class) {name}\b", source, re.M), f"{name} in {target}"


def test_every_statement_of_the_paper_has_its_code_and_its_test():
    page = (ROOT / "docs" / "paper.md").read_text(encoding="utf-8")
    row = r"^\| ([^|:]+)[^|]* \| \[`.*\.\./fptas_core/.* \| \[`test_"
    listed = {
        f"{kind} {number}"
        for cell in re.findall(row, page, re.M)
        for kind, numbers in re.findall(r"([A-Z][a-z]+?)s? ([\d., ]+)", cell)
        for number in numbers.replace(",", " ").split()
    }
    numbers_in_the_paper = {
        "Definition": "2.1 2.2 2.3 3.1 3.2 3.3 3.4 4.1 4.2",
        "Lemma": "2.1 2.2 3.1 3.2 4.1",
        "Proposition": "4.1",
        "Theorem": "2.1 3.1 4.1",
        "Algorithm": "1 2 3",
    }
    assert listed == {f"{k} {n}" for k, all_ in numbers_in_the_paper.items() for n in all_.split()}


@pytest.mark.parametrize("processes", [False, True])
def test_the_dask_recipe_runs_on_a_local_cluster(processes, tmp_path):
    page = (ROOT / "docs" / "interface.md").read_text(encoding="utf-8")
    recipe = re.search(r"```python\n(from distributed.*?)```", page, re.S)[1]
    recipe = recipe.replace("processes=False", f"processes={processes}")
    check = "assert counts == [count_knapsack(one, epsilon=0.001) for one in batch]"
    script = tmp_path / "batch.py"
    script.write_text("if __name__ == '__main__':\n" + textwrap.indent(recipe + check, "    "))
    subprocess.run([sys.executable, script], check=True, env=os.environ | {"PYTHONPATH": str(ROOT)})
