"""The induction of proofs/paper-theorems.md on real runs, the shape of L(σ), and the false printed claims.

The loop and the printed inequality are transcribed here, and share no code with the product.
"""

import math
from fractions import Fraction
from functools import cache
from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pytest

import certify
from certify.arithmetic.floats import Floats
from certify.theorems.inputs import Inputs
from certify.theorems.paper.statement import Lemma, Theorem, premises

ROUNDING = 1e-9
KINDS = [(algorithm, delayed) for algorithm in ("classical", "unbiased") for delayed in (False, True)]
FADING = {"algorithm": "unbiased", "lambda": 0.1, "omega_h": 1, "alpha0": 1}
UNIT = {"algorithm": "classical", "hessian": [1, 1], "sigma0": 1, "q0": 0, "delta_q": 1, "k": 1}
EXAMPLE = UNIT | {"hessian": [9.5, 111], "amplitudes": [0.1] * 3, "k": 0.005}
EXAMPLE_HESSIAN = np.array([[100, 30, 5], [30, 20, 5], [5, 5, 50]])


class Recorder(Floats):
    """Doubles that keep the values which the theorem names."""

    def __init__(self):
        self.values = {}

    def let(self, name, value, at=""):
        self.values[name + at] = value
        return value

    def add(self, name, terms, at=""):
        self.values |= {f"{name}.{key}": term for key, term in terms.items()}
        return self.let(name, sum(terms.values()), at)


def inputs(keys):
    return Inputs(Recorder(), certify.load_problem(keys))


def left_side(keys, eps, sigma, printed=False):
    return Theorem(Lemma(inputs(keys)), eps, printed).at(sigma).bound


def gains(keys):
    return keys.get("lambda", 0), keys.get("omega_h", 0), keys.get("alpha0", 1)


def dither(keys, eps, steps):
    """The period, and S(j) and M(j) for j < steps."""
    a, n = np.array(keys["amplitudes"]), len(keys["amplitudes"])
    period = max(n * keys["max_delay"] * math.isqrt(math.floor(1 / eps)), 2 * n + 1)
    sines = np.sin(2 * np.pi * np.outer(np.arange(steps), np.arange(1, n + 1)) / period)
    return period, a * sines, 2 / a * sines


def run(keys, eps, plant, start, delays, steps):
    """θ̂(j), η(j) and y(j) of the loop on a map with θ* = 0. It stops early once |θ̂| passes 1e6."""
    (lam, omega, alpha0), hold = gains(keys), keys["max_delay"]
    _, s, m = dither(keys, eps, steps)
    eps, first = float(eps), keys["q0"] if keys["algorithm"] == "unbiased" else 0
    estimate, eta, y = [np.array(start, float)] * (hold + 1), [first] * (hold + 1), [0] * hold
    applied = list(estimate)
    for j in range(hold, steps):
        alpha = alpha0 * (1 - eps * lam) ** j
        if j > hold:
            applied.append(estimate[j] + alpha * s[j])
        y.append(plant(applied[j - delays(j)]))
        estimate.append(estimate[j] - eps * keys["k"] * m[j] * (y[j] - eta[j]) / alpha)
        eta.append(eta[j] + eps * omega * (y[j] - eta[j]))
        if abs(estimate[-1]).max() > 1e6:
            break
    return np.array(estimate), np.array(eta), np.array(y)


def quadratic(hessian, q_star):
    return lambda x: q_star + x @ hessian @ x / 2


