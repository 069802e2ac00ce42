"""Finding the parameters that bring a model closest to some of the cycles."""

import numpy as np
from scipy import optimize
from scipy.stats import qmc

from headways.numerics.arguments import Floats
from headways.numerics.calibration.candidates import Candidate
from headways.numerics.calibration.recorder import Recorder
from headways.numerics.calibration.yardstick import Tally, Yardstick
from headways.numerics.errors import InputError

_FIRST_STEP = 0.12
_TRIALS_A_PARAMETER = 40
_UNUSABLE = 1e300


class Experiment:
    """A candidate, simulated with one set of random numbers at any point of its unit cube."""

    def __init__(
        self, candidate: Candidate, recorder: Recorder, yardstick: Yardstick, seed: int
    ) -> None:
        self.candidate, self.recorder, self.yardstick = candidate, recorder, yardstick
        self._seed = seed

    def scaled_gaps(self, point: Floats) -> tuple[Floats, float]:
        """Return the gaps in the record's unit of time, and the factor that took them there."""
        values = self.candidate.fixed | self.candidate.fitted_at(point)
        raw = self.candidate.source.draw(values, self.recorder.lengths, self._seed)
        scale = self.recorder.time_scale(raw)
        return raw * scale, scale

    def tally_of(self, gaps: Floats) -> Tally:
        """Record the gaps like the data, and sum them by cycle."""
        return self.yardstick.tally(self.recorder.recorded(gaps))

    def tally(self, point: Floats) -> Tally:
        """Simulate, record and sum. Raises InputError where the model cannot run."""
        return self.tally_of(self.scaled_gaps(point)[0])


class Search:
    """Fits of one candidate to several subsets of the cycles, which share their simulations.

    `subsets` has a row for each, with 1 for the cycles in it.
    """

    def __init__(self, experiment: Experiment, subsets: Floats) -> None:
        self.experiment, self._subsets = experiment, subsets
        self._targets = experiment.yardstick.measured.merged(subsets).means
        self._distances: dict[tuple[float, ...], Floats] = {}
        self._failures: dict[tuple[float, ...], str] = {}
        size = len(experiment.candidate.ranges)
        # Sobol's points are corners of their cells; the centres keep off the bounds.
        self.design = np.empty((1, 0))
        if size:
            corners = qmc.Sobol(size, scramble=False).random_base2(3 + size)
            self.design = corners + 0.5 / len(corners)

    def distances(self, point: Floats) -> Floats:
        """Return the distance from each subset; a huge one where the model cannot run."""
        key = tuple(point)
        if key not in self._distances:
            try:
                gaps = self.experiment.tally(point).merged(self._subsets).means - self._targets
                found = np.sum((gaps * self.experiment.yardstick.scales) ** 2, axis=1)
            except InputError as error:
                self._failures[key], found = str(error), np.full(len(self._subsets), _UNUSABLE)
            self._distances[key] = found
        return self._distances[key]

    def best(self, subset: int) -> Floats:
        """Refine the best point of the design by Nelder and Mead's method.

        Rounding and the models' thresholds make the distance a staircase, which has no gradient.
        """
        start = min(self.design, key=lambda point: self.distances(point)[subset])
        if tuple(start) in self._failures:
            title = self.experiment.candidate.source.title
            raise InputError(f"{title} cannot run as chosen. {self._failures[tuple(start)]}")
        if not start.size:
            return start
        inwards = np.where(start < 0.5, _FIRST_STEP, -_FIRST_STEP)
        options = {
            "initial_simplex": np.vstack([start, start + np.diag(inwards)]),
            "xatol": 0.1 / np.sqrt(self.experiment.recorder.record.known.size),
            "fatol": np.inf,
            "maxfev": _TRIALS_A_PARAMETER * start.size,
        }
        found = optimize.minimize(
            lambda point: self.distances(_mirrored(point))[subset],
            start,
            method="Nelder-Mead",
            options=options,
        )
        return _mirrored(found.x)

    def tried(self, subset: int) -> tuple[Floats, Floats]:
        """Return every point simulated so far, and its distance from a subset."""
        distances = [found[subset] for found in self._distances.values()]
        return np.array(list(self._distances)), np.array(distances)


def _mirrored(point: Floats) -> Floats:
    """Reflect at the faces of the cube: clipping would flatten the simplex against them."""
    return np.round(np.abs(point - 2 * np.rint(point / 2)), 12)
