"""Lemma 1 as the product computes it, against the sums that define the ripples."""

import math
from fractions import Fraction

import numpy as np
import pytest

import certify
from certify.arithmetic.floats import Floats
from certify.theorems.inputs import Inputs
from certify.theorems.paper.statement import Lemma

K, H_MIN, H_MAX = 0.7, 1e-6, 3.0
ROUNDING = 1e-11
# (n, D, ⌊1/√ε⌋): no delay; T = 3n, the shortest with delay; both sides of T = 3(2n − 1); long periods
SHAPES = [
    *((n, 0, 4) for n in (1, 2, 3, 5, 8)),
    *((n, 1, 3) for n in (1, 2, 3, 5, 8)),
    *((1, 3, 1), (3, 3, 1), (2, 2, 2), (2, 1, 5), (3, 1, 4), (3, 1, 5), (4, 5, 1), (4, 3, 2)),
    *((1, 1, 200), (2, 7, 11), (3, 5, 20)),
]


def bounds(amplitudes, delay, eps, printed=False):
    """The product's bounds on |ρ₁|…|ρ₄|, and the period."""
    problem = certify.load_problem(
        {"algorithm": "classical", "hessian": [H_MIN, H_MAX], "sigma0": 1, "q0": 0, "delta_q": 1}
        | {"max_delay": delay, "amplitudes": [float(a) for a in amplitudes], "k": K}
    )
    period = problem.period(eps)
    rho = Lemma(Inputs(Floats(), problem)).bounds(math.sqrt(eps), period, printed)
    return np.array(rho) * (math.sqrt(eps) if delay else float(eps)), period


def largest_ripples(amplitudes, hessian, eps, period):
    """The largest |ρ₁|…|ρ₄| over a period, from the definition."""
    a, steps = np.array(amplitudes), np.arange(period)
    sines = np.sin(2 * np.pi * np.outer(steps, np.arange(1, len(a) + 1)) / period)
    s, m = a * sines, 2 / a * sines
    v = np.einsum("ji,il,jl->j", s, hessian, s)[:, None] / 2
    b = K * (np.eye(len(a)) - m[:, :, None] * s[:, None, :]) @ hessian, K * m, -K * m * v, -K * m / 2
    weights = -float(eps) / period * (period - (steps[None, :] - steps[:, None]) % period)
    rho = [np.tensordot(weights, each, 1).reshape(period, len(a), -1) for each in b]
    return np.array([np.linalg.norm(each, 2, axis=(1, 2)).max() for each in rho])


def hessians(rng, amplitudes):
    """H_M·I, nearly singular ones along the dither and along a random line, and one with random signs."""
    n = len(amplitudes)
    yield H_MAX * np.eye(n)
    for line in (np.array(amplitudes), rng.normal(size=n), rng.choice([-1.0, 1.0], n)):
        yield H_MIN * np.eye(n) + (H_MAX - H_MIN) * np.outer(line, line) / (line @ line)


def amplitude_sets(rng, n):
    """Equal, unequal with mixed signs, and with one entry of I − MSᵀ far above the rest."""
    yield np.full(n, -0.1)
    for _ in range(3):
        yield rng.choice([-1, 1], n) * 10 ** rng.uniform(-2, 2, n)
    for large in range(n - 1):
        yield np.array([1e3 if i == large else -1e-3 if i == n - 1 else 1 for i in range(n)])


@pytest.mark.parametrize(("n", "delay", "floor"), SHAPES)
def test_no_ripple_exceeds_its_bound(n, delay, floor):
    rng = np.random.default_rng([n, delay, floor])
    # The largest and nearly the smallest ε with this period. The largest is the hard one.
    for eps in (min(Fraction(1, floor**2), Fraction(999, 1000)), Fraction(1, (floor + 1) ** 2 - 1)):
        for amplitudes in amplitude_sets(rng, n):
            bound, period = bounds(amplitudes, delay, eps)
            assert period == (n * delay * floor or 2 * n + 1)
            for hessian in hessians(rng, amplitudes):
                assert (largest_ripples(amplitudes, hessian, eps, period) <= bound * (1 + ROUNDING)).all()


@pytest.mark.parametrize("delay", [0, 1])
def test_the_shortest_period_attains_the_bounds(delay):
    eps = Fraction(1, 9)
    bound, period = bounds([-0.3], delay, eps)
    ratios = largest_ripples([-0.3], np.array([[H_MAX]]), eps, period) / bound
    assert period == 3
    assert ratios[[1, 3]] == pytest.approx(1, rel=ROUNDING)
    assert ratios[0] == pytest.approx(math.sqrt(3) / 2, rel=ROUNDING)  # no step falls on the crest


def test_the_printed_constants_are_exceeded():
    """Repair 4."""
    eps = Fraction(1, 9)
    printed, period = bounds([0.3], 1, eps, printed=True)
    ripples = largest_ripples([0.3], np.array([[H_MAX]]), eps, period)
    assert (ripples / printed)[[1, 3]] - 1 == pytest.approx(4.66e-7, rel=1e-2)
    assert (ripples <= bounds([0.3], 1, eps)[0] * (1 + ROUNDING)).all()


@pytest.mark.parametrize("printed", [False, True])
@pytest.mark.parametrize(("n", "delay", "floor"), SHAPES)
def test_the_bounds_are_those_of_the_statement(n, delay, floor, printed):
    """No ripple comes near ρ̄₃ or needs χ, so only the formulas can show that repairs 9 and 10 are there."""
    eps = 1 / (floor + Fraction(1, 2)) ** 2
    signed = np.random.default_rng(n).uniform(0.2, 2, n) * (-1) ** np.arange(n)
    bound, period = bounds(signed, delay, eps, printed)
    a, i, root, span = abs(signed), np.arange(1, n + 1), math.sqrt(eps), n * delay
    row, column = np.nonzero(1 - np.eye(n))
    ratio, differences, sums = a[column] / a[row], abs(row - column), row + column + 2
    if delay:
        f = root * span * (0.19245 if printed else 1 / math.sqrt(27))
        chi = 1 if printed or period >= 3 * (2 * n - 1) else 2
        first = f * (sum(1 / i) + sum(ratio * (1 / differences + chi / sums)))
        fourth, s = f * sum(1 / (i * a)), 3.3072 * np.pi * i
        c = (span + root) * (2 * span + root) / 12 + (root * (root + span) + span**2 * (1 + 1 / s)) / s
        third = root * math.sqrt(sum((c**2 if printed else np.maximum(c**2, c)) / a**2))
    else:

        def csc(m):
            return 1 / np.sin(np.pi * m / period)

        first = root**2 / 2 * (sum(csc(2 * i)) + sum(ratio * (csc(differences) + csc(sums))))
        fourth, cot = root**2 / 2 * sum(csc(i) / a), abs(1 / np.tan(2 * np.pi * i / period))
        c = (n + 1) * (4 * n + 3) / 6 + csc(2 * i) / 4 * (cot + 2 * n + 2 + 1 / (2 * n + 1))
        third = root**2 * math.sqrt(sum(c**2 / a**2))
    stated = K * np.array([H_MAX * first, 2 * fourth, H_MAX * sum(a**2) * third, fourth])
    assert bound == pytest.approx(stated, rel=ROUNDING)
