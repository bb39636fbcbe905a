"""Method `energy`: the statement of proofs/energy-bound.md, and its checks in docs/certificate.md."""

from collections.abc import Iterator, Mapping
from itertools import accumulate, pairwise
from typing import Any

from flint import arb, fmpq

from .comparisons import Check, NamedChecks, all_of, any_of, at_least, at_most, less
from .loop import CLASSICAL, UNBIASED, Algorithm, Loop
from .reader import Keys, items, optional, positive, step, table
from .reals import Real, ln, maximum, minimum, sqrt
from .sinusoidal import sinusoidal_conditions
from .theorem import Theorem

MAX_RUNGS = 1000


def keys(algorithm: Algorithm, present: Mapping[str, object]) -> Keys:
    def ladder(raw: object, where: str) -> list[dict[str, Any]]:
        rungs = items(raw, where, 1, MAX_RUNGS)
        return [rung(entry, f"rung {i} of {where}", i == len(rungs)) for i, entry in enumerate(rungs, 1)]

    def rung(raw: object, where: str, last: bool) -> dict[str, Any]:
        rate = "is not for the last rung" if last else positive
        ceiling = positive if algorithm is UNBIASED else "is for the unbiased loop only"
        rules: Keys = {"level": positive, "signal": positive, "remainder": positive}
        return table(raw, where, {**rules, "rate": rate, "ceiling": ceiling})

    return {
        "ladder": ladder,
        "radius": optional(positive),
        "steps_to_ultimate_bound": step if algorithm.settles_in_ball else "is for the classical loop only",
    }


def delta_squared(p: Loop, eps: fmpq) -> Real:
    """δ², which unlike δ is rational."""
    return maximum((p.n * p.D) ** 2 * eps, ((2 * p.n + 1) * eps) ** 2)


def premises(p: Loop, eps: fmpq) -> NamedChecks:
    if p.algorithm is UNBIASED:
        yield "`gain`", less(p.lam, p.k * p.H_m, "λ < k H_m")
        yield "`filter`", less(2 * p.lam, p.omega_h, "2λ < ω_h")
    yield "`small_step`", at_most(eps, 1, "ε ≤ 1")
    if p.algorithm is UNBIASED:
        yield "`filter_step`", at_most(eps * p.omega_h, 1, "ε ω_h ≤ 1")
        yield "`slow_fading`", less(delta_squared(p, eps) * p.lam**2, 1, "(δλ)² < 1")


class Constants:
    """What does not depend on the rung."""

    def __init__(self, p: Loop, eps: fmpq) -> None:
        self.p, self.eps = p, eps
        self.T = T = p.period(eps)
        # As rationals these can have 100,000 digits, too many to carry through every rung.
        self.A, self.B = arb(p.A), arb(p.B)
        self.a_min, self.a_max = min(p.a.values()), max(p.a.values())
        self.delta = sqrt(delta_squared(p, eps))
        self.kappa = self.delta * p.k
        self.Lambda = 1 / (1 - self.delta * p.lam) if p.algorithm is UNBIASED else fmpq(1)
        self.mu = 2 * p.lam / (1 - eps * p.lam)
        self.beta = sqrt(2) / self.a_min
        self.nu = sqrt(sum(1 / (T * a_i * arb.sin_pi_fmpq(fmpq(i, T))) ** 2 for i, a_i in p.a.items()))
        self.Omega = 2 * arb.pi() / T * sqrt(sum(arb(i * a_i) ** 2 for i, a_i in p.a.items()))
        self.zeta = self.beta * ((p.H_M + p.H_m) / sqrt(192) + (p.H_M - p.H_m) * self.A * self.nu / 4)
        alpha_D = p.alpha0 * (1 - eps * p.lam * p.D)
        self.x0 = p.sigma0 / alpha_D
        self.q = p.Delta_Q / alpha_D**2 if p.algorithm is UNBIASED else abs(p.Q0) + p.Delta_Q
        self.dither_lag = p.D * self.Omega * sqrt(fmpq(1, 2) + fmpq(4 * (p.D + 1), T))  # m₂ − m₀


