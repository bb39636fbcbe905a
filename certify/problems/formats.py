"""Which version of a certificate or a saved controller can hold a problem."""

from __future__ import annotations

from .problem import Problem

FORMAT_1_ALGORITHMS = ("unbiased", "classical")
FORMAT_1_KEYS = frozenset(
    {"algorithm", "hessian", "sigma0", "q0", "delta_q", "max_delay", "amplitudes", "k", "lambda", "omega_h"}
    | {"alpha0", "epsilon", "sigma", "sigma1", "tolerance", "goal", "sample_time", "title", "simulation"}
)


def least_format(problem: Problem) -> int:
    """The oldest format that has all of the problem, so that the oldest readers can open it."""
    return 1 if problem.algorithm in FORMAT_1_ALGORITHMS and problem.to_dict().keys() <= FORMAT_1_KEYS else 2