def random_problem(rng, algorithm, delayed):
    """A problem and an ε that meet the premises, from gentle to the edge of them."""
    while True:
        n, h_max, k = int(rng.choice([1, 1, 2, 3])), 10 ** rng.uniform(-1, 1), 10 ** rng.uniform(-3, 0)
        keys = {
            "algorithm": algorithm,
            "hessian": [h_max * rng.choice([1, rng.uniform(0.1, 1)]), h_max],
            "sigma0": 10 ** rng.uniform(-2, 1),
            "q0": rng.choice([0, rng.normal()]),
            "delta_q": 10 ** rng.uniform(-3, 2),
            "max_delay": int(rng.integers(1, 6)) if delayed else 0,
            "amplitudes": list(rng.choice([-1, 1], n) * 10 ** rng.uniform(-1, 1, n)),
            "k": k,
        }
        if algorithm == "unbiased":
            lam = k * keys["hessian"][0] * rng.uniform(0.05, 0.95)
            keys |= {"lambda": lam, "omega_h": lam * (2 + 10 ** rng.uniform(-1, 2))}
            keys["alpha0"] = 10 ** rng.uniform(-0.5, 0.5)
        eps = Fraction(1, int(rng.choice([2, 4, 9, 10, 16, 50, 100, 400])))
        if premises(inputs(keys), eps):
            return keys, eps


def random_run(rng, algorithm, delayed, steps=60):
    """A run on an extreme admissible plant, in the proof's terms, at each step from D on."""
    while True:
        keys, exact = random_problem(rng, algorithm, delayed)
        n, hold, (lam, omega, alpha0) = len(keys["amplitudes"]), keys["max_delay"], gains(keys)
        axes = np.linalg.qr(rng.normal(size=(n, n)))[0]
        h = axes * [keys["hessian"][1], *rng.choice(keys["hessian"], n - 1)] @ axes.T
        q_star = keys["q0"] + rng.choice([-1, 1]) * keys["delta_q"]
        lags = [np.full(steps, hold), rng.integers(0, hold + 1, steps), np.arange(steps) % (hold + 1)]
        delays = lags[rng.integers(3)]
        start = keys["sigma0"] * axes[:, rng.integers(n)]
        theta, eta, y = run(keys, exact, quadratic(h, q_star), start, delays.__getitem__, steps)
        eps, k, eta, y = float(exact), keys["k"], eta - q_star, y - q_star
        decay = (1 - eps * lam) ** np.arange(steps + 1)
        if len(y) == steps and decay[-1] > 0.01:  # beyond that, rounding in y − η swamps the signal
            break

    def form(u, v):
        return np.einsum("ji,il,jl->j", u, h, v)[:, None]

    def apply(matrices, vectors):
        return np.einsum("jil,jl->ji", matrices, vectors)

    period, s, m = dither(keys, exact, steps + 1 + max(n * hold * 20, 2 * n + 1))
    b = k * (np.eye(n) - m[:, :, None] * s[:, None, :]) @ h, k * m, -k * m * form(s, s) / 2, -k * m / 2
    window, weights = np.arange(steps + 1)[:, None] + np.arange(period), period - np.arange(period)
    rho = [-eps / period * np.tensordot(weights, each[window], (0, 1)) for each in b]
    alpha, eta, y, m = alpha0 * decay[:, None], eta[:, None], y[:, None], m[: steps + 1]
    g = apply(rho[0], theta) + (rho[1] * eta + rho[3] * form(theta, theta)) / alpha + rho[2] * alpha
    x = theta + alpha * s[: steps + 1]
    now, then = slice(hold, steps), slice(hold + 1, steps + 1)
    w0 = (-k * m / alpha * (form(x, x) / 2 - eta))[now]
    w_d = -k * (m / alpha)[now] * (y[now] - form(x, x)[now] / 2)
    w = w0 + w_d
    terms = {
        "delay": w_d,
        "transformation": -k * g[now] @ h,
        "dither_coupling": -apply(rho[0][then], w),
        "curvature": -2 * rho[3][then] / alpha[now] * form(theta[now], w),
        "step_squared": -eps * rho[3][then] / alpha[now] * form(w, w),
    }
    if algorithm == "unbiased":
        terms["filter"] = -omega * rho[1][then] / alpha[now] * (y[now] - eta[now])
        fading = (rho[1] * eta + rho[3] * form(theta, theta)) / alpha
        terms["fading"] = lam * (rho[2][then] * alpha[now] - fading[then])
    signals = {"theta": theta, "eta": eta, "y": y, "g": g, "decay": decay}
    return SimpleNamespace(
        keys=keys, eps=exact, h=h, w0=w0, w_d=w_d, terms=terms, **{k: v[hold:] for k, v in signals.items()}
    )


