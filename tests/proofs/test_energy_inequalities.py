"""Real runs obey each inequality of proofs/energy-bound.md, with the bounds that the product computes.

A ratio is what a run measured over its bound. None may pass 1, and the worst must reach a floor,
so that no comparison is idle.
"""

from fractions import Fraction

import numpy as np
import pytest

import certify
from certify.theorems.energy.window import Window
from support.energy_trials import Proof, fitted_comparisons, random_problem, short_runs, worst_ratios

ROUNDING = 1e-6

FLOOR = 0.8
LOWER_FLOORS = {
    "(7) identity": 0,  # these two are residuals
    "§5 parity": 0,
    "§5 own_motion": 0.7,  # these three are tight "by norms"
    "§5 delay": 0.3,
    "§5 filter": 0.3,
    "(10)": 0.6,  # no one plant is worst for every term of P
    "(17)": 0.45,
    "(H) remainder": 0.7,
}


def problem(hessian, amplitudes, max_delay, k, q0, delta_q, filter_rates=None, **more):
    keys = {"hessian": hessian, "amplitudes": amplitudes, "max_delay": max_delay, "k": k, "sigma0": 1}
    keys |= {"algorithm": "unbiased" if filter_rates else "classical", "q0": q0, "delta_q": delta_q}
    if filter_rates:
        keys["lambda"], keys["omega_h"] = filter_rates
    return certify.load_problem(keys | more)


# A problem, whether to shrink its radius as far as it goes, and how many windows to follow it for.
LADDERS = {
    "classical, n = 1": (problem([1, 1], [0.3], 0, 0.1, 0, 0.1), False, 400),
    "classical, small ε": (problem([1, 1], [0.3], 0, 0.1, 0, 0.1, epsilon="0.02"), False, 1200),
    "classical, radius": (problem([1, 3], [0.3, -0.2], 0, 0.1, -0.3, 0.1, sigma=1.3), True, 400),
    "classical, delay": (problem([1, 1.5], [-0.1, 0.12], 1, 0.002, 0.02, 0.01), False, 150),
    "classical, long delay": (problem([1, 1.2], [-0.3], 3, 0.02, 0.02, 0.01, epsilon="1/2500"), False, 80),
    "unbiased, small ε": (problem([1, 1], [3], 0, 0.1, 1, 0.01, (0.01, 1), epsilon="0.003"), False, 1200),
    "unbiased, n = 3": (problem([1, 2], [0.3, -0.4, 0.35], 0, 0.1, 1, 0.1, (0.03, 0.08)), True, 200),
    "unbiased, radius": (
        problem([1, 3], [0.5, -0.4], 0, 0.1, 1, 0.3, (0.02, 0.05), alpha0=0.8, sigma=1.3),
        False,
        400,
    ),
    "unbiased, delay": (problem([1, 1.5], [-0.1], 2, 0.002, 1, 0.01, (4e-4, 1e-3), alpha0=1.5), False, 150),
    "unbiased, delay, radius": (
        problem([1, 2], [-0.5, 0.4], 1, 0.003, 1, 0.1, (6e-4, 1.5e-3), sigma=1.35),
        True,
        20,
    ),
}


@pytest.fixture(scope="module")
def runs():
    """Short runs of many problems. Every fifth is at a smaller ε than the ε* of its bounds."""
    rng, found = np.random.default_rng(1), []
    for number in range(400):
        drawn, epsilon = random_problem(rng)
        found.append((*short_runs(rng, drawn, epsilon if number % 5 else epsilon * Fraction(3, 5)), epsilon))
    return found


def worst_of_windows(runs):
    worst = {}
    for run in runs:
        worst_ratios(fitted_comparisons(*run), worst)
    return worst


def worst_of_ladders():
    rng, worst = np.random.default_rng(2), {}
    for stated, tighten, windows in LADDERS.values():
        proof = Proof(stated, tighten)
        worst_ratios(proof.descent(rng, proof.epsilon, windows), worst)
        worst_ratios(proof.descent(rng, proof.epsilon * Fraction(3, 5), windows // 4), worst)
        worst_ratios(proof.edges(rng, proof.epsilon), worst)
    return worst


def broken(worst):
    return {name: ratio for name, ratio in worst.items() if not ratio <= 1 + ROUNDING}


def idle(worst):
    return {name: ratio for name, ratio in worst.items() if ratio < LOWER_FLOORS.get(name, FLOOR)}


def test_windows_obey_and_approach_every_bound(runs):
    worst = worst_of_windows(runs)
    assert broken(worst) == {}
    assert idle(worst) == {}
    assert {name.split()[0] for name in worst} >= {f"({number})" for number in range(1, 18)}


def test_runs_obey_and_approach_what_real_ladders_prove():
    worst = worst_of_ladders()
    assert broken(worst) == {}
    conclusions = ["(H) level", "(H) remainder", "(H) signal", "(13) on a rung", "(14) on a rung"]
    conclusions += ["§8 level", "§8 ceiling", "§8 duration", "§8 σ", "§9 radius"]
    assert idle({name: worst[name] for name in conclusions}) == {}


def test_a_quarter_lost_from_the_terms_of_the_error_shows_in_each(runs, monkeypatch):
    error = Window.error

    def weakened(self, *args):
        error(self, *args)
        ar = self.step.p.ar
        return ar.add("error", {name: 0.75 * term for name, term in ar.terms.items()})

    monkeypatch.setattr(Window, "error", weakened)
    assert broken(worst_of_windows(runs[::2])).keys() >= {
        "§5 ripple_offset",
        "(9) by norms",
        "§5 half_step",
        "§5 own_motion, by norms",
        "§5 curvature, by norms",
        "§5 delay, by norms",
        "§5 filter, by norms",
    }
