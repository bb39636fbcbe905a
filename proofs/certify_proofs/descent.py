"""Method `descent`: the statement of proofs/descent.md, and its checks in docs/certificate.md."""

from collections.abc import Mapping
from typing import Any

from flint import fmpq

from .comparisons import Check, NamedChecks, any_of, at_least, at_most, less
from .loop import STEPPED, Loop, settles_in_ball
from .reader import Keys, not_negative
from .reals import ln_1_plus
from .theorem import Theorem

MAX_EXACT_POWER = 1000


def keys(problem: Mapping[str, Any], present: Mapping[str, object]) -> Keys:
    return {"ultimate_bound": not_negative} if settles_in_ball(problem) else {}


def contraction(p: Loop, eps: fmpq) -> fmpq:
    """ϱ. It is never negative, since the two terms sum to εk(H_M − H_m)."""
    return max(1 - eps * p.k * p.H_m, eps * p.k * p.H_M - 1)


def bending(p: Loop, a: fmpq) -> fmpq:
    """b_l, for the amplitude a."""
    if not p.smooth:
        return fmpq(0)
    b = (p.H_M - p.H_m) * a / 4
    return b if p.H_3 is None else min(b, p.H_3 * a**2 / 6)


def premises(p: Loop, eps: fmpq) -> NamedChecks:
    for i, width in p.widths.items():
        yield f"`box_room` on input {i}", at_most(2 * p.a[i], width, "2a ≤ (upper − lower)/scale")
    yield "`contraction`", less(contraction(p, eps), 1, "ϱ < 1")


def conditions(p: Loop, claims: Mapping[str, Any]) -> NamedChecks:
    eps, sigma, tau = claims["epsilon"], claims["sigma"], claims["steps_per_efold"]
    Theta_bar, T, rho = claims["ultimate_bound"], p.period(eps), contraction(p, eps)
    varpi = p.G_dot * T / p.H_m
    disturbance = p.N_y + (p.D + fmpq(1, 2)) * p.Q_dot
    Gamma_squared = sum(((bending(p, a) + disturbance / a) ** 2 for a in p.a.values()), fmpq(0))
    room = (Theta_bar * (1 - rho) - varpi) / (eps * p.k) - p.G_dot * T  # Θ ≤ Θ̄ says that Γ ≤ room
    yield "`ball`", at_least(room, 0, "Θ ≤ Θ̄, and so (Θ̄(1 − ϱ) − ϖ)/(εk) − ĠT ≥ 0")
    yield "`ball`", at_most(Gamma_squared, room**2, "Θ ≤ Θ̄, and so Γ² ≤ ((Θ̄(1 − ϱ) − ϖ)/(εk) − ĠT)²")
    yield "`overshoot`", at_most(max(p.sigma0 + varpi, Theta_bar), sigma, "max(σ₀ + ϖ, Θ̄) ≤ σ")
    if p.sigma1 is not None:
        yield "`probe_region`", at_most(sigma + max(p.a.values()), p.sigma1, "σ + a_max ≤ σ₁")

    yield "`steps_per_efold`", at_least(tau, T, "τ ≥ T")
    if rho != 0:
        yield "`steps_per_efold`", at_least(tau * ln_1_plus(1 / rho - 1), T, "τ ln(1/ϱ) ≥ T")
    if p.R is not None:
        m = int((claims["steps_to_tolerance"] / T).floor())
        settled = within_tolerance(sigma, Theta_bar, rho, m, p.R)
        yield "`steps_to_tolerance`", any_of(at_most(sigma, p.R, "σ ≤ R"), settled)


def within_tolerance(sigma: fmpq, Theta_bar: fmpq, rho: fmpq, m: int, R: fmpq) -> Check:
    """Θ̄ + (σ − Θ̄) ϱ^m ≤ R, for σ > R."""
    if m <= MAX_EXACT_POWER:
        return at_most(Theta_bar + (sigma - Theta_bar) * rho**m, R, "Θ̄ + (σ − Θ̄) ϱ^⌊N/T⌋ ≤ R")
    if rho == 0:
        return at_most(Theta_bar, R, "Θ̄ ≤ R")
    below = less(Theta_bar, R, "Θ̄ < R")
    if below.holds is not True:
        return below
    needed = ln_1_plus((sigma - Theta_bar) / (R - Theta_bar) - 1)
    return at_least(m * ln_1_plus(1 / rho - 1), needed, "⌊N/T⌋ ln(1/ϱ) ≥ ln((σ − Θ̄)/(R − Θ̄))")


DESCENT = Theorem(
    "descent",
    since=2,
    algorithms=(STEPPED,),
    further_keys=("map", "third_derivative", "noise", "value_drift", "slope_drift"),
    every_smaller_epsilon=False,
    keys=keys,
    premises=premises,
    conditions=conditions,
)