@cache
def runs(algorithm, delayed):
    rng = np.random.default_rng(KINDS.index((algorithm, delayed)))
    return [random_run(rng, algorithm, delayed) for _ in range(80)]


def shares(r):
    """The largest share of each bound that a run uses, at the least σ for which the hypothesis holds."""

    def peak(signal, power=1):
        return (np.linalg.norm(signal, axis=1) / r.decay[: len(signal)] ** power).max()

    p, eps = inputs(r.keys), float(r.eps)
    reach = Theorem(Lemma(p), r.eps).at(peak(r.theta[:-1]))
    named, order = p.ar.values, math.sqrt(eps) if r.keys["max_delay"] else eps
    used = {
        "1: y": peak(r.y, 2) / named["sigma_y"],
        "2: eta": peak(r.eta, 2) / named.get("sigma_eta", p.q0 + p.delta_q),
        "3: G": peak(r.g[:-1]) / (order * named["delta_g"]),
        "3: w0": peak(r.w0) / named["delta"],
        "5: w": peak(r.w0 + r.w_d) / named.get("speed", named["delta"]),
        "5: Y": peak(sum(r.terms.values())) / (order * named["delta_y"]),
        "next theta": peak(r.theta) / named["sigma_next"],
        "next G": peak(r.g) / (order * named["delta_g_next"]),
        "L": peak(r.theta) / reach.bound,
    }
    for name, term in r.terms.items():
        if name != "delay":
            used[f"5: {name}"] = peak(term) / (order * named[f"delta_y.{name}"])
    if r.keys["max_delay"]:
        used["4: w_d"] = peak(r.w_d) / (order * named["delta_out"])
    if r.keys["algorithm"] == "classical":
        envelope = reach.ultimate + reach.transient * (1 - eps * p.k * p.h_min) ** np.arange(len(r.theta))
        used["envelope"] = (np.linalg.norm(r.theta, axis=1) / envelope)[:-1].max()
    return used


@pytest.mark.parametrize(("algorithm", "delayed"), KINDS)
def test_runs_obey_the_bounds_of_the_induction(algorithm, delayed):
    used = [shares(r) for r in runs(algorithm, delayed)]
    worst = {name: max(each[name] for each in used) for name in used[0]}
    assert {name: share for name, share in worst.items() if not share <= 1 + ROUNDING} == {}
    # The runs are hard enough to matter: any of bounds 1 to 5 that lost a factor of 4 would be exceeded.
    assert {name: share for name, share in worst.items() if name[0].isdigit() and share < 0.25} == {}


@pytest.mark.parametrize(("algorithm", "delayed"), KINDS)
def test_runs_obey_the_equation_for_z(algorithm, delayed):
    for r in runs(algorithm, delayed):
        z, eps = r.theta - r.g, float(r.eps)
        noise = 1e-11 * (abs(r.theta).max() + abs(r.g).max())
        expected = z[:-1] - eps * r.keys["k"] * z[:-1] @ r.h + eps * sum(r.terms.values())
        assert abs(z[1:] - expected).max() <= noise
        if not delayed:
            assert eps * abs(r.w_d).max() <= noise


@pytest.mark.parametrize(("algorithm", "delayed"), KINDS)
def test_nothing_falls_as_epsilon_rises(algorithm, delayed):
    rng = np.random.default_rng(1)
    # Both sides of the jumps in the period, which move χ, and a long way down.
    steps = {Fraction(1, m * m) * side for m in range(2, 8) for side in (1, Fraction(1001, 1000))}
    steps |= {Fraction(1, 3**power) for power in range(1, 20)}
    for _ in range(25):
        keys, top = random_problem(rng, algorithm, delayed)
        p, sigma = inputs(keys), keys["sigma0"] * 10 ** rng.uniform(0, 1)
        lemma, values = Lemma(p), []
        for eps in sorted(eps for eps in steps if eps <= top):
            assert premises(p, eps)
            reach = Theorem(lemma, eps).at(sigma)
            values.append(np.array([*reach, *p.ar.values.values()]))
        assert all((low <= high * (1 + 1e-13)).all() for low, high in pairwise(values))


