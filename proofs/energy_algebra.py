"""The identities that the proof of the energy bound rests on, checked with sympy.

Each function is about one place in energy-bound.md, and returns expressions that must all be zero.
An inequality appears as an identity whose slack is visibly not negative.

Most are symbolic. Means over a period are exact for each (n, T) of `SHAPES`, with every other
quantity left symbolic: a signal is a polynomial in z = exp(2πij/T), so its mean over any T
consecutive steps is the sum of the coefficients of the powers of z that T divides.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import product
from typing import Any, NamedTuple, TypeAlias

import sympy as sp

Expr: TypeAlias = Any

# The least period, even periods (where 4l = T, or 2l + 2m = T, makes harmonics alias), and a long one.
SHAPES = ((1, 3), (1, 4), (2, 5), (2, 6), (2, 8), (3, 7), (3, 8), (3, 10), (2, 13))

_Z, _HALF_STEP = sp.symbols("z h")


class _Waves(NamedTuple):
    """The periodic signals, as columns of polynomials in z and 1/z."""

    amplitudes: list[Expr]
    cotangents: list[Expr]  # cot(ω_l/2), as free symbols
    sines: Expr
    cosines: Expr
    demodulator: Expr  # M
    odd: Expr  # S̃
    even: Expr  # C
    skew: Expr  # diag(1 + h/a²)


def _sin(harmonic: int) -> Expr:
    return (_Z**harmonic - _Z**-harmonic) / (2 * sp.I)


def _cos(harmonic: int) -> Expr:
    return (_Z**harmonic + _Z**-harmonic) / 2


def _waves(n: int) -> _Waves:
    a, cot = list(sp.symbols(f"a:{n}")), list(sp.symbols(f"cot:{n}"))
    sines, cosines = (sp.Matrix([wave(i + 1) for i in range(n)]) for wave in (_sin, _cos))
    skew = sp.diag(*[1 + _HALF_STEP / a_l**2 for a_l in a])
    return _Waves(
        amplitudes=a,
        cotangents=cot,
        sines=sines,
        cosines=cosines,
        demodulator=sp.diag(*[2 / a_l for a_l in a]) * sines,
        odd=skew * sp.diag(*a) * sines,
        even=sp.diag(*[_HALF_STEP * c / a_l for a_l, c in zip(a, cot, strict=True)]) * cosines,
        skew=skew,
    )


def _mean(signal: Expr, period: int, weight: Expr = 1) -> Expr:
    """avg(weight · signal). Passing a factor as `weight` saves expanding the whole product."""
    pairs = product(_powers(signal).items(), _powers(weight).items())
    return sp.expand(sp.Add(*(x * y for (i, x), (j, y) in pairs if (i + j) % period == 0)))


def _powers(signal: Expr) -> dict[int, Expr]:
    powers: dict[int, Expr] = {}
    for term in sp.Add.make_args(sp.expand(signal)):
        coefficient, power = term.as_coeff_exponent(_Z)
        powers[int(power)] = powers.get(int(power), 0) + coefficient
    return powers


def _vector(name: str, n: int = 2) -> Expr:
    return sp.Matrix(sp.symbols(f"{name}:{n}"))


def _hessian(n: int = 2) -> Expr:
    return sp.Matrix(n, n, lambda i, j: sp.Symbol(f"H{min(i, j)}{max(i, j)}"))


def _energy(hessian: Expr, x: Expr) -> Expr:
    return x.dot(hessian * x) / 2


def _rational(*differences: Expr) -> list[Expr]:
    return [sp.cancel(sp.together(difference)) for difference in differences]


def _trigonometric(*differences: Expr) -> list[Expr]:
    return _rational(*(sp.expand(difference.rewrite(sp.exp)) for difference in differences))


def scaled_loop() -> list[Expr]:
    """Section 1: the loop's two updates, divided by α(j₀) and its square, at a step where λ̄^i = fade."""
    eps, k, omega, alpha, fade, m, output, v, q_star = sp.symbols("eps k omega alpha fade M y v Q")
    y, eta = q_star + alpha**2 * output, q_star + alpha**2 * v
    hessian, x = _hessian(), _vector("x")
    return _rational(
        _energy(hessian, alpha * x) - alpha**2 * _energy(hessian, x),
        eps * k * m * (y - eta) / (alpha * fade) / alpha - eps * k * m * (output - v) / fade,
        (eta + eps * omega * (y - eta) - q_star) / alpha**2 - (v + eps * omega * (output - v)),
    )


