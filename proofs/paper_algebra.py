"""The algebra of paper-theorems.md and loop.md, checked with sympy.

Each function in `IDENTITIES` returns expressions that must all be exactly zero. For a claim about a sign it
returns the terms that have the wrong sign. The checks are symbolic in the period T where they can be. The
others are exact for each of `CASES`, in the field of the 4T-th roots of unity.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import product
from typing import Any

import sympy as sp

# (n, T): the delay-free period 2n + 1, the shortest with delay 3n, and one longer
CASES = ((1, 3), (1, 4), (2, 5), (2, 6), (3, 7), (3, 9), (3, 12))

EPS, K, LAM, OMEGA, ALPHA0, H_MAX, T = sp.symbols("epsilon k lambda omega_h alpha0 h_max T", positive=True)
SIGMA, SIGMA0, Q0, DELTA_Q, A, B, DELAY = sp.symbols("sigma sigma0 q0 delta_q A B D", positive=True)
GAIN_GAP, FILTER_GAP = sp.symbols("gain_gap filter_gap", positive=True)  # kH_m − λ and ω_h − 2λ
RHO = sp.symbols("rho1:5", positive=True)
ROOT = sp.Symbol("root", positive=True)  # √ε

# The factors through which ε enters the main inequality, as functions of √ε.
FACTORS = {
    "inverse_rate": 1 / (1 - ROOT**2 * LAM),
    "inverse_filter": 1 / (1 - ROOT**2 * (2 * LAM + FILTER_GAP)),
    "inverse_descent": 1 / (1 - ROOT**2 * (LAM + GAIN_GAP)),
    "rate_over_descent": (1 - ROOT**2 * LAM) / (1 - ROOT**2 * (LAM + GAIN_GAP)),
    "inverse_room": 1 / (1 - ROOT),
}


class _Circle:
    """Exact sines and cosines of multiples of π/T, as polynomials in x = exp(2π√−1/4T)."""

    def __init__(self, period: int) -> None:
        self.period = period
        self.ring, self.x = sp.ring("x", sp.QQ)
        self.modulus = self.ring(sp.cyclotomic_poly(4 * period, sp.Symbol("x")))

    def cos(self, m: int) -> Any:
        """cos(πm/T)."""
        return self._wave(2 * m)

    def sin(self, m: int) -> Any:
        """sin(πm/T)."""
        return self._wave(2 * m - self.period)

    def value(self, polynomial: Any) -> Any:
        """The reduced form, which is 0 exactly when the number is."""
        return (polynomial % self.modulus).as_expr()

    def _wave(self, power: int) -> Any:
        order = 4 * self.period
        return (self.x ** (power % order) + self.x ** (-power % order)) / 2


def _negative_terms(polynomial: Any) -> Any:
    """What is left of a polynomial in positive symbols once its evidently positive terms are removed."""
    return sp.Add(*(term for term in sp.Add.make_args(sp.expand(polynomial)) if not term.is_nonnegative))


def _hessian(n: int) -> Any:
    return sp.Matrix(n, n, lambda i, j: sp.Symbol(f"h{min(i, j)}{max(i, j)}"))


def _vector(name: str, n: int) -> Any:
    return sp.Matrix(sp.symbols(f"{name}:{n}"))


def period_averages() -> list[Any]:
    """loop.md, the controller: avg M = 0, avg M Sᵀ = I and avg M V(S) = 0.

    An entry of each is a combination of the means of one, two or three sines, whatever a and H are.
    """
    left = []
    for n, period in CASES:
        circle, inputs = _Circle(period), range(1, n + 1)
        sines = [{i: circle.sin(2 * i * j) for i in inputs} for j in range(period)]
        left += [circle.value(sum(s[i] for s in sines)) for i in inputs]
        for i, j in product(inputs, repeat=2):
            left.append(circle.value(sum(2 * s[i] * s[j] for s in sines) - period * (i == j)))
            left += [circle.value(sum(s[i] * s[j] * s[m] for s in sines)) for m in range(j, n + 1)]
    return left


def ripple_step() -> list[Any]:
    """The ripples: ρ(j + 1) − ρ(j) = εb(j), for any b of period T and mean zero."""
    left = []
    for period in sorted({period for _, period in CASES}):
        free = sp.symbols(f"b1:{period}")
        b = 3 * [-sum(free), *free]
        rho = [
            -EPS / period * sum((j + period - s) * b[s] for s in range(j, j + period))
            for j in range(period + 1)
        ]
        left += [sp.expand(rho[j + 1] - rho[j] - EPS * b[j]) for j in range(period)]
    return left


def coupling_entries() -> list[Any]:
    """Lemma 1: the entries of I − MSᵀ, on the diagonal and off it, with u = ω_i j and v = ω_l j."""
    u, v, a_i, a_l = sp.symbols("u v a_i a_l")
    demodulator = 2 / a_i * sp.sin(u)
    diagonal = 1 - demodulator * a_i * sp.sin(u) - sp.cos(2 * u)
    other = -demodulator * a_l * sp.sin(v) - a_l / a_i * (sp.cos(u + v) - sp.cos(u - v))
    return [sp.expand(entry.rewrite(sp.exp)) for entry in (diagonal, other)]


def sinusoid_ripple() -> list[Any]:
    """Lemma 1, and the closed form of ρ₂: a unit sinusoid in b gives one of amplitude ε/(2 sin(πm/T)).

    With ω = 2πm/T, b = sin(ωj) gives ρ = −ε cos(ω(j − ½))/(2 sin(ω/2)), and the cosine gives the sine.
    """
    left = []
    for n, period in CASES:
        circle = _Circle(period)
        for m, j in product(range(1, 2 * n + 1), range(period)):
            phase = (2 * j - 1) * m
            for wave, closed in ((circle.sin, -circle.cos(phase)), (circle.cos, circle.sin(phase))):
                rho = -sum((j + period - s) * wave(2 * m * s) for s in range(j, j + period)) / period
                left.append(circle.value(2 * circle.sin(m) * rho - closed))
    return left


def weighted_square_sum() -> list[Any]:
    """Lemma 1, ρ₃: |Σ m² z^m| = T √((T + 1)² + cot² ω)/(2 sin ω) for z = exp(2ω√−1) with z^T = 1, z ≠ 1.

    The sum over m = 1…T telescopes, for every T.
    """
    z, m, power = sp.symbols("z m power")
    cot = sp.Symbol("cot", real=True)

    def partial(m: Any, power: Any) -> Any:  # the sum up to m, but for a constant; `power` is z^m
        return power * z * (m**2 / (z - 1) - 2 * m / (z - 1) ** 2 + (z + 1) / (z - 1) ** 3)

    total = sp.cancel(partial(T, 1) - partial(0, 1))
    turn = (cot + sp.I) / (cot - sp.I)
    size = total.subs(z, turn) * total.subs(z, 1 / turn)
    return [
        sp.cancel(partial(m, power) - partial(m - 1, power / z) - m**2 * power),
        sp.cancel(size - T**2 * ((T + 1) ** 2 + cot**2) * (1 + cot**2) / 4),
        sp.expand(sp.summation(m**2 / 2, (m, 1, T)) / T - (T + 1) * (2 * T + 1) / 12),
    ]


def chords() -> list[Any]:
    """Lemma 1, D > 0: the chords of sin(πx) to x = 1/3 and 2/3 give f and 2f, and s_i is small enough."""
    first, second = (sp.sin(sp.pi * x) / x for x in (sp.Rational(1, 3), sp.Rational(2, 3)))
    slope = sp.Rational("3.3072") * sp.pi
    return [
        1 / (2 * first) - 1 / (3 * sp.sqrt(3)),
        1 / (2 * second) - 2 / (3 * sp.sqrt(3)),
        sp.Min(0, 4 * (2 * second) - slope),  # 1/(4 sin ω_i) ≤ T/s_i
        sp.Min(0, 2 * (2 * second) ** 2 - slope),  # cot² ω_i/(2T) ≤ T/s_i
    ]


def mean_square_bound() -> list[Any]:
    """Lemma 1, ρ₃: the bound on the root, and εC ≤ c_i for D > 0, where nD ≥ √ε T."""
    cot, slope, slack = sp.symbols("cot s slack", positive=True)
    span = ROOT * T + slack
    mean = (T + 1) * (2 * T + 1) / 12 + (T + 1 + T / slope) * T / slope
    c = (span + ROOT) * (2 * span + ROOT) / 12 + (ROOT * (ROOT + span) + span**2 * (1 + 1 / slope)) / slope
    return [
        _negative_terms((T + 1 + cot**2 / (2 * T)) ** 2 - (T + 1) ** 2 - cot**2),
        _negative_terms(c - ROOT**2 * mean),
    ]


def transformed_error() -> list[Any]:
    """The transformed error: z′ = (I − εkH) z + Y, with any M, S, H, ρ and sample, for n = 1 and 2."""
    return [*_transformed_error(1), *_transformed_error(2)]


def _transformed_error(n: int) -> list[Any]:
    alpha, rate, eta, sample = sp.symbols("alpha rate eta sample")  # sample is y − Q*
    lam, h, eye = (1 - rate) / EPS, _hessian(n), sp.eye(n)
    theta, m, s = (_vector(name, n) for name in ("theta", "m", "s"))
    rho = [sp.Matrix(n, n, sp.symbols(f"p:{n * n}")), *(_vector(name, n) for name in "qru")]

    def form(u: Any, v: Any) -> Any:
        return (u.T * h * v)[0]

    def ripple(rho: list[Any], theta: Any, eta: Any, alpha: Any) -> Any:
        return rho[0] * theta + rho[1] * eta / alpha + rho[2] * alpha + rho[3] * form(theta, theta) / alpha

    b = [K * (eye - m * s.T) * h, K * m, -K * m * form(s, s) / 2, -K * m / 2]
    w = -K * m * (sample - eta) / alpha
    w_d = -K * m * (sample - form(theta + alpha * s, theta + alpha * s) / 2) / alpha
    theta1, eta1, alpha1 = theta + EPS * w, eta + EPS * OMEGA * (sample - eta), rate * alpha
    rho1 = [now + EPS * change for now, change in zip(rho, b, strict=True)]
    g = ripple(rho, theta, eta, alpha)
    y = EPS * (
        w_d
        - K * h * g
        - rho1[0] * w
        - rho1[3] / alpha * (2 * form(theta, w) + EPS * form(w, w))
        - OMEGA * rho1[1] / alpha * (sample - eta)
        + lam * rho1[2] * alpha
        - lam / alpha1 * (rho1[1] * eta1 + rho1[3] * form(theta1, theta1))
    )
    z1 = theta1 - ripple(rho1, theta1, eta1, alpha1)
    return [sp.expand(entry) for entry in z1 - (eye - EPS * K * h) * (theta - g) - y]


def delayed_sample() -> list[Any]:
    """The induction, bound 4: V(x°) − V(x) = ½ (x° + x)ᵀH(x° − x), and ω_n ≤ √ε t₀."""
    h, old, new = _hessian(3), _vector("old", 3), _vector("new", 3)
    difference = (old.T * h * old - new.T * h * new - (old + new).T * h * (old - new))[0]
    n = sp.Symbol("n", positive=True)
    fastest = 2 * sp.pi * n / (n * DELAY * (1 / ROOT - 1))  # ω_n is less, since ⌊1/√ε⌋ > 1/√ε − 1
    return [sp.expand(difference), sp.cancel(fastest - ROOT * 2 * sp.pi / ((1 - ROOT) * DELAY))]


def cancellations() -> list[Any]:
    """The induction: λ̄ − (1 − εkH_m) = ε(kH_m − λ), and λ̄² − (1 − εω_h) ≥ ε(ω_h − 2λ)."""
    rate, h_min = 1 - EPS * LAM, sp.Symbol("h_min", positive=True)
    return [
        sp.expand(rate - (1 - EPS * K * h_min) - EPS * (K * h_min - LAM)),
        _negative_terms(rate**2 - (1 - EPS * OMEGA) - EPS * (OMEGA - 2 * LAM)),
    ]


def statement(delayed: bool, unbiased: bool) -> dict[Any, Any]:
    """The main inequality, line by line: each symbol is defined from the inputs and the symbols before it.

    The inputs are positive, and ε enters only through √ε, the ρ̄ and the names of `FACTORS`.
    """
    lines: dict[Any, Any] = {}

    def let(name: str, value: Any) -> Any:
        symbol = sp.Symbol(name, positive=True)
        lines[symbol] = value
        return symbol

    inverse_rate, inverse_filter, inverse_descent, ratio, inverse_room = sp.symbols(
        list(FACTORS), positive=True
    )
    eps, order, delay = ROOT**2, ROOT if delayed else ROOT**2, DELAY if delayed else 0
    lam, omega, alpha0 = (LAM, OMEGA, ALPHA0) if unbiased else (0, 0, 1)
    lag, reach, gain = inverse_rate**delay, SIGMA + alpha0 * A, 2 * K * B / alpha0

    def signals(sigma: Any, at: str) -> tuple[Any, Any, Any]:
        sigma_y = let(f"sigma_y{at}", H_MAX * lag**2 * (sigma + alpha0 * A) ** 2 / 2)
        filtered = DELTA_Q * inverse_filter**delay + omega * sigma_y / FILTER_GAP
        sigma_eta = let(f"sigma_eta{at}", filtered if unbiased else Q0 + DELTA_Q)
        ripple = RHO[0] * sigma + RHO[2] * alpha0 + (RHO[1] * sigma_eta + RHO[3] * H_MAX * sigma**2) / alpha0
        return sigma_y, sigma_eta, let(f"delta_g{at}", ripple)

    sigma_y, sigma_eta, delta_g = signals(SIGMA, "")
    delta = let("delta", gain * (H_MAX * reach**2 / 2 + sigma_eta))
    t0 = 2 * sp.pi * inverse_room / DELAY
    turn = t0 * (1 + ROOT * t0 / 2)
    change = ROOT * gain * (sigma_y + sigma_eta) + alpha0 * A * (lam * ROOT + 2 * turn) * inverse_rate
    delta_out = let("delta_out", lag * K * B * delay * H_MAX / alpha0 * reach * (1 + lag) * change)
    speed = let("speed", delta + ROOT * delta_out)
    moved = SIGMA + eps * speed
    delta_y = let(
        "delta_y",
        K * H_MAX * delta_g
        + RHO[0] * speed
        + RHO[3] * H_MAX * (2 * SIGMA * speed + eps * speed**2) / alpha0
        + delta_out
        + omega * RHO[1] * (sigma_y + sigma_eta) / alpha0
        + lam * (RHO[2] * alpha0 + (RHO[1] * sigma_eta + RHO[3] * H_MAX * moved**2) * inverse_rate / alpha0),
    )
    last = signals(let("sigma_next", moved * inverse_rate), "_next")[2]
    let("ultimate", order * (delta_g + delta_y / GAIN_GAP))
    let("transient", SIGMA0 + order * delta_g)
    let(
        "bound",
        SIGMA0 * inverse_descent**delay + order * (delta_g * ratio**delay + last + delta_y / GAIN_GAP),
    )
    return lines


def convex_in_sigma() -> list[Any]:
    """Convexity: each line is a polynomial in σ and the lines before it, with no negative coefficient.

    So L and Θ, which compose those polynomials, have none either.
    """
    left = []
    for delayed, unbiased in product((False, True), repeat=2):
        lines = statement(delayed, unbiased)
        for line in lines.values():
            left += [_negative_terms(line), _falling_terms(line, [SIGMA, *lines])]
    return left


def monotone_in_epsilon() -> list[Any]:
    """Every smaller ε: no factor falls as ε rises, and no line falls as a factor or a ρ̄ rises."""
    left = []
    for factor in FACTORS.values():
        top, bottom = sp.fraction(factor)
        left.append(_negative_terms(top.diff(ROOT) * bottom - top * bottom.diff(ROOT)))
    rising = [ROOT, *RHO, *sp.symbols(list(FACTORS), positive=True)]
    for delayed, unbiased in product((False, True), repeat=2):
        lines = statement(delayed, unbiased)
        left += [_falling_terms(line, [*rising, *lines]) for line in lines.values()]
    return left


def _falling_terms(line: Any, variables: list[Any]) -> Any:
    """The terms that are not a positive constant times powers of the variables, with no negative exponent."""

    def rises(term: Any) -> bool:
        constant, rest = term.as_independent(*variables, as_Add=False)
        powers = rest.as_powers_dict().items() if rest.has(*variables) else ()
        return bool(constant.is_nonnegative) and all(
            base in variables and power.subs(DELAY, 1).is_Integer and power.is_positive
            for base, power in powers
        )

    return sp.Add(*(term for term in sp.Add.make_args(sp.expand(line)) if not rises(term)))


IDENTITIES: tuple[Callable[[], list[Any]], ...] = (
    period_averages,
    ripple_step,
    coupling_entries,
    sinusoid_ripple,
    weighted_square_sum,
    chords,
    mean_square_bound,
    transformed_error,
    delayed_sample,
    cancellations,
    convex_in_sigma,
    monotone_in_epsilon,
)
