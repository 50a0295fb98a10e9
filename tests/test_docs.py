"""The manual's examples run and print what it says, its reference is current, and its links work."""

import doctest
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from click.testing import CliRunner
from pytest import approx

import tuning
from docs.tools import reference
from docs.tools.source_codes import uses_of_codes
from service.cli import main
from service.runtime.config import Config
from service.web.manual import manual_pages
from tuning.identify.diagnostics.refusals import MESSAGES
from tuning.identify.diagnostics.verdict import warning_codes

ROOT = Path(__file__).parents[1]
MANUAL = sorted((ROOT / "docs").rglob("*.md"))
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *MANUAL]
NUMBER = r"\d+(?:\.\d+)?"


def assert_prints(quoted, output):
    """In that order. Lines may wrap elsewhere, and numbers differ a little between machines."""
    output = " ".join(output.split())
    for line in quoted:
        words = re.split(NUMBER, " ".join(line.split()))
        found = re.search(f"({NUMBER})".join(map(re.escape, words)), output)
        assert found, line
        numbers = [float(number) for number in re.findall(NUMBER, line)]
        assert [float(number) for number in found.groups()] == approx(numbers, rel=0.01), line
        output = output[found.end() :]


@pytest.mark.slow
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "docs/examples", tmp_path / "docs/examples")
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, code in re.findall(r"```(\w+)\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL):
        if language == "python":
            exec(code, names)
        elif language == "toml":
            assert Config.parse(tomllib.loads(code)) != Config()
        elif language == "console":
            for command, *quoted in map(str.splitlines, code.split("$ loopwright")[1:]):
                done = CliRunner().invoke(main, shlex.split(command))
                assert done.exit_code == 0, (command, done.output, done.exception)
                assert_prints([line for line in quoted if line != "..."], done.output)


def test_links():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
            linked = page.parent / target
            assert linked.is_file(), (page.name, target)
            if anchor:
                headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.MULTILINE)
                assert anchor in [heading.lower().replace(" ", "-") for heading in headings], page.name


def test_the_contents_list_every_page():
    assert sorted(ROOT / "docs" / name for name in manual_pages()) == MANUAL


def test_the_generated_reference_is_current():
    for name, text in reference.pages().items():
        assert (reference.REFERENCE / name).read_text(encoding="utf-8") == text, "run: make docs"


def test_every_flag_is_explained():
    assert re.findall(r"(--\S+).*\|  \|", reference.pages()["commands.md"]) == []


def test_every_warning_has_its_cause_and_remedy():
    listed, uses = {code for group in warning_codes().values() for code in group}, uses_of_codes()
    assert ({use.code for use in uses if not use.is_error} | set(MESSAGES)) - listed == set()
    assert listed - {use.code for use in uses} - set(MESSAGES) == set()


@pytest.mark.slow
def test_the_site_builds_with_search_and_loads_nothing_from_elsewhere(tmp_path):
    command = [sys.executable, "-m", "mkdocs", "build", "--site-dir", tmp_path / "site"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "ruled_by_stiction" in (tmp_path / "site/search/search_index.json").read_text(encoding="utf-8")
    tutorial = (tmp_path / "site/tutorial.html").read_text(encoding="utf-8")
    assert re.findall(r'<(?:script|link|img)[^>]*="(?:https?:)?//', tutorial) == []


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(set(tuning.__all__) - {"LoopwrightError"}))
def test_each_public_function_has_an_example_that_runs(name, monkeypatch):
    monkeypatch.chdir(ROOT)
    function = getattr(tuning, name)
    example = doctest.DocTestParser().get_doctest(function.__doc__, {name: function}, name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert (failed, attempted > 0) == (0, True)
