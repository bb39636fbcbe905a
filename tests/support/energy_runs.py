"""Runs of the loop of proofs/loop.md, cut into the windows of proofs/energy-bound.md.

Nothing here uses the product's loop or its theorems. θ* is the origin. The first axis of every
array counts runs or windows, and the next one counts steps.
"""

from dataclasses import dataclass, fields
from typing import NamedTuple

import numba
import numpy as np

RULES = 7
NO_DELAY, LONGEST, RANDOM, UPHILL, OUTWARD, HIGHEST, FARTHEST = range(RULES)


class Loop:
    """A problem's controller at one ε, in doubles."""

    def __init__(self, problem, epsilon):
        self.problem, self.n, self.delay = problem, problem.dimension, problem.max_delay
        self.eps, self.period = float(epsilon), problem.period(epsilon)
        self.span = self.eps * self.period
        self.k, self.lam, self.omega = float(problem.k), float(problem.lambda_), float(problem.omega_h)
        self.fade = 1 - self.eps * self.lam
        self.h_min, self.h_max = map(float, problem.hessian)
        self.amplitudes = np.array(problem.amplitudes, float)
        self.frequencies = 2 * np.pi * np.arange(1, self.n + 1) / self.period

    def alpha(self, j):
        return float(self.problem.alpha0) * self.fade**j

    def phases(self, j):
        return np.multiply.outer(j % self.period, self.frequencies)

    def dither(self, j):
        return self.amplitudes * np.sin(self.phases(j))

    def demodulator(self, j):
        return 2 / self.amplitudes * np.sin(self.phases(j))


class Starts(NamedTuple):
    """Plants, and the loop's state on each at the step `first`."""

    hessian: np.ndarray
    q_star: np.ndarray
    past: np.ndarray  # θ̂ at the steps first − D … first
    eta: np.ndarray
    first: int
    signal: float  # the largest |u| of the window before


@dataclass
class Windows:
    """What happened in some windows, in the scaled variables of section 1."""

    hessian: np.ndarray
    xi: np.ndarray  # ξ_0 … ξ_T
    v: np.ndarray  # v_0 … v_T
    sampled: np.ndarray  # the point at which each output was taken
    late: np.ndarray  # ξ_{i−d}
    applied: np.ndarray  # S°_{i−d}
    u: np.ndarray
    before: np.ndarray  # the largest |u| of the window before

    def __getitem__(self, chosen):
        return Windows(*(getattr(self, field.name)[chosen] for field in fields(self)))


def energy(hessian, x):
    """V(x), for one point or one sequence of points to each Hessian."""
    return np.einsum("b...i,b...i->b...", x, apply(hessian, x)) / 2


def apply(hessian, x):
    """Hx."""
    return x @ hessian if x.ndim == 3 else np.einsum("bij,bj->bi", hessian, x)


def size(x):
    return np.sqrt(np.einsum("...i,...i->...", x, x))


def hard_plants(rng, loop, count):
    """Hessians with their eigenvalues at the ends, and for each a unit vector: soft, stiff or mixed."""
    n, ends = loop.n, np.array([loop.h_min, loop.h_max])
    eigenvalues = rng.choice(ends, (count, n))
    axes = np.linalg.qr(rng.normal(size=(count, n, n)))[0]
    axes[rng.random(count) < 0.4] = np.eye(n)
    one_axis = np.eye(n)[rng.integers(n, size=count)]
    kantorovich = eigenvalues**-0.5
    weights = np.choose(rng.choice([0, 0, 1, 2], (count, 1)), [one_axis, kantorovich, rng.random((count, n))])
    direction = np.einsum("bij,bj->bi", axes, weights * rng.choice([-1, 1], (count, n)))
    return (axes * eigenvalues[:, None]) @ axes.transpose(0, 2, 1), direction / size(direction)[:, None]


def extreme_optima(rng, problem, count):
    """Q* at either end of its range."""
    return float(problem.q0) + float(problem.delta_q) * rng.choice([-1.0, 1.0], count)


def from_hold(loop, hessian, q_star, theta0):
    """The loop's own start, at step D."""
    eta = np.full(len(q_star), float(loop.problem.q0) if loop.problem.unbiased else 0.0)
    return Starts(hessian, q_star, np.repeat(theta0[:, None], loop.delay + 1, 1), eta, loop.delay, 0.0)


