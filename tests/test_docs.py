"""Each page's Python blocks and `rtr` commands run, in order, in an empty folder."""

import doctest
import re
import shlex
from importlib import import_module
from pathlib import Path

import pytest

from rtr.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(python|sh)\n(.*?)^```", re.DOTALL | re.MULTILINE)


def examples(page):
    for language, code in BLOCK.findall(page.read_text(encoding="utf-8")):
        if language == "python":
            yield code
        else:  # the server never returns, and has tests of its own
            commands = (
                shlex.split(line, comments=True) for line in code.splitlines() if line.startswith("rtr ")
            )
            yield from (words[1:] for words in commands if words[1:2] not in ([], ["serve"]))


@pytest.mark.parametrize("page", [page for page in PAGES if any(examples(page))], ids=lambda page: page.name)
def test_the_examples_run(page, registries_as_they_were, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for example in examples(page):
        if isinstance(example, str):
            exec(example, namespace)  # noqa: S102 - our own docs
        else:
            assert main(example) == 0, example
    assert capsys.readouterr().out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]


@pytest.mark.parametrize(
    "name",
    ["solver.entry", "problems.synthetic", "inversion.run", "reading.files", "studies.compare.comparison"],
)
def test_the_docstrings_examples_hold(name):
    outcome = doctest.testmod(import_module(f"rtr.{name}"))
    assert (outcome.failed, outcome.attempted > 0) == (0, True)


def test_the_manuals_gunicorn_line_is_the_procfiles_with_its_defaults():
    command = (ROOT / "Procfile").read_text(encoding="utf-8").removeprefix("web:").strip()
    with_defaults = re.sub(r"\$\{\w+:-([^}]*)\}", r"\1", command)
    assert (
        f".venv/bin/{with_defaults}" in (ROOT / "docs/deploying.md").read_text(encoding="utf-8").splitlines()
    )
