import ast
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
LAYERS = ["theory", "numerics", "validation", "interface"]


def imports(source):
    """Name every module that a source imports, inside functions too."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "import by the full name, so that the layer shows"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def layer_of(module):
    package, _, rest = module.partition(".")
    if package == "headways":
        return name if (name := rest.partition(".")[0]) in LAYERS else "interface"
    return None


def upward_imports(layer, source):
    above = LAYERS[LAYERS.index(layer) + 1 :]
    return [module for module in imports(source) if layer_of(module) in above]


def sources(folder):
    return {path: path.read_text(encoding="utf-8") for path in (ROOT / folder).rglob("*.py")}


def loaded_by(code):
    report = "import sys; print(*sys.modules, file=sys.stderr)"
    finished = subprocess.run(
        [sys.executable, "-c", f"{code}\n{report}"], capture_output=True, text=True, check=True
    )
    return set(finished.stderr.split())


@pytest.mark.parametrize("layer", LAYERS[:-1])
def test_imports_run_one_way(layer):
    found = {path: upward_imports(layer, source) for path, source in sources(layer).items()}
    assert found
    assert not any(found.values()), found


@pytest.mark.parametrize(
    "source",
    ["import headways", "from headways import validation", "def f(): import headways.cli.app"],
)
def test_an_upward_import_is_seen(source):
    assert upward_imports("numerics", source)


@pytest.mark.parametrize(
    ("layer", "foreign"),
    [("theory", {"numpy", "scipy", "numba"}), ("validation", {"matplotlib", "jinja2", "rich"})],
)
def test_a_layer_keeps_to_its_job(layer, foreign):
    for path, source in sources(layer).items():
        assert not foreign & {module.partition(".")[0] for module in imports(source)}, path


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
