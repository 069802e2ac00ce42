import re
import subprocess
import sys
import tomllib
from collections import Counter
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
LAYERS = ["theory", "numerics", "validation", "interface"]


def sources(folder):
    return {path: path.read_text(encoding="utf-8") for path in (ROOT / folder).rglob("*.py")}


def loaded_by(code):
    report = "import sys; print(*sys.modules, file=sys.stderr)"
    finished = subprocess.run(
        [sys.executable, "-c", f"{code}\n{report}"], capture_output=True, text=True, check=True
    )
    return set(finished.stderr.split())


def test_no_folder_has_more_than_16_source_files():
    sizes = Counter(path.parent for layer in LAYERS for path in sources(layer))
    assert len(sizes) > len(LAYERS)
    assert not {folder: size for folder, size in sizes.items() if size > 16}


def test_renderers_use_no_private_field():
    folders = [ROOT / "interface" / name for name in ("report", "plots", "pages")]
    files = [p for folder in folders for kind in ("*.py", "*.html") for p in folder.rglob(kind)]
    private = re.compile(r"(?<!self)\._[a-z]\w*")
    assert files
    assert not {p.name: found for p in files if (found := private.findall(p.read_text("utf-8")))}


@pytest.mark.parametrize(
    "code",
    [
        "import headways",
        "from contextlib import suppress\nfrom headways.cli.app import main\n"
        "with suppress(SystemExit): main(['--help'])",
        "import headways as hw; hw.GIG(2).rigidity(3); hw.fit([1, 2, 4], 'gig')",
    ],
    ids=["import", "help", "float64"],
)
def test_heavy_libraries_load_only_when_used(code):
    loaded = loaded_by(code)
    assert "headways" in loaded
    assert not loaded & {"sympy", "numba", "matplotlib"}


def test_every_package_is_listed_for_the_wheel():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    folders = {path.parent.relative_to(ROOT).parts for layer in LAYERS for path in sources(layer)}
    packages = {".".join(["headways", *parts]).replace(".interface", "") for parts in folders}
    assert set(settings["tool"]["setuptools"]["packages"]) == packages
    citation = (ROOT / "CITATION.cff").read_text(encoding="utf-8")
    assert re.findall(r"^version: (.*)", citation, re.MULTILINE) == [settings["project"]["version"]]
