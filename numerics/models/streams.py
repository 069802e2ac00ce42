"""Random numbers addressed by seed, run and counter, so that none depends on another's use.

A stream is a 64-bit key, and its n-th draw is the n-th output of SplitMix64 started there. A
draw can serve as the key of a further stream. Since the counter is the time step, a change of
parameters leaves every number in its place: common random numbers come for free.
"""

from typing import Any

import numpy as np

from headways.numerics.base.arrays import Floats, Integers
from headways.numerics.base.checks import generator, whole_number
from headways.numerics.base.errors import InputError
from headways.numerics.base.jit import inlined, kernel
from headways.numerics.models.simd import GROUP_SIZE, Vector, as_floats, broadcast, load, store

_INCREMENT, _FIRST_FACTOR, _SECOND_FACTOR = np.array(
    [0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB], np.uint64
).view(np.int64)
# Random bits go straight into the mantissa of these: AVX2 cannot convert a vector of integers.
_ONE, _TWO_TO_THE_20 = np.array([1.0, 2.0**20]).view(np.int64)
_MAX_SEED_BITS = 4096


def settle_seed(seed: Any) -> int:
    """Return the seed as a whole number, drawing one from a generator or, for None, afresh."""
    if seed is None or isinstance(seed, np.random.Generator):
        return int(generator(seed).integers(2**53))  # JSON readers keep 53 bits
    if isinstance(seed, int) and seed.bit_length() > _MAX_SEED_BITS:
        raise InputError(f"seed must have at most {_MAX_SEED_BITS} bits.")
    return whole_number("seed", seed)


def seed_key(seed: int) -> Integers:
    """Condense a seed of any size into two words."""
    return np.random.SeedSequence(seed).generate_state(2, np.uint64).view(np.int64)


@inlined
def draw(stream: Vector, counter: Any) -> Vector:
    """Return 64 random bits."""
    bits = stream + (counter + 1) * _INCREMENT
    bits = (bits ^ (bits >> 30)) * _FIRST_FACTOR
    bits = (bits ^ (bits >> 27)) * _SECOND_FACTOR
    return bits ^ (bits >> 31)


@inlined
def uniform(stream: Vector, counter: int) -> Vector:
    """Return a number strictly between 0 and 1."""
    return as_floats((draw(stream, counter) >> 12) | _ONE) - (1 - 2.0**-53)


@inlined
def index_and_uniform(stream: Vector, counter: int, size: int) -> tuple[Vector, Vector]:
    """Split one draw into an index below `size` and a number between 0 and 1, of 32 bits each."""
    bits = draw(stream, counter)
    fraction = as_floats((bits & 0xFFFFFFFF) | _TWO_TO_THE_20) - (2.0**20 - 2.0**-33)
    return ((bits >> 32) * size) >> 32, fraction


def run_streams(key: Integers, runs: range) -> Integers:
    """Return a table of the runs' streams. Copies of the last run fill up the last group."""
    numbers = np.arange(runs.start, runs.stop + -len(runs) % GROUP_SIZE)
    streams = np.minimum(numbers, runs.stop - 1).reshape(-1, GROUP_SIZE)
    _replace_by_streams(streams, key[0], key[1])
    return streams


@kernel
def _replace_by_streams(numbers: Integers, first_word: int, second_word: int) -> None:
    for group in range(len(numbers)):
        bits = draw(broadcast(first_word), load(numbers, group))
        store(numbers, group, draw(bits ^ second_word, 0))


def car_uniforms(streams: Integers, cars: int, counter: int) -> Floats:
    """Return one number from each car's own stream, indexed by group, car and run."""
    numbers = np.empty((len(streams), cars, GROUP_SIZE))
    _fill_car_uniforms(numbers, streams, counter)
    return numbers


@kernel
def _fill_car_uniforms(numbers: Floats, streams: Integers, counter: int) -> None:
    for group in range(len(streams)):
        table = numbers[group]
        for car in range(len(table)):
            store(table, car, uniform(draw(load(streams, group), car), counter))