def from_state(rng, loop, hessian, q_star, xi, v, signal):
    """A start at (ξ_0, v_0), after a window that ended with u at ±signal. The classical loop ignores v."""
    first = loop.delay + loop.period
    steps = loop.eps * loop.k * loop.alpha(loop.delay) * loop.demodulator(np.arange(loop.period, first))
    to_come = np.vstack([np.cumsum(steps[::-1], 0)[::-1], np.zeros(loop.n)])
    past = loop.alpha(first) * xi[:, None] + rng.choice([-signal, signal], (len(xi), 1, 1)) * to_come
    eta = q_star + loop.alpha(first) ** 2 * v if loop.problem.unbiased else np.zeros(len(xi))
    return Starts(hessian, q_star, past, eta, first, signal)


def run(rng, loop, starts, windows):
    """That many windows from each start, under the delay rules in turn. A run's windows are adjacent."""
    count, delay, period = len(starts.eta), loop.delay, loop.period
    j = np.arange(starts.first - delay, starts.first + windows * period + 1)
    alpha, applied = loop.alpha(j), loop.dither(j) * (j > delay)[:, None]
    estimate, eta = np.zeros((count, len(j), loop.n)), np.zeros((count, len(j)))
    estimate[:, : delay + 1], eta[:, delay] = starts.past, starts.eta
    source = np.arange(len(j)) - rng.integers(delay + 1, size=(count, len(j)))
    gain = loop.eps * loop.k * loop.demodulator(j) / alpha[:, None]
    state = (estimate, eta, source)
    _advance(
        starts.hessian, starts.q_star, alpha[:, None] * applied, gain, loop.eps * loop.omega, delay, *state
    )

    runs = np.repeat(np.arange(count), windows)[:, None]
    at = np.tile(delay + period * np.arange(windows), count)[:, None] + np.arange(period + 1)
    scale, taken, hessian = alpha[at[:, :1]], source[runs, at[:, :-1]], starts.hessian[runs[:, 0]]
    late = estimate[runs, taken] / scale[..., None]
    sampled = late + (alpha[taken] / scale)[..., None] * applied[taken]
    v = (eta[runs, at] - starts.q_star[runs]) / scale**2
    u = (energy(hessian, sampled) - v[:, :-1]) / loop.fade ** np.arange(period)
    before = np.roll(abs(u).max(1), 1)
    before[::windows] = starts.signal
    return Windows(
        hessian, estimate[runs, at] / scale[..., None], v, sampled, late, applied[taken], u, before
    )


@numba.njit
def _advance(hessian, q_star, dither, gain, filter_gain, delay, estimate, eta, source):
    """The recursion. `source[b, j]` comes in as a random choice of j − d(j), and leaves as the rule's."""
    count, steps, n = estimate.shape
    output = np.zeros(steps)
    for b in range(count):
        rule = b % RULES
        for j in range(steps - 1):
            output[j], uphill, outward = q_star[b], 0.0, 0.0
            for r in range(n):
                outward -= estimate[b, j, r] * gain[j, r]
                for c in range(n):
                    pair = (estimate[b, j, r] + dither[j, r]) * (estimate[b, j, c] + dither[j, c])
                    output[j] += hessian[b, r, c] * pair / 2
                    uphill -= hessian[b, r, c] * estimate[b, j, c] * gain[j, r]
            if j < delay:
                continue
            if rule == NO_DELAY:
                source[b, j] = j
            elif rule == LONGEST:
                source[b, j] = j - delay
            elif rule != RANDOM:
                for i in range(j - delay, j + 1):
                    best = output[source[b, j]]
                    if rule == FARTHEST:
                        better = abs(output[i] - output[j]) - abs(best - output[j])
                    else:
                        better = (output[i] - best) * (
                            uphill if rule == UPHILL else outward if rule == OUTWARD else 1.0
                        )
                    if better > 0:
                        source[b, j] = i
            signal = output[source[b, j]] - eta[b, j]
            eta[b, j + 1] = eta[b, j] + filter_gain * signal
            for r in range(n):
                estimate[b, j + 1, r] = estimate[b, j, r] - gain[j, r] * signal