def orthonormal_waves() -> list[Expr]:
    """Inequalities (1) and (2): 1, √2 sin(ω_l j) and √2 cos(ω_l j) are orthonormal over a window."""
    zeros = []
    for n, period in SHAPES:
        basis = [sp.S.One] + [sp.sqrt(2) * wave(i + 1) for wave in (_sin, _cos) for i in range(n)]
        zeros += [_mean(f, period, g) - int(f == g) for f, g in product(basis, repeat=2)]
    return zeros


def running_sum() -> list[Expr]:
    """Section 2: N_{i+1} − N_i = M_i. Here `half` is ω_l/2 and `phase` is ω_l j."""
    a, half, phase = sp.symbols("a half phase")
    before, after = (-sp.cos(at - half) / (a * sp.sin(half)) for at in (phase, phase + 2 * half))
    return _trigonometric(after - before - 2 * sp.sin(phase) / a)


def remainder_recursion() -> list[Expr]:
    """Section 2: e_{i+1} − e_i = −εk M_i (u_i − u°), and e_0 + e_T = 0 because R_T = R_0."""
    gain, m, u, constant, running, first, xi, start, end = sp.symbols("gain M u u0 N N0 xi xi0 xiT")

    def remainder(state: Expr, total: Expr) -> Expr:
        return state - (start + end) / 2 + gain * constant * (total - first)

    step = remainder(xi - gain * m * u, running + m) - remainder(xi, running)
    return _rational(step + gain * m * (u - constant), remainder(start, first) + remainder(end, first))


def probe_split() -> list[Expr]:
    """Section 2: S + R = S̃ + C, and its squared amplitude."""
    a, h, half, phase = sp.symbols("a h half phase")
    odd, even = a + h / a, h / a * sp.cos(half) / sp.sin(half)
    ripple = h * sp.cos(phase - half) / (a * sp.sin(half))
    return _trigonometric(
        a * sp.sin(phase) + ripple - odd * sp.sin(phase) - even * sp.cos(phase),
        odd**2 + even**2 - (a**2 + 2 * h + (h / (a * sp.sin(half))) ** 2),
    )


def mismatch_split() -> list[Expr]:
    """Section 2: the three parts of the mismatch, and one increment of the dither."""
    x, xi, late, ripple, dither, applied, fade, half, phase = sp.symbols("x xi late R S S0 fade half phase")
    probe, remainder = dither + ripple, xi - x - ripple
    parts = (late - xi) + (fade - 1) * applied + (applied - dither)
    increment = sp.sin(phase + 2 * half) - sp.sin(phase)
    return [
        *_rational(late + fade * applied - (x + probe + remainder + parts)),
        *_trigonometric(increment - 2 * sp.sin(half) * sp.cos(phase + half)),
    ]


def mean_energy() -> list[Expr]:
    """Inequality (4): avg V(x + p) = V(x − R_0) + avg V(S + R), and only H's diagonal enters the latter."""
    zeros = []
    for n, period in SHAPES:
        waves, hessian, centre = _waves(n), _hessian(n), _vector("x", n)
        odd, even = _vector("odd", n), _vector("even", n)
        wave = sp.diag(*odd) * waves.sines + sp.diag(*even) * waves.cosines
        own = sum(hessian[i, i] * (odd[i] ** 2 + even[i] ** 2) for i in range(n)) / 4
        zeros.append(_mean(_energy(hessian, centre + wave) - _energy(hessian, centre) - own, period))
    return zeros