class Rung:
    """What a rung's witnesses imply."""

    def __init__(self, c: Constants, witnesses: Mapping[str, fmpq], floor: fmpq, U_hat: fmpq) -> None:
        p, H_m, H_M = c.p, c.p.H_m, c.p.H_M
        self.c, self.p = c, p
        self.V, self.U, self.E = V, U, E = witnesses["level"], witnesses["signal"], witnesses["remainder"]
        self.r, self.w = witnesses.get("rate", fmpq(0)), witnesses.get("ceiling", fmpq(0))
        self.U0 = maximum(V + c.q, self.w)
        h = c.eps * p.k * self.U0
        self.s = h / c.a_min**2
        self.rho = rho = c.kappa * c.nu * self.U0
        W = c.A**2 + 2 * p.n * h + rho**2
        self.p_inf = sqrt(W) + rho
        self.p_2 = sqrt(W / 2 + rho**2)
        self.p_g = sqrt((c.a_max**2 + 3 * rho**2) / 2 + h)
        m_0 = 2 * c.B * c.eps * p.k * p.D * c.Lambda * U_hat + c.A * (c.Lambda - 1)
        m_inf = 2 * p.D * c.Omega + m_0
        self.m_2 = c.dither_lag + m_0
        self.F = c.delta * (p.omega_h + p.lam) * U / sqrt(3)
        self.L_e = H_M * (self.p_2 + (E + m_inf) / 2)
        self.L_m = H_M * (self.p_inf + (E + m_inf) / 2)
        root = sqrt(H_M / 2)
        self.Y = (sqrt(V) + root * (self.p_inf + E + m_inf)) ** 2
        self.Y_bar = (sqrt((sqrt(V) + root * rho) ** 2 + H_M * W / 4) + root * (E + self.m_2)) ** 2
        self.gamma_high, self.gamma_soft = sqrt(2 * H_M * V), sqrt(2 * H_m * V)
        self.gamma_floor = sqrt(2 * H_m * floor)
        self.b = sqrt(2 * V / H_m)
        self.t = ln(V / floor) / self.r + c.delta if "rate" in witnesses else None

    def ell(self, gamma: Real) -> Real:
        return self.c.kappa * self.c.beta * (gamma + self.L_e) / 2

    def e(self, gamma: Real) -> Real:
        forcing = gamma * self.p_g + self.p.H_M * self.p_inf * self.p_2 / 2 + (gamma + self.L_m) * self.m_2
        return self.c.kappa * self.c.beta * (forcing + self.F) / 2 / (1 - self.ell(gamma))

    def P(self, gamma: Real) -> Real:
        c, e = self.c, self.e(gamma)
        return (
            (1 + self.s) * (self.p.H_M * self.rho + c.zeta * c.kappa * self.U0)
            + self.s * gamma
            + 2 * c.nu * gamma * e
            + c.beta * (self.L_e * e + (gamma + self.L_m) * self.m_2 + self.F)
        )

    def K(self, gamma: Real, X: Real) -> Real:
        c = self.c
        return self.P(gamma) + (self.r + c.mu) * (1 + c.kappa * c.nu * gamma) * X / (self.p.k * gamma)

    def sigma(self, radius: fmpq | None) -> Real:
        reach = self.b if radius is None else minimum(self.b, radius)
        return self.p.alpha0 * self.c.Lambda * (reach + 2 * self.rho + self.E)

    def conditions(self, w_before: fmpq, radius: fmpq | None) -> NamedChecks:
        c, p, high = self.c, self.p, self.gamma_high
        yield "`loop_gain`", less(self.ell(high), 1, "ℓ(γ_high) < 1")
        low = self.gamma_floor / c.Lambda - sqrt(p.H_m * p.H_M) * self.e(self.gamma_floor)
        yield "`low_gradient`", less(0, low, "0 < γ_low")
        for name, gamma in ("`descent_low`", low), ("`descent_soft`", self.gamma_soft):
            X = gamma**2 / (2 * p.H_m) + p.H_M * self.e(gamma) ** 2 / 2
            yield name, less(self.K(gamma, X), gamma, "K(γ, γ²/(2H_m) + ½ H_M e(γ)²) < γ")
        yield "`descent_high`", less(self.K(high, self.V), high, "K(γ_high, V̄) < γ_high")
        yield "`remainder`", less(self.e(high), self.E, "e(γ_high) < E")
        yield "`signal`", less(c.Lambda * maximum(self.Y + c.q, self.w), self.U, "Λ max(Y + q, w) < U")
        if p.algorithm is UNBIASED:
            inflow = p.omega_h * c.Lambda**2 * self.Y_bar  # I
            error = maximum(w_before, inflow * (1 / (p.omega_h - 2 * p.lam) + c.delta))
            if self.t is not None:
                error = minimum(error, w_before + inflow * self.t)
            yield "`ceiling`", less(error, self.w, "the bound on the filter's error < w")
        if radius is not None:
            yield "`radius`", any_of(less(self.b, radius, "b < x̄"), all_of(self.radius_conditions(radius)))

    def radius_conditions(self, radius: fmpq) -> Iterator[Check]:
        p, high = self.p, self.gamma_high
        room = radius / self.c.Lambda - self.E  # x̄°
        yield less(0, room, "`radius_room`, 0 < x̄°")
        cosine = 2 * sqrt(p.H_m * p.H_M) / (p.H_m + p.H_M)  # c
        knee = minimum(p.H_m * room / cosine, high)

        def J(gamma: Real) -> Real:
            return self.P(gamma) + 2 * self.c.nu * gamma * self.e(gamma) + p.lam * radius**2 / (p.k * room)

        yield less(J(knee), p.H_m * room, "`radius_knee`, J(γ_knee) < H_m x̄°")
        pull = maximum(p.H_m * room, cosine * high)
        yield less(J(high), pull, "`radius_high`, J(γ_high) < max(H_m x̄°, c γ_high)")


