"""The identities behind the paper's theorems, and that the statement they are about is the product's."""

import math
from fractions import Fraction

import pytest
import sympy as sp

import certify
import paper_algebra
from certify.arithmetic.floats import Floats
from certify.theorems.inputs import Inputs
from certify.theorems.paper.statement import Lemma, Theorem


@pytest.mark.parametrize("identity", paper_algebra.IDENTITIES, ids=lambda identity: identity.__name__)
def test_identity(identity):
    left = identity()
    assert left
    assert [expression for expression in left if expression != 0] == []


@pytest.mark.parametrize("flaw", ["-sigma", "1/sigma", "sqrt(sigma)", "1/(1 + sigma)"])
def test_a_line_that_is_not_a_rising_polynomial_is_noticed(monkeypatch, flaw):
    line = paper_algebra.SIGMA**2 + sp.sympify(flaw, {"sigma": paper_algebra.SIGMA})
    monkeypatch.setattr(paper_algebra, "statement", lambda *_: {sp.Symbol("bound"): line})
    assert any(expression != 0 for expression in paper_algebra.convex_in_sigma())


def test_a_period_that_is_too_short_is_noticed(monkeypatch):
    monkeypatch.setattr(paper_algebra, "CASES", ((2, 4),))
    assert any(expression != 0 for expression in paper_algebra.period_averages())


@pytest.mark.parametrize("unbiased", [False, True])
@pytest.mark.parametrize("delay", [0, 3])
def test_the_product_computes_the_statement(delay, unbiased):
    # Numbers of one size, so that every term shows in the sum.
    keys = {"sigma0": 0.7, "q0": -0.4, "delta_q": 0.3, "k": 0.05}
    lam, omega, alpha0 = (0.03, 0.11, 1.3) if unbiased else (0, 0, 1)
    fading = {"lambda": lam, "omega_h": omega, "alpha0": alpha0} if unbiased else {}
    problem = certify.load_problem(
        {"algorithm": "unbiased" if unbiased else "classical", "hessian": [0.9, 1.2], "max_delay": delay}
        | {"amplitudes": [0.8, -0.6], **keys, **fading}
    )
    theorem = Theorem(Lemma(Inputs(Floats(), problem)), Fraction(1, 7))
    values = keys | {"q0": 0.4, "lambda": lam, "omega_h": omega, "alpha0": alpha0, "h_max": 1.2, "D": delay}
    values |= {"A": 1.0, "B": math.hypot(1 / 0.8, 1 / 0.6), "root": 7**-0.5, "sigma": 1.1}
    values |= {"gain_gap": 0.05 * 0.9 - lam, "filter_gap": omega - 2 * lam}
    values |= {f"rho{number}": rho for number, rho in enumerate(theorem.rho, 1)}
    for name, line in [*paper_algebra.FACTORS.items(), *paper_algebra.statement(delay > 0, unbiased).items()]:
        values[str(name)] = float(line.xreplace({s: values[s.name] for s in line.free_symbols}))
    assert tuple(theorem.at(1.1)) == pytest.approx(
        (values["bound"], values["ultimate"], values["transient"]), rel=1e-12
    )
