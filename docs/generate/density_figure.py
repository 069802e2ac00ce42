"""Draw the figure of docs/tutorial-density.md, by running that page's own code."""

import re
from pathlib import Path

if __name__ == "__main__":
    docs = Path(__file__).resolve().parents[1]
    page = (docs / "tutorial-density.md").read_text(encoding="utf-8")
    names: dict = {}
    for code in re.findall(r"^```python\n(.*?)^```", page, re.MULTILINE | re.DOTALL):
        exec(code, names)
    names["figure"].savefig(docs / "images" / "density.png", dpi=110, metadata={"Software": None})
