import os
import re
import shutil
import subprocess
import sys

import pytest

from headways.theory import elementary
from headways.theory.catalogue import catalogue
from headways.theory.steps import DerivationError


def test_without_a_name_it_lists_the_derivations(command):
    done = command("derive")
    assert done.code == 0
    assert [line.split()[0] for line in done.out.splitlines()] == list(catalogue())


def test_steps_say_what_they_rest_on(command):
    done = command("derive", "cubic")
    text = " ".join(done.out.split())
    assert done.code == 0
    for basis in ("[definition]", "[approximation]", "[symbolic proof]", "[computed by sympy]"):
        assert basis in text
    limits = " ".join(command("derive", "limits").out.split())
    assert "[cited, and spot-checked to 30 digits]" in limits
    assert "[symbolic proof, given DLMF 10.40.2]" in limits


def test_every_derivation_prints_as_text(command):
    for name, entry in catalogue().items():
        numbers = re.findall(r"^ ?(\d+)\. ", command("derive", name).out, flags=re.MULTILINE)
        assert list(map(int, numbers)) == list(range(1, len(entry.derive().steps) + 1))


def test_latex_without_a_name_prints_all(command):
    out = command("derive", "--latex").out
    assert out.count(r"\section*") == len(catalogue())
    assert out.isascii()
    prose = [re.sub(r"\$.*?\$", "", line) for line in out.splitlines() if line.startswith(r"\item")]
    assert not any(re.search(r"[_^<>$%&#]", line) for line in prose)
    assert r"\wp{\left(z \right)} = e^{- z}" in out


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_the_latex_compiles_and_fits_the_page(command, tmp_path):
    (tmp_path / "all.tex").write_text(command("derive", "--latex").out)
    compiler = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "all.tex"]
    done = subprocess.run(compiler, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout
    assert "Overfull" not in done.stdout


def test_the_criteria_end_with_their_table(command):
    rows = [line.split() for line in command("derive", "criteria").out.splitlines()]
    assert ["Nakagami", "yes", "yes", "yes", "yes", "yes", "no", "no"] in rows


def test_an_output_that_is_not_utf8_gets_the_same_text(command):
    program = [sys.executable, "-m", "headways", "derive", "energy"]
    narrow = {**os.environ, "PYTHONIOENCODING": "cp1252"}
    done = subprocess.run(program, env=narrow, capture_output=True, check=True)
    assert done.stdout.decode() == command("derive", "energy").out


def test_a_typo_gets_a_suggestion(command):
    done = command("derive", "cubik")
    assert (done.code, done.out) == (2, "")
    assert "Did you mean 'cubic'?" in done.err


def test_a_failed_step_is_a_failed_check(command, monkeypatch):
    def fail():
        raise DerivationError("The step 'x' is not proved.")

    monkeypatch.setattr(elementary, "weight", fail)
    done = command("derive", "weight")
    assert (done.code, done.out, done.err) == (1, "", "Error: The step 'x' is not proved.\n")
