import re
from pathlib import Path

import pytest

from headways.cli.settings import typed
from headways.numerics.models.model import models

PAGE = Path(__file__).parents[2] / "docs" / "models.md"


@pytest.mark.parametrize("model", models().values(), ids=lambda model: model.name)
def test_the_manual_lists_every_parameter_with_its_default(model):
    sections = dict(part.split("\n", 1) for part in PAGE.read_text("utf-8").split("\n## "))
    defaults = model.settle({})
    text = sections["The ring" if "moves" in defaults else "The road"] + sections[model.title]
    rows = re.findall(r"^\| `(\w+)` \| `?([\w.]+)`? \|", text, re.MULTILINE)
    assert {name: typed(default) for name, default in rows} == defaults
