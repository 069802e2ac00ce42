import doctest
import re
import shlex
import subprocess
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import headways as hw

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page):
    text = page.read_text(encoding="utf-8")
    return re.findall(r"^```(python|console|output)\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


def is_excerpt(shown, printed):
    """Tell whether a text has these words in this order, where "..." stands for any others."""
    parts = (re.escape(" ".join(part.split())) for part in shown.split("..."))
    return bool(re.search(".*".join(parts), " ".join(printed.split())))


def test_an_excerpt_must_have_the_printed_digits():
    assert is_excerpt("a 1.5\n...\nc", "a  1.5 b c")
    assert not is_excerpt("a 1.6\n...\nc", "a  1.5 b c")


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda p: p.name)
def test_every_example_runs(page, command, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace, printed = {}, ""
    for language, code in examples(page):
        if language == "python":
            exec(compile(code, page.name, "exec"), namespace)
            printed = capsys.readouterr().out
        elif language == "output":
            assert is_excerpt(code, printed), printed
        for line in re.findall(r"^\$ headways (.*)", code.replace("\\\n", " "), re.MULTILINE):
            finished = command(*shlex.split(line, comments=True))
            assert finished.code == 0, f"{line}: {finished.err}"
            printed = finished.out
    plt.close("all")


def test_every_docstring_example_prints_what_it_shows(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    finder, runner = doctest.DocTestFinder(), doctest.DocTestRunner()
    public = {name: getattr(hw, name) for name in hw.__all__}
    plots = {name: getattr(hw.plots, name) for name in hw.plots.__all__}
    for name, member in [*public.items(), *plots.items()]:
        if callable(member):
            for example in finder.find(member, name, extraglobs={"hw": hw, **public}):
                runner.run(example)
    plt.close("all")
    assert runner.tries > 0
    assert runner.failures == 0


def test_the_generated_pages_are_current():
    script = ROOT / "docs" / "generate" / "write.py"
    finished = subprocess.run([sys.executable, script, "--check"], capture_output=True, text=True)
    assert finished.returncode == 0, finished.stderr


def test_the_readme_links_every_page():
    linked = set(re.findall(r"\]\(docs/([\w-]+\.md)", PAGES[0].read_text(encoding="utf-8")))
    assert linked == {page.name for page in PAGES[1:]} - {"index.md"}