def conditions(p: Loop, claims: Mapping[str, Any]) -> NamedChecks:
    yield from sinusoidal_conditions(p, claims)
    c, ladder, radius = Constants(p, claims["epsilon"]), claims["ladder"], claims.get("radius")
    levels = [witnesses["level"] for witnesses in ladder]
    for i, (above, level) in enumerate(pairwise(levels), 2):
        yield f"`level` on rung {i}", less(level, above, "V̄ < the level of the rung before")
    yield "`first_level`", less(p.H_M * c.x0**2 / 2, levels[0], "½ H_M x₀² < V̄")
    if radius is not None:
        yield "`first_radius`", less(c.x0, radius, "x₀ < x̄")

    floors = [*levels[1:], levels[-1]]
    U_hats = accumulate((witnesses["signal"] for witnesses in ladder), max)
    w_before = c.q
    sigmas: dict[int, Real] = {}
    starts: dict[int, Real] = {1: fmpq(p.D)}
    for i, (witnesses, floor, U_hat) in enumerate(zip(ladder, floors, U_hats, strict=True), 1):
        rung = Rung(c, witnesses, floor, U_hat)
        for name, check in rung.conditions(w_before, radius):
            yield f"{name} on rung {i}", check
        w_before, sigmas[i] = rung.w, rung.sigma(radius)
        yield f"`sigma` on rung {i}", at_most(sigmas[i], claims["sigma"], "σ_rung ≤ σ")
        if rung.t is not None:
            starts[i + 1] = starts[i] + rung.t / c.eps
    if p.algorithm is CLASSICAL:
        yield from classical_claims(p, claims, sigmas, starts)


def classical_claims(
    p: Loop, claims: Mapping[str, Any], sigmas: dict[int, Real], n: dict[int, Real]
) -> NamedChecks:
    m, sigma, tau = len(sigmas), claims["sigma"], claims["steps_per_efold"]
    yield "`ultimate_bound`", at_most(sigmas[m], claims["ultimate_bound"], "σ_m ≤ Θ̄")
    yield "`steps_to_ultimate_bound`", at_least(claims["steps_to_ultimate_bound"], n[m], "that step ≥ n_m")
    for i in range(1, m):
        envelope = at_least(
            tau * (1 + ln(sigma / sigmas[i])), n[i + 1] - p.D, "τ (1 + ln(σ/σ_i)) ≥ n_{i+1} − D"
        )
        yield f"`steps_per_efold` on rung {i}", envelope
    if p.R is not None:
        # The n_i rise. So some i has N ≥ n_i and σ_l ≤ R for all l ≥ i, exactly when N ≥ n_1, the last rung
        # is within R, and every other rung is within R or is over by step N.
        N = claims["steps_to_tolerance"]
        settled = [at_least(N, n[1], "N ≥ D"), at_most(sigmas[m], p.R, "σ_m ≤ R")]
        settled += [
            any_of(at_most(sigmas[i], p.R, f"σ_{i} ≤ R"), at_least(N, n[i + 1], f"N ≥ n_{i + 1}"))
            for i in range(1, m)
        ]
        yield "`steps_to_tolerance`", any_of(at_most(sigma, p.R, "σ ≤ R"), all_of(settled))


ENERGY = Theorem(
    "energy",
    since=1,
    algorithms=(UNBIASED, CLASSICAL),
    further_keys=(),
    every_smaller_epsilon=True,
    keys=keys,
    premises=premises,
    conditions=conditions,
)