@pytest.mark.parametrize("delay", [0, 3])
@pytest.mark.parametrize("edge", [{"hessian": [1, 7]}, FADING | {"omega_h": 4}], ids=["descent", "filter"])
def test_a_step_premise_allows_equality_only_without_delay(edge, delay):
    p = inputs(UNIT | edge | {"max_delay": delay, "amplitudes": [1]})
    holds = [premises(p, Fraction(thousandths, 1000)) for thousandths in (249, 250, 251)]
    assert holds == [True, delay == 0, False]


def test_the_printed_filter_bound_falls_as_epsilon_rises():
    """Repair 8."""
    p, values = inputs(UNIT | FADING | {"max_delay": 0, "amplitudes": [1]}), []
    for eps in (Fraction(1, 1000), Fraction(1, 100)):
        Theorem(Lemma(p), eps, printed=True).at(2.0)
        values.append(p.ar.values["sigma_eta"])
    assert values[0] > values[1]


@pytest.mark.parametrize(("algorithm", "delayed"), KINDS)
def test_the_left_side_has_no_negative_coefficient(algorithm, delayed):
    """So it is convex in σ. The product's own formulas run on a polynomial in place of a number."""
    rng = np.random.default_rng(2)
    for _ in range(15):
        keys, eps = random_problem(rng, algorithm, delayed)
        theorem = Theorem(Lemma(inputs(keys)), eps)
        reach = theorem.at(np.polynomial.Polynomial([0, 1]))
        assert all((polynomial.coef >= 0).all() for polynomial in reach)
        assert reach.bound.coef[0] >= keys["sigma0"]
        assert reach.bound(1.5) == pytest.approx(theorem.at(1.5).bound, rel=1e-12)


def printed_left_side(keys, eps, sigma):
    """The paper's main inequality for D > 0, with its signs and its absolute values."""
    (lam, omega, alpha0), (h_min, h_max) = gains(keys), keys["hessian"]
    a, d, k, eps = np.array(keys["amplitudes"]), keys["max_delay"], keys["k"], float(eps)
    n, i, root = len(a), np.arange(1, len(a) + 1), math.sqrt(eps)
    norm, inverse = math.sqrt(sum(a**2)), math.sqrt(sum(1 / a**2))
    pairs = sum(a[v - 1] / a[u - 1] * (1 / abs(u - v) + 1 / (u + v)) for u in i for v in i if u != v)
    s = 3.3072 * np.pi * i
    c = (n * d + root) * (2 * n * d + root) / 12 + (root * (root + n * d) + (n * d) ** 2 * (1 + 1 / s)) / s
    rho1 = 0.19245 * n * d * k * h_max * (sum(1 / i) + pairs)
    rho2, rho4 = (constant * n * d * k * sum(1 / (i * a)) for constant in (0.3849, 0.19245))
    rho3 = k * h_max * norm**2 * math.sqrt(sum(c**2 / a**2))
    rate, descent, memory = abs(1 - eps * lam), abs(1 - eps * k * h_min), abs(1 - eps * omega)
    reach = sigma + alpha0 * norm
    sigma_y = h_max / 2 * rate ** (-2 * d) * reach**2
    if keys["algorithm"] == "unbiased":
        sigma_eta = keys["delta_q"] * memory**-d + eps * omega * sigma_y / (rate**2 - memory)
    else:
        sigma_eta = keys["q0"] + keys["delta_q"]
    delta_g = rho1 * sigma + rho2 * sigma_eta / alpha0 + rho3 * alpha0 + rho4 * sigma**2 * h_max / alpha0
    delta = 2 * k / alpha0 * (h_max / 2 * reach**2 + sigma_eta) * inverse
    turn = 2 * np.pi / ((1 - root) * d) * (np.pi * root / ((1 - root) * d) + 1)
    out = 2 * root * k * (sigma_y + sigma_eta) / alpha0 * inverse + alpha0 * norm * (lam * root + turn) / rate
    out *= k * d * h_max / alpha0 * inverse * reach * (1 + rate**-d)
    speed = delta + root * out
    delta_y = (
        k * h_max * delta_g
        + rho1 * speed
        + omega * rho2 / alpha0 * (sigma_y + sigma_eta)
        + rho2 * lam * (sigma_eta * memory + eps * omega * sigma_y) / (alpha0 * rate)
        + rho3 * alpha0 * lam
        + out
        + rho4 * h_max / alpha0 * (2 * sigma * speed + eps * speed**2)
        + rho4 * h_max / alpha0 * lam / rate * (sigma + eps * speed) ** 2
    )
    start = (keys["sigma0"] + root * delta_g * rate**d) * descent**-d
    return start + root * delta_g + root**3 * delta_y / (rate - descent)


