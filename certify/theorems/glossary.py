"""Plain words for the theorems' conditions and terms."""

from __future__ import annotations

from typing import NamedTuple


class Entry(NamedTuple):
    """What a name stands for, and what a user can change about it, the step aside."""

    meaning: str
    remedy: str = ""


_DESCENT = "the gradient must outweigh the error of its estimate"
_RADIUS = "the error must be pulled back inside the radius"
_WIDEN = "A larger sigma or sigma1 also helps."

CONDITIONS = {
    "gain": Entry(
        "the loop must learn faster than its dither fades (lambda < k·H_m)",
        "Raise k or lower lambda until lambda < k·H_m; no epsilon can mend this.",
    ),
    "filter": Entry(
        "the filter must settle faster than the output fades (2·lambda < omega_h)",
        "Raise omega_h or lower lambda until 2·lambda < omega_h; no epsilon can mend this.",
    ),
    "sigma_room": Entry(
        "the limit sigma must exceed the first error sigma0", "Raise sigma above sigma0, or start nearer."
    ),
    "region_room": Entry(
        "the start and the dither must fit where the map is quadratic (|alpha0·a|² < (sigma1 − sigma0)²)",
        "Shrink the amplitudes or sigma0, or raise sigma1.",
    ),
    "small_step": Entry("epsilon must be small against 1"),
    "slow_dither": Entry("the dither must be slow enough for the delay"),
    "descent_step": Entry("one gradient step must not overshoot", "A smaller k also helps."),
    "filter_step": Entry("one filter step must not overshoot", "A smaller omega_h also helps."),
    "filter_pole": Entry("the printed bound on the filter must be defined"),
    "slow_fading": Entry("the dither must fade little in one period", "A smaller lambda also helps."),
    "main": Entry("the bound on the error must come out below sigma"),
    "overshoot": Entry("sigma must cover every rung"),
    "sigma_limit": Entry("the overshoot must be within the limit sigma", _WIDEN),
    "quadratic_region": Entry(
        "every input must stay where the map is quadratic (|alpha0·a|² ≤ (sigma1 − σ)²)", _WIDEN
    ),
    "tolerance": Entry("the ultimate bound must be within the tolerance", "A larger tolerance also helps."),
    "first_level": Entry("the first level must hold the first energy"),
    "first_radius": Entry("the radius must hold the first error", _WIDEN),
    "loop_gain": Entry("the motion within a period must not feed itself"),
    "low_gradient": Entry("the motion within a period must be small against the next level"),
    "descent_low": Entry(f"{_DESCENT}, at its least"),
    "descent_soft": Entry(f"{_DESCENT}, along the softest axis"),
    "descent_high": Entry(f"{_DESCENT}, along the stiffest axis"),
    "remainder": Entry("the motion within a period must be within its bound"),
    "signal": Entry("the demodulated signal must be within its bound"),
    "ceiling": Entry("the filter's error must be within its ceiling"),
    "radius_room": Entry("the radius must exceed the motion within a period", _WIDEN),
    "radius_knee": Entry(f"{_RADIUS}, where the pull is weakest", _WIDEN),
    "radius_high": Entry(f"{_RADIUS}, at the largest gradient", _WIDEN),
}

_RIPPLE = "Larger amplitudes, a smaller sigma0 or a narrower hessian also help."

TERMS = {
    # The paper's L(σ)
    "start": Entry(
        "the convergence that is lost during the first max_delay steps", "A smaller k also helps."
    ),
    "ripple": Entry("the ripple of the estimate", _RIPPLE),
    "transformation": Entry("the ripple, fed back through the gradient", _RIPPLE),
    "dither_coupling": Entry("the estimate's motion, mixed with the dither", _RIPPLE),
    "curvature": Entry("the estimate's motion, seen through the map's curvature", _RIPPLE),
    "step_squared": Entry("the square of one step", _RIPPLE),
    "fading": Entry("the fading of the dither", "A smaller lambda also helps."),
    # The energy bound's P(γ)
    "ripple_offset": Entry("the ripple's offset from the midpoint of a period", _RIPPLE),
    "resonance": Entry("resonance between the dither and the ripple", _RIPPLE),
    "half_step": Entry("the half step by which the ripple lags", "Larger amplitudes also help."),
    "own_motion": Entry("the estimate's motion along the gradient within a period", _RIPPLE),
    "pace": Entry("keeping pace with the fading dither", "A smaller lambda also helps."),
    # Both
    "delay": Entry("samples that are out of date", "A smaller max_delay, or equal amplitudes, also help."),
    "filter": Entry("the drift of the filter", "A smaller omega_h also helps."),
}
