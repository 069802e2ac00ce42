"""Draw the figures of the README and the first tutorial. No test compares their pixels."""

from pathlib import Path

import pandas as pd

import headways as hw
from headways.pages.render import new_figure

IMAGES = Path(__file__).resolve().parents[1] / "images"


def draw(name: str, analysis: hw.Analysis, *plots: str) -> None:
    """Save these plots side by side."""
    figure = new_figure(5.2 * len(plots), 3.6)
    for plot, ax in zip(plots, figure.subplots(1, len(plots), squeeze=False)[0], strict=True):
        getattr(hw.plots, plot)(analysis, ax=ax)
    figure.savefig(IMAGES / f"{name}.png", dpi=105, metadata={"Software": None})


if __name__ == "__main__":
    draw("example", hw.analyze(hw.example_file()), "density", "rigidity")
    cars = pd.read_csv(hw.example_file(), skiprows=1)
    twice = cars[::50].assign(time_in=cars["time_out"] + 0.1, time_out=cars["time_out"] + 0.2)
    draw("double_counts", hw.analyze(pd.concat([cars, twice]).sort_values("time_in")), "density")
