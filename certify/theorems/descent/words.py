"""The descent theorem in words."""

from __future__ import annotations

from ...arithmetic.intervals import Interval
from ...arithmetic.ledger import Ledger
from ..glossary import CONDITIONS, IN_COQ, SYMBOLS, WIDEN, Entry, Words

_CONDITIONS = {
    "contraction": Entry("one gradient step must not overshoot", "It needs epsilon·k·H_M < 2."),
    "ball_room": Entry("the ultimate bound must cover the optimum's motion"),
    "ball": Entry("the ultimate bound must cover the error of the differences too"),
    "overshoot": Entry("sigma must cover the first error and the ultimate bound"),
    "probe_region": Entry(
        "every probe must stay in the region", "Shrink the amplitudes or sigma0, or raise sigma1."
    ),
    "sigma_limit": Entry("the overshoot must be within the limit sigma", WIDEN),
    "tolerance": Entry("the ultimate bound must be within the tolerance"),
}

_TERMS = {
    "noise": Entry("the noise of the readings", "Larger amplitudes, or a finer meter, help.", "noise"),
    "bending": Entry(
        "the change of curvature across a probe",
        "Smaller amplitudes, or a bound on third_derivative, help.",
        "curvature",
    ),
    "drift": Entry("the map's drift within a cycle", "Larger amplitudes, or a shorter delay, help.", "drift"),
}

_SYMBOLS = {
    "pull": ("p", "1 − ϱ: the share of the error that one exact step removes"),
    "travel": (r"\varpi", "how far the optimum can move in a cycle"),
    "bias": ("b_i", "what the map's bending adds to a difference"),
    "error_square": (r"\Gamma_2", "Γ², the squared error of the differences"),
    "from_bending": (r"\Gamma_b", "for context: the error from bending alone"),
    "from_noise": (r"\Gamma_n", "for context: the error from noise alone"),
    "from_drift": (r"\Gamma_d", "for context: the error from drift alone"),
    "claimed_ball": (r"\bar{\Theta}", "the ultimate bound that is claimed"),
}


def _margin(ledger: Ledger) -> dict[str, Interval]:
    return {name: ledger.values[0, f"from_{name}"] for name in _TERMS if (0, f"from_{name}") in ledger.values}


WORDS = Words(
    method="descent",
    label="the descent theorem",
    name=lambda _: "the descent theorem",
    standing=IN_COQ,
    conditions=CONDITIONS | _CONDITIONS,
    terms=_TERMS,
    symbols=SYMBOLS | _SYMBOLS,
    margin=_margin,
    margin_is="the ultimate bound",
)