def filter_wobble() -> list[Expr]:
    """Inequality (6): the two forms of f, and avg i² = T²/3 − (3T − 1)/6."""
    fade, output, v, v0, i, period = sp.symbols("fade y v v0 i T")
    u = (output - v) / fade
    return _rational(
        u - (output - v0) - ((1 - fade) * u - (v - v0)),
        sp.summation(i**2, (i, 0, period - 1)) / period - (period**2 / 3 - (3 * period - 1) / 6),
    )


def signal_expansion() -> list[Expr]:
    """Identity (7)."""
    hessian, (x, p, e, m) = _hessian(3), (_vector(name, 3) for name in "xpem")
    f, v0 = sp.symbols("f v0")
    g = hessian * x
    u, constant = _energy(hessian, x + p + e + m) - v0 + f, _energy(hessian, x) - v0
    right = g.dot(p) + _energy(hessian, p) + g.dot(e) + g.dot(m) + (p + (e + m) / 2).dot(hessian * (e + m))
    return [sp.expand(u - constant - right - f)]


def centred_remainder() -> list[Expr]:
    """Section 4: if e_0 + e_T = 0, then 2e_i is the steps before i less the steps from i on."""
    steps = list(_vector("step", 6))
    first = -sum(steps) / 2
    return [sp.expand(2 * (first + sum(steps[:i])) - sum(steps[:i]) + sum(steps[i:])) for i in range(7)]


def remainder_solution() -> list[Expr]:
    """Inequality (8): e(γ) is the fixed point of the two bounds, whose slope in ē is ℓ(γ)."""
    half_gain, gamma, source, l_e, e = sp.symbols("half_gain gamma source L_e e")
    loop_gain = half_gain * (gamma + l_e)
    bound = half_gain * (source + (gamma + l_e) * e)
    return _rational(e - bound - (1 - loop_gain) * (e - half_gain * source / (1 - loop_gain)))


def midpoint() -> list[Expr]:
    """Sections 5 and 9, and (12): the changes of V and of |ξ|² over a window, and the mean energy."""
    hessian, start, end = _hessian(3), _vector("start", 3), _vector("end", 3)
    x = (start + end) / 2
    first, last = _energy(hessian, start), _energy(hessian, end)
    return [
        sp.expand(last - first - (hessian * x).dot(end - start)),
        sp.expand((first + last) / 2 - _energy(hessian, x) - _energy(hessian, start - x)),
        sp.expand(end.dot(end) - start.dot(start) - 2 * x.dot(end - start)),
    ]


def demodulated_probe() -> list[Expr]:
    """Section 5, the gradient: avg(M pᵀ) = diag(1 + h/a_l²)."""
    zeros = []
    for n, period in SHAPES:
        waves = _waves(n)
        probe = waves.odd + waves.even - _vector("R", n)
        for i, j in product(range(n), repeat=2):
            zeros.append(sp.expand(_mean(probe[j], period, waves.demodulator[i]) - waves.skew[i, j]))
    return zeros


def summation_by_parts() -> list[Expr]:
    """Section 5, the remainder along the gradient: for any periodic N, with φ = g·e and its steps."""
    zeros = []
    for period in (3, 4, 7):
        running, phi = list(_vector("N", period)), _vector("phi", period + 1)
        running.append(running[0])
        left = sum((running[i + 1] - running[i]) * phi[i] for i in range(period))
        inner = sum(running[i + 1] * (phi[i + 1] - phi[i]) for i in range(period))
        zeros.append(sp.expand(left - running[0] * (phi[period] - phi[0]) + inner))
    return zeros


def parity() -> list[Expr]:
    """Section 5, the probe's own cost: avg(M V(p)) = avg(M S̃ᵀHC) − diag(1 + h/a_l²) H R_0."""
    zeros = []
    for n, period in SHAPES:
        waves, hessian, offset = _waves(n), _hessian(n), _vector("R", n)
        odd, even = sp.diag(*_vector("odd", n)) * waves.sines, sp.diag(*_vector("even", n)) * waves.cosines
        dropped = _energy(hessian, odd + even - offset) - odd.dot(hessian * (even - offset))
        for i in range(n):
            kept = _mean(waves.odd.dot(hessian * offset), period, waves.demodulator[i])
            zeros.append(_mean(dropped, period, waves.sines[i]))
            zeros.append(sp.expand(kept - (waves.skew * hessian * offset)[i]))
    return zeros


