"""Problems that many tests share: the paper's example with its reference figures, and random ones."""

import functools
import math
import random
from typing import NamedTuple

import certify
from certify.problems.file import EXAMPLE


class Row(NamedTuple):
    """Figures for the paper's example, from a float prototype that shares no code with the product."""

    algorithm: str
    max_delay: int
    printed_epsilon: float
    repaired_epsilon: float
    repaired_sigma: float
    single_level_epsilon: float  # see single_level.py
    table_sigma: str  # these two are printed in the paper's Tables I and II
    table_epsilon: str


ROWS = [
    Row("unbiased", 0, 4.365303e-06, 4.365302e-06, 1.61, 1.064e-03, "1.6", "4.3e-6"),
    Row("unbiased", 5, 3.674338e-12, 3.654038e-12, 1.61, 3.465e-07, "1.7", "3.6e-12"),
    Row("unbiased", 50, 3.645154e-14, 3.643145e-14, 1.61, 3.553e-09, "1.7", "3e-14"),
    Row("classical", 0, 1.939475e-05, 1.939473e-05, 1.61, 3.831e-03, "1.6", "1.9e-5"),
    Row("classical", 5, 7.127060e-11, 6.975636e-11, 1.62, 3.641e-06, "1.6", "6.6e-11"),
    Row("classical", 50, 6.912035e-13, 6.897571e-13, 1.63, 3.821e-08, "1.6", "6.3e-13"),
]
ROW_NAMES = [f"{row.algorithm}-{row.max_delay}" for row in ROWS]


# A 300 W solar module behind a 12-bit meter, with no controller yet.
MODULE = {
    "goal": "maximize",
    "map": "smooth",
    "hessian": [1.8, 12.4],
    "third_derivative": 3.53,
    "noise": 0.049,
}
MODULE |= {"sigma0": 1, "sigma1": 2, "max_delay": 3, "sample_time": 0.001, "tolerance": 0.3, "dimension": 1}


def example(algorithm="unbiased", max_delay=5, **overrides):
    return certify.load_problem(EXAMPLE, algorithm=algorithm, max_delay=max_delay, **overrides)


@functools.cache
def solved(method, algorithm="unbiased", max_delay=5, **overrides):
    return certify.solve(example(algorithm, max_delay, **overrides), method=method)


def random_keys(seed, decades=1.5, limits=True):
    """A problem that some ε solves, with each input up to `decades` away from 1."""
    rng = random.Random(seed)

    def short(x):
        return float(f"{x:.3g}")

    def size(spread=decades):
        return short(10 ** rng.uniform(-spread, spread))

    def ratio(low, high):
        return math.exp(rng.uniform(math.log(low), math.log(high)))

    least, k, scale = size(decades / 2), size(decades / 2), size()
    keys = {
        "algorithm": ("unbiased", "classical")[seed % 2],
        "hessian": [least, short(least * rng.choice([1, ratio(1, 100)]))],
        "sigma0": size(),
        "q0": rng.choice([-1, 0, 1]) * size(),
        "delta_q": rng.choice([0, size(), size()]),
        "max_delay": rng.choice([0, 1, 2, 7, 100, 10**6]),
        "amplitudes": [short(rng.choice([-1, 1]) * scale * ratio(0.3, 3)) for _ in range(rng.randint(1, 5))],
        "k": k,
    }
    dither = math.hypot(*keys["amplitudes"])
    if keys["algorithm"] == "unbiased":
        rate = short(k * least * ratio(0.01, 0.9))
        keys |= {"lambda": rate, "omega_h": short(rate * ratio(2.1, 50)), "alpha0": size(0.5)}
        dither *= keys["alpha0"]
    optional = {
        "sigma": short(keys["sigma0"] * ratio(1.05, 10)),
        "sigma1": short((keys["sigma0"] + dither) * ratio(1.05, 10)),
        "tolerance": short(keys["sigma0"] * ratio(1e-3, 3)),
    }
    return keys | {key: value for key, value in optional.items() if limits and rng.random() < 0.3}
