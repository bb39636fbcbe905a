"""The loop of proofs/loop.md, and the checks that docs/certificate.md asks of every method."""

from collections.abc import Mapping
from typing import Any

from flint import fmpq

from .comparisons import NamedChecks, all_of, any_of, at_least, at_most
from .reals import ln, sqrt


class Loop:
    """The problem in the symbols of the statements. The classical loop has λ = ω_h = 0 and α₀ = 1."""

    def __init__(self, problem: Mapping[str, Any]) -> None:
        self.unbiased: bool = problem["algorithm"] == "unbiased"
        self.H_m: fmpq = problem["hessian"][0]
        self.H_M: fmpq = problem["hessian"][1]
        self.sigma0: fmpq = problem["sigma0"]
        self.Q0: fmpq = problem.get("q0", fmpq(0))
        self.Delta_Q: fmpq = problem["delta_q"]
        self.D = int(problem["max_delay"].p)
        self.k: fmpq = problem["k"]
        self.lam: fmpq = problem.get("lambda", fmpq(0))
        self.omega_h: fmpq = problem.get("omega_h", fmpq(0))
        self.alpha0: fmpq = problem.get("alpha0", fmpq(1))
        self.sigma_limit: fmpq | None = problem.get("sigma")
        self.sigma1: fmpq | None = problem.get("sigma1")
        self.R: fmpq | None = problem.get("tolerance")
        self.a: dict[int, fmpq] = {i: abs(a_i) for i, a_i in enumerate(problem["amplitudes"], 1)}
        self.n = len(self.a)
        self.A_squared = sum((a_i**2 for a_i in self.a.values()), fmpq(0))
        self.A = sqrt(self.A_squared)
        self.B = sqrt(sum((1 / a_i**2 for a_i in self.a.values()), fmpq(0)))

    def slow_period(self, eps: fmpq) -> int:
        """n D ⌊1/√ε⌋, by ⌊√x⌋ = ⌊√⌊x⌋⌋."""
        return self.n * self.D * int((1 / eps).floor().isqrt())

    def period(self, eps: fmpq) -> int:
        return max(self.slow_period(eps), 2 * self.n + 1)


def conditions(p: Loop, claims: Mapping[str, Any]) -> NamedChecks:
    eps, sigma, tau = claims["epsilon"], claims["sigma"], claims["steps_per_efold"]
    T, rule = p.period(eps), "period = max(nD⌊1/√ε⌋, 2n + 1)"
    yield "`period`", all_of([at_most(claims["period"], T, rule), at_least(claims["period"], T, rule)])
    if p.sigma_limit is not None:
        yield "`sigma`", at_most(sigma, p.sigma_limit, "σ ≤ problem.sigma")
    if p.sigma1 is not None:
        yield "`sigma1`", at_most(sigma, p.sigma1, "σ ≤ σ₁")
        yield "`sigma1`", at_most(p.alpha0**2 * p.A_squared, (p.sigma1 - sigma) ** 2, "α₀²A² ≤ (σ₁ − σ)²")
    if p.unbiased:
        yield "`steps_per_efold`", at_least(tau * eps * p.lam, 1, "τ ε λ ≥ 1")
    else:
        yield "`steps_per_efold`", at_least(tau * eps * p.k * p.H_m, 1, "τ ε k H_m ≥ 1")
    if p.unbiased and p.R is not None:
        faded = at_least(claims["steps_to_tolerance"] * eps * p.lam, ln(sigma / p.R), "N ε λ ≥ ln(σ/R)")
        yield "`steps_to_tolerance`", any_of(at_most(sigma, p.R, "σ ≤ R"), faded)