def isotropic_resonance() -> list[Expr]:
    """Inequality (9), first point: S̃·C = ½ h Σ (1 + h/a_l²) cot(ω_l/2) sin(2ω_l j)."""
    waves = _waves(3)
    terms = (waves.skew[i, i] * waves.cotangents[i] * _sin(2 * (i + 1)) for i in range(3))
    return [sp.expand(waves.odd.dot(waves.even) - _HALF_STEP * sum(terms) / 2)]


def doubled_sines() -> list[Expr]:
    """Inequality (9), first point: two of the sin(2ω_l j) are orthogonal, or opposite if 2l + 2m = T."""
    return [
        _mean(_sin(2 * i), period, _sin(2 * j)) - sp.Rational(int(i == j) - int(2 * (i + j) == period), 2)
        for n, period in SHAPES
        for i, j in product(range(1, n + 1), repeat=2)
    ]


def sine_cosine_squares() -> list[Expr]:
    """Inequality (9), second point: avg(sin²cos²) is ¼, less ⅛ if l = m and ⅛ if 2l + 2m = T."""
    return [
        _mean(_sin(i) ** 2, period, _cos(j) ** 2)
        - sp.Rational(2 - int(i == j) - int(2 * (i + j) == period), 8)
        for n, period in SHAPES
        for i, j in product(range(1, n + 1), repeat=2)
    ]


def constants() -> list[Expr]:
    """Section 5: Σ cot² ≤ T²/6 gives the 48 of (9) and the 192 of ζ; T sin ≥ 2l gives ν < β/2."""
    i = sp.Symbol("l", integer=True, positive=True)
    basel = sp.summation(1 / i**2, (i, 1, sp.oo))
    isotropic = sp.sqrt(basel / sp.pi**2 / 2) / 2
    return [
        isotropic - 1 / sp.sqrt(48),
        isotropic / 2 - 1 / sp.sqrt(192),
        sp.sqrt(basel / 4) - sp.pi / sp.sqrt(24),
        sp.sign(sp.sqrt(2) / 2 - sp.pi / sp.sqrt(24)) - 1,
    ]


def implicit_step() -> list[Expr]:
    """Inequality (11): the product of g with the left side of (10), given V_T − V_0 = −δ′k g·G."""
    g, estimate, running = _vector("g"), _vector("G"), _vector("N")
    gain, period = sp.symbols("gain T")
    error = estimate - g + running / period * gain * g.dot(estimate)
    return [sp.expand((1 + gain * g.dot(running) / period) * g.dot(estimate) - g.dot(g) - g.dot(error))]


def convex_ratio() -> list[Expr]:
    """Section 5: γ²·K/γ is a power series with no negative coefficient, and every γ^m is convex.

    It is a polynomial in γ and y = 1/(1 − ℓ(γ)) with positive coefficients, and y is a geometric series.
    """
    gamma, y, slope, room = sp.symbols("gamma y slope room", positive=True)
    c = sp.symbols("c:11", positive=True)  # stand for the statement's constants, none of them negative
    e = (c[0] + c[1] * gamma) * y
    error = c[2] + c[3] * gamma + (c[4] + c[5] * gamma) * e
    zeros = []
    for energy in (c[6] * gamma**2 + c[7] * e**2, c[8]):
        series = sp.Poly(gamma * error + (c[9] + c[10] * gamma) * energy, gamma, y, *c)
        zeros += [abs(coefficient) - coefficient for coefficient in series.coeffs()]
    geometric, m = 1 / (room - slope * gamma), sp.Symbol("m")  # room = 1 − ℓ(0)
    return zeros + _rational(
        geometric - (1 + slope * gamma * geometric) / room,
        sp.powsimp(sp.diff(gamma**m, gamma, 2) * gamma ** (2 - m)) - m * (m - 1),
    )


