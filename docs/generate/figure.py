"""Draw the README's figure. Pixels differ between machines, so no test compares them."""

from pathlib import Path

import headways as hw
from headways.pages.render import new_figure

if __name__ == "__main__":
    analysis = hw.analyze(hw.example_file())
    figure = new_figure(10, 3.3)
    left, right = figure.subplots(1, 2)
    hw.plots.density(analysis, ax=left)
    hw.plots.rigidity(analysis, ax=right)
    target = Path(__file__).resolve().parents[1] / "images" / "example.png"
    figure.savefig(target, dpi=110, metadata={"Software": None})
