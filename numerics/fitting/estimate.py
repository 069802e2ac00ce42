"""Maximum-likelihood parameters of a sample."""

import numpy as np

from headways.numerics.base.errors import InputError
from headways.numerics.fitting.coordinates import SCALE, Coordinates, Values
from headways.numerics.fitting.likelihood import likelihood_of
from headways.numerics.fitting.sample import Sample
from headways.numerics.laws.family import Family


def likeliest_values(family: Family, sample: Sample) -> Values:
    """Return the parameters and scale under which the sample is most probable."""
    if sample.is_plain and family.estimate is not None:
        params, scale = family.estimate(sample.values)
        return {**params, SCALE: scale}
    variance = float(np.var(sample.values / sample.mean))
    start = {**family.from_variance(max(variance, 1e-12)), SCALE: sample.mean}
    return Coordinates(family, sample.mean).best(likelihood_of(sample), [start])[0]


def refuse_without_spread(family: Family, sample: Sample) -> None:
    """Refuse gaps that a law would fit ever better as it narrows to a point."""
    least, most = sample.values.min(), sample.values.max()
    if not family.parameters:
        return
    if least == most:
        cause = "there is only one gap" if sample.values.size == 1 else f"all gaps are {most:g}"
    elif sample.resolution and most - least < 1.5 * sample.resolution:
        cause = f"the gaps are all {least:g} or {most:g}, one step of the resolution apart"
    else:
        return
    raise InputError(f"No finite estimate exists for the {family.title} law: {cause}.")