def exponential_decay() -> list[Expr]:
    """Inequality (13): ln((1 + z/2)/(1 − z/2)) − z and x/(1 − x) + ln(1 − x) start at 0 and rise."""
    z = sp.Symbol("z")
    trapezoid, fading = sp.log(1 + z / 2) - sp.log(1 - z / 2) - z, z / (1 - z) + sp.log(1 - z)
    return _rational(
        trapezoid.subs(z, 0),
        trapezoid.diff(z) - z**2 / (4 - z**2),
        fading.subs(z, 0),
        fading.diff(z) - z / (1 - z) ** 2,
    )


def filter_contraction() -> list[Expr]:
    """Section 7: ϑ ≤ 1 − c, where a = ελ and c = ε(ω_h − 2λ) are both between 0 and 1."""
    a, c = sp.symbols("a c")
    theta = (1 - c - 2 * a) / (1 - a) ** 2
    return _rational(1 - c - theta - (2 * a * c + a**2 * (1 - c)) / (1 - a) ** 2)


def filter_level() -> list[Expr]:
    """Section 7: (15) maps a level at or above I (1/(ω_h − 2λ) + δ′) to one that is no higher."""
    level, inflow, span, gap = sp.symbols("level I span gap")
    fall = level - (level / (1 + span * gap) + span * inflow)
    return _rational(fall - span * gap / (1 + span * gap) * (level - inflow * (1 / gap + span)))


def kantorovich() -> list[Expr]:
    """Inequality (17): x·g ≥ c|x|γ, along eigenvectors of H. The slack is a sum of products ≥ 0."""
    low, high = sp.symbols("H_m H_M", positive=True)
    size, gamma = sp.symbols("size gamma")
    x, eigenvalues = _vector("x", 3), _vector("h", 3)
    g = sp.diag(*eigenvalues) * x
    slack = sum((high - h) * (h - low) * x_l**2 for h, x_l in zip(eigenvalues, x, strict=True))
    cosine, root = 2 * sp.sqrt(low * high) / (low + high), sp.sqrt(low * high)
    return [
        sp.expand((low + high) * x.dot(g) - g.dot(g) - low * high * x.dot(x) - slack),
        *_rational(
            gamma**2
            + low * high * size**2
            - (low + high) * cosine * size * gamma
            - (gamma - root * size) ** 2
        ),
    ]


def drifting_energy() -> list[Expr]:
    """Before (13): a step of drift adds Ġ/√(2H_m) to √V, where the distance is at its largest, √(2V/H_m)."""
    root, drift, low = sp.symbols("root G H_m", positive=True)
    risen = root**2 + drift * root * sp.sqrt(2 / low) + drift**2 / (2 * low)
    return [sp.expand(risen - (root + drift / sp.sqrt(2 * low)) ** 2)]


def distance_from_the_middle() -> list[Expr]:
    """Section 1: the mean of (i − ⌊T/2⌋)² is (T² + 2)/12 for an even period, and ¼ less for an odd one."""
    i, half = sp.symbols("i half", integer=True, positive=True)
    return _rational(
        *(
            sp.summation((i - half) ** 2, (i, 0, period - 1)) / period - (period**2 + 2) / 12 + slack
            for period, slack in ((2 * half, 0), (2 * half + 1, sp.Rational(1, 4)))
        )
    )


IDENTITIES: tuple[Callable[[], list[Expr]], ...] = (
    scaled_loop,
    orthonormal_waves,
    running_sum,
    remainder_recursion,
    probe_split,
    mismatch_split,
    mean_energy,
    filter_wobble,
    signal_expansion,
    centred_remainder,
    remainder_solution,
    midpoint,
    demodulated_probe,
    summation_by_parts,
    parity,
    isotropic_resonance,
    doubled_sines,
    sine_cosine_squares,
    constants,
    implicit_step,
    convex_ratio,
    exponential_decay,
    filter_contraction,
    filter_level,
    kantorovich,
    drifting_energy,
    distance_from_the_middle,
)