@pytest.mark.parametrize("algorithm", ["classical", "unbiased"])
def test_the_printed_flag_gives_the_papers_inequality(algorithm):
    rng = np.random.default_rng(3)
    for _ in range(40):
        keys, eps = random_problem(rng, algorithm, True)
        keys |= {"amplitudes": [abs(a) for a in keys["amplitudes"]], "q0": abs(keys["q0"])}
        sigma = 2 * keys["sigma0"]
        printed = left_side(keys, eps, sigma, printed=True)
        assert printed == pytest.approx(printed_left_side(keys, eps, sigma), rel=1e-7)
        assert printed < left_side(keys, eps, sigma)


@pytest.mark.parametrize("loop", [{}, FADING], ids=["classical", "unbiased"])
def test_a_negative_amplitude_passes_as_printed_and_diverges(loop):
    """Repair 1."""
    keys, eps = UNIT | loop | {"max_delay": 1, "amplitudes": [-0.01]}, Fraction(1, 1000)
    assert premises(inputs(keys), eps, printed=True)
    assert printed_left_side(keys, eps, 2) < 2 < left_side(keys, eps, 2)
    theta = run(keys, eps, quadratic(np.eye(1), 1), [1], lambda _: 1, 100)[0]
    assert abs(theta[-1, 0]) > 1e6


def test_a_negative_q0_passes_as_printed_and_leaves_sigma():
    """Repair 2."""
    keys, eps = EXAMPLE | {"max_delay": 5, "q0": -1e4}, Fraction(1, 10**4)
    assert premises(inputs(keys), eps, printed=True)
    assert printed_left_side(keys, eps, 1.6) < 1.6 < left_side(keys, eps, 1.6)
    theta = run(keys, eps, quadratic(EXAMPLE_HESSIAN, -1e4), [-0.7, -0.5, -0.5], lambda _: 5, 1500)[0]
    assert np.linalg.norm(theta, axis=1).max() > 10 * 1.6


@pytest.mark.parametrize("loop", [{}, FADING], ids=["classical", "unbiased"])
@pytest.mark.parametrize(
    ("delay", "eps", "steps"), [(0, Fraction(1, 500), 1000), (1, Fraction(1, 30000), 12000)]
)
def test_a_cubic_term_leaves_sigma_where_the_quadratic_is_proved(loop, delay, eps, steps):
    """Repair 3. The run need not diverge: without delay it can stall far from θ*."""
    keys = UNIT | loop | {"max_delay": delay, "amplitudes": [0.5]}
    assert premises(inputs(keys), eps)
    assert left_side(keys, eps, 2) < 2
    theta = run(keys, eps, quadratic(np.eye(1), 0), [-1], lambda _: delay, steps)[0][:, 0]
    assert (abs(theta) < 2 * (1 - float(eps) * gains(keys)[0]) ** np.arange(steps + 1)).all()
    theta = run(keys, eps, lambda x: x[0] ** 2 / 2 + x[0] ** 3, [-1], lambda _: delay, steps)[0]
    assert abs(theta).max() > 2 * 2
